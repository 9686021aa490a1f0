"""Who hears a frame: those that the topology names, or only those that it reaches strongly enough."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from macsim.network.air.links import NO_MODE, Links
from macsim.network.air.neighbours import Neighbours
from macsim.network.air.site import Frame, Site, occupy
from macsim.network.phy.base import milliwatts
from macsim.network.topology import Topology

_FEW = 8  # listeners. To ask them all is quicker than to keep each sender's neighbours


class Medium:
    """The topology says who hears whom. With `links`, frames have a power too."""

    def __init__(self, topology: Topology | None, links: Links | None = None) -> None:
        self.launch: Callable[[Frame], None] = self._launch if links else occupy
        """Put a frame on the air. Its `reach` is as yet what the topology allows."""
        self._links = links
        self._sites = _sites_by_node(topology.hears) if topology and topology.hears else []
        self._everyone = Site()

    def site(self, node: int, otherwise: Site | None = None) -> Site:
        """A node's view of the medium. A node that would have to begin listening gets `otherwise`."""
        return self._sites[node] if self._sites else self._everyone

    def heard_at(self, node: int, start: int, end: int) -> Sequence[Frame]:
        """The busy period at a node that a frame between these ticks would belong to."""
        return self.site(node).last_period_before(end).frames

    def reach(self, node: int) -> list[Site]:
        """The sites that hear a node's feedback."""
        return self.site(node).reach

    def _launch(self, frame: Frame) -> None:
        assert self._links
        self._links.start(frame)
        occupy(frame)


class SensitiveMedium(Medium):
    """A node hears only the frames that reach it above its sensitivity.

    A frame costs time for each listener that it may reach. So receivers always listen, and a terminal only
    once it has sensed the carrier or waited for a reply.
    """

    _links: Links

    def __init__(
        self, topology: Topology | None, links: Links, receivers: Iterable[int], has_rule: bool = False
    ) -> None:
        """`has_rule` is whether a rule of reception will ask for the frames' powers."""
        super().__init__(None, links)  # `_everyone` hears every frame, for a node that begins to listen
        self._hears, self._tile_of = topology.hears if topology else None, links.tiles.of
        self._needs_powers = has_rule or links.radio.fading
        self._on_tile: dict[int, Site] = defaultdict(Site)  # each hears all that may reach it
        self._is_one_tile = links.tiles.count == 1
        if self._is_one_tile:
            self._on_tile[0] = self._everyone
        self._neighbours = Neighbours(links, self._hears)
        self._listeners = self._neighbours.listeners
        for node in receivers:
            self._begin_to_listen(node)

    def site(self, node: int, otherwise: Site | None = None) -> Site:
        return self._listeners.get(node) or otherwise or self._begin_to_listen(node)

    def heard_at(self, node: int, start: int, end: int) -> Sequence[Frame]:
        if node in self._listeners:
            return self._listeners[node].last_period_before(end).frames
        frames = self._on_tile[self._tile_of[node]].last_period_before(end).frames
        overlapping = (frame for frame in frames if frame.end > start and frame.start < end)
        return [frame for frame in overlapping if self._is_audible(frame, node)]

    def reach(self, node: int) -> list[Site]:
        """Feedback goes in the mode that reaches farthest, and does not fade."""
        links, near = self._links, self._neighbours.of(node, None, NO_MODE)
        needed, gains = milliwatts(links.radio.sensitivity), zip(near.sites, near.gains, strict=True)
        return [site for site, gain in gains if links.usual_power * gain >= needed]

    def _is_audible(self, frame: Frame, node: int) -> bool:
        return (not self._hears or node in self._hears[frame.sender]) and self._links.is_audible(frame, node)

    def _begin_to_listen(self, node: int) -> Site:
        site, tile = Site(node), self._tile_of[node]
        self._neighbours.add(node, site)
        for frame in self._everyone.period.frames:
            if tile in frame.tiles and self._is_audible(frame, node):
                frame.reach.append(site)
                occupy(frame, [site])
        return site

    def _launch(self, frame: Frame) -> None:
        self._links.start(frame)
        frame.reach = self._sites_reached(frame)
        frame.tiles, sites = (0,), [self._everyone, *frame.reach]
        if not self._is_one_tile:
            tile = self._tile_of[frame.sender]
            frame.tiles = self._neighbours.tiles_around(tile, frame.settings.power, frame.mode)
            sites += map(self._on_tile.__getitem__, frame.tiles)
        occupy(frame, sites)

    def _sites_reached(self, frame: Frame) -> list[Site]:
        if len(self._listeners) <= _FEW:
            return [site for node, site in self._listeners.items() if self._is_audible(frame, node)]
        near = self._neighbours.of(frame.sender, frame.settings.power, frame.mode)
        if not self._needs_powers:
            return near.sites.copy()
        is_audible, gains = self._links.is_audible, zip(near.sites, near.gains, strict=True)
        return [site for site, gain in gains if is_audible(frame, site.node, gain)]  # type: ignore[arg-type]


def _sites_by_node(hears: Sequence[frozenset[int]]) -> list[Site]:
    members: dict[frozenset[int], list[int]] = {}
    for node, heard in enumerate(hears):
        members.setdefault(heard, []).append(node)
    sites = {nodes[0]: Site(nodes[0] if len(nodes) == 1 else None) for nodes in members.values()}
    for first, site in sites.items():
        site.reach = [sites[other] for other in sorted(hears[first]) if other in sites]
    return [sites[members[heard][0]] for heard in hears]
