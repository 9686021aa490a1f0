"""Media on which frames have a power."""

from collections.abc import Collection
from typing import Any

from macsim.network.medium import Frame, Kind, Medium, Site
from macsim.network.packet import Packet
from macsim.network.radio.links import Links
from macsim.network.topology import Topology


class PoweredMedium(Medium):
    """Who hears whom is still fixed by the topology."""

    def __init__(self, topology: Topology | None, links: Links) -> None:
        super().__init__(topology)
        self._links = links
        self.transmit = self._transmit

    def _transmit(self, *description: Any) -> Frame:
        frame = Frame(*description)
        self._links.start(frame)
        return frame


class SensitiveMedium(Medium):
    """A node hears only the frames that reach it above its sensitivity.

    A frame costs time for each listener. So receivers always listen, and a terminal only once it has
    sensed the carrier or waited for a reply.
    """

    def __init__(self, topology: Topology | None, links: Links) -> None:
        super().__init__(None)
        self._links, self._hears = links, topology and topology.hears
        self._everything = Site()  # hears every frame, for a terminal that begins to listen during one
        receivers = range(links.terminals, links.terminals + (topology.receivers if topology else 1))
        self._listeners = {node: Site(node) for node in receivers}
        self.transmit = self._transmit

    def site(self, node: int, otherwise: Site | None = None) -> Site:
        return self._listeners.get(node) or otherwise or self._begin_to_listen(node)

    def reach(self, node: int) -> list[Site]:
        """Under LoRa, feedback goes at the highest spreading factor."""
        links = self._links
        needed = min(links.sensitivities.values()) / links.sent_power(node)
        return [
            self._listeners[other] for other in self._candidates(node) if links.gain(node, other) >= needed
        ]

    def _candidates(self, node: int) -> Collection[int]:
        return (
            [other for other in self._listeners if other in self._hears[node]]
            if self._hears
            else self._listeners
        )

    def _begin_to_listen(self, node: int) -> Site:
        site = self._listeners[node] = Site(node)
        for frame in self._everything.period.frames:
            if node in self._candidates(frame.sender) and self._is_audible(frame, node):
                frame.add_listener(site)
        return site

    def _is_audible(self, frame: Frame, node: int) -> bool:
        signal = self._links.signal(frame, node)
        return signal.power >= self._links.sensitivities[signal.spreading_factor] or node == frame.sender

    def _transmit(
        self,
        kind: Kind,
        terminal: int,
        receiver: int,
        origin: Site,
        target: Site,
        start: int,
        end: int,
        packet: Packet | None,
    ) -> Frame:
        frame = Frame(kind, terminal, receiver, self._everything, self._everything, start, end, packet)
        self._links.start(frame)
        frame.origin, frame.reach = origin, []
        for node in self._candidates(frame.sender):
            if self._is_audible(frame, node):
                frame.add_listener(self._listeners[node])
        frame.heard = target.period.frames if target in frame.reach else ()
        return frame
