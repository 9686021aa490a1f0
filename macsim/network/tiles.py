"""Squares that cover a map, so that what is near a node is found without a look at all the others."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

Position = tuple[float, ...]
"""x, y and perhaps z."""

_ROW = 2**32  # a tile's number is its row times this, plus its column


class Tiles:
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
