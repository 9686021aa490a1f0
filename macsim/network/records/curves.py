"""A group's packets over time, and the distribution of their delays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from macsim.network.records.delays import DelayHistogram
from macsim.network.records.totals import DELIVERED, GIVEN_UP, PENDING, Array, Block
from macsim.network.setup import Setup
from macsim.network.traffic import Surge

_BINS = 50
_BINS_OF_A_SURGE, _MOST_SPLITS = 25, 40


class Curves:
    def __init__(self, setup: Setup) -> None:
        self.delays = DelayHistogram()
        self.growth = 0
        """The backlog at the end of the measured time, less that at its start."""
        self._setup = setup
        start, end = setup.measured
        count = _BINS * _splits(setup)
        self._edges, self._measured_edges = np.linspace(0, end, count + 1), np.linspace(start, end, count + 1)
        self.bins = np.zeros((7, count))
        """Over the whole run: the backlog's change, deliveries, their payload, their delay, and the packets
        given up. Over the measured time: the ticks that packets waited, and their departures."""

    def add(self, block: Block) -> None:
        _, arrival, time, fate, payload, _ = block
        (start, end), edges, measured = self._setup.measured, self._edges, self._measured_edges
        delay, delivered = (time - arrival) / self._setup.timing.slot, fate == DELIVERED
        left = (fate != PENDING) & (time <= end)
        bins, served = bins_of(edges, time), left & delivered
        departed = left & (time > start) & (delivered | (fate == GIVEN_UP))
        count = len(edges) - 1
        self.bins += (
            np.bincount(bins_of(edges, arrival), None, count) - np.bincount(bins, left, count),
            *(np.bincount(bins, served * weight, count) for weight in (1, payload, delay)),
            np.bincount(bins, left & (fate == GIVEN_UP), count),
            np.diff(time_since(measured, arrival) - time_since(measured, time)),
            np.bincount(bins_of(measured, time), departed, count),
        )
        self.delays.add(delay[delivered & (arrival >= start)])
        self.growth += int(np.count_nonzero(arrival >= start) - np.count_nonzero(left & (time >= start)))

    @classmethod
    def together(cls, parts: Sequence["Curves"], setup: Setup) -> "Curves":
        whole = cls(setup)
        for part in parts:
            whole.bins += part.bins
            whole.delays.bins += part.delays.bins
        return whole

    def timeseries(self) -> dict[str, list[Any]]:
        change, delivered, payload, delay = self.bins[:4]
        delays = zip(delay.tolist(), delivered.tolist(), strict=True)
        return {
            "time": (self._edges[1:] / self._setup.timing.slot).tolist(),
            "throughput": (payload * self._setup.payload_ticks / np.diff(self._edges)).tolist(),
            "delay_mean": [total / count if count else None for total, count in delays],
            "backlog": change.cumsum().astype(int).tolist(),
        }

    def course(self) -> dict[str, Any]:
        """The fields of a `Course` that are known here."""
        _, delivered, _, _, given_up, waited, departures = self.bins.reshape(7, _BINS, -1).sum(axis=2)
        return {
            "backlog": (waited / np.diff(self._measured_edges).reshape(_BINS, -1).sum(axis=1)).tolist(),
            "departures": departures.tolist(),
            "halves": (delivered + given_up).reshape(2, -1).sum(axis=1).tolist(),
            "growth": self.growth,
            "burst": self._burst(),
        }

    def _burst(self) -> float:
        """By what factor the mean delay of a stretch varies more than if packets were independent."""
        measured = self.bins[[1, 3]][:, self._edges[:-1] >= self._setup.measured[0]]
        if measured.shape[1] < 2 or not (variance := self.delays.variance()) or not measured[0].any():
            return 1
        stretches = min(10, measured.shape[1])
        count, delay = np.add.reduceat(measured, np.arange(stretches) * measured.shape[1] // stretches, 1)
        excess = delay - count * delay.sum() / count.sum()
        return float(excess @ excess / (variance * count.sum()) * stretches / (stretches - 1))


def _splits(setup: Setup) -> int:
    """Into how many each bin is split, so that a surge that is short beside its run keeps its shape."""
    spans = [group.traffic.span for group in setup.groups if isinstance(group.traffic, Surge)]
    needed = _BINS_OF_A_SURGE * setup.duration / min(spans, default=np.inf)
    return int(np.clip(np.ceil(needed / _BINS), 1, _MOST_SPLITS))


def bins_of(edges: Array, ticks: Array) -> Array:
    return np.asarray(np.searchsorted(edges[1:-1], ticks))


def time_since(edges: Array, ticks: Array, weights: Array | None = None) -> Array:
    """For each edge, the time from all earlier ticks to it, weighted and summed."""
    bins, size = np.searchsorted(edges, ticks), len(edges) + 1
    terms = weights, ticks if weights is None else ticks * weights
    count, total = (np.bincount(bins, term, size).cumsum()[:-1] for term in terms)
    return np.asarray(count * edges - total)
