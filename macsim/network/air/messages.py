"""What a node makes of a frame that it decodes, and who is waiting for one."""

from dataclasses import dataclass
from typing import Any, Protocol

from macsim.network.air.links import Links
from macsim.network.air.site import Frame, name_of
from macsim.network.packet import Packet


@dataclass(slots=True)
class Message:
    """A frame that a node has decoded, as `receive` gives it."""

    sender: int | str | None
    """A terminal's id, or a receiver's name such as "R0". To answer, pass it as `to`. None if garbled."""
    content: Any
    """The listener's own copy of what the sender gave to `transmit`."""
    packet: Packet | None
    """The listener's own copy of the frame's packet, if it has one. Copies of one packet are equal."""
    start: int
    """The tick at which the frame began to reach the listener."""
    end: int
    """The tick at which it ended there."""
    channel: int | str
    """The channel on which it came."""
    power: float
    """In dBm, at the listener."""
    margin: float | None = None
    """The dB by which `power` is above the listener's sensitivity, if it has one."""


class Ear(Protocol):
    """A station that has called `receive`."""

    since: int
    """The tick from which it has listened without a break."""
    hears_garbled: bool

    def is_with(self, audience: "Audience") -> bool: ...
    def give(self, message: Message) -> None: ...


class Audience:
    """Those who are in `receive` on one channel. A frame costs nothing for anyone else."""

    def __init__(self, channel: int | str, receivers: range, links: Links) -> None:
        self.ears: dict[int, dict[Ear, None]] = {}
        """By node. One that has stopped listening stays until a frame finds that out."""
        self.packets_sent = [0, 0]
        """To terminals that were asleep, and to those that were awake."""
        self.channel, self._receivers, self._links = channel, receivers, links

    def ready_for(self, frame: Frame, node: int) -> list[Ear]:
        """The ears at a node that could catch a frame. A terminal's must have heard it begin."""
        ready, ears = [], self.ears.get(node, {})
        for ear in [*ears]:
            if not ear.is_with(self):
                del ears[ear]
            elif ear.since <= frame.start or node in self._receivers:
                ready.append(ear)
        if not ears:
            self.ears.pop(node, None)
        return ready

    def all_ready_for(self, frame: Frame) -> dict[int, list[Ear]]:
        ready = {node: self.ready_for(frame, node) for node in [*self.ears]}
        self.ears = dict(self.ears)  # a dict that was once large stays slow to go through
        return ready

    def message(self, frame: Frame, node: int, content: Any, packet: Packet | None) -> Message:
        sender, level = name_of(frame.sender, self._receivers.start), self._links.level(frame, node)
        needed = self._links.sensitivity(self._links.mode_of(frame), node)
        margin = None if needed is None else level - needed
        return Message(sender, content, packet, frame.start, frame.end, self.channel, level, margin)

    def garble(self, frame: Frame, node: int) -> Message:
        """What is left of a frame that a node hears, and cannot decode."""
        return Message(None, None, None, frame.start, frame.end, self.channel, self._links.level(frame, node))

    def tell_of_delivery(self, frame: Frame, packet: Packet) -> None:
        """A verb other than `transmit` has delivered a packet to the addressee of a frame."""
        for ear in self.ready_for(frame, frame.to):
            ear.give(self.message(frame, frame.to, None, packet.journey.packet if packet.journey else packet))
