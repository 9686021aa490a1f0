"""A terminal as a protocol sees it: what a radio could know and do, and nothing else."""

from itertools import takewhile

from simpy import Event

from macsim.network.access.backoff import add_clock
from macsim.network.access.exchange import Exchange
from macsim.network.access.one_way import Broadcast, OneWay, Sensing, send_scheduled
from macsim.network.access.slots import OFFERS, Receiver
from macsim.network.access.transmission import transmit
from macsim.network.air.kinds import DATA, FINISH, REQUEST, RTS
from macsim.network.air.site import EVERYONE
from macsim.network.clock import LONG_AGO, Ready
from macsim.network.ledger.queues import Queue
from macsim.network.packet import Packet
from macsim.network.port import Port
from macsim.network.records.counters import Counters
from macsim.network.stations.cell import Cell
from macsim.network.stations.own_radio import OwnRadio
from macsim.network.stations.station import CellSetup, Station, not_held, whole_slots, whole_ticks
from macsim.network.timing import Timing


class Terminal(OwnRadio):
    """A sender with a queue of packets. A protocol gets it as the argument of `run`.

    Methods that return an event are there to be yielded: `feedback = yield terminal.send(packet)`.

    A radio sends one frame at a time. A protocol that starts a second one meanwhile gets a notice.
    """

    _grant: OneWay | None = None

    def __init__(
        self,
        shared: CellSetup,
        channel: int,
        counters: Counters,
        port: Port,
        index: int,
        cell: Cell,
        queue: Queue,
    ) -> None:
        Station.__init__(self, shared, channel, counters, port)
        self._queue = queue
        if port.settings.mode:
            self.timing = shared.modes.timing(shared.timing, port.settings.mode)
        self._exchange: Exchange | None = None
        self.id = queue.terminal
        """Its number in the network, from 0. A receiver that sends down has its name, such as "R0"."""
        self.index = index
        """Its number in its cell, from 0."""
        self.cell = cell
        """The cell that it belongs to."""
        self.queue = queue.packets
        """The packets that it holds, oldest first. Read it; only delivery and `drop` take packets out."""

    @property
    def group(self) -> str:
        """The name of its group, which is empty in a scenario without groups."""
        return self._queue.source.group.name

    def tune(self, channel: int | str) -> None:
        """Send and listen on this channel from now on. The protocol's `picks_channels` must say True.

        It cannot move while it sends or listens. "side" is one more channel, for control frames, which the
        shares of time leave out.
        """
        if self._port.in_use and (self.channels if channel == "side" else channel) != self.channel:
            raise ValueError("a radio uses one channel at a time, and this one is still sending or listening")
        Station.tune(self, channel)

    def next_packet(self) -> Event:
        """Give the oldest packet as soon as there is one: `packet = yield terminal.next_packet()`.

        The packet stays in the queue until it is delivered or dropped.
        """
        if self.queue:
            packet = self.queue[0]
            given = packet.given_by
            if given is None or given.callbacks is not None:  # else it has happened, and can serve again
                given = packet.given_by = Ready(self._env, packet)
            return given
        if self._queue.on_arrival is None:
            self._queue.on_arrival = self._env.pending()
        return self._queue.on_arrival

    def next_arrival(self) -> Event:
        """Give the next packet to arrive, whatever the queue holds: `packet = yield terminal.next_arrival()`.

        One that has arrived at this very tick counts, unless it has been given already.
        """
        now, queue = self._env.now, self._queue
        latest = takewhile(lambda packet: packet.arrival == now, reversed(queue.packets))
        if new := [packet for packet in latest if not packet.given_by]:
            given = new[-1].given_by = Ready(self._env, new[-1])
            return given
        queue.on_arrival = queue.on_arrival or self._env.pending()
        return queue.on_arrival

    def sleep(self, ticks: float) -> Event:
        """Like `wait`, but with the radio off even if the protocol listens while it is "holding" packets."""
        over, queue = self.wait(ticks), self._queue
        if meter := queue.meter:
            queue.listen_with(None)
            over.callbacks.append(lambda _: queue.listen_with(meter))
        return over

    def release(self, packet: Packet) -> None:
        """Let go of a packet, as once its ACK has come.

        A packet counts as dropped when its last holder lets go and it has never arrived.
        """
        if getattr(packet, "holder", None) != self._port.node:
            raise not_held(packet, f"terminal {self.id}")
        self._queue.release(packet, self._env.now)

    def drop(self, packet: Packet) -> None:
        """Give a packet up, as after its last retry. It is `release` under another name."""
        Terminal.release(self, packet)

    def forward(self, packet: Packet) -> None:
        """Take another's packet into its own queue, as it is received: `terminal.forward(message.packet)`.

        Call it at the tick of the message. Delay and delivery stay end to end, and count for the terminal at
        which the packet arrived first. A packet that the queue holds already is not taken again. A full queue
        refuses it, and `packet in terminal.queue` tells you.
        """
        if not isinstance(packet, Packet) or packet.journey is None:
            raise TypeError("`forward` takes the `packet` of a message that has one")
        packet.journey.forward(packet, self._queue, self._env.now)

    # Slots with 0/1/e feedback.

    def send(self, packet: Packet, *, limit: float | None = None, hold: float = 0, pad: bool = True) -> Event:
        """Send a packet now: `feedback = yield terminal.send(packet)`.

        `packet.delivered` then says if it got through. `limit` sends no more than that many ticks of it.
        Where packets differ in size, each is padded to `timing.packet`, so that it fills a slot; `pad=False`
        sends its true length.

        On a success, all who hear the receiver are silenced for `hold` ticks. Nothing enforces that: a
        protocol keeps the silence by looking at `silent_until` before it sends.
        """
        length = self._attempt(packet)
        if pad and packet.length != self.timing.packet:
            length += self._padding(packet)
        if limit is not None and limit < length:
            length = whole_ticks(limit)
        receiver = self._addressee(packet) if packet.journey else self._receiver
        return receiver.slot(length).send(self._port, DATA, length, packet, hold)

    def send_replica(self, packet: Packet) -> Event:
        """Like `send`, but the receiver may already have the packet, as from an earlier copy.

        A receiver that stores collisions can cancel the copy then. See `Cell.store_collisions`.
        """
        if not getattr(packet, "delivered", False):
            return self.send(packet)
        return (
            self._addressee(packet)
            .slot(self.timing.packet)
            .send(self._port, DATA, self.timing.packet, packet)
        )

    def request(self, send: bool = True, *, hold: float = 0, cell: Cell | None = None) -> Event:
        """Take part in the reservation round that starts now: `feedback = yield terminal.request()`.

        With `send=False` it only listens. With `hold`, the request is an RTS, whose success silences the
        others for that many ticks. `cell` is one of `cells_heard`, its own by default.
        """
        receiver = self._receiver if cell is None or cell is self.cell else self._shared.peers[cell]
        if not send:
            return receiver.slot(None).listen(self._port)
        return receiver.slot(None).send(
            self._port, RTS if hold else REQUEST, receiver.request_length, None, hold
        )

    def offer(self, packet: Packet | None) -> Event:
        """Take part in a round whose requests are packets: `feedback = yield terminal.offer(packet)`.

        With None it only listens. The round is an idle one, or lasts as long as the longest packet in it.
        """
        if packet is None:
            return self._receiver.slot(OFFERS).listen(self._port)
        length = self._attempt(packet)
        return self._addressee(packet).slot(OFFERS).send(self._port, DATA, length, packet)

    def finish(self, length: int) -> Event:
        """Signal the end of a turn for `length` ticks: `feedback = yield terminal.finish(length)`."""
        length = whole_ticks(length)
        return self._receiver.slot(length).send(self._port, FINISH, length, None)

    # Frames that get no reply on the air.

    def broadcast(self, packet: Packet) -> Event:
        """Send a packet once, and ask for no acknowledgement: `yield terminal.broadcast(packet)`.

        It leaves the queue as the frame ends. It is delivered if a node that it is for decodes it.
        """
        self._attempt(packet)
        port, length, to = self._port, self.timing.airtime(packet.length), packet.destination
        if to == "receiver" and not port.channel.far:
            return port.use(Broadcast(port, self._receiver.port, length, packet), length)
        listeners = self._shared.always_on.listeners(packet, port.node)
        node, settings = to if isinstance(to, int) else EVERYONE, self._settings_for(to)
        length = self._usual_length(packet, None, settings.mode)
        sent = transmit(port, node, length, None, packet, settings, listeners)
        sent.callbacks.append(lambda _: self._queue.release(packet, self._env.now))
        return port.use(sent, length)

    def request_grant(self) -> Event:
        """Send a request that lasts one slot: `decoded = yield terminal.request_grant()`.

        If the receiver decodes this very request, the terminal may call `send_granted` once.
        """
        self._grant = OneWay(self._port, REQUEST, self._receiver.port, self.timing.slot)
        return self._port.use(self._grant, self.timing.slot)

    def send_granted(self, packet: Packet) -> Event:
        """Send a packet on a resource that the receiver schedules: `yield terminal.send_granted(packet)`.

        That is apart from the channels, so nothing collides. `packet.delivered` then says if it got through.
        """
        self._attempt(packet)
        if not (self._grant and self._grant.processed and self._grant.value):
            raise ValueError("each `send_granted` needs a `request_grant` that the receiver has decoded")
        self._grant = None
        sending = self.timing.airtime(packet.length)
        return self._port.use(
            send_scheduled(self._port, self._addressee(packet).port, packet, sending), sending
        )

    # Carrier sense, and frames that are answered on the air.

    @property
    def silent_until(self) -> int:
        """The tick at which the silences announced by others end (802.11's NAV), or `now` if none is on.

        To honour it: `yield terminal.wait(terminal.silent_until - terminal.now)`.
        """
        return self._port.site.silent_until(self._env.now, self._port.node)

    @property
    def senses_busy(self) -> bool:
        """Whether it senses a carrier, or is silenced. Look at it before sending, as CSMA does."""
        site, now = self._port.listen(), self._env.now
        sensed = now - self.timing.propagation  # a frame that begins at this very tick cannot be sensed yet
        if self._port.battery and self._port.is_deaf(now):
            return False
        return site.last_period_before(sensed).end > sensed or site.silent_until(now, self._port.node) > now

    def sense(self, ticks: int) -> Event:
        """Give whether a signal is on the air during the next ticks: `busy = yield terminal.sense(ticks)`.

        Unlike `senses_busy`, it takes time and pays no heed to announced silences.
        """
        return self._port.use(Sensing(self._port, whole_ticks(ticks), self.timing.propagation))

    @property
    def cells_heard(self) -> list[Cell]:
        """The cells whose receivers it hears, its own first. It may send each a `request`."""
        own, site = self._port, self._port.listen()
        ports = ((cell, other.port) for cell, other in self._shared.peers.items())
        others = (
            (cell, port) for cell, port in ports if port.cell != own.cell and port.channel is own.channel
        )
        return [self.cell, *(cell for cell, port in others if site in own.channel.medium.reach(port.node))]

    def backoff(self, slots: int, aifsn: int | None = None) -> Event:
        """Back off as 802.11 does: `yield terminal.backoff(terminal.random.randrange(16))`.

        It waits until the medium has been idle for DIFS, and then for `slots` backoff slots in all. With an
        `aifsn` it waits for SIFS and so many slots in place of DIFS, and counts as EDCA does.
        """
        port = self._port
        site = port.site if port.listens else port.listen()
        clock = site.backoff_clocks.get(aifsn)
        if clock is None:
            clock, port.channel.has_backoff = add_clock(self._env, site, self.timing, aifsn), True
        timed_out = self._exchange.timed_out if self._exchange else LONG_AGO
        slots = slots if type(slots) is int and slots >= 0 else whole_slots(slots)
        over = clock.wait(port.node, slots, self._env.now, timed_out)
        return over if port.in_use is None else port.use(over)

    def handshake(self, hold: float) -> Event:
        """Send an RTS now, and give whether a CTS came: `cleared = yield terminal.handshake(hold)`.

        The CTS silences others for `hold` ticks, counted from when the data may start.
        """
        to = self._addressee(self.queue[0]) if self.queue and self.queue[0].journey else self._receiver
        self._exchange = Exchange(self._port, to.port, self.timing, None, round(hold))
        return self._exchange

    def exchange(self, packet: Packet, *, hold: float = 0) -> Event:
        """Send a data frame now, and give whether an ACK came: `acked = yield terminal.exchange(packet)`.

        Both frames silence others until `hold` ticks after the ACK.
        """
        self._attempt(packet)
        to, timing = self._receiver, self.timing
        if packet.journey:
            to = self._addressee(packet)
            timing = self._timing_with(to)
        self._exchange = self._shared.new_exchange(
            self._port, to.port, timing, packet, round(hold) if hold else 0
        )
        return self._exchange

    def _attempt(self, packet: Packet) -> int:
        if not isinstance(packet, Packet) or packet.holder != self._port.node:
            raise not_held(packet, f"terminal {self.id}")
        packet.attempts += 1
        if packet.journey:
            packet.journey.note_try(packet, self._env.now)
        elif self._queue.source.samples_at_will and packet.remaining == packet.length:
            canceller = self._receiver.canceller
            if not (canceller and canceller.expects_copy(packet)):
                packet.sampled = self._env.now
        return packet.remaining or packet.length

    def _padding(self, packet: Packet) -> int:
        if packet.length > self.timing.packet:
            self._port.channel.warn(
                "a packet is longer than `timing.packet`, so it overruns its slot. Give the scenario "
                "the largest size and the slowest rate, or send with `pad=False`"
            )
        return max(0, self.timing.packet - packet.length)

    def _timing_with(self, to: Receiver) -> Timing:
        """The ACK that a terminal sends goes by its own mode."""
        mode = to.port.settings.mode
        return self._shared.modes.timing(self._shared.timing, mode) if mode else self.timing

    def _addressee(self, packet: Packet) -> Receiver:
        """Whoever is to answer a frame with this packet."""
        if packet.destination == "receiver":
            return self._receiver
        return self._shared.always_on.addressee(packet, self._port)
