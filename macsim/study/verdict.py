"""Whether a point's figures can be trusted. Each group is judged by itself, and the worst verdict counts.

A run is overloaded if it is offered more than any protocol could carry, or if its backlog, or one terminal's,
keeps rising by more than chance explains. A point is overloaded if most of its runs are. It is unsettled if
the backlog or a watched metric drifts by over 2% between the halves of the measured time, and it strands
packets if Little's law gives over 2% more than the mean stay of those that left. A bias that is small beside
the figure's own interval is let pass.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from macsim.network.records.result import GroupResult, RunResult
from macsim.network.setup import Group, Setup
from macsim.network.traffic import Poisson, Replay
from macsim.study.statistics import Estimate, estimate, student

_BATCHES = 10
_NEGLIGIBLE, _LONE_RUN, _GROSS = 0.02, 0.05, 0.1  # shares of a figure


@dataclass(frozen=True)
class Evidence:
    """The little that the verdict needs of a group's run, since a study holds it for all of them."""

    overloaded: bool
    uncleared: bool
    backlog: tuple[float, ...]
    """In each tenth of the measured time."""
    departures: tuple[float, ...]
    left_out: float
    """By how much Little's law exceeds the mean stay of the packets that have left, as a share of that."""
    delay: float | None
    throughput: float | None
    growth: float
    """The packets that the backlog gained in the measured time, as a share of those that left."""
    trends: dict[str, tuple[float, ...]]
    """Each watched metric, in each tenth of the measured time."""

    @property
    def strands_grossly(self) -> bool:
        return self.left_out > _GROSS

    @classmethod
    def of(cls, run: GroupResult, watched: Sequence[str]) -> "Evidence":
        course, little = run.course, run.metrics["delay_little"]
        backlog, departures = (
            np.reshape(bins, (_BATCHES, -1)) for bins in (course.backlog, course.departures)
        )
        left_out = little / course.mean_stay - 1 if little and course.mean_stay else 1.0
        return cls(
            bool(run.metrics["overloaded"]),
            course.uncleared,
            tuple(backlog.mean(axis=1).tolist()),
            tuple(departures.sum(axis=1).tolist()),
            left_out if run.metrics["pending"] else 0.0,
            run.metrics["delay_mean"],
            run.metrics["throughput"],
            course.growth / max(1, departures.sum()),
            {
                name: tuple(np.reshape(bins, (_BATCHES, -1)).mean(axis=1).tolist())
                for name, bins in run.course.trends_of(watched).items()
            },
        )


def mark_overload(run: RunResult, setup: Setup) -> None:
    """Add the metric `overloaded`. A run is if any of its groups is."""
    for result, group in zip(run.groups, setup.groups, strict=True):
        result.metrics["overloaded"] = int(_is_overloaded(result, group, setup))
    run.metrics["overloaded"] = int(any(result.metrics["overloaded"] for result in run.groups))


def _is_overloaded(run: GroupResult, group: Group, setup: Setup) -> bool:
    """Whether a group's backlog, or one terminal's, grows without end."""
    course = run.course
    bounded = group.queue_limit or group.traffic.refills
    if bounded or group.traffic.total(group.terminals) is not None:
        return False
    # Chance moves a queue by the root of what it has served, and makes the longest of many stand out.
    typical = (course.median_queue + 1) * max(5, 2 * math.log2(group.terminals))
    if course.longest_queue > max(2 * math.sqrt(course.longest_queue_served), typical):
        return True
    left = sum(course.departures)
    chance, (start, end) = math.sqrt(left), setup.measured
    offered = left + course.growth - 2 * chance
    if isinstance(group.traffic, Poisson) and course.growth > 0:
        offered = group.traffic.rate * (end - start) / setup.timing.slot * (1 + 1e-9)
    if (kept := run.metrics["delivery_ratio"]) is not None:
        offered *= kept  # what a protocol gives up does not pile up
    capacity = len(setup.members) * setup.channels * (end - start) / setup.sizes_of(group).mean[0]
    if offered > capacity * setup.most_at_once and group.direction != "neighbours":  # those need no receiver
        return True  # no protocol could carry it
    steps = np.diff(np.reshape(course.backlog, (5, -1)).mean(axis=1))
    # A protocol that sends whole queues gets faster as they fill, and may yet catch up.
    first, second = course.halves
    speeding_up = second - first > 2 * math.sqrt(first + second) + steps[2:].sum() / 4
    return bool(steps.min() > 0 and steps.sum() > 1.5 * chance and not speeding_up)


def verdict(runs: Sequence[Evidence], group: Group) -> str | None:
    """Why a group's figures are unsettled, as a key of `notices.FLAGS`, or None if they are settled."""
    if group.traffic.total(group.terminals) is not None:
        return "uncleared" if any(run.uncleared for run in runs) else None
    if 2 * sum(run.overloaded for run in runs) > len(runs):
        return "overloaded"
    saturated, replayed = group.traffic.refills, isinstance(group.traffic, Replay)
    stranded = _matters([run.left_out for run in runs], estimate(run.delay for run in runs))
    if replayed:  # a recording has no steady state to reach
        return "stranded" if stranded else None
    if saturated:
        drifts = abs(_drift([run.departures for run in runs])) > _NEGLIGIBLE or drifting(runs)
        return "stranded" if stranded else "transient" if drifts else None
    drifts = _drift([run.backlog for run in runs]) > _NEGLIGIBLE or drifting(runs)
    if drifts or _matters([run.growth for run in runs], estimate(run.throughput for run in runs)):
        return "transient"
    return "stranded" if stranded else None


def drifting(runs: Sequence[Evidence]) -> list[str]:
    """The watched metrics that have not reached a steady state."""

    def drifts(name: str) -> bool:
        courses = [run.trends.get(name, (0,) * _BATCHES) for run in runs]
        # A study watches many metrics, groups and points, so each gets a strict test. In a lone run, one
        # burst of rare events in the first half would pass for a drift.
        return abs(_drift(courses, 0.9999, doubts_start=len(runs) == 1)) > _NEGLIGIBLE

    return list(filter(drifts, dict.fromkeys(name for run in runs for name in run.trends)))


def _matters(biases: Sequence[float], figure: Estimate) -> bool:
    """Whether a bias, measured in each run as a share of a figure, is too large for its interval."""
    bias = estimate(biases)
    assert bias.mean is not None
    if bias.half_width is None:
        return bias.mean > _LONE_RUN
    allowed = max(_NEGLIGIBLE, figure.relative_half_width / 2, bias.half_width)
    return bias.mean > min(allowed, _GROSS)


def _drift(runs: Sequence[Sequence[float]], level: float = 0.999, doubts_start: bool = False) -> float:
    """By what share the second half differs from the whole, or 0 if chance explains that."""
    first, second = np.hsplit(np.array(runs), 2)
    steps = second.mean(axis=1) - first.mean(axis=1)
    # Neighbouring batches may hang together, which the spread between runs shows.
    between_runs = steps.std(ddof=1) / math.sqrt(len(runs)) if len(runs) > 1 else 0
    spread = math.hypot(second.std(ddof=1), (first if doubts_start else second).std(ddof=1))
    error, step = max(spread / math.sqrt(second.size), between_runs), steps.mean()
    # A steady ramp is its own spread. Chance moves so many batches one way less than once in 1,000.
    is_ramp = (np.diff(np.mean(runs, axis=0)) * step > 0).sum() >= _BATCHES - 2
    beyond_chance = is_ramp or abs(step) > student(level, second.size - 1) * error
    return float(step / (abs(first.mean()) + abs(second.mean()))) if beyond_chance else 0
