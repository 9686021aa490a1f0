"""A terminal as a protocol sees it: what a radio could know and do, and nothing else."""

from collections.abc import Mapping

from simpy import Event

from macsim.network.access.backoff import BackoffClock
from macsim.network.access.exchange import Exchange
from macsim.network.access.slots import Receiver
from macsim.network.clock import LONG_AGO, Pending, Ready
from macsim.network.medium import Frame, Kind, Site
from macsim.network.packet import Packet
from macsim.network.queues import Queues
from macsim.network.records.counters import Counters
from macsim.network.stations.cell import Cell
from macsim.network.stations.station import Station, whole_slots, whole_ticks


class Terminal(Station):
    """A sender with a queue of packets. A protocol gets it as the argument of `run`.

    Methods that return an event are there to be yielded: `feedback = yield terminal.send(packet)`.
    """

    def __init__(
        self,
        number: int,
        index: int,
        cell: Cell,
        site: Site,
        receiver: Receiver,
        receivers: Mapping[Cell, Receiver],
        queues: Queues,
        counters: Counters,
    ) -> None:
        Station.__init__(self, receiver, cell.random, counters, None if cell.common_feedback else number)
        self._site, self._receivers, self._queues = site, receivers, queues
        self._queue = queues.open(number, receiver.backlog)
        self._exchange: Exchange | None = None
        self.id = number
        """Its number in the network, from 0."""
        self.index = index
        """Its number in its cell, from 0."""
        self.cell = cell
        """The cell that it belongs to."""
        self.queue = self._queue.packets
        """The packets that it holds, oldest first. Read it; only delivery and `drop` take packets out."""

    def next_packet(self) -> Event:
        """Give the oldest packet as soon as there is one: `packet = yield terminal.next_packet()`.

        The packet stays in the queue until it is delivered or dropped.
        """
        if self.queue:
            return Ready(self.queue[0])
        if self._queue.on_arrival is None:
            self._queue.on_arrival = Pending(self._env)
        return self._queue.on_arrival

    def drop(self, packet: Packet) -> None:
        """Give a packet up, as after its last retry. It leaves the queue, and counts as dropped."""
        if getattr(packet, "holder", None) != self.id:
            raise self._not_held(packet)
        self._queues.release(self.id, packet, self.now)

    # Slots with 0/1/e feedback.

    def send(self, packet: Packet, *, limit: float | None = None, hold: float = 0) -> Event:
        """Send a packet now: `feedback = yield terminal.send(packet)`.

        `packet.delivered` then says if it got through. `limit` sends no more than that many ticks of it.
        On a success, all who hear the receiver are silenced for `hold` ticks.
        """
        if getattr(packet, "holder", None) != self.id:
            raise self._not_held(packet)
        packet.attempts += 1
        length = packet.remaining or self.timing.packet
        if limit is not None and limit < length:
            length = whole_ticks(limit)
        return self._send_in_slot("data", self._receiver, length, packet, hold)

    def request(self, send: bool = True, *, hold: float = 0, cell: Cell | None = None) -> Event:
        """Take part in the reservation round that starts now: `feedback = yield terminal.request()`.

        With `send=False` it only listens. With `hold`, the request is an RTS, whose success silences the
        others for that many ticks. `cell` is one of `cells_heard`, its own by default.
        """
        receiver = self._receiver if cell is None or cell is self.cell else self._receivers[cell]
        if not send:
            return self._hear(receiver.slot(None))
        return self._send_in_slot("rts" if hold else "request", receiver, None, None, hold)

    def finish(self, length: int) -> Event:
        """Signal the end of a turn for `length` ticks: `feedback = yield terminal.finish(length)`."""
        return self._send_in_slot("finish", self._receiver, whole_ticks(length), None, 0)

    # Carrier sense, and frames that are answered on the air.

    @property
    def silent_until(self) -> int:
        """The tick at which the silences announced by others end (802.11's NAV), or `now` if none is on.

        To honour it: `yield terminal.wait(terminal.silent_until - terminal.now)`.
        """
        return self._site.silent_until(self._env.now, terminal=self.id)

    @property
    def senses_busy(self) -> bool:
        """Whether it senses a carrier, or is silenced. Look at it before sending, as CSMA does."""
        now = self._env.now
        return self._site.carrier(now, self.timing.propagation) or self.silent_until > now

    @property
    def cells_heard(self) -> list[Cell]:
        """The cells whose receivers it hears, its own first. It may send each a `request`."""
        others = ((cell, other) for cell, other in self._receivers.items() if other is not self._receiver)
        return [self.cell, *(cell for cell, other in others if cell.size and other.site in self._site.reach)]

    def backoff(self, slots: int) -> Event:
        """Back off as 802.11 does: `yield terminal.backoff(terminal.random.randrange(16))`.

        It waits until the medium has been idle for DIFS, and then for `slots` backoff slots in all.
        """
        clock = self._site.backoff
        if not isinstance(clock, BackoffClock):
            clock = self._site.backoff = BackoffClock(self._env, self._site, self.timing)
        timed_out = self._exchange.timed_out if self._exchange else LONG_AGO
        return clock.wait(self.id, whole_slots(slots), self._env.now, timed_out)

    def handshake(self, hold: float) -> Event:
        """Send an RTS now, and give whether a CTS came: `cleared = yield terminal.handshake(hold)`.

        The CTS silences others for `hold` ticks, counted from when the data may start.
        """
        self._exchange = Exchange(self.id, self._site, self._receiver, None, round(hold))
        return self._exchange

    def exchange(self, packet: Packet, *, hold: float = 0) -> Event:
        """Send a data frame now, and give whether an ACK came: `acked = yield terminal.exchange(packet)`.

        Both frames silence others until `hold` ticks after the ACK.
        """
        if getattr(packet, "holder", None) != self.id:
            raise self._not_held(packet)
        packet.attempts += 1
        self._exchange = Exchange(self.id, self._site, self._receiver, packet, round(hold))
        return self._exchange

    def _send_in_slot(
        self, kind: Kind, receiver: Receiver, length: int | None, packet: Packet | None, hold: float
    ) -> Event:
        now = receiver.last_sent = self._env.now
        slot, end = receiver.slot(length), now + (length or receiver.request_length)
        slot.frames.append(Frame(kind, self.id, receiver.index, self._site, receiver.site, now, end, packet))
        if hold:
            slot.hold = round(hold)
        return slot if self._listener is None else slot.heard_by(self._listener)

    def _not_held(self, packet: object) -> Exception:
        if isinstance(packet, Event):
            return TypeError("that is an event, not a packet: write `packet = yield terminal.next_packet()`")
        cause = "it has left the queue, or is not its own"
        return ValueError(f"terminal {self.id} does not hold this packet: {cause}")
