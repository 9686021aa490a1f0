"""The terminals' queues: the only place where packets enter and leave them."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from macsim.network.clock import Pending
from macsim.network.packet import Packet
from macsim.network.records.packets import PacketRecords
from macsim.network.setup import Setup
from macsim.network.traffic import Saturated


@dataclass(slots=True)
class Backlog:
    """The packets that a cell's terminals hold. Only shortcuts may look at it, never protocols."""

    packets: int = 0
    on_arrival: Pending | None = None


class Queue:
    """One terminal's packets, and the event for which it waits while it has none."""

    __slots__ = ("backlog", "on_arrival", "packets")

    def __init__(self, backlog: Backlog) -> None:
        self.packets: deque[Packet] = deque()
        self.backlog = backlog
        self.on_arrival: Pending | None = None


class Queues:
    def __init__(self, setup: Setup, records: PacketRecords) -> None:
        self.by_terminal: dict[int, Queue] = {}
        self._records = records
        self._length = setup.timing.packet
        self._limit = setup.queue_limit or math.inf
        self._saturated = isinstance(setup.traffic, Saturated)

    def open(self, terminal: int, backlog: Backlog) -> Queue:
        queue = self.by_terminal[terminal] = Queue(backlog)
        return queue

    def admit(self, terminal: int, now: int) -> None:
        """A packet arrives."""
        queue, packet = self.by_terminal[terminal], Packet(terminal, now, self._length)
        self._records.arrive(terminal, now)
        if len(queue.packets) >= self._limit:
            self._records.drop(terminal, packet, now)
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
            self._records.drop(terminal, packet, now)
        if self._saturated:
            self.admit(terminal, now)

    def held(self) -> Iterator[tuple[int, Packet]]:
        """The packets that their receivers do not have yet, each with its terminal."""
        for terminal, queue in self.by_terminal.items():
            yield from ((terminal, packet) for packet in queue.packets if packet.remaining)
