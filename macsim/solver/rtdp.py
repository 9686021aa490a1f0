"""Algorithm 1: RTDP-Bel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from macsim.policy.controller import COLLISION, IDLE
from macsim.solver.jit import compiled
from macsim.solver.pomdp.actions import Action, allowed_roles
from macsim.solver.pomdp.belief import Belief, union
from macsim.solver.pomdp.model import Model
from macsim.solver.pomdp.update import levels, outcome, update
from macsim.solver.table import Table, add_worth, empty_table, key

LONGEST_TRIAL = 2_000  # slots
TIE = 1e-12  # values this close count as equal, so that rounding does not choose among actions


class Record(NamedTuple):
    curve: NDArray[np.float32]  # what each trial cost
    cut: int  # how many trials were stopped at LONGEST_TRIAL
    table_size: int


def learn(
    start: Belief, model: Model, trials: int, random: np.random.Generator, tick: Callable[[], None]
) -> tuple[Table, Record]:
    table, curve, cut = empty_table(), np.empty(trials, np.float32), 0
    for number in range(trials):
        curve[number], finished = trial(start, table, model, random)
        cut += not finished
        tick()
    return table, Record(curve, cut, len(table))


@compiled
def trial(belief: Belief, table: Table, model: Model, random: np.random.Generator) -> tuple[float, bool]:
    """Play one reservation greedily, backing up each belief on the way. Gives its cost, and if it ended."""
    cost = 0.0
    for _ in range(LONGEST_TRIAL):
        action, _ = back_up(belief, table, model)
        feedback, belief = _observe(belief, action, model, random.random())
        cost += model.costs[feedback]
        if union(belief.states) == 0:
            return cost, True
    return cost, False


@compiled
def back_up(belief: Belief, table: Table, model: Model) -> tuple[Action, float]:
    """The Bellman equation [24]: the first action of least worth, and that worth, which the table keeps."""
    choices = allowed_roles(belief, model)
    best, least = Action(choices[0], 0), np.inf
    for roles in choices:
        worth = np.zeros(levels(roles.first, model) * levels(roles.second, model))
        for feedback, cost in enumerate(model.costs):
            add_worth(worth, outcome(belief, roles, feedback, model), cost, table, model)
        for bias in range(len(worth)):
            if worth[bias] < least - TIE:
                best, least = Action(roles, bias), worth[bias]
        if least < min(model.costs) + TIE:  # nothing is cheaper than one slot
            break
    table[key(belief, model.q)] = least
    return best, least


@compiled
def _observe(belief: Belief, action: Action, model: Model, draw: float) -> tuple[int, Belief]:
    """The feedback that a uniform draw picks, and the belief after it."""
    heard, after = IDLE, belief
    for feedback in range(COLLISION + 1):
        chance, candidate, _ = update(belief, action, feedback, model)
        if chance > 0 and draw >= 0:
            heard, after = feedback, candidate
        draw -= chance
    return heard, after
