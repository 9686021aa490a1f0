"""The receiver's part: cycle after cycle, a reservation and then the winners' turns.

The paper and the option `frame` call a cycle a frame. In the code, a frame is something on the air.
"""

from collections import deque

from macsim import Cell, Process
from macsim.protocols.reservation.activity import Activity
from macsim.protocols.reservation.contention import Contention
from macsim.protocols.reservation.deferral import Deferrals
from macsim.protocols.reservation.planner import Planner
from macsim.protocols.reservation.turn import Turn


class Cycles:
    def __init__(self, cell: Cell, planner: Planner, activity: Activity, period: int | None) -> None:
        """`period` is a fixed cycle's length in ticks, or None for dynamic cycles."""
        self.starts = cell.new_gate()
        """Opens as each cycle starts, at the level of its number."""
        self.number = 0
        self.contention: Contention
        self.deferrals = Deferrals(cell)
        self._cell = cell
        self._planner = planner
        self._activity = activity
        self._period = period
        self._turns: deque[Turn] = deque()

    def lead(self, rts_cts: bool) -> Process:
        cell, activity, planner = self._cell, self._activity, self._planner
        empty_cycle = self._period or cell.timing.idle
        since_last = cell.timing.slot
        while True:
            if (
                since_last == empty_cycle
                and not self._turns
                and activity.informed
                and activity.share(since_last) < planner.skippable_below
            ):
                skipped = yield cell.skip_idle(empty_cycle)
                self.number += skipped
                activity.learn(0, skipped * empty_cycle)

            start = cell.now
            self.contention = Contention(cell, planner.splitter(activity, since_last))
            self.starts.level = self.number
            self.starts.open()
            winners = yield from self.contention.lead()
            activity.learn(len(winners), since_last)
            if winners:
                cell.observe("reservation_slots", (cell.now - start) / cell.timing.slot)
                self._turns += winners

            if self._period:
                boundary = cell.now + -cell.now % self._period
                if self._turns and cell.has_neighbours:
                    yield self.deferrals.random_pause()  # cells with one period would collide in lockstep
                yield from self._serve(boundary, rts_cts)
                yield cell.wait(max(0, boundary - cell.now))
            elif winners:
                yield from self._serve(None, rts_cts)
                if cell.has_neighbours:
                    yield self.deferrals.random_pause()  # or a busy cell would never let a neighbour in
            since_last = cell.now - start
            self.number += 1

    def _serve(self, deadline: int | None, rts_cts: bool) -> Process:
        """Call the turns in the order in which they were won, until all are over or time is up."""
        cell, turns = self._cell, self._turns
        while turns and (deadline is None or cell.now < deadline):
            turn = turns[0]
            yield from turn.call(deadline)
            while turn.owners and rts_cts:
                yield from self.deferrals.reserve_again(turn)
            if not turn.owners:
                turns.popleft()
