"""Where the receivers' time goes."""

from collections.abc import Sequence

from macsim.network.air.kinds import WASTED
from macsim.network.air.site import Frame, Site, cells_reached
from macsim.network.setup import Setup

TIME_SHARES = (
    *("share_data", "share_reservation", "share_finish", "share_collision", "share_neighbours", "share_idle"),
)


class Airtime:
    def __init__(self, setup: Setup, sites: Sequence[Site]) -> None:
        """`sites` are those of the receivers."""
        start, end = setup.measured
        self.cells_overlap = bool(setup.topology and setup.topology.overlapping)
        self._sites, self._start = sites, start
        self._total = (end - start) * len(sites)
        self._used, self._used_until = [0] * (WASTED + 1), [start] * len(sites)
        self._captured_until = [start] * len(sites)
        self._busy, self._busy_until = 0, [start] * len(sites)

    def book(self, frame: Frame, now: int) -> None:
        """Book the time up to `now` to a frame, counting once what overlapping frames share."""
        since = self._used_until[frame.cell]
        if now > since:
            self._used_until[frame.cell] = now
            if frame.received and len(frame.heard) == 1:
                self._used[frame.kind.use] += now - (frame.start if frame.start > since else since)
                return
            # A longer frame of its cell may have begun before this one, and not yet ended.
            for first in frame.heard if frame.start > since else ():
                if first.cell == frame.cell and first.end > frame.start:
                    since = max(since, first.start)
                    break
            self._used[WASTED] += now - (since if frame.heard else max(since, frame.start))
        if frame.received:  # it got through a collision, which thus was not all wasted
            self._save(frame, now - max(frame.start, self._captured_until[frame.cell]))
            self._captured_until[frame.cell] = max(now, self._start)

    def book_span(self, use: int, start: int, end: int) -> None:
        """Book some ticks of a lone receiver, into which no frame of other ticks reaches."""
        since = self._used_until[0]
        if end > since:
            self._used_until[0] = end
            self._used[use] += end - (start if start > since else since)

    def recover(self, frame: Frame) -> bool:
        """A frame that was booked as wasted is decoded after all. Gives whether it was booked at all."""
        self._save(frame, frame.end - max(frame.start, self._start))
        return frame.end > self._start

    def _save(self, frame: Frame, ticks: int) -> None:
        ticks = max(0, min(ticks, self._used[WASTED]))
        self._used[WASTED] -= ticks
        self._used[frame.kind.use] += ticks

    def book_carrier(self, frame: Frame, now: int) -> None:
        """Book the time for which a frame kept receivers busy, those of other cells too."""
        for receiver in cells_reached(frame):
            end, since = now if receiver == frame.cell else frame.end, self._busy_until[receiver]
            if end > since:
                period = self._sites[receiver].last_period_before(now)
                self._busy += end - max(since, min(frame.start, period.start))
                self._busy_until[receiver] = end

    def shares(self) -> dict[str, float]:
        used = sum(self._used)
        busy = max(self._busy, used)
        times = dict(zip(TIME_SHARES, (*self._used, busy - used, self._total - busy), strict=True))
        if not self.cells_overlap:
            del times["share_neighbours"]
        return {name: time / self._total for name, time in times.items()}
