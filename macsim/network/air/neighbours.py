"""Which listeners a sender may reach. That is worked out once for each pair, and only for those nearby."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

from macsim.network.air.links import Links
from macsim.network.air.site import Site
from macsim.network.phy.base import Mode

_MOST_KEPT = 2**24  # pairs of a sender and a listener, at 16 bytes each
_PER_SENDER = 32  # what its empty lists take, counted in such pairs


class Near:
    """The listeners that may hear one sender, at one power and in one mode."""

    __slots__ = ("asked", "gains", "sites")

    def __init__(self) -> None:
        self.sites: list[Site] = []
        """In the order in which they began to listen."""
        self.gains = array("d")
        self.asked = 0
        """How many nodes listened when it was last brought up to date."""


class Neighbours:
    def __init__(self, links: Links, hears: Sequence[frozenset[int]] | None) -> None:
        self.listeners: dict[int, Site] = {}
        """By node."""
        self.tiles_around = lru_cache(maxsize=2**16)(self._tiles_around)
        self._links, self._hears = links, hears
        self._nodes = array("q")  # the listeners, in the order in which they began
        self._on_tile: dict[int, array[int]] = defaultdict(lambda: array("q"))  # places in that order
        self._kept: dict[tuple[int, float | None, Mode], Near] = {}
        self._room = _MOST_KEPT

    def add(self, node: int, site: Site) -> None:
        """A node begins to listen."""
        self._on_tile[self._links.tiles.of[node]].append(len(self._nodes))
        self._nodes.append(node)
        self.listeners[node] = site

    def of(self, sender: int, dbm: float | None, mode: Mode) -> Near:
        key = sender, dbm, mode
        near = self._kept.get(key) or Near()
        asked, near.asked = near.asked, len(self._nodes)
        if asked < near.asked and (nodes := self._nearby(*key, skipped=asked)):
            if self._kept.pop(key, None):
                self._room += _PER_SENDER + len(near.sites)
            for node, gain in self._links.may_hear(*key, nodes):
                near.sites.append(self.listeners[node])
                near.gains.append(gain)
            if (room := self._room - _PER_SENDER - len(near.sites)) >= 0:
                self._kept[key], self._room = near, room
        return near

    def _nearby(self, sender: int, dbm: float | None, mode: Mode, skipped: int) -> list[int]:
        """The listeners, after the first so many, that the tiles and the topology let hear a sender."""
        tiles = map(self._on_tile.__getitem__, self.tiles_around(self._links.tiles.of[sender], dbm, mode))
        places = sorted(chain(*[own[bisect_left(own, skipped) :] for own in tiles]))
        nodes = map(self._nodes.__getitem__, places)
        return [node for node in nodes if not self._hears or node in self._hears[sender]]

    def _tiles_around(self, tile: int, dbm: float | None, mode: Mode) -> list[int]:
        """Those that a frame from a tile may reach."""
        return self._links.tiles.around(tile, self._links.farthest(dbm, mode))
