"""`warmup: auto`: pilot runs of growing length, and White's MSER rule on their mean course."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from macsim.network.records.result import RunResult
from macsim.network.traffic import Saturated
from macsim.scenario import Case
from macsim.study.run import FIRST_PILOT, Run

PILOT_LENGTHS = (1, 4, 16)
"""In durations. A case goes on to the next only if it has not settled."""
_PILOTS = 3


def pilots(case: Case, length: int) -> list[Run]:
    longer = case.with_setup(replace(case.setup, duration=length * case.setup.duration))
    return [Run(longer, FIRST_PILOT + number) for number in range(_PILOTS)]


def needed(case: Case, results: Sequence[RunResult]) -> float | None:
    """The slots of warm-up that a case's pilots ask for, or None if they were too short to tell."""
    saturated = isinstance(case.setup.traffic, Saturated)  # its backlog never moves
    course = np.mean([run.course.departures if saturated else run.course.backlog for run in results], axis=0)
    cut = mser(course.tolist())
    if 2 * cut >= len(course) or seem_overloaded(results):
        return None
    # MSER stops where the bias that is left drowns in the pilots' noise, and a study has less noise.
    return 2 * (cut + 1) * case.setup.duration / len(course)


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
