"""The driver: from priors to a family of checked controllers."""

from collections.abc import Callable, Collection
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from itertools import count
from threading import Event

import numpy as np

from macsim.policy.family import Family, Genie, Provenance
from macsim.solver.genie import solve_genie
from macsim.solver.member import Member, outdone, train_member
from macsim.solver.pomdp.model import build_model
from macsim.solver.priors import Priors, gaps
from macsim.solver.settings import Settings
from macsim.version import __version__

StageProgress = Callable[[str, int, int], None]  # the stage, its steps so far, and its steps in all
Tick = Callable[[], None]


def train(
    priors: Priors,
    settings: Settings,
    seed: int = 0,
    jobs: int = 1,
    progress: StageProgress = lambda *_: None,
) -> Family:
    """Train a member for each prior, `jobs` at a time, then more where neighbours lie too far apart."""
    terminals = len(next(iter(priors.values()))) - 1
    settings.check_size(terminals)
    genie = solve_genie(terminals, settings.d, settings.costs)
    model = build_model(settings, genie)
    members: dict[float, Member] = {}

    def learn(activity: float, tick: Tick) -> Member:
        random = np.random.default_rng([seed, *activity.as_integer_ratio()])
        return train_member(priors[activity], model, settings, random, tick)

    def compare(activity: float, tick: Tick) -> Member:
        below, above = sorted(a for a in members if a < activity), sorted(a for a in members if a > activity)
        return outdone(members[activity], [members[a] for a in below[-1:] + above[:1]], settings, tick)

    for _ in range(1 + settings.refine):
        members |= _stage("Learning", learn, priors, settings.trials + settings.polish, jobs, progress)
        if settings.polish:
            members |= _stage("Comparing neighbours", compare, priors, 2 * settings.polish, jobs, progress)
        priors = gaps({activity: member.exact_costs for activity, member in members.items()})
    return _family(members, genie, settings, seed)


def _stage(
    name: str,
    work: Callable[[float, Tick], Member],
    activities: Collection[float],
    steps_each: int,
    jobs: int,
    progress: StageProgress,
) -> dict[float, Member]:
    """Do `work` for every activity in threads, which all stop after Ctrl-C or a failure."""
    steps, abandoned = count(1), Event()

    def tick() -> None:
        if abandoned.is_set():
            raise CancelledError
        progress(name, next(steps), steps_each * len(activities))

    with ThreadPoolExecutor(jobs) as pool:
        started = {activity: pool.submit(work, activity, tick) for activity in activities}
        try:
            for future in as_completed(started.values()):
                future.result()
        finally:
            abandoned.set()
    return {activity: future.result() for activity, future in started.items()}


def _family(members: dict[float, Member], genie: Genie, settings: Settings, seed: int) -> Family:
    activities = tuple(sorted(members))
    priors, controllers, costs, records = zip(*map(members.__getitem__, activities), strict=True)
    curves, cuts, table_sizes = zip(*records, strict=True)
    return Family(
        activities=activities,
        members=controllers,
        priors=np.array(priors),
        exact_costs=np.array(costs),
        curves=np.array(curves),
        slot_costs=settings.costs,
        genie=genie,
        provenance=Provenance(
            __version__, seed, settings.model_dump(mode="json"), list(table_sizes), list(cuts)
        ),
    )
