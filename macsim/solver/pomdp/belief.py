"""States and beliefs. A state is the size of every cluster, packed four bits a cluster into one integer."""

from typing import NamedTuple

import numpy as np

from macsim.policy.chain import Integers, Reals
from macsim.solver.jit import compiled

BITS = 4
FULL = (1 << BITS) - 1


class Belief(NamedTuple):
    """Every state that the feedback so far leaves possible, however unlikely, and its probability."""

    states: Integers
    weights: Reals
    clusters: int


def first_belief(prior: Reals, doubt: float) -> Belief:
    """Everyone in one cluster. Every count is possible, so that a wrong prior costs slots, never packets."""
    return Belief(np.arange(len(prior)), (1 - doubt) * prior + doubt / len(prior), 1)


@compiled
def size(state: int, cluster: int) -> int:
    return state >> (BITS * cluster) & FULL


@compiled
def placed(terminals: int, cluster: int) -> int:
    """What so many terminals in one cluster add to a state."""
    return terminals << (BITS * cluster)


@compiled
def population(state: int) -> int:
    total = 0
    while state:
        total += state & FULL
        state >>= BITS
    return total


@compiled
def union(states: Integers) -> int:
    """A state whose empty clusters are those that are empty in all of `states`."""
    anywhere = 0
    for state in states:
        anywhere |= state
    return anywhere


@compiled
def scramble(state: int) -> int:
    """A hash of 64 bits. Sums of these name sets of states, in whatever order they come."""
    for _ in range(2):
        state = (state + 0x632BE59BD9B4E019) * 0x2545F4914F6CDD1D
        state ^= state >> 32 & 0xFFFFFFFF
    return state


@compiled
def distinct(states: Integers) -> tuple[Integers, Integers]:
    """The different states, and each given state's index among them. Hashes, since sorting is slower."""
    room = 8
    while room < 2 * len(states):
        room *= 2
    buckets = np.full(room, -1)
    found, index = np.empty_like(states), np.empty_like(states)
    count = 0
    for position, state in enumerate(states):
        bucket = scramble(state) & (room - 1)
        while buckets[bucket] >= 0 and found[buckets[bucket]] != state:
            bucket = (bucket + 1) & (room - 1)
        if buckets[bucket] < 0:
            buckets[bucket], found[count] = count, state
            count += 1
        index[position] = buckets[bucket]
    return found[:count], index
