"""Means over replications, their 95% intervals, and how many replications a precision needs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

from macsim.network.records.result import RunResult

Metrics = Mapping[str, float | None]


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    half_width: float | None
    """Of Student's 95% interval, which takes two values or more."""


def estimate(replications: Sequence[Metrics], metric: str) -> Estimate:
    """A metric over the replications in which it exists."""
    found = (metrics.get(metric) for metrics in replications)
    values = [value for value in found if value is not None and math.isfinite(value)]
    if len(values) < 2:
        return Estimate(next(iter(values), None), None)
    from scipy.special import stdtrit  # slow to import, and a one-run study has no use for it

    quantile = float(stdtrit(len(values) - 1, 0.975))
    return Estimate(fmean(values), quantile * stdev(values) / math.sqrt(len(values)))


def relative_half_width(replications: Sequence[Metrics]) -> float:
    """The wider of the intervals of throughput and of mean delay, as a share of its mean.

    Delay is left out where most runs were overloaded, since it has no value to converge to.
    """
    overloaded = (estimate(replications, "overloaded").mean or 0) > 0.5
    watched = ("throughput",) if overloaded else ("throughput", "delay_mean")
    estimates = (estimate(replications, metric) for metric in watched)
    return max((one.half_width / one.mean for one in estimates if one.half_width and one.mean), default=0)


def replications_needed(replications: Sequence[Metrics], precision: float) -> int:
    """How many to have before looking again: as many as there are, once the intervals are tight enough."""
    done = len(replications)
    # An interval shrinks with the root of the count. Few runs overstate it, so never more than double.
    growth = min(max(relative_half_width(replications) / precision, 1), math.sqrt(2)) ** 2
    return min(math.ceil(done * growth), 2 * done)


def keeps_growing(run: RunResult) -> bool:
    """Whether the backlog rose through the run, and ended beyond what chance explains."""
    backlog = run.timeseries["backlog"]
    first, _, last = map(fmean, np.array_split(backlog, 3))
    return bool(last > 1.5 * first and backlog[-1] > 2 * math.sqrt(run.metrics["generated"] or 0))
