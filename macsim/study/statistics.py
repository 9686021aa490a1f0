"""Means over replications, their 95% intervals, and how many replications a precision needs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from macsim.network.records.result import LIFETIMES

_NORMAL = 1.96  # standard deviations in a 95% half-width
_FEW_BURSTS = 20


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


def estimate_of(metric: str | None, replications: Sequence[float | None]) -> Estimate:
    """`estimate` for a built-in metric, or for None, which is a protocol's counter."""
    is_endless = metric in LIFETIMES and any(value is None or math.isnan(value) for value in replications)
    return estimate([] if is_endless else replications)  # the mean of the others would be far too low


def share_interval(runs: Iterable[tuple[float | None, float]], burst: float) -> tuple[float, float] | None:
    """The 95% interval of a share, from each run's value and the packets that it is a share of.

    It is Clopper and Pearson's, for as many independent packets as would give the spread between the runs
    (Korn and Graubard). A few events show nothing of how they cluster. So until there are many, they are
    taken to come in bursts of `burst`, or in pairs, as in a collision.
    """
    known = [(min(share, 1), packets) for share, packets in runs if share is not None]
    found = estimate(share for share, _ in known)
    if found.mean is None or found.half_width is None:
        return None
    from scipy.special import betaincinv  # slow to import

    share, packets, burst = found.mean, sum(packets for _, packets in known), max(burst, 2)
    bursts = min(share, 1 - share) * packets / burst
    independent = packets / (1 + (burst - 1) * _FEW_BURSTS / (_FEW_BURSTS + bursts))
    if found.half_width:
        independent = min(independent, share * (1 - share) * (_NORMAL / found.half_width) ** 2)
    hits, misses = share * independent, (1 - share) * independent
    low = float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0
    return low, float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0


def student(level: float, freedom: int) -> float:
    """A quantile of Student's t."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(freedom, level))


def replications_needed(done: int, reached: float, precision: float) -> int:
    """How many to have before looking again: as many as there are, once `precision` is reached."""
    # An interval shrinks with the root of the count. Few runs overstate it, so never more than double.
    growth = min(max(reached / precision, 1), math.sqrt(2)) ** 2
    return min(math.ceil(done * growth), 2 * done)
