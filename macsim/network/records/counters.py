"""A protocol's own result columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from macsim.network.clock import Clock

# The first release's columns. Later ones give way to a counter, so that no plug-in breaks.
_RESERVED = {
    *("protocol", "replication", "generated", "delivered", "dropped", "pending", "throughput", "delay_mean"),
    *("delay_p95", "fairness", "throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded"),
    *("share_data", "share_reservation", "share_finish", "share_collision", "share_idle"),
}


@dataclass
class _Counter:
    averaged: bool
    total: float = 0
    samples: int = 0

    def value(self) -> float | None:
        if not self.averaged:
            return float(self.total)
        return float(self.total / self.samples) if self.samples else None


class Counters:
    """Those of the whole network, or of a part of it that adds to the whole too."""

    def __init__(self, start: int, end: int, whole: "Counters | None" = None) -> None:
        """Only what happens from tick `start` to `end` is counted."""
        self.told_rate = False
        self.at_end: list[Callable[[], object]] = whole.at_end if whole else []
        self.top: Counters = whole.top if whole else self
        self.is_closed = False
        """Set at the `top` as the run is over, when a protocol's `finally` may still try to count."""
        self._start, self._end, self._whole = start, end, whole
        self._by_name: dict[str, _Counter] = {}

    def part(self) -> "Counters":
        return Counters(self._start, self._end, self)

    def add(self, name: str, value: float, now: int, averaged: bool) -> None:
        counter = self._by_name.get(name)
        if counter is None:
            if self.top.is_closed:
                return
            if name in _RESERVED or name.endswith("_ci"):
                raise ValueError(f"{name!r} cannot name a counter: macsim's own columns have such names")
            if not re.fullmatch(r"[A-Za-z]\w*", name):
                raise ValueError(f"{name!r} cannot name a counter: use letters, digits and _")
            counter = self._by_name[name] = _Counter(averaged)
        if self._start <= now <= self._end:
            counter.total += value
            counter.samples += 1
        if self._whole:
            self._whole.add(name, value, now, averaged)

    def note_told_rate(self) -> None:
        self.told_rate = True
        if self._whole:
            self._whole.note_told_rate()

    def finish(self, env: Clock, end: int) -> None:
        """Make the calls that protocols have left for the end, with the clock at that tick."""
        now, env.now = env.now, end
        for call in self.at_end:
            call()
        env.now = now

    def values(self) -> dict[str, float | None]:
        return {name: counter.value() for name, counter in sorted(self._by_name.items())}

    def tallies(self) -> dict[str, tuple[float, float | None]]:
        """Each one's total so far, and its samples if it is a mean."""
        return {
            name: (one.total, one.samples if one.averaged else None) for name, one in self._by_name.items()
        }

    def totals(self) -> list[str]:
        return [name for name, counter in self._by_name.items() if not counter.averaged]
