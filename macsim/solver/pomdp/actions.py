"""The actions that a belief allows."""

from typing import NamedTuple

from macsim.solver.jit import compiled
from macsim.solver.pomdp.belief import FULL, Belief, placed, population, size, union
from macsim.solver.pomdp.model import Model
from macsim.solver.settings import MOST_CLUSTERS

NOBODY = MOST_CLUSTERS  # a cluster that is always empty


class Roles(NamedTuple):
    """Which clusters send for sure, and which two toss a coin. Actions alike in this are weighed at once."""

    sure: int  # a mask over a state
    first: int
    second: int


class Action(NamedTuple):
    roles: Roles
    bias: int  # of the coins: the first's level, plus the second's times the number of levels


@compiled
def allowed_roles(belief: Belief, model: Model) -> list[Roles]:
    if at_most_one_left(belief):  # Theorem 1
        return [Roles(placed(1, belief.clusters) - 1, NOBODY, NOBODY)]
    anywhere = union(belief.states)
    roles = [Roles(0, NOBODY, NOBODY)]
    senders = [0]
    # Each cluster in turn joins every choice made so far that has room for it.
    for cluster in range(belief.clusters):
        for index in range(len(roles) if size(anywhere, cluster) else 0):
            if senders[index] == model.sending:
                continue
            sure, first, second = roles[index]
            if first == NOBODY:
                roles.append(Roles(sure, cluster, NOBODY))
            elif second == NOBODY and model.tossing == 2:
                roles.append(Roles(sure, first, cluster))
            wider = sure | placed(FULL, cluster)
            if not (model.skip_sure_collisions and _surely_collide(belief, wider)):
                roles.append(Roles(wider, first, second))
            while len(senders) < len(roles):
                senders.append(senders[index] + 1)
    return roles[1:]


@compiled
def at_most_one_left(belief: Belief) -> bool:
    for state in belief.states:  # noqa: SIM110 (numba compiles no generator expressions)
        if population(state) > 1:
            return False
    return True


@compiled
def _surely_collide(belief: Belief, sure: int) -> bool:
    for state in belief.states:  # noqa: SIM110
        if population(state & sure) < 2:
            return False
    return True


def probabilities(action: Action, clusters: int, d: int) -> tuple[float, ...]:
    """Each cluster's probability of sending."""
    second, first = divmod(action.bias, d - 1)
    coins = {action.roles.first: (first + 1) / d, action.roles.second: (second + 1) / d}
    return tuple(
        coins.get(cluster, float(size(action.roles.sure, cluster) > 0)) for cluster in range(clusters)
    )
