"""The transitions [7, 8] and the belief update [14-16], for every bias of the coins at once."""

from typing import NamedTuple

import numpy as np

from macsim.policy.chain import Integers, Reals
from macsim.policy.controller import COLLISION
from macsim.solver.jit import compiled
from macsim.solver.pomdp.actions import NOBODY, Action, Roles
from macsim.solver.pomdp.belief import Belief, distinct, placed, population, size
from macsim.solver.pomdp.canonical import canonical_labels, relabelled
from macsim.solver.pomdp.model import Model


class Successor(NamedTuple):
    """What may follow one feedback. There are no states if it cannot be heard."""

    states: Integers
    mass: Reals  # [state, bias]: the probability of hearing the feedback and being in the state
    clusters: int
    labels: Integers  # each old cluster's new number, then that of the colliders if they get a cluster


@compiled
def outcome(belief: Belief, roles: Roles, feedback: int, model: Model) -> Successor:
    splits = feedback == COLLISION and belief.clusters < model.clusters
    draws, reached = _draws(belief, roles, feedback, splits)
    states, index = distinct(reached)
    clusters = belief.clusters + splits
    labels = np.arange(clusters)
    if model.canonical:
        labels = canonical_labels(states, clusters)
        clusters = max(int(labels.max()) + 1, 0)
        states, merged = distinct(relabelled(states, labels))
        for draw in range(len(index)):
            index[draw] = merged[index[draw]]

    odds = model.odds
    firsts, seconds = levels(roles.first, model), levels(roles.second, model)
    mass = np.zeros((len(states), firsts * seconds))
    for draw, to in enumerate(index):
        source, first_heads, second_heads = draws[draw, 0], draws[draw, 1], draws[draw, 2]
        first_size, second_size = (
            size(belief.states[source], roles.first),
            size(belief.states[source], roles.second),
        )
        for second in range(seconds):
            weight = belief.weights[source] * odds[second_size, second_heads, second]
            for first in range(firsts):
                # An unsigned index needs no check for a negative one, so the loop is vectorised.
                mass[to, np.uint64(second * firsts + first)] += weight * odds[first_size, first_heads, first]
    return Successor(states, mass, clusters, labels)


@compiled
def levels(tosser: int, model: Model) -> int:
    """How many biases a cluster's coin can have."""
    return 1 if tosser == NOBODY else model.odds.shape[2]


@compiled
def _draws(belief: Belief, roles: Roles, feedback: int, splits: bool) -> tuple[Integers, Integers]:
    """Each way to this feedback, as a state's index and both coins' heads, and the state it leads to."""
    most = 0
    for state in belief.states:
        most += (size(state, roles.first) + 1) * (size(state, roles.second) + 1)
    draws, reached = np.empty((most, 3), np.int64), np.empty(most, np.int64)
    count = 0
    for source, state in enumerate(belief.states):
        sure = population(state & roles.sure)
        for first in range(size(state, roles.first) + 1):
            for second in range(size(state, roles.second) + 1):
                senders = sure + first + second
                if min(senders, COLLISION) != feedback:
                    continue
                after = (state & ~roles.sure) - placed(first, roles.first) - placed(second, roles.second)
                if feedback == COLLISION:
                    after = after + placed(senders, belief.clusters) if splits else state
                draws[count, 0], draws[count, 1], draws[count, 2] = source, first, second
                reached[count] = after
                count += 1
    return draws[:count], reached[:count]


@compiled
def update(belief: Belief, action: Action, feedback: int, model: Model) -> tuple[float, Belief, Integers]:
    """The feedback's probability, the belief after it, and the clusters' new numbers."""
    after = outcome(belief, action.roles, feedback, model)
    weights = after.mass[:, action.bias].copy()
    chance = weights.sum()
    for index in range(len(weights) if chance else 0):
        weights[index] /= chance
    return chance, Belief(after.states, weights, after.clusters), after.labels
