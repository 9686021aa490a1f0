"""A group's packets over time, and the distribution of their delays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from macsim.network.records.delays import DelayHistogram
from macsim.network.records.sums import DELIVERED, GIVEN_UP, PENDING, Array, Block
from macsim.network.setup import Setup

_BINS = 50


class Curves:
    def __init__(self, setup: Setup) -> None:
        self.delays = DelayHistogram()
        self.growth = 0
        """The backlog at the end of the measured time, less that at its start."""
        self._setup = setup
        start, end = setup.measured
        self._edges, self._measured_edges = np.linspace(0, end, _BINS + 1), np.linspace(start, end, _BINS + 1)
        self.bins = np.zeros((6, _BINS))
        """Over the whole run: the backlog's change, deliveries, their payload and their delay. Over the
        measured time: the ticks that packets waited, and their departures."""

    def add(self, block: Block) -> None:
        _, arrival, time, fate, payload, _ = block
        (start, end), edges, measured = self._setup.measured, self._edges, self._measured_edges
        delay, delivered = (time - arrival) / self._setup.timing.slot, fate == DELIVERED
        left = (fate != PENDING) & (time <= end)
        bins, served = _bins(edges, time), left & delivered
        departed = left & (time > start) & (delivered | (fate == GIVEN_UP))
        self.bins += (
            np.bincount(_bins(edges, arrival), None, _BINS) - np.bincount(bins, left, _BINS),
            *(np.bincount(bins, served * weight, _BINS) for weight in (1, payload, delay)),
            np.diff(_time_since(measured, arrival) - _time_since(measured, time)),
            np.bincount(_bins(measured, time), departed, _BINS),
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
        _, delivered, _, _, waited, departures = self.bins
        return {
            "backlog": (waited / np.diff(self._measured_edges)).tolist(),
            "departures": departures.tolist(),
            "halves": delivered.reshape(2, -1).sum(axis=1).tolist(),
            "growth": self.growth,
        }


def _bins(edges: Array, ticks: Array) -> Array:
    return np.asarray(np.searchsorted(edges[1:-1], ticks))


def _time_since(edges: Array, ticks: Array) -> Array:
    """For each edge, the time from all earlier ticks to it, summed."""
    bins, size = np.searchsorted(edges, ticks), len(edges) + 1
    count, total = (np.bincount(bins, weights, size).cumsum()[:-1] for weights in (None, ticks))
    return np.asarray(count * edges - total)
