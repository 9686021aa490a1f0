"""What becomes of the packets: counts, delays and time bins."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from macsim.network.packet import Packet
from macsim.network.records.delays import DelayHistogram
from macsim.network.records.traces import Trace
from macsim.network.timing import Timing

_TIME_BINS = 50
_BLOCK = 4096  # records gathered before numpy sums them


class PacketRecords:
    def __init__(self, timing: Timing, warmup: int, duration: int, trace: Trace | None) -> None:
        self.delays = DelayHistogram()
        self._timing, self._warmup, self._duration, self._trace = timing, warmup, duration, trace
        self._edges = np.linspace(0, duration, _TIME_BINS + 1)
        self._arrivals: list[int] = []
        self._drops: list[int] = []
        self._deliveries: list[int] = []  # terminal, arrival, delivery, terminal, ...
        self._arrived, self._dropped, self._delivered, self._delay_sum = np.zeros((4, _TIME_BINS))
        self._last_delivery = self._pending = 0
        self._had_traffic: set[int] = set()
        self._served: Counter[int] = Counter()

    def arrive(self, terminal: int, now: int) -> None:
        self._had_traffic.add(terminal)
        self._arrivals.append(now)
        if len(self._arrivals) >= _BLOCK:
            self._sum_up()

    def deliver(self, terminal: int, packet: Packet, now: int) -> None:
        self._deliveries += (terminal, packet.arrival, now)
        if self._trace:
            self._trace.packet(terminal, packet, "delivered", now)

    def drop(self, terminal: int, packet: Packet, now: int) -> None:
        self._drops.append(now)
        if self._trace:
            self._trace.packet(terminal, packet, "dropped")

    def close(self, pending: Iterable[tuple[int, Packet]]) -> None:
        for terminal, packet in pending:
            self._pending += 1
            if self._trace:
                self._trace.packet(terminal, packet, "pending")
        self._sum_up()

    def metrics(self) -> dict[str, float | None]:
        timing, served, delay = self._timing, self._served.total(), self.delays.mean()
        squares = sum(count**2 for count in self._served.values())
        throughput = served * timing.payload / (self._duration - self._warmup)
        metrics: dict[str, float | None] = {
            "generated": int(self._arrived.sum()),
            "delivered": int(self._delivered.sum()),
            "dropped": int(self._dropped.sum()),
            "pending": self._pending,
            "throughput": throughput,
            "delay_mean": delay,
            "delay_p95": next(iter(self.delays.quantiles([0.95])), None),
            "fairness": served**2 / (len(self._had_traffic) * squares) if served else None,
            "last_delivery": self._last_delivery / timing.slot or None,
        }
        if timing.data_rate:
            metrics["throughput_mbps"] = throughput * timing.data_rate / 1e6
        if timing.slot_seconds:
            metrics["delay_mean_ms"] = None if delay is None else delay * timing.slot_seconds * 1e3
        return metrics

    def timeseries(self) -> dict[str, list[Any]]:
        delay_sums = zip(self._delay_sum.tolist(), self._delivered.tolist(), strict=True)
        return {
            "time": (self._edges[1:] / self._timing.slot).tolist(),
            "throughput": (self._delivered * self._timing.payload / np.diff(self._edges)).tolist(),
            "delay_mean": [total / count if count else None for total, count in delay_sums],
            "backlog": np.cumsum(self._arrived - self._dropped - self._delivered).astype(int).tolist(),
        }

    def _sum_up(self) -> None:
        self._arrived += self._binned(self._arrivals)
        self._dropped += self._binned(self._drops)
        if self._deliveries:
            terminals, arrivals, times = np.fromiter(self._deliveries, np.int64).reshape(-1, 3).T
            delays = (times - arrivals) / self._timing.slot
            self._delivered += self._binned(times)
            self._delay_sum += self._binned(times, delays)
            self.delays.add(delays[arrivals >= self._warmup])
            self._served.update(terminals[times > self._warmup].tolist())
            self._last_delivery = int(times[-1])
        self._arrivals, self._drops, self._deliveries = [], [], []

    def _binned(self, ticks: Any, weights: NDArray[np.float64] | None = None) -> NDArray[Any]:
        return np.bincount(np.searchsorted(self._edges[1:-1], ticks), weights, minlength=_TIME_BINS)
