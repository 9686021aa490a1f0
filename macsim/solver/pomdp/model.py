"""The goal POMDP in the form that compiled code reads: the settings, and tables made from them."""

from typing import NamedTuple

import numpy as np

from macsim.policy.chain import Integers, Reals, binomial
from macsim.policy.family import Genie
from macsim.solver.jit import compiled
from macsim.solver.pomdp.belief import BITS, FULL, placed
from macsim.solver.settings import Settings


class Model(NamedTuple):
    costs: tuple[float, ...]  # [feedback]
    q: int
    clusters: int
    sending: int
    tossing: int
    skip_sure_collisions: bool
    canonical: bool
    odds: Reals  # [tosses, heads, level], where level k stands for the probability (k + 1) / d
    censuses: Integers  # ascending
    initial_values: Reals  # [census]
    ignorance: float


def build_model(settings: Settings, genie: Genie) -> Model:
    tosses, heads, level = np.ogrid[: FULL + 1, : FULL + 1, 1 : settings.d]
    censuses = np.array(
        [census(sum(map(placed, sizes, range(len(sizes))))) for sizes in genie.states.tolist()]
    )
    order = censuses.argsort()
    return Model(
        costs=tuple(map(float, settings.costs)),
        q=settings.q,
        clusters=settings.clusters,
        sending=settings.sending,
        tossing=settings.tossing,
        skip_sure_collisions=settings.skip_sure_collisions,
        canonical=settings.canonical,
        odds=binomial(tosses, heads, level / settings.d),
        censuses=censuses[order],
        initial_values=genie.values[order] * settings.pretrain * (1 + settings.markup),
        ignorance=settings.ignorance
        * settings.pretrain
        * (settings.costs.idle * settings.costs.collision) ** 0.5,
    )


@compiled
def census(state: int) -> int:
    """How many clusters there are of each size: all that the genie's value depends on (Theorem 2)."""
    counts = 0
    while state:
        if state & FULL:
            counts += placed(1, (state & FULL) - 1)
        state >>= BITS
    return counts


@compiled
def initial_value(state: int, model: Model) -> float:
    value: float = model.initial_values[np.searchsorted(model.censuses, census(state))]
    return value
