"""Means over replications, their 95% intervals, and how many replications a precision needs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean, stdev


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    half_width: float | None
    """Of Student's 95% interval, which takes two values or more."""

    @property
    def relative_half_width(self) -> float:
        return self.half_width / abs(self.mean) if self.half_width and self.mean else 0


def estimate(replications: Iterable[float | None]) -> Estimate:
    """The mean of the values that exist."""
    values = [value for value in replications if value is not None and math.isfinite(value)]
    if len(values) < 2:
        return Estimate(next(iter(values), None), None)
    return Estimate(fmean(values), student(0.975, len(values) - 1) * stdev(values) / math.sqrt(len(values)))


def student(level: float, freedom: int) -> float:
    """A quantile of Student's t."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(freedom, level))


def replications_needed(done: int, reached: float, precision: float) -> int:
    """How many to have before looking again: as many as there are, once `precision` is reached."""
    # An interval shrinks with the root of the count. Few runs overstate it, so never more than double.
    growth = min(max(reached / precision, 1), math.sqrt(2)) ** 2
    return min(math.ceil(done * growth), 2 * done)
