"""The fate of a packet that is not simply sent to its receiver and acknowledged.

Several nodes may hold it at once, and none of them need know whether it has arrived. So each holder has a
copy of its own, and the journey keeps the truth: it counts once, from its origin to its final destination.
"""

from macsim.network.clock import LONG_AGO
from macsim.network.ledger.queues import Queue
from macsim.network.packet import Packet
from macsim.network.records.totals import DELIVERED, GIVEN_UP, PENDING, REFUSED
from macsim.network.sizes import Size


class Copy(Packet):
    """A packet as another node has it. It is equal to the original, so that a protocol can spot repeats."""

    __slots__ = ()

    def __init__(self, packet: Packet) -> None:
        super().__init__(None, packet.arrival, (packet.length, packet.payload))
        self.journey, self.destination, self.sampled = packet.journey, packet.destination, packet.sampled
        self.frame, self.tag = packet.frame, packet.tag

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Packet) and other.journey is self.journey

    def __hash__(self) -> int:
        return hash(self.journey.packet)


class Journey:
    def __init__(self, packet: Packet, origin: Queue) -> None:
        """The packet counts toward the terminal of `origin`."""
        packet.journey = self
        self.packet, self.origin = packet, origin
        self.is_settled = not packet.remaining
        self._attempts, self._last = packet.attempts, packet
        self._holders: dict[int, Queue] = {}  # by the id of each one's copy
        self._frames = 0  # those that carry it, and are still on their way
        self._copies: dict[int | None, Packet] = {packet.holder: packet}  # by node
        self._offered_at: dict[int, int] = {}
        self._refused_at = LONG_AGO
        self._is_replaced = not origin.source.refills
        origin.source.journeys[self] = None

    @staticmethod
    def of(packet: Packet, queue: Queue) -> "Journey":
        """That of a packet in a queue. It begins now, if the packet has needed none so far."""
        if packet.journey is None:
            Journey(packet, queue).note_holder(packet, queue)
        journey: Journey = packet.journey
        return journey

    def note_holder(self, packet: Packet, queue: Queue) -> None:
        if packet.holder is not None:
            self._holders[id(packet)] = queue

    def note_try(self, packet: Packet, now: int) -> None:
        self._attempts += 1
        if (
            isinstance(packet.destination, int)
            and packet is self.packet
            and packet.remaining == packet.length
        ):
            # It goes down in its terminal's mode, which may have changed while it waited.
            packet.length = packet.remaining = self.origin.source.resize(
                Size(packet.length, packet.payload)
            ).length
        if self.origin.source.samples_at_will and packet is self.packet and packet.remaining == packet.length:
            packet.sampled = now

    def enter(self, queue: Queue, packet: Packet, now: int) -> None:
        """A queue takes the packet, if it has room."""
        packet.holder = queue.terminal
        if queue.admit(now, packet):
            self.note_holder(packet, queue)
        else:
            self._refused_at = now
            self._end_if_lost(now)

    def take_holder(self, packet: Packet) -> Queue | None:
        """The queue that has held this copy until now. One that only a frame carries has none."""
        return self._holders.pop(id(packet), None)

    def let_go(self, packet: Packet, now: int) -> None:
        self._last = packet
        self._end_if_lost(now)
        if packet is self.packet and not self._is_replaced:
            self._is_replaced = True
            self.origin.admit(now)

    def take_off(self, packet: Packet) -> Packet:
        """A frame sets out with the packet. Gives the packet as that frame carries it."""
        self._frames += 1
        return Copy(packet)

    def land(self, now: int) -> None:
        """Such a frame has ended, and its listeners have had their chance to forward the packet."""
        self._frames -= 1
        self._end_if_lost(now)

    def arrive(self, packet: Packet, now: int) -> None:
        """Its final destination has decoded it."""
        self._settle(packet, DELIVERED, now)

    def reach(self, node: int, is_receiver: bool, packet: Packet, now: int) -> tuple[Packet, bool]:
        """A node has decoded it. Gives the packet as that node sees it, and whether it was for that node."""
        if is_receiver or node == packet.destination:
            return self.packet, not is_receiver or packet.destination == "receiver"
        copy = self._copies.get(node) or self._copies.setdefault(node, Copy(packet))
        if copy.holder is None:
            copy.tag, copy.sampled = packet.tag, packet.sampled
        self._offered_at[node] = now
        return copy, False

    def forward(self, packet: Packet, queue: Queue, now: int) -> None:
        node = queue.terminal
        if packet.destination == node:
            return
        if self._offered_at.get(node) != now or packet is not self._copies[node]:
            raise ValueError("forward a `message.packet` at once, before any other `yield` lets time pass")
        if packet.holder is None:
            packet.attempts, packet.delivered = 0, False
            packet.length = packet.remaining = queue.source.resize(Size(packet.length, packet.payload)).length
            self.enter(queue, packet, now)

    def finish(self, now: int) -> None:
        """The run ends."""
        self._settle(self._last, PENDING, now)

    def _end_if_lost(self, now: int) -> None:
        if not (self._holders or self._frames):
            self._settle(self._last, REFUSED if self._refused_at == now else GIVEN_UP, now)
            self.finish(now)
            self.origin.source.journeys.pop(self, None)

    def _settle(self, packet: Packet, fate: int, now: int) -> None:
        if not self.is_settled:
            self.is_settled, whole = True, Copy(packet)
            whole.attempts = self._attempts
            self.origin.source.records.add(self.origin.row, whole, fate, now)


class ToNeighbours(Journey):
    """Every other terminal is its destination, and it has arrived once any of them has it."""

    def __init__(self, packet: Packet, origin: Queue) -> None:
        super().__init__(packet, origin)
        self._decoded_by: set[int] = set()

    def reach(self, node: int, is_receiver: bool, packet: Packet, now: int) -> tuple[Packet, bool]:
        if not is_receiver:
            self._decoded_by.add(node)
        return self.packet, not is_receiver

    def forward(self, packet: Packet, queue: Queue, now: int) -> None:
        raise ValueError("a packet for neighbours goes one hop, and cannot be forwarded")

    def finish(self, now: int) -> None:
        if self.is_settled:
            self.origin.source.records.pairs.add(self.origin.terminal, self.packet.arrival, self._decoded_by)
            self._decoded_by.clear()  # or it would stay until the next garbage collection
        super().finish(now)


class DirectedQueue(Queue):
    """That of a terminal whose traffic is for its neighbours, or comes down to it from its receiver."""

    __slots__ = ("at_receiver",)
    at_receiver: Queue | None
    """Where its packets wait, if they come down."""

    def admit(self, now: int, packet: Packet | None = None) -> bool:
        return super().admit(now, packet) if packet else self.bring(now).holder is not None

    def bring(self, now: int, size: Size | None = None) -> Packet:
        queue = self.at_receiver or self
        packet = self._new_packet(queue.terminal, now, size)
        packet.destination = self.terminal if self.at_receiver else None
        (Journey if self.at_receiver else ToNeighbours)(packet, self).enter(queue, packet, now)
        return packet
