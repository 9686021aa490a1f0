"""The terminals' queues: the only place where packets enter and leave them."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median_low

from macsim.network.clock import Pending
from macsim.network.packet import GuardedPacket, Packet
from macsim.network.records.packets import GIVEN_UP, REFUSED, PacketRecords
from macsim.network.setup import Setup
from macsim.network.traffic import Saturated


@dataclass(slots=True)
class Backlog:
    """The packets that a cell's terminals hold. Only shortcuts may look at it, never protocols."""

    packets: int = 0
    on_arrival: Pending | None = None


class Queue:
    """One terminal's packets, and the event for which it waits while it has none."""

    __slots__ = ("backlog", "busy_since", "on_arrival", "packets")

    def __init__(self, backlog: Backlog) -> None:
        self.packets: deque[Packet] = deque()
        self.backlog = backlog
        self.busy_since = 0
        self.on_arrival: Pending | None = None


class Queues:
    def __init__(self, setup: Setup, records: PacketRecords, guarded: int) -> None:
        """The first `guarded` packets refuse a protocol's changes. That is too slow for all."""
        self.by_terminal: dict[int, Queue] = {}
        self._records = records
        self._guarded = guarded
        self._new_packet: Callable[[int, int, int], Packet] = self._guarded_packet if guarded else Packet
        self._length = setup.timing.packet
        self._limit = setup.queue_limit or math.inf
        self._saturated = isinstance(setup.traffic, Saturated)

    def open(self, terminal: int, backlog: Backlog) -> Queue:
        queue = self.by_terminal[terminal] = Queue(backlog)
        return queue

    def admit(self, terminal: int, now: int) -> None:
        """A packet arrives."""
        queue, packet = self.by_terminal[terminal], self._new_packet(terminal, now, self._length)
        if not queue.packets:
            queue.busy_since = now
        elif len(queue.packets) >= self._limit:
            self._records.add(terminal, packet, REFUSED, now)
            return
        queue.packets.append(packet)
        backlog = queue.backlog
        backlog.packets += 1
        if queue.on_arrival:
            queue.on_arrival.wake(packet)
            queue.on_arrival = None
        if backlog.on_arrival:
            backlog.on_arrival.wake()
            backlog.on_arrival = None

    def release(self, terminal: int, packet: Packet, now: int) -> None:
        """Take a packet out of its queue. It is a drop unless the receiver has it."""
        if packet.holder is None:
            raise ValueError(f"terminal {terminal} dropped a packet while it was sending it")
        packet.holder, queue = None, self.by_terminal[terminal]
        queue.packets.remove(packet)
        queue.backlog.packets -= 1
        if packet.remaining:
            self._records.add(terminal, packet, GIVEN_UP, now)
        if self._saturated:
            self.admit(terminal, now)

    def held(self) -> Iterator[tuple[int, Packet]]:
        """The packets that their receivers do not have yet, each with its terminal."""
        for terminal, queue in self.by_terminal.items():
            yield from ((terminal, packet) for packet in queue.packets if packet.remaining)

    def missing(self) -> int:
        """The packets that left their queues without passing through here."""
        queues = self.by_terminal.values()
        cells = {id(queue.backlog): queue.backlog.packets for queue in queues}
        return sum(cells.values()) - sum(len(queue.packets) for queue in queues)

    def longest(self, busy_since: int) -> tuple[int, int, int]:
        """Of the queues that have not been empty since a tick: the longest's length and its terminal.

        Last comes the median length of all queues.
        """
        queues = self.by_terminal.items()
        busy = (
            (len(queue.packets), terminal) for terminal, queue in queues if queue.busy_since <= busy_since
        )
        return *max(busy, default=(0, 0)), median_low([len(queue.packets) for _, queue in queues] or [0])

    def _guarded_packet(self, terminal: int, now: int, length: int) -> Packet:
        self._guarded -= 1
        if not self._guarded:
            self._new_packet = Packet
        return GuardedPacket(terminal, now, length)
