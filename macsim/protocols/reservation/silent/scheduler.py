"""The receiver's choice of windows. It alone estimates the load."""

import math
from collections import deque

from macsim import Cell
from macsim.protocols.reservation.activity import SweptRate
from macsim.protocols.reservation.silent.frames import Schedule
from macsim.protocols.reservation.silent.regulars import Regulars
from macsim.protocols.reservation.silent.rules import Rules

MOST_TRIES = 3
"""The failures in a row after which an address loses its turn, or its window."""


class Scheduler:
    """A *place* counts addresses on and on, so that the address is its remainder by the cell's size."""

    def __init__(self, cell: Cell, rules: Rules, rate: float | None) -> None:
        self.starts_at = 0
        """The tick of the latest schedule's first round."""
        self.lap = 0
        """The place at which this pass through all addresses began."""
        self._cell, self._rules, self._size = cell, rules, cell.size
        self._rate = SweptRate(None if rate is None else min(rate / cell.size / cell.timing.slot, 1))
        self._schedule = Schedule(0, 0, 1, cell.size, rules.offers_unasked)
        self._place = self._collided = self._unfound = self._failures = 0
        self._regulars = Regulars(cell.size)
        self._asked = deque([(cell.size, -rules.patience)])
        """From the next address on: how many in a row were last asked at which tick."""

    def hear(self, start: int, winner: int | None) -> int:
        """Frames began at a tick, and there is no winner if any was lost. Gives the idle rounds' ticks."""
        rules, schedule, size = self._rules, self._schedule, self._size
        # Those whose window began before they could sense these frames have had their chance too.
        rounds = (start - self.starts_at + rules.sensing - 1) // rules.rounds[schedule.offers]
        if rounds < 0:  # they belong to a turn
            return 0
        idle, end = min(schedule.passed(rounds), size), min(schedule.passed(rounds + 1), size)
        if idle == size:  # the schedule has run out, so anyone may have sent
            self._pass(size, start - rules.patience, found=False)
            rounds, idle, end, self._place = 0, 0, size, self._place + 1  # none is always first
        self._pass(idle, start, found=False)
        if winner is not None:
            self._regulars.count(winner)
            self._pass(end - idle, start, found=True, is_regular=winner in self._regulars.addresses)
        elif end - idle > 1:
            self._collided, self._unfound = end - idle, 2
        elif (failures := self._failures + 1) < MOST_TRIES:
            self._failures = failures
        else:
            self._pass(1, start, found=True)
        return rounds * rules.rounds[schedule.offers]

    def plan(self, starts_at: int) -> Schedule:
        """The schedule that starts at a tick."""
        size, first, kinds = self._size, self._place % self._size, self._rules.kinds
        share = -math.expm1(-self._rate.current * (self._cell.now - self._asked[0][1]))
        if span := self._collided:
            others = max(self._unfound - 1, share * span)
            _, narrow, offers = min(self._best(span, others, offers) for offers in kinds)
            width, wide = min(narrow, -(-span // self._unfound)), self._best(size, share * size, offers)[1]
        else:
            _, wide, offers = min(self._best(size, share * size, offers) for offers in kinds)
            span, width, wide = self._regulars.keep_apart(first, wide)
        self.starts_at, self._schedule = starts_at, Schedule(first, span, width, wide, offers)
        return self._schedule

    def _best(self, addresses: int, others: float, offers: bool) -> tuple[float, int, bool]:
        """The ticks wasted for one sender among some others, with the width that wastes the least."""
        rules = self._rules
        # Parting those who collide takes about two more rounds.
        lost = (rules.packet if offers else rules.request + rules.nack) + 2 * rules.rounds[offers]
        collision = lost * others / addresses / 2
        idle = rules.rounds[offers] / (others + 2)
        square = idle * addresses / collision if collision else math.inf
        width = int(min(0.5 + math.sqrt(0.25 + square), addresses))
        waste = idle * max(addresses / width - 1 - others, 0) + collision * (width - 1)
        return waste + (0 if offers else rules.request + rules.cts), width, offers

    def _pass(self, addresses: int, tick: int, found: bool, is_regular: bool = False) -> None:
        """So many addresses have been asked at a tick, and had one sender or none."""
        if not addresses:
            return
        asked, exposure, left = self._asked, 0, addresses
        while left:
            count, since = asked.popleft()
            if count > left:
                asked.appendleft((count - left, since))
            exposure, left = exposure + min(count, left) * max(tick - since, 1), max(left - count, 0)
        asked.append((addresses, tick))
        self._rate.learn(exposure / addresses if found and not is_regular else 0, exposure)
        self._failures = 0
        self._place, self._unfound = self._place + addresses, self._unfound - found
        self._collided = max(self._collided - addresses, 0) if self._unfound > 0 else 0
        if self._place >= self.lap + self._size:
            self.lap = self._place
            self._rate.start_sweep()
