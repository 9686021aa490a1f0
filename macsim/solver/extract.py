"""From a table of values to a finite controller, by walking the greedy policy from the prior."""

import heapq
from collections import defaultdict

import numpy as np

from macsim.policy.chain import Integers, Reals
from macsim.policy.controller import COLLISION, END, FEEDBACKS, NEVER, Controller, Edge, Moves, Node
from macsim.solver.pomdp.actions import Action, probabilities
from macsim.solver.pomdp.belief import Belief
from macsim.solver.pomdp.model import Model
from macsim.solver.pomdp.update import update
from macsim.solver.rtdp import back_up
from macsim.solver.safe import safe_rule, to_safety
from macsim.solver.settings import Settings
from macsim.solver.table import Table, key

RARE = 1e-7  # a belief that is reached less often than this gets no node of its own
MOST_SITUATIONS = 200_000  # states over all nodes, which bounds the memory that the exact cost takes
MOST_BACKUPS = 20
SETTLED = 1e-3


def extract(start: Belief, table: Table, model: Model, settings: Settings) -> Controller:
    """Beliefs of equal key share a node. The likeliest get one first, and the rest borrow one."""
    beliefs, nodes = _walk(start, table, model, settings)
    numbers = {found: number for number, found in enumerate(nodes)}
    # A node is right for any belief with the same possible states.
    alike = defaultdict(list)
    for found in nodes:
        alike[_support(beliefs[found])].append(found)
    weights = {
        support: np.array([_in_order(beliefs[found]) for found in group]) for support, group in alike.items()
    }

    def link(edge: Edge) -> Edge:
        if edge.node in numbers:
            return edge._replace(node=numbers[edge.node])
        belief = beliefs[edge.node]
        support = _support(belief)
        if support not in alike:
            return to_safety(edge, len(nodes))
        nearest = np.abs(weights[support] - _in_order(belief)).sum(axis=1).argmin()
        return edge._replace(node=numbers[alike[support][nearest]])

    linked = [node.relinked(link) for node in nodes.values()]
    return Controller.from_nodes(linked + safe_rule(len(nodes))).trimmed()


def _walk(
    start: Belief, table: Table, model: Model, settings: Settings
) -> tuple[list[Belief], dict[int, Node]]:
    """The beliefs that were met, and a node for the likeliest of them. Edges lead to indices of beliefs."""
    beliefs, indices = [start], {key(start, model.q): 0}
    reach = defaultdict(float, {0: 1.0})
    queue = [(-1.0, 0)]
    nodes: dict[int, Node] = {}
    situations = 0
    while queue and len(nodes) < settings.nodes and situations < MOST_SITUATIONS:
        _, index = heapq.heappop(queue)
        if index in nodes:
            continue
        belief = beliefs[index]
        situations += len(belief.states)
        action = _settled_action(belief, table, model)
        send = probabilities(action, belief.clusters, settings.d)
        edges: list[Edge | None] = [None, None, None]
        for feedback in FEEDBACKS:
            chance, after, labels = update(belief, action, feedback, model)
            if after.states.any():
                found = indices.setdefault(key(after, model.q), len(beliefs))
                if found == len(beliefs):
                    beliefs.append(after)
                edges[feedback] = Edge(found, *_moves(send, feedback, labels))
                if found not in nodes:
                    reach[found] += reach[index] * chance
                    if reach[found] > RARE:
                        heapq.heappush(queue, (-reach[found], found))
            elif len(after.states):
                edges[feedback] = Edge(END, (None,) * len(send), (None,) * len(send))
        nodes[index] = Node(send, (edges[0], edges[1], edges[2]))
    return beliefs, nodes


def _settled_action(belief: Belief, table: Table, model: Model) -> Action:
    """Back the belief up until its value holds still.

    A trial that takes a useless action comes back and raises the value. A controller would take it for ever.
    """
    value = -np.inf
    for _ in range(MOST_BACKUPS):
        before = value
        action, value = back_up(belief, table, model)
        if abs(value - before) < SETTLED * value:
            break
    return action


def _moves(send: tuple[float, ...], feedback: int, labels: Integers) -> tuple[Moves, Moves]:
    """Where each cluster's silent terminals go, and where its colliders go."""
    places = [None if label == NEVER else label for label in labels.tolist()]
    split = len(places) > len(send)
    silent = tuple(places[cluster] if p < 1 else None for cluster, p in enumerate(send))
    sent = tuple(
        places[-1 if split else cluster] if p > 0 and feedback == COLLISION else None
        for cluster, p in enumerate(send)
    )
    return silent, sent


def _support(belief: Belief) -> tuple[int, bytes]:
    return belief.clusters, np.sort(belief.states).tobytes()


def _in_order(belief: Belief) -> Reals:
    return belief.weights[belief.states.argsort()]
