"""Who hears whom. Terminals are nodes 0 to N - 1, and receiver r is node N + r."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from macsim.network.randomness import Purpose, scalar_stream

Position = tuple[float, ...]
"""x, y and perhaps z."""

_ROW = 2**32  # a tile's number is its row times this, plus its column


class Tiles:
    """Squares that cover a map, so that what is near a node is found without a look at all the others."""

    def __init__(self, positions: Sequence[Position], usual: float) -> None:
        """`usual` is the distance that most questions are about. A tile is a little wider."""
        self._positions, places = positions, np.array(positions, float)[:, :2]
        self._side = 1.001 * max(usual, 1e-9, 1e-9 * float(np.abs(places).max()))  # so that the rows fit
        steps = places / self._side
        rows, columns = (steps - steps.min(axis=0)).astype(np.int64).T
        self.of: list[int] = (rows * _ROW + columns).tolist()
        """Each node's tile."""
        self._used = set(self.of)
        self.count = len(self._used)
        """Of tiles with nodes on them. If there is only one, its number is 0."""

    def around(self, tile: int, metres: float) -> list[int]:
        """Tiles that hold all nodes within so many metres of any node on a tile."""
        width = metres / self._side + 1e-4  # with room for rounding
        if not 2 * width < math.sqrt(self.count):
            return [*self._used]
        steps = range(-math.ceil(width), math.ceil(width) + 1)
        tiles = (tile + rows * _ROW + columns for rows in steps for columns in steps)
        return [one for one in tiles if one in self._used]

    def within(self, node: int, metres: float) -> Iterator[int]:
        """The nodes within so many metres of a node, itself included, in no order."""
        places, own = self._positions, self._positions[node]
        for tile in self.around(self.of[node], metres):
            yield from (other for other in self._nodes[tile] if math.dist(own, places[other]) <= metres)

    @cached_property
    def _nodes(self) -> dict[int, list[int]]:
        nodes: dict[int, list[int]] = {tile: [] for tile in self._used}
        for node, tile in enumerate(self.of):
            nodes[tile].append(node)
        return nodes


@dataclass(frozen=True)
class Topology:
    receivers: int
    receiver_of: tuple[int, ...]
    """Each terminal's receiver, counted from 0."""
    hears: tuple[frozenset[int], ...] | None
    """For each node, the nodes that it hears, itself included. Hearing is mutual. None if all hear all."""
    positions: tuple[Position, ...] | None = None
    range: float = math.inf
    """No two nodes that are farther apart hear each other."""

    @property
    def terminals(self) -> int:
        return len(self.receiver_of)

    def limited_to(self, metres: float | None) -> "Topology":
        """The same places, at which only those within a range hear each other."""
        if metres is None:
            return self
        assert self.positions
        metres *= 1 + 1e-9  # or rounding could part nodes that are exactly one range apart
        tiles = Tiles(self.positions, metres)
        heard = ({*tiles.within(node, metres)} for node in range(len(self.positions)))
        return replace(self, hears=tuple(map(frozenset, heard)), range=metres)

    def unreachable(self) -> list[int]:
        """The terminals that do not hear their own receiver."""
        pairs = enumerate(zip(self.receiver_of, self.hears or (), strict=False))
        return [terminal for terminal, (own, heard) in pairs if self.terminals + own not in heard]

    @cached_property
    def members(self) -> list[list[int]]:
        """The terminals of each cell."""
        cells: list[list[int]] = [[] for _ in range(self.receivers)]
        for terminal, receiver in enumerate(self.receiver_of):
            cells[receiver].append(terminal)
        return cells

    @cached_property
    def overlapping(self) -> set[int]:
        """The cells in which some node hears a node of another cell."""
        if self.hears is None:
            return set(range(self.receivers)) if self.receivers > 1 else set()
        cells = ({*members, self.terminals + index} for index, members in enumerate(self.members))
        return {index for index, cell in enumerate(cells) if any(self.hears[node] - cell for node in cell)}


@dataclass(frozen=True)
class Placement:
    """Terminals at random, uniformly over the ground within `radius` of a receiver, or of their own."""

    radius: float
    range: float | None
    receivers: tuple[Position, ...]
    receiver_of: tuple[int, ...] | None

    def draw(self, terminals: int, seed: int, replication: int) -> Topology:
        rng = scalar_stream(seed, replication, Purpose.TOPOLOGY)
        drawn: list[Position] = []
        while len(drawn) < terminals:
            centres = [self.receivers[self.receiver_of[len(drawn)]]] if self.receiver_of else self.receivers
            x, y, *_ = rng.choice(centres)
            radius, angle = self.radius * math.sqrt(rng.random()), rng.uniform(0, math.tau)
            point = (x + radius * math.cos(angle), y + radius * math.sin(angle))
            # Ground that k discs cover is hit k times as often, so only one hit in k is kept.
            if rng.random() * sum(math.dist(point, centre[:2]) <= self.radius for centre in centres) < 1:
                drawn.append(point)
        return from_positions(drawn, self.receivers, self.range, self.receiver_of)


def from_links(receiver_of: Sequence[int], receivers: int, links: Iterable[tuple[int, int]]) -> Topology:
    hears = [{node} for node in range(len(receiver_of) + receivers)]
    for one, other in links:
        hears[one].add(other)
        hears[other].add(one)
    return Topology(receivers, tuple(receiver_of), tuple(map(frozenset, hears)))


def from_positions(
    terminals: Sequence[Position],
    receivers: Sequence[Position],
    radio_range: float | None,
    receiver_of: Sequence[int] | None = None,
) -> Topology:
    """Nodes within range hear each other, or all do. By default a terminal has the nearest receiver."""
    nodes = [*terminals, *receivers]
    if any(len(node) == 3 for node in nodes):
        nodes = [(*node, 0.0)[:3] for node in nodes]
    if receiver_of is None:
        stations = list(enumerate(nodes[len(terminals) :]))
        nearest = (min((math.dist(node, place), index) for index, place in stations) for node in nodes)
        receiver_of = [index for _, index in nearest][: len(terminals)]
    return Topology(len(receivers), tuple(receiver_of), None, tuple(nodes)).limited_to(radio_range)


def hidden_pair(terminals: int = 2) -> Topology:
    """A → B ← C, with A and C deaf to each other. Further terminals join A and C by turns."""
    return from_positions(_two_sides(terminals, 1.0), [(0.0, 0.0)], radio_range=1.0)


def exposed_pair(terminals: int = 2) -> Topology:
    """A ← B, C → D, where B and C hear each other. Further terminals join B and C by turns."""
    return from_positions(_two_sides(terminals, 0.5), [(-1.5, 0.0), (1.5, 0.0)], radio_range=1.0)


def _two_sides(terminals: int, offset: float) -> list[Position]:
    return [(offset if terminal % 2 else -offset, 0.0) for terminal in range(terminals)]
