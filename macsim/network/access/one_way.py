"""Frames that get no reply on the air, and a look at the carrier."""

from collections.abc import Sequence

from simpy import Event

from macsim.network.air.kinds import DATA, GRANTED, Kind
from macsim.network.air.site import Frame, cells_reached
from macsim.network.clock import Pending
from macsim.network.packet import Packet
from macsim.network.port import Port


class OneWay(Pending):
    """Fires as its frame ends, with whether its addressee decoded it."""

    def __init__(self, port: Port, kind: Kind, to: Port, length: int, packet: Packet | None = None) -> None:
        self.env, self.callbacks, self._channel = port.channel.env, [self._ends], port.channel
        if port.channel.far:
            raise ValueError(
                "a grant could not come at once over a `round_trip`: use `request` or `transmit`"
            )
        if port.battery:
            port.try_to_pay(length, 0, kind.is_request)
        self._frame = port.transmit(kind, to, self.env.now + length, packet)
        self.end_in(length)

    def _ends(self, _: Event) -> None:
        self.give(self._channel.end(self._frame))


def send_scheduled(port: Port, to: Port, packet: Packet, sending: int) -> OneWay:
    """Send on a resource of its own, where nothing can collide with it."""
    channel = port.channel.scheduled
    assert channel
    sender = Port(port.node, port.cell, channel, channel.medium.site(port.node))
    port.begin(channel.env.now + packet.length)
    port.try_to_pay(sending, packet.length - sending)
    sender.is_mute, sender.settings = port.is_mute, port.settings
    return OneWay(sender, GRANTED, to, packet.length, packet)


class Broadcast(OneWay):
    """A data frame for any receiver. Its packet leaves the queue as it ends, delivered or not."""

    def __init__(self, port: Port, to: Port, length: int, packet: Packet) -> None:
        OneWay.__init__(self, port, DATA, to, length, packet)
        packet.remaining = min(packet.remaining, length)  # no ACK is part of it

    def _ends(self, _: Event) -> None:
        frame, channel = self._frame, self._channel
        if len(channel.receivers) > 1:
            self._find_receiver()
        channel.end(frame)
        if frame.packet and not frame.packet.delivered:
            channel.queues[frame.sender].release(frame.packet, self.env.now)
        self.give(None)

    def _find_receiver(self) -> None:
        """Address the frame to the first receiver that decodes it, or else to the first that hears it."""
        frame, channel = self._frame, self._channel
        nodes = [channel.receivers[cell] for cell in cells_reached(frame)]
        nodes.sort(key=lambda node: node != frame.to)  # its own comes first
        hearing = [(node, channel.medium.heard_at(node, frame.start, frame.end)) for node in nodes]
        if hearing:
            frame.to, frame.heard = next((one for one in hearing if self._is_decoded_by(*one)), hearing[0])
            frame.cell = channel.receivers.index(frame.to)

    def _is_decoded_by(self, node: int, heard: Sequence[Frame]) -> bool:
        channel, frame = self._channel, self._frame
        return not channel.was_sending(node, frame) and channel.decoder.decodes(frame, node, heard)


class Sensing(Pending):
    """Fires after some ticks, with whether a radio heard a signal at any of them."""

    def __init__(self, port: Port, ticks: int, propagation: int) -> None:
        self.env, self.callbacks = port.channel.env, [self._ends]
        self._site, self._since = port.listen(), self.env.now - propagation
        self._port, self._start = port, self.env.now
        self._until = self._since + ticks
        self.end_in(ticks)

    def _ends(self, _: Event) -> None:
        owes_reply = self._port.sent_until > self._start
        is_busy = owes_reply or self._site.last_period_before(self._until).end > self._since
        self.give(is_busy and not self._port.is_deaf(self.env.now))
