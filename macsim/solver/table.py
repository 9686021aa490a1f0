"""The table of values, keyed by the rounded belief [25], and the guess for beliefs that it lacks [44]."""

import numpy as np
from numba import types
from numba.typed import Dict

from macsim.policy.chain import Reals
from macsim.solver.jit import compiled
from macsim.solver.pomdp.belief import Belief, scramble, union
from macsim.solver.pomdp.model import Model, initial_value
from macsim.solver.pomdp.update import Successor

Table = dict[int, float]


@compiled
def empty_table() -> Table:
    table: Table = Dict.empty(types.int64, types.float64)
    return table


@compiled
def key(belief: Belief, q: int) -> int:
    name = belief.clusters
    for index, state in enumerate(belief.states):
        name += _key_term(scramble(state), belief.weights[index], q)
    return name


@compiled
def _key_term(scrambled: int, probability: float, q: int) -> int:
    # Never 0, so that a state that is merely unlikely still sets a belief apart from one that rules it out.
    return scrambled * (2 * int(probability * q + 0.5) + 1)


@compiled
def add_worth(worth: Reals, after: Successor, cost: float, table: Table, model: Model) -> None:
    """Add to each bias's worth the feedback's probability times its cost and the value of what follows."""
    mass, biases = after.mass, len(worth)
    chances = np.zeros(biases)
    for index in range(len(after.states)):
        for bias in range(biases):
            chances[bias] += mass[index, bias]
    keys, guesses = np.full(biases, after.clusters), np.full(biases, model.ignorance)
    for index, state in enumerate(after.states):
        scrambled, value = scramble(state), initial_value(state, model)
        for bias in range(biases):
            probability = mass[index, bias] / chances[bias]
            keys[bias] += _key_term(scrambled, probability, model.q)
            guesses[bias] += probability * (value - model.ignorance * probability)
    over = union(after.states) == 0
    for bias in range(biases):
        if chances[bias] > 0:
            worth[bias] += chances[bias] * (cost + (0.0 if over else table.get(keys[bias], guesses[bias])))
