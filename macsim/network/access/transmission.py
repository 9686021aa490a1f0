"""`transmit`: a frame from any node to any other, or to all. Each listener decodes it or not for itself."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from simpy import Event

from macsim.network.air.kinds import CONTROL, DATA_UNTOLD, Kind
from macsim.network.air.messages import Ear
from macsim.network.air.site import EVERYONE, Frame, Settings
from macsim.network.channel import COLLIDED, LOST, OK
from macsim.network.clock import LATE, WAIT, Alarm
from macsim.network.ledger.journeys import Journey
from macsim.network.packet import Packet
from macsim.network.port import Port


def transmit(
    port: Port,
    to: int,
    length: int,
    content: Any,
    packet: Packet | None,
    settings: Settings,
    always_on: Sequence[Port] = (),
    kind: Kind = CONTROL,
    hold: int = 0,
) -> Event:
    """Fires as the frame ends at its sender. The terminals in `always_on` hear it without a `receive`."""
    channel, env = port.channel, port.channel.env
    port.try_to_pay(length)
    if port.is_mute:
        return Alarm(env, length)
    if packet:
        packet = (packet.journey or Journey.of(packet, channel.queues[port.node])).take_off(packet)
    sent = Transmission(
        to, length, content, packet, settings, always_on, DATA_UNTOLD if packet else kind, hold
    )
    is_receiver = port.node in channel.receivers
    # A channel shows by itself that a sender is deaf on it. `broadcast` takes a radio for each channel.
    if (is_receiver and not (always_on or kind.is_reply)) or (channel.far and not is_receiver):
        channel.note_sending(port.node, length)
    if channel.far is None:
        sent.launch(port)
        return Alarm(env, length)
    far_port = port.across()
    Alarm(env, channel.far.delay, lambda _: sent.launch(far_port), WAIT)
    if not is_receiver:
        port.begin(env.now + length)
        return Alarm(env, length)
    own = sent.put_on_air(port)  # at the receiver it takes its time now, and drowns what arrives meanwhile
    return Alarm(env, length, lambda _: channel.book_own(own))


class Transmission:
    def __init__(
        self,
        to: int,
        length: int,
        content: Any,
        packet: Packet | None,
        settings: Settings,
        always_on: Sequence[Port],
        kind: Kind,
        hold: int,
    ) -> None:
        self._kind, self._hold = kind, hold
        self._to, self._length, self._packet, self._always_on = to, length, packet, always_on
        self._settings, self._is_frozen = settings, _is_frozen(content)
        self._content = content if self._is_frozen else _copy_of(content)

    def launch(self, port: Port) -> None:
        self._channel, self._frame = port.channel, self.put_on_air(port)
        Alarm(port.channel.env, self._length, self._end)

    def put_on_air(self, port: Port) -> Frame:
        """Whoever it is for, its time is booked as a receiver hears it: its addressee, or its sender's."""
        channel, to, packet = port.channel, self._to, self._packet
        cell = channel.receivers.index(to) if to in channel.receivers else port.cell
        node = receiver = channel.receivers[cell]
        if port.node == receiver:  # it is counted for the terminal that it is for
            node = packet.journey.origin.terminal if packet else to
        booked_at = Port(node, cell, channel, channel.medium.site(receiver))
        usual, port.settings = port.settings, self._settings
        frame = port.transmit(self._kind, booked_at, channel.env.now + self._length, packet)
        frame.to, port.settings = to, usual
        return frame

    def _end(self, _: Event) -> None:
        channel, frame, packet = self._channel, self._frame, self._packet
        if frame.kind.is_reply:
            frame.garbling = channel.faults.garbling(channel.random)
        outcomes = [
            self._hand_to(node, ears) for node, ears in self._listeners().items() if node != frame.sender
        ]
        if not (outcomes or packet) and frame.to == EVERYONE:  # a beacon that nobody was awake for
            outcomes = [COLLIDED if len(frame.heard) > 1 else OK]
        outcome = next((one for one in (OK, COLLIDED) if one in outcomes), LOST)
        if packet and 0 <= frame.to < channel.terminals:
            channel.audience.packets_sent[bool(outcomes)] += 1
        channel.note(frame, outcome)
        channel.end(frame, self._hold, outcome)
        if packet:  # its listeners may forward it until this tick is over
            Alarm(channel.env, self._hold, lambda _: packet.journey.land(channel.env.now), LATE)

    def _listeners(self) -> dict[int, Sequence[Ear]]:
        """The nodes that the frame is for and whose radios are on, each with those who wait for it there."""
        channel, frame, packet = self._channel, self._frame, self._packet
        on = [port.node for port in self._always_on if port.channel is channel]
        if frame.to == EVERYONE:
            ready = channel.audience.all_ready_for(frame)
            on += channel.receivers if packet and packet.destination == "receiver" else ()
        else:
            ready = {frame.to: channel.audience.ready_for(frame, frame.to)}
            on += ready if frame.to in channel.receivers else ()
        return {**dict.fromkeys(on, ()), **{node: ears for node, ears in ready.items() if ears}}

    def _hand_to(self, node: int, ears: Sequence[Ear]) -> str:
        channel, frame, packet = self._channel, self._frame, self._packet
        heard = channel.medium.heard_at(node, frame.start, frame.end)
        if frame not in heard:
            return LOST
        if (outcome := channel.judge(frame, node, heard)) is not OK:
            for ear in ears:
                if ear.hears_garbled and frame.to == node:
                    ear.give(channel.audience.garble(frame, node))
            return outcome
        is_receiver, seen = node in channel.receivers, None
        if packet:
            seen, has_arrived = packet.journey.reach(node, is_receiver, packet, frame.end)
            if has_arrived and self._hold:
                Alarm(channel.env, self._hold, lambda _: packet.journey.arrive(packet, channel.env.now))
            elif has_arrived:
                packet.journey.arrive(packet, frame.end)
        for ear in ears:
            content = self._content if self._is_frozen else deepcopy(self._content)
            ear.give(channel.audience.message(frame, node, content, seen))
        # A receiver that overhears a packet for terminals has not got it any further.
        return LOST if is_receiver and packet and packet.destination != "receiver" else OK


def _is_frozen(content: Any) -> bool:
    """Whether nobody can change it, so that all may share it."""
    if type(content) is frozenset or (isinstance(content, tuple) and not hasattr(content, "__dict__")):
        return all(map(_is_frozen, content))
    return content is None or type(content) in (int, float, str, bytes, bool)


def _copy_of(content: Any) -> Any:
    try:
        return deepcopy(content)
    except (TypeError, RecursionError):
        raise TypeError(
            "a frame's content must be plain data, such as numbers, texts, lists and dicts"
        ) from None
