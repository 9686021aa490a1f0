"""`warmup: auto`: pilot runs of growing length, and White's MSER rule on their mean course."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from macsim.network.records.result import RunResult
from macsim.network.setup import Group
from macsim.network.traffic import Saturated
from macsim.scenario import Case
from macsim.study.running.run import FIRST_PILOT, Run

PILOT_LENGTHS = (1, 4, 16)
"""In durations. A case goes on to the next only if it has not settled."""
_PILOTS = 3


def pilots(case: Case, length: int) -> list[Run]:
    longer = case.with_setup(replace(case.setup, duration=length * case.setup.duration))
    return [Run(longer, FIRST_PILOT + number) for number in range(_PILOTS)]


def needed(case: Case, results: Sequence[RunResult]) -> float | None:
    """The slots of warm-up that a case's pilots ask for, or None if they were too short to tell."""
    cut = max(mser(_mean_course(number, group, results)) for number, group in enumerate(case.setup.groups))
    bins = len(results[0].groups[0].course.backlog)
    if 2 * cut >= bins or seem_overloaded(results):
        return None
    # MSER stops where the bias that is left drowns in the pilots' noise, and a study has less noise.
    return 2 * (cut + 1) * case.setup.duration / bins


def _mean_course(number: int, group: Group, results: Sequence[RunResult]) -> list[float]:
    saturated = isinstance(group.traffic, Saturated)  # its backlog never moves
    courses = (run.groups[number].course for run in results)
    return list(np.mean([course.departures if saturated else course.backlog for course in courses], axis=0))


def seem_overloaded(results: Sequence[RunResult]) -> bool:
    return all(run.metrics["overloaded"] for run in results)


def mser(series: Sequence[float]) -> int:
    """How many values to cut from the start, for the least standard error of the mean of the rest."""
    cuts = range(len(series) * 4 // 5)  # a few last values can agree by chance
    return min(cuts, key=lambda cut: np.var(series[cut:]) / (len(series) - cut))


def warmed_up(case: Case, warmup: float) -> Case:
    """The case with a warm-up before its duration, and at most as long again to follow its last packets."""
    total = warmup + case.setup.duration
    return case.with_setup(replace(case.setup, warmup=warmup, duration=total, overtime=total))
