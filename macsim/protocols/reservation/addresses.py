"""Splitting by address: each cycle sweeps the cell's terminals in order, a window of them at a time."""

import math
from collections.abc import Iterator
from random import Random

from macsim import Cell, Feedback, Terminal
from macsim.protocols.reservation.activity import SweptRate
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.windowing import windowing

IDLE, SUCCESS, COLLISION = Feedback

KEPT = math.inf
"""In place of a tick, for an address that keeps a turn and so does not contend."""

_STRETCH = 1.4  # a sweep's last window may be this full, sooner than leave a sliver for one more

Run = tuple[int, float]
"""Neighbouring places: the place after the last, and the tick at which they were last asked."""


class Sweeps:
    """What one sweep hands to the next. All of it follows from the receiver's announcements."""

    def __init__(self, cell: Cell, rounds: Rounds, rate: float | None) -> None:
        self.cell, self.rounds, self.windowing = cell, rounds, windowing(rounds)
        self.rate = SweptRate(None if rate is None else min(rate / cell.size / cell.timing.slot, 1))
        self.asked: list[Run] = [(cell.size, -cell.timing.slot)]
        self.turned = 0
        """An address's place is so far on. Each sweep starts one address earlier, so none is always first."""

    def start(self, now: int, told: dict[int, float] | None) -> "Sweep":
        """`told` has what the kept turns have just said of their addresses: a tick, or `KEPT`."""
        size, runs = self.cell.size, self.asked
        self.turned += 1
        if len(runs) > 1:
            runs = [(1, runs[-1][1]), *((end + 1, asked) for end, asked in runs if end < size - 1)]
            runs.append((size, self.asked[-2 if self.asked[-2][0] == size - 1 else -1][1]))
        if told:
            runs = list(_overwrite(runs, {(index + self.turned) % size: told[index] for index in told}))
        self.asked = []
        self.rate.start_sweep()
        self._sweep = Sweep(self, runs)
        return self._sweep

    def offers(self, is_first: bool) -> bool:
        """Whether the next round takes offers."""
        return self.rounds.immediate is True or self.rounds.offers(*self._sweep.chances())

    def finish(self, winners: int) -> None:
        """The sweep has counted them already."""

    def can_skip(self, empty_cycle: int) -> bool:
        """Whether the cycles that follow an empty one ask everyone at once."""
        return self.cell.size * self.windowing.fill(self.rate.usual * empty_cycle) <= _STRETCH

    def skip(self, cycles: int, empty_cycle: int) -> None:
        if cycles:
            self.turned += cycles
            self.rate.learn(0, cycles * empty_cycle * self.cell.size)
            self.asked = [(self.cell.size, self.cell.now - empty_cycle)]


class Sweep:
    """A splitter. The receiver announces its window, the places from `resolved` up to `level`."""

    def __init__(self, sweeps: Sweeps, runs: list[Run]) -> None:
        self.over = False
        self.resolved = self.level = 0
        self._sweeps, self._runs, self._run = sweeps, runs, 0
        self._size, self._turned = sweeps.cell.size, sweeps.turned
        self._collided: int | None = None  # while a first part is on, the end of the second
        self._owed = 0  # the senders that a collision has shown, and that have yet to be found
        self._skips = 0
        self._now = sweeps.cell.now
        self._admit()

    def enter(self, terminal: Terminal) -> float:
        return (terminal.index + self._turned) % self._size + 0.5

    def sends(self, place: float, random: Random) -> bool:
        return self.resolved < place < self.level

    def move(self, place: float, sent: bool, random: Random) -> float | None:
        return place if place > self.resolved else None

    def hear(self, feedback: Feedback) -> None:
        asked, end = self._now, self._collided
        if feedback is COLLISION and self._contenders(self.level) > 1:
            self._now, self._skips = self._sweeps.cell.now, 0
            self._split(self.level)  # if this was a first part, the second rejoins the rest
            return
        self._resolve(feedback is not IDLE, asked)
        if self.resolved >= self._size:
            self.over = True
        elif end is None:
            self._admit()
        elif feedback is IDLE and self._skips < self._sweeps.rounds.patience and self._contenders(end) > 1:
            self._skips += 1
            self._split(end)  # the second part is sure to collide
        else:
            self.level, self._collided, self._owed = end, None, 1

    def chances(self) -> tuple[float, float]:
        """Of a success and of a collision in the next round, given the collision before it, if any."""
        _, one, many = self._count(self.resolved, self.level)
        if self._owed == 2 and self._collided:
            one *= 1 - self._count(self.level, self._collided)[0]
        return one, many

    def _admit(self) -> None:
        """Open the next window. With nobody left to ask, the sweep is over."""
        fill, rate = self._sweeps.windowing.fill, self._sweeps.rate.current
        self._collided, self._owed, self.level = None, 0, 0
        filled = 0.0
        for start, end, age in self._ages(self.resolved, self._size):
            each = fill(rate * age)
            if not self.level and filled + each * (end - start) > 1:
                self.level = start + max(round((1 - filled) / each), not filled)
            filled += each * (end - start)
            if filled > _STRETCH:
                return
        self.level = self._size
        if not filled:
            self._resolve(False, self._now)
            self.over = True

    def _split(self, end: int) -> None:
        """Ask the first part of a window that holds at least two senders."""
        ages = list(self._ages(self.resolved, end))
        rest = self._sweeps.windowing.first_part * sum((stop - start) * age for start, stop, age in ages)
        for start, stop, age in ages:
            self.level = start + min(round(rest / age), stop - start)
            rest -= (stop - start) * age
            if rest <= 0:
                break
        self.level = min(max(self.level, ages[0][0] + 1), ages[-1][1] - 1)
        self._collided, self._owed = end, 2

    def _resolve(self, has_sender: bool, asked: int) -> None:
        sweeps, exposure, contenders = self._sweeps, 0.0, 0
        for start, end, age in self._ages(self.resolved, self.level):
            exposure += (end - start) * age
            contenders += end - start
        sweeps.rate.learn(exposure / contenders if has_sender and contenders else 0, exposure)
        sweeps.asked.append((self.level, asked))
        self.resolved, self._now = self.level, sweeps.cell.now
        while self._run < len(self._runs) and self._runs[self._run][0] <= self.resolved:
            self._run += 1

    def _ages(self, start: int, end: int) -> Iterator[tuple[int, int, float]]:
        """The runs of contenders between two places, with the ticks since they were last asked."""
        runs, run = self._runs, self._run
        while start < end:
            stop, asked = runs[run]
            run += 1
            if stop > start:
                if asked != KEPT:
                    yield start, min(stop, end), max(self._now - asked, 1)
                start = stop

    def _contenders(self, end: int) -> int:
        return sum(stop - start for start, stop, _ in self._ages(self.resolved, end))

    def _count(self, start: int, end: int) -> tuple[float, float, float]:
        """The chances that none, one or more of these places are active."""
        rate, load, odds = self._sweeps.rate.current, 0.0, 0.0
        for first, stop, age in self._ages(start, end):
            each = min(rate * age, 5)
            load += (stop - first) * each
            odds += (stop - first) * math.expm1(each)
        none = math.exp(-load)
        return none, none * odds, 1 - none - none * odds


def _overwrite(runs: list[Run], told: dict[int, float]) -> Iterator[Run]:
    places, start = sorted(told, reverse=True), 0
    for end, asked in runs:
        while places and places[-1] < end:
            place = places.pop()
            if place > start:
                yield place, asked
            start = place + 1
            yield start, told[place]
        if end > start:
            yield end, asked
            start = end
