"""The safe rule, which finishes from any state, and the repair that sends endless loops to it."""

import numpy as np

from macsim.policy.chain import explore
from macsim.policy.controller import END, Controller, Edge, Moves, Node

LAPS = 16  # steps around a suspect loop before the safe rule takes over


def safe_rule(first: int) -> list[Node]:
    """Two nodes, numbered from `first`. Everyone sends; after a collision, contenders toss until one wins."""
    everyone, contention = first, first + 1
    end = Edge(END, (None,), (None,))
    nobody = (None, None)
    return [
        Node((1.0,), (end, end, Edge(contention, (None,), (1,)))),
        Node(
            (0.0, 0.5),
            (
                Edge(contention, (0, 1), nobody),
                Edge(everyone, (0, 0), nobody),
                Edge(contention, (0, 0), (None, 1)),
            ),
        ),
    ]


def to_safety(edge: Edge, first: int) -> Edge:
    """The edge, redirected so that everyone who is left starts the safe rule at node `first`."""

    def gathered(moves: Moves) -> Moves:
        return tuple(None if to is None else 0 for to in moves)

    return Edge(first, gathered(edge.silent), gathered(edge.sent))


def repaired(controller: Controller, terminals: int) -> Controller:
    """Unroll each loop that some state can never leave, and end its last lap in the safe rule.

    Merging beliefs makes such loops: waiting for a cluster to speak never ends if the cluster is empty.
    The likely states leave within a few laps as before, so the mean cost hardly changes.
    """
    chain = explore(controller, terminals)
    looping: list[int] = np.unique(chain.node[chain.traps()]).tolist()
    if not looping:
        return controller
    nodes = [controller.node(index) for index in range(len(controller))]
    safe = len(nodes) + LAPS * len(looping)

    def on_lap(index: int, lap: int) -> Node:
        def onward(edge: Edge) -> Edge:
            if edge.node not in looping:
                return edge
            if lap == LAPS:
                return to_safety(edge, safe)
            return edge._replace(node=len(controller) + lap * len(looping) + looping.index(edge.node))

        return controller.node(index).relinked(onward)

    for index in looping:
        nodes[index] = on_lap(index, 0)
    nodes += [on_lap(index, lap) for lap in range(1, LAPS + 1) for index in looping]
    return Controller.from_nodes(nodes + safe_rule(safe))
