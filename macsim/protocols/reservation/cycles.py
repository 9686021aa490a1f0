"""The receiver's part: cycle after cycle, the kept turns, a reservation, and the winners' turns.

The paper and the option `frame` call a cycle a frame. In the code, a frame is something on the air.
"""

from collections import defaultdict, deque
from collections.abc import Generator
from typing import Any

from simpy import Event

from macsim import Cell, Packet, Process
from macsim.protocols.reservation.addresses import KEPT, Sweeps
from macsim.protocols.reservation.contention import Contention, Immediate
from macsim.protocols.reservation.deferral import Deferrals
from macsim.protocols.reservation.planner import Planner
from macsim.protocols.reservation.turn import Turn


class Cycles:
    def __init__(
        self, cell: Cell, planner: Planner | Sweeps, period: int | None, finish: int, rts_cts: bool
    ) -> None:
        """`period` is a fixed cycle's length in ticks, or None for dynamic cycles. `finish` is in ticks."""
        self.starts = cell.new_gate()
        """Opens as each cycle's reservation starts, at the level of its number."""
        self.number = 0
        self.finish, self.rts_cts = finish, rts_cts
        self.unserved: dict[int, list[Packet]] = defaultdict(list)
        """Each terminal's own note of the packets that a fault has left without a turn, by its address."""
        self.contention: Contention
        self.is_reserving = False
        self.deferrals = Deferrals(cell)
        self._cell, self._planner, self._period = cell, planner, period
        self._immediate = Immediate(planner.offers, self._serve_at_once) if planner.rounds.immediate else None
        self._turns: deque[Turn] = deque()
        self._kept: dict[int, Turn] = {}  # by address
        self._reserving_since = 0  # moved on by the turns that interrupt the reservation

    def keep(self, address: int) -> Turn:
        """A turn in the next cycle, for a terminal whose acknowledgement has told all that it holds more."""
        turn = self._kept[address] = Turn(self._cell)
        turn.owners = 1
        return turn

    def lead(self) -> Process:
        cell, planner = self._cell, self._planner
        empty_cycle = self._period or cell.timing.idle
        was_empty = empty_cycle == cell.timing.slot
        while True:
            if was_empty and planner.can_skip(empty_cycle):
                skipped = yield cell.skip_idle(empty_cycle)
                self.number += skipped
                planner.skip(skipped, empty_cycle)

            start = cell.now
            told = (yield from self._serve_kept()) if self._kept else None
            reserving = self._reserving_since = cell.now
            contention = self.contention = Contention(cell, planner.start(reserving, told), self._immediate)
            self.starts.level = self.number
            self.starts.open()
            self.is_reserving = True
            won = yield from contention.lead()
            self.is_reserving, winners = False, len(won)
            planner.finish(winners)
            if winners:
                cell.observe("reservation_slots", (cell.now - self._reserving_since) / cell.timing.slot)
                if not self._immediate:
                    self._turns += won
            del won  # so that each turn is freed as it ends

            if self._period:
                boundary = cell.now + -cell.now % self._period
                if self._turns and cell.has_neighbours:
                    yield self.deferrals.random_pause()  # cells with one period would collide in lockstep
                yield from self._serve(boundary)
                yield cell.wait(max(0, boundary - cell.now))
            elif winners or told or contention.may_be_in_lockstep:
                yield from self._serve(None)
                if cell.has_neighbours:
                    yield self.deferrals.random_pause()  # or a busy cell would never let a neighbour in
            was_empty = cell.now - start == empty_cycle and not (self._turns or self._kept)
            self.number += 1

    def _serve_kept(self) -> Generator[Event, Any, dict[int, float]]:
        """Gives what each turn told of its address: `KEPT`, or the tick at which it held no more."""
        cell, kept, told = self._cell, self._kept, {}
        self._kept = {}
        for address, turn in kept.items():
            self._turns.append(turn)
            yield from self._serve(None)
            told[address] = KEPT if address in self._kept else cell.now - cell.timing.packet
        return told

    def _serve_at_once(self, won: list[Turn]) -> Process:
        start = self._cell.now
        self._turns += won
        yield from self._serve(None)
        self._reserving_since += self._cell.now - start

    def _serve(self, deadline: int | None) -> Process:
        """Call the turns in the order in which they were won, until all are over or time is up."""
        cell, turns = self._cell, self._turns
        while turns and (deadline is None or cell.now < deadline):
            turn = turns[0]
            yield from turn.call(deadline)
            while turn.owners and self.rts_cts:
                yield from self.deferrals.reserve_again(turn)
            if not turn.owners:
                turns.popleft()
