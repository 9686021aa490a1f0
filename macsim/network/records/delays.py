"""The distribution of delays, in fixed memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_BINS_PER_OCTAVE = 256  # so a quantile is right to 0.3%
_LOWEST_OCTAVE, _OCTAVES = -20, 64


class DelayHistogram:
    """Counts delays in logarithmic bins. Each bin keeps its sum, so a delay that never varies stays exact."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros((2, _OCTAVES * _BINS_PER_OCTAVE))

    def add(self, delays: NDArray[np.float64]) -> None:
        size = len(self._counts)
        bins = np.clip((np.log2(delays) - _LOWEST_OCTAVE) * _BINS_PER_OCTAVE, 0, size - 1).astype(np.int64)
        self._counts += np.bincount(bins, minlength=size)
        self._sums += np.bincount(bins, delays, minlength=size)

    def mean(self) -> float | None:
        count = self._counts.sum()
        return float(self._sums.sum() / count) if count else None

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        """The delay at each level, or nothing if there are no delays."""
        below = np.cumsum(self._counts)
        if not below[-1]:
            return []
        bins = np.searchsorted(below, np.maximum(np.array(levels) * below[-1], 1))
        return [float(delay) for delay in self._sums[bins] / self._counts[bins]]
