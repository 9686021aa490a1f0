"""The short way for a plain run, in which any overlap is fatal and nothing else can go wrong.

Each class gives the same results as the one that it stands in for. `receivers.py` says which runs are plain.
The last three leave frames unmade, and are only for one cell in which all hear all.
"""

from collections import deque

from simpy import Event

from macsim.network.access.exchange import Exchange
from macsim.network.access.slots import COLLISION, IDLE, SUCCESS, Receiver, Slot
from macsim.network.air.kinds import USEFUL, WASTED, Kind
from macsim.network.air.site import Frame, Settings, Site
from macsim.network.channel import COLLIDED, OK, Channel
from macsim.network.clock import Alarm
from macsim.network.ledger.queues import Backlog
from macsim.network.packet import Packet
from macsim.network.port import Port
from macsim.network.timing import Timing


class PlainChannel(Channel):
    def _judge(self, frame: Frame) -> str:
        if not self.is_plain:
            return super()._judge(frame)
        return OK if len(frame.heard) < 2 else COLLIDED  # a scheduled frame is not heard at all

    def _overhears(self, frame: Frame, site: Site) -> bool:
        return len(site.last_period_before(self.env.now).frames) == 1


class PlainSlot(Slot):
    """All hear the same, so all wait on the slot itself."""

    def listen(self, port: Port) -> Event:
        return self

    def send(self, port: Port, kind: Kind, length: int, packet: Packet | None, hold: float = 0) -> Event:
        receiver = self._receiver
        receiver.last_sent = self.start
        self.frames.append(port.transmit(kind, receiver.port, self.start + length, packet))
        if hold:
            self.hold = round(hold)
        return self

    def _close(self, event: Event) -> None:
        if not self.frames:
            return self.give(self._overheard())
        channel, feedback = self._receiver.port.channel, COLLISION
        if self.hold or self._receiver.canceller or not channel.is_plain:
            return super()._close(event)
        for frame in self.frames:
            if channel.end(frame, 0, OK if len(frame.heard) == 1 else COLLIDED):
                feedback = SUCCESS
        return self.give(feedback)


class FramelessReceiver(Receiver):
    """While a cell uses only slots, one after the other, nobody can tell that its senders make no frames.

    Once anything else is done on its channel, it makes those that still matter, and goes on with frames.
    """

    def __init__(self, port: Port, timing: Timing, new_slot: type[Slot], backlog: Backlog) -> None:
        super().__init__(port, timing, FramelessSlot, backlog)
        self.last_slots: deque[FramelessSlot] = deque(maxlen=3)
        """Those with senders. A site remembers no more busy periods than that."""
        self.taken_until = 0
        self.round_length = self.request_length if self.rounds_are_even else 0
        """0 if it depends on the outcome."""
        self._slot_with_frames, port.channel.owed_frames = new_slot, self._make_frames

    def _make_frames(self) -> None:
        self._new_slot, now = self._slot_with_frames, self.env.now
        for slot in (*self.last_slots, self._latest):
            if isinstance(slot, FramelessSlot):
                self.env.now = slot.start
                slot.make_frames()
        self.env.now = now


class FramelessSlot(PlainSlot):
    """It only notes who sends. Once it has no list for that, it is a plain slot."""

    _receiver: FramelessReceiver
    _senders: list[tuple[Port, Kind, Packet | None, Settings]] | None

    def __init__(self, receiver: FramelessReceiver, length: int | None) -> None:
        self.env = env = receiver.env
        ticks = receiver.round_length if length is None else length
        if not ticks or receiver.taken_until > env.now:
            receiver.port.channel.need_frames()
            self._senders = None
            super().__init__(receiver, length)
            return
        self.callbacks, self._senders = [self._close], []
        self._receiver, self.start, self.length = receiver, env.now, length
        self._end = receiver.taken_until = env.now + ticks
        self.end_in(ticks)

    def send(self, port: Port, kind: Kind, length: int, packet: Packet | None, hold: float = 0) -> Event:
        senders = self._senders
        if senders is None or hold or port.sent_until > self.start:
            port.channel.need_frames()
            return super().send(port, kind, length, packet, hold)
        if not senders:
            self._receiver.last_sent = self.start
            self._receiver.last_slots.append(self)
        port.sent_until = self._end
        senders.append((port, kind, packet, port.settings))
        return self

    def make_frames(self) -> None:
        if self._senders is None:
            return
        self.frames = []
        for port, kind, packet, settings in self._senders:
            port.sent_until = self.start  # or it would seem to send twice
            self.frames.append(port.transmit(kind, self._receiver.port, self._end, packet))
            self.frames[-1].settings = settings
        self._senders = None

    def _close(self, event: Event) -> None:
        senders = self._senders
        if not senders:
            return super()._close(event) if senders is None else self.give(IDLE)
        channel, collided = self._receiver.port.channel, 1 if len(senders) > 1 else 0
        for port, kind, packet, _ in senders:
            queue = channel.queues[port.node]
            if kind.is_data:
                queue.sent += 1
                queue.collided += collided
            elif kind.is_request:
                queue.requests += 1
                queue.requests_collided += collided
            if packet and not collided:
                queue.arrive(packet, self._end - self.start, self._end, True)
        channel.airtime.book_span(WASTED if collided else kind.use, self.start, self._end)
        if len(senders) > 2:
            del senders[2:]  # enough to remember that it was a collision
        return self.give(COLLISION if collided else SUCCESS)


class PlainExchange(Exchange):
    """An ACK needs no frame and no events, if nothing else happens until it is over."""

    def _frame_ends(self, alarm: Alarm) -> None:
        frame, packet, to = self._frame, self._packet, self._to
        channel, site, sifs = to.channel, to.site, self._timing.sifs
        end = frame.end + sifs + self._reply_length
        is_simple = len(frame.heard) == 1 and channel.is_plain and not (self._hold or channel.audience.ears)
        if not (packet and is_simple and self.env.skip_to(end)):
            return super()._frame_ends(alarm)
        self.env.spare_alarms.append(alarm)
        channel.airtime.book_span(USEFUL, frame.start, end - sifs)  # the gap is idle time
        # Nobody has looked at the medium in the gap, so both frames pass for one.
        site.period.end = to.sent_until = end
        site.is_over, frame.heard = True, ()
        for clock in site.clocks_in_use:
            clock.resume(end)
        queue = channel.queues[frame.sender]
        queue.sent += 1
        queue.arrive(packet, packet.remaining, end, True)
        return self.fire(True)
