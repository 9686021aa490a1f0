from collections import Counter
from itertools import product
from math import prod
from random import Random

import numpy as np
import pytest

from macsim.policy.controller import COLLISION, FEEDBACKS, IDLE, NEVER
from macsim.solver.genie import solve_genie
from macsim.solver.pomdp.actions import NOBODY, Action, Roles, allowed_roles, probabilities
from macsim.solver.pomdp.belief import Belief, first_belief, placed, size
from macsim.solver.pomdp.model import build_model
from macsim.solver.pomdp.update import levels, update
from macsim.solver.settings import PRESETS
from macsim.solver.table import key

UNIFORM = first_belief(np.full(5, 0.2), 0)


def model_of(settings):
    return build_model(settings, solve_genie(4, settings.d, settings.costs))


def belief_in(*states):
    packed = [sum(map(placed, sizes, range(len(sizes)))) for sizes in states]
    return Belief(np.array(packed), np.full(len(states), 1 / len(states)), len(states[0]))


def unpacked(belief):
    sizes = (tuple(size(state, cluster) for cluster in range(belief.clusters)) for state in belief.states)
    return dict(zip(sizes, belief.weights, strict=True))


def bayes(belief, send, feedback, labels, clusters):
    """The joint probability of the feedback and each next state, from every terminal's own coin."""
    joint = Counter()
    for sizes, weight in unpacked(belief).items():
        places = [cluster for cluster, count in enumerate(sizes) for _ in range(count)]
        for coins in product([False, True], repeat=len(places)):
            terminals = list(zip(places, coins, strict=True))
            chance = prod(send[place] if sent else 1 - send[place] for place, sent in terminals)
            if chance and min(sum(coins), COLLISION) == feedback:
                after = [labels[place] for place, sent in terminals if not sent]
                if feedback == COLLISION:
                    after += [labels[-1 if len(labels) > len(send) else at] for at, sent in terminals if sent]
                assert NEVER not in after
                joint[tuple(map(after.count, range(clusters)))] += weight * chance
    return joint


@pytest.mark.parametrize("settings", [*PRESETS.values(), PRESETS["paper"].changed({"clusters": 2})])
def test_the_update_is_bayes_rule_along_random_histories(settings):
    model, random = model_of(settings), Random(1)
    for _ in range(20):
        belief = UNIFORM
        while belief.states.any():
            roles = random.choice(allowed_roles(belief, model))
            action = Action(roles, random.randrange(levels(roles.first, model) * levels(roles.second, model)))
            send = probabilities(action, belief.clusters, settings.d)
            chances, beliefs, labellings = zip(
                *(update(belief, action, f, model) for f in FEEDBACKS), strict=True
            )
            assert sum(chances) == pytest.approx(1)
            for feedback, chance, after, labels in zip(FEEDBACKS, chances, beliefs, labellings, strict=True):
                joint = {sizes: chance * weight for sizes, weight in unpacked(after).items()}
                assert joint == pytest.approx(bayes(belief, send, feedback, labels, after.clusters))
                assert after.clusters <= settings.clusters
            [belief] = random.choices(beliefs, chances)


def test_a_collision_in_half_a_cluster_returns_the_other_half_to_the_rest():
    model = model_of(PRESETS["best"])
    _, split, _ = update(UNIFORM, Action(Roles(0, 0, NOBODY), 9), COLLISION, model)
    _, again, labels = update(split, Action(Roles(0, 1, NOBODY), 9), COLLISION, model)
    assert (again.clusters, labels.tolist()) == (2, [0, 0, 1])


@pytest.mark.parametrize(("preset", "clusters"), [("paper", 2), ("best", 1)])
def test_only_canonical_beliefs_drop_a_cluster_that_is_surely_empty(preset, clusters):
    first_sends = Action(Roles(placed(15, 0), NOBODY, NOBODY), 0)
    _, after, _ = update(belief_in((0, 2), (1, 2)), first_sends, IDLE, model_of(PRESETS[preset]))
    assert after.clusters == clusters


def test_the_paper_allows_every_grid_action_in_which_at_most_two_clusters_send():
    model, belief = model_of(PRESETS["paper"].changed({"d": 3})), belief_in((1, 1, 2))
    allowed = [
        probabilities(Action(roles, bias), 3, 3)
        for roles in allowed_roles(belief, model)
        for bias in range(levels(roles.first, model) * levels(roles.second, model))
    ]
    assert sorted(allowed) == [
        send for send in product(np.arange(4) / 3, repeat=3) if 0 < np.count_nonzero(send) < 3
    ]


def test_with_at_most_one_terminal_left_every_cluster_sends():
    [roles] = allowed_roles(belief_in((0, 0, 0), (1, 0, 0), (0, 0, 1)), model_of(PRESETS["paper"]))
    assert probabilities(Action(roles, 0), 3, 10) == (1, 1, 1)


def test_the_key_rounds_probabilities_but_never_forgets_a_possible_state():
    def key_of(states, weights):
        return key(Belief(np.array(states), np.array(weights), 1), 10)

    assert key_of([1, 2], [0.31, 0.69]) == key_of([2, 1], [0.72, 0.28]) != key_of([1, 2], [0.36, 0.64])
    assert key_of([1, 2], [1e-9, 1.0]) != key_of([2], [1.0])
