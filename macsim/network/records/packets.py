"""What becomes of the packets: counts, delays and the backlog over time.

Each packet leaves one record, when its fate is settled. Records are summed a block at a time.
"""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from macsim.network.packet import Packet
from macsim.network.records.delays import DelayHistogram
from macsim.network.records.traces import Trace
from macsim.network.setup import Setup
from macsim.network.traffic import Saturated

DELIVERED, REFUSED, GIVEN_UP, PENDING = range(4)
"""A packet's fates. It is refused by a full queue, and given up by its protocol."""

_OUTCOMES = ("delivered", "dropped", "dropped", "pending")
_BINS = 50
_BLOCK = 4096


class PacketRecords:
    def __init__(self, setup: Setup, trace: Trace | None) -> None:
        self.delays = DelayHistogram()
        self.missing = 0
        """Packets that a faulty protocol took out of its queue, and that so have no fate."""
        self.served: Counter[int] = Counter()
        """Each terminal's deliveries in the measured time."""
        self._offered: Counter[int] = Counter()  # its packets that were there at some point of that time
        self._setup, self._timing, self._trace = setup, setup.timing, trace
        self._start, self._end = setup.measured
        self._edges = np.linspace(0, self._end, _BINS + 1)
        self._measured_edges = np.linspace(self._start, self._end, _BINS + 1)
        self._block: list[int] = []
        self._fates = np.zeros(4, np.int64)
        self._arrived, self._left, self._delivered, self._delay_sum = np.zeros((4, _BINS))
        self._waited, self._departures = np.zeros((2, _BINS))  # in the bins of the measured time
        self._stays = np.zeros(2)  # the sum and the number of the measured packets' times in a queue
        self._last_delivery = self._growth = 0

    def add(self, terminal: int, packet: Packet, fate: int, now: int) -> None:
        block = self._block
        block += (terminal, packet.arrival, now, fate)
        if len(block) >= 4 * _BLOCK:
            self.sum_up()
        if self._trace and (packet.arrival < self._end or not self._setup.overtime):
            self._trace.packet(terminal, packet, _OUTCOMES[fate], now if fate == DELIVERED else None)

    def sum_up(self) -> None:
        records = np.fromiter(self._block, np.int64).reshape(-1, 4)
        self._block = []
        if self._setup.overtime:  # its arrivals only keep up the load
            records = records[records[:, 1] < self._end]
        terminal, arrival, time, fate = records.T
        delay, delivered = (time - arrival) / self._timing.slot, fate == DELIVERED
        self._fates += np.bincount(fate, minlength=4)
        self._last_delivery = int(time[delivered].max(initial=self._last_delivery))

        left = (fate != PENDING) & (time <= self._end)
        self._arrived += _binned(self._edges, arrival)
        self._left += _binned(self._edges, time[left])
        self._delivered += _binned(self._edges, time[left & delivered])
        self._delay_sum += _binned(self._edges, time[left & delivered], delay[left & delivered])

        arrived_in, left_in, edges = arrival >= self._start, left & (time > self._start), self._measured_edges
        stayed = delivered | (fate == GIVEN_UP)
        self.delays.add(delay[delivered & arrived_in])
        self.served.update(terminal[delivered & left_in].tolist())
        self._offered.update(terminal[arrived_in | (time > self._start)].tolist())
        self._stays += delay[stayed & arrived_in].sum(), np.count_nonzero(stayed & arrived_in)
        self._growth += int(np.count_nonzero(arrived_in) - np.count_nonzero(left & (time >= self._start)))
        self._departures += _binned(edges, time[stayed & left_in])
        self._waited += np.diff(_time_since(edges, arrival) - _time_since(edges, time))

    def metrics(self) -> dict[str, float | None]:
        timing, delay = self._timing, self.delays.mean()
        delivered, refused, given_up, pending = self._fates.tolist()
        throughput = self.served.total() * timing.payload / (self._end - self._start)
        departures = float(self._departures.sum())
        served = [self.served[terminal] for terminal in self._offered]
        shares = [self.served[terminal] / offered for terminal, offered in self._offered.items()]
        metrics: dict[str, float | None] = {
            "generated": int(self._fates.sum()) + self.missing,
            "delivered": delivered,
            "dropped": refused + given_up,
            "pending": pending,
            "throughput": throughput,
            "delay_mean": delay,
            "delay_p95": next(iter(self.delays.quantiles([0.95])), None),
            "delay_little": float(self._waited.sum()) / timing.slot / departures if departures else None,
            "fairness": _jain(served),
            # Saturated terminals are all offered the same: more than they can send.
            "fairness_normalized": _jain(served if isinstance(self._setup.traffic, Saturated) else shares),
            "last_delivery": None if self.uncleared else self._last_delivery / timing.slot or None,
        }
        if timing.data_rate:
            metrics["throughput_mbps"] = throughput * timing.data_rate / 1e6
        if timing.slot_seconds:
            metrics["delay_mean_ms"] = None if delay is None else delay * timing.slot_seconds * 1e3
        return metrics

    @property
    def uncleared(self) -> bool:
        """Whether the run ended before all packets of a batch or a surge had arrived and left."""
        total = self._setup.traffic.total(self._setup.terminals)
        return total is not None and bool(self._fates[:PENDING].sum() < total)

    def timeseries(self) -> dict[str, list[Any]]:
        delay_sums = zip(self._delay_sum.tolist(), self._delivered.tolist(), strict=True)
        return {
            "time": (self._edges[1:] / self._timing.slot).tolist(),
            "throughput": (self._delivered * self._timing.payload / np.diff(self._edges)).tolist(),
            "delay_mean": [total / count if count else None for total, count in delay_sums],
            "backlog": np.cumsum(self._arrived - self._left).astype(int).tolist(),
        }

    def course(self) -> dict[str, Any]:
        """The fields of a `Course` that the records know."""
        return {
            "backlog": (self._waited / np.diff(self._measured_edges)).tolist(),
            "departures": self._departures.tolist(),
            "mean_stay": float(self._stays[0] / self._stays[1]) if self._stays[1] else None,
            "growth": self._growth,
            "uncleared": self.uncleared,
        }


def _binned(edges: NDArray[Any], ticks: NDArray[Any], weights: NDArray[Any] | None = None) -> NDArray[Any]:
    return np.bincount(np.searchsorted(edges[1:-1], ticks), weights, minlength=len(edges) - 1)


def _time_since(edges: NDArray[Any], ticks: NDArray[Any]) -> NDArray[Any]:
    """For each edge, the time from all earlier ticks to it, summed."""
    bins, size = np.searchsorted(edges, ticks), len(edges) + 1
    count, total = (np.bincount(bins, weights, size).cumsum()[:-1] for weights in (None, ticks))
    return np.asarray(count * edges - total)


def _jain(shares: Collection[float]) -> float | None:
    squares = sum(share**2 for share in shares)
    return sum(shares) ** 2 / (len(shares) * squares) if squares else None
