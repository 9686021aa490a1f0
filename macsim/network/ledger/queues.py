"""Packets enter and leave the network only through a queue."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from macsim.network.clock import Pending
from macsim.network.packet import GuardedPacket, Packet
from macsim.network.records.energy import Meter
from macsim.network.records.packets import PacketRecords
from macsim.network.records.totals import DELIVERED, GIVEN_UP, REFUSED
from macsim.network.setup import Group
from macsim.network.sizes import Size


@dataclass(eq=False, slots=True)
class Backlog:
    """The packets held for one receiver. Only shortcuts may look at it, never protocols."""

    packets: int = 0
    on_arrival: Pending | None = None
    has_other_frames: bool = False
    """Whether a node may send with no packet waiting, so that no slot is sure to be idle."""

    def expect_other_frames(self) -> None:
        self.has_other_frames = True
        if self.on_arrival:
            self.on_arrival.wake()
            self.on_arrival = None


class FewPackets(list[Packet]):
    """Reads as a deque does, in an eighth of its memory. It would be slow for a long queue."""

    __slots__ = ()
    maxlen = None

    def copy(self) -> deque[Packet]:  # type: ignore[override]
        return deque(self)

    __copy__ = copy

    def popleft(self) -> Packet:
        return self.pop(0)


class Source:
    """What the queues of a group share."""

    def __init__(self, group: Group, sizes: Iterator[Size], records: PacketRecords, guarded: int) -> None:
        """The first `guarded` packets refuse a protocol's changes. Guarding all of them would be slow."""
        self.group, self.sizes, self.records = group, sizes, records
        self.limit = group.queue_limit or math.inf
        self.refills, self.samples_at_will = group.traffic.refills, group.traffic.samples_at_will
        self.new_packet: Callable[[int, int, Size], Packet] = self._guarded_packet if guarded else Packet
        is_one_rush = group.traffic.total(group.terminals) is not None  # so each terminal gets one packet
        self.container: Callable[[], deque[Packet] | FewPackets] = FewPackets if is_one_rush else deque
        self.journeys: dict[Any, None] = {}
        """Those of its packets that are not over."""
        self.resize: Callable[[Size], Size] = lambda size: size
        """The size that another terminal's packet has, if one of its own terminals sends it."""
        self._guarded = guarded

    def resized(self, resize: Callable[[Size], Size], is_usual: bool) -> "Source":
        """The source of those of its terminals that send in one mode, which may be the group's usual one."""
        resize = cache(resize)
        sizes = self.sizes if is_usual else map(resize, self.sizes)
        source = Source(self.group, sizes, self.records, self._guarded)
        source.journeys, source.resize = self.journeys, resize
        return source

    def _guarded_packet(self, terminal: int, now: int, size: Size) -> Packet:
        self._guarded -= 1
        if not self._guarded:
            self.new_packet = Packet
        return GuardedPacket(terminal, now, size)


class Queue:
    """`row` is its terminal's place in the records. It has a `meter` if it listens while it holds packets."""

    __slots__ = (
        *("backlog", "busy_since", "collided", "meter", "on_arrival", "packets", "row", "sent", "source"),
        *("requests", "requests_collided", "terminal"),
    )

    def __init__(self, terminal: int, row: int, source: Source, backlog: Backlog) -> None:
        self.terminal, self.row = terminal, row
        self.source, self.backlog = source, backlog
        self.packets = source.container()
        self.on_arrival: Pending | None = None
        self.meter: Meter | None = None
        self.busy_since = self.sent = self.collided = self.requests = self.requests_collided = 0

    def admit(self, now: int, packet: Packet | None = None) -> bool:
        """Take a packet if there is room, by default a new one of the terminal's own."""
        source, packets, backlog = self.source, self.packets, self.backlog
        packet = packet or source.new_packet(self.terminal, now, next(source.sizes))
        if not packets:
            self.busy_since = now
            if self.meter:
                self.meter.wake()
        elif len(packets) >= source.limit:
            packet.holder = None
            if not packet.journey:
                source.records.add(self.row, packet, REFUSED, now)
            return False
        packets.append(packet)
        backlog.packets += 1
        if self.on_arrival:
            self.on_arrival.wake(packet)
            packet.given_by, self.on_arrival = self.on_arrival, None
        if backlog.on_arrival:
            backlog.on_arrival.wake()
            backlog.on_arrival = None
        return True

    def bring(self, now: int, size: Size | None = None) -> Packet:
        """A new packet of the terminal's own arrives. If there is no room for it, it has no holder."""
        packet = self._new_packet(self.terminal, now, size)
        self.admit(now, packet)
        return packet

    def listen_with(self, meter: Meter | None) -> None:
        """From now on its packets keep this radio awake, or none."""
        if self.packets and self.meter:
            self.meter.sleep()
        if self.packets and meter:
            meter.wake()
        self.meter = meter

    def change_source(self, source: Source) -> None:
        """Its terminal has changed its mode, so that all its packets take another time."""
        self.source = source
        for packet in self.packets:
            length = source.resize(Size(packet.length, packet.payload)).length
            packet.length, packet.remaining = length, -(-packet.remaining * length // packet.length)

    def _new_packet(self, holder: int, now: int, size: Size | None) -> Packet:
        source = self.source
        return source.new_packet(holder, now, source.resize(size) if size else next(source.sizes))

    def arrive(self, packet: Packet, ticks: int, now: int, is_acknowledged: bool) -> bool:
        """So many ticks of a packet have reached its destination. Gives whether they have completed it."""
        missing = packet.remaining
        if missing > ticks:
            packet.remaining -= ticks
            return False
        packet.remaining = 0
        if packet.journey:
            missing = not packet.journey.is_settled
            packet.journey.arrive(packet, now)
        elif missing:  # a copy, sent after a lost ACK or as a replica, is recognised and counts once
            self.source.records.add(self.row, packet, DELIVERED, now)
        if is_acknowledged and not packet.delivered:
            packet.delivered = True
            self.release(packet, now)
        return missing > 0

    def release(self, packet: Packet, now: int) -> None:
        """Its holder lets go of a packet. If nobody else has it and it has not arrived, it is a drop."""
        if packet.holder is None:
            raise ValueError(f"terminal {self.terminal} dropped a packet while it was sending it")
        packet.holder = packet.given_by = None
        journey = packet.journey
        if queue := journey.take_holder(packet) if journey else self:  # what comes down waits elsewhere
            queue.packets.remove(packet)
            queue.backlog.packets -= 1
            if queue.meter and not queue.packets:
                queue.meter.sleep()
        if journey:
            journey.let_go(packet, now)
            return
        if packet.remaining:
            self.source.records.add(self.row, packet, GIVEN_UP, now)
        if self.source.refills:
            self.admit(now)
