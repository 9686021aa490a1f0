"""Canonical beliefs: as few clusters as carry what the feedback has shown."""

import numpy as np

from macsim.policy.chain import Integers
from macsim.policy.controller import NEVER
from macsim.solver.jit import compiled
from macsim.solver.pomdp.belief import placed, scramble, size


@compiled
def canonical_labels(states: Integers, clusters: int) -> Integers:
    """Each cluster's new number: NEVER if it is surely empty, and shared by clusters that are alike.

    Two clusters are alike if moving a terminal from either to the other keeps a state possible. Then taking
    a terminal out of either leaves the same set of states, which is what the signatures compare.
    """
    signatures = np.zeros(clusters, np.int64)
    for state in states:
        for cluster in range(clusters):
            if size(state, cluster):
                signatures[cluster] += scramble(state - placed(1, cluster))
    labels = np.full(clusters, NEVER)
    used = 0
    for cluster in range(clusters):
        if signatures[cluster]:
            first = 0
            while signatures[first] != signatures[cluster]:
                first += 1
            labels[cluster] = used if first == cluster else labels[first]
            used += first == cluster
    return labels


@compiled
def relabelled(states: Integers, labels: Integers) -> Integers:
    moved = np.zeros_like(states)
    for cluster, label in enumerate(labels):
        if label != NEVER:
            for index, state in enumerate(states):
                moved[index] += placed(size(state, cluster), label)
    return moved
