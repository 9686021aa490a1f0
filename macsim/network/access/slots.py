"""A receiver, and the slots in which it turns what it hears into 0/1/e feedback."""

from simpy import Event

from macsim.network.access.cancellation import Canceller
from macsim.network.air.kinds import Kind
from macsim.network.air.site import Frame
from macsim.network.clock import LATE, Alarm, Pending
from macsim.network.ledger.queues import Backlog
from macsim.network.packet import Feedback, Packet
from macsim.network.port import Port
from macsim.network.timing import Timing

IDLE, SUCCESS, COLLISION = Feedback

OFFERS = 0
"""In place of a slot's length: a round that lasts as long as the longest packet sent in it."""


def sending_time(timing: Timing, length: int, packet: Packet | None) -> int:
    """The part of a slot for which its sender sends. For the rest it listens to the answer."""
    return timing.airtime(length) if packet else length * timing.rts // timing.slot


class Receiver:
    """A receiver on one channel."""

    def __init__(self, port: Port, timing: Timing, new_slot: type["Slot"], backlog: Backlog) -> None:
        self.port, self.env, self.timing, self.backlog = port, port.channel.env, timing, backlog
        self.canceller: Canceller | None = None
        self.captured_at = -1
        """The end of the last slot in which it decoded some frames, and not others."""
        self.last_sent = -1
        """The last tick at which a terminal began to send to it in a slot."""
        self.round_lengths = (timing.idle, timing.success, timing.collision)
        self.request_length = min(timing.success, timing.collision)
        self.rounds_are_even = bool(timing.rts and timing.cts) and len(set(self.round_lengths)) == 1
        self.replies_on_air, self._new_slot = new_slot.replies_on_air, new_slot
        self._latest: Slot | None = None
        self._on_clear: Pending | None = None

    def slot(self, length: int | None) -> "Slot":
        """The slot that starts now, shared by all who ask for it. A reservation round has no set length."""
        slot = self._latest
        if slot is None or slot.start != self.env.now:
            slot = self._latest = self._new_slot(self, length)
            return slot
        while slot.length != length:  # some listen to a slot of another length
            slot.sibling = slot.sibling or self._new_slot(self, length)
            slot = slot.sibling
        return slot

    def clear(self) -> Event:
        """Fires once it hears nothing and no other cell has silenced it."""
        if self._on_clear is None:
            if self.port.channel.owed_frames:
                self.port.channel.need_frames()
            self._on_clear = Pending(self.env)
            Alarm(self.env, 0, self._check_clear, LATE)
        return self._on_clear

    def _check_clear(self, alarm: Alarm) -> None:
        now, site = self.env.now, self.port.site
        free_at = site.silent_until(now, self.port.node)
        # Its own terminals tell it that they go on; another cell's frame takes a moment to sense.
        if site.period.start < now or self.last_sent == now:
            free_at = max(free_at, site.period.end)
        if free_at > now:
            alarm.again(free_at - now, self._check_clear, LATE)
        elif self._on_clear:
            self._on_clear.wake()
            self._on_clear = None


class Slot(Pending):
    """Fires as it ends, with its feedback. That takes no frame here. All who take part share this event."""

    replies_on_air = False
    hold = 0
    """The silence that a success announces."""
    sibling: "Slot | None" = None
    _feedback: Feedback | None = None
    _winner: Frame | None = None
    _listeners: dict[int, Event] | None = None  # those who hear their own feedback

    def __init__(self, receiver: Receiver, length: int | None) -> None:
        """Without a `length`, it lasts as long as a reservation round with its outcome."""
        self.env = env = receiver.env
        self.callbacks = [self._close]
        self.frames: list[Frame] = []
        self._receiver, self.start, self.length = receiver, env.now, length
        if receiver.replies_on_air:  # then its frames decide when it ends
            return
        if length:
            self.end_in(length)
        elif length == OFFERS:
            Alarm(env, receiver.timing.idle, self._wait_for_offers)
        elif receiver.rounds_are_even:
            self.end_in(receiver.request_length)
        else:
            receiver.timing.require("rts", "cts")
            Alarm(env, min(receiver.round_lengths), self._settle_length)

    def send(self, port: Port, kind: Kind, length: int, packet: Packet | None, hold: float = 0) -> Event:
        """Send for `length` ticks in it, and give the feedback as the sender hears it."""
        receiver = self._receiver
        receiver.last_sent = self.start
        sending = sending_time(receiver.timing, length, packet)
        port.try_to_pay(sending, length - sending, kind.is_request)
        frame = port.transmit(kind, receiver.port, self.start + length, packet)
        self.frames.append(frame)
        if hold:
            self.hold = round(hold)
        return port.use(self._heard_by_sender(port, frame), sending)

    def listen(self, port: Port) -> Event:
        """Give the feedback as this radio hears it."""
        if port.battery is None:
            return port.use(self._heard_by(port))
        heard, own = self._heard_by(port), Pending(self.env)
        heard.callbacks.append(lambda _: own.fire(IDLE if port.is_deaf(self.start) else heard.value))
        return port.use(own)

    def _heard_by(self, port: Port) -> Event:
        if not port.hears_apart:
            return self
        self._listeners = self._listeners or {}
        return self._listeners.get(port.node) or self._listeners.setdefault(port.node, Event(self.env))

    def _heard_by_sender(self, port: Port, frame: Frame) -> Event:
        """What others hear, except that a sender whose frame was lost beside a success hears a collision."""
        heard, own = self._heard_by(port), Pending(self.env)

        def tell(_: Event) -> None:
            lost_out = heard.value is SUCCESS and not frame.received and self._winner
            own.fire(COLLISION if lost_out else heard.value)

        heard.callbacks.append(tell)
        return own

    def _wait_for_offers(self, _: Event) -> None:
        now = self.env.now
        self.end_in(max(0, *(frame.end - now for frame in self.frames)) if self.frames else 0)

    def _settle_length(self, alarm: Alarm) -> None:
        receiver, elapsed = self._receiver, self.env.now - self.start
        audible = [frame for frame in self.frames if frame.heard]
        feedback = COLLISION if audible else self._overheard()
        if audible and receiver.timing.success != receiver.timing.collision:
            if elapsed < receiver.request_length:  # a request can be judged only once it has ended
                alarm.again(receiver.request_length - elapsed, self._settle_length)
                return
            if any(receiver.port.channel.decoder.decodes(frame, frame.to, frame.heard) for frame in audible):
                feedback = SUCCESS
        self.end_in(receiver.round_lengths[feedback] - elapsed)

    def _close(self, _: Event) -> None:
        feedback = self._feedback  # a reply on the air has settled it before
        if feedback is None:
            feedback = self._judge() if self.frames else self._overheard()
        if self.hold and self._winner:
            port, now = self._receiver.port, self.env.now
            for site in port.channel.medium.reach(port.node):
                site.interrupt(self._winner, now, now + self.hold)
        self._announce(feedback)

    def _judge(self, silence: int = 0) -> Feedback:
        """End its frames, and give what the receiver makes of them."""
        receiver, audible, decoded = self._receiver, 0, 0
        stored = receiver.canceller.subtract_known(self.frames) if receiver.canceller else None
        channel = receiver.port.channel
        for frame in self.frames:
            if frame.heard:
                audible += 1
            # The replica of a known packet does not hide a collision of others.
            if channel.end(frame, silence) and (stored is None or frame in stored.residue):
                self._winner, decoded = self._winner or frame, decoded + 1
        if stored and receiver.canceller:
            receiver.canceller.store(stored)
        if not decoded:
            return COLLISION if audible else self._overheard()
        if decoded < audible:
            receiver.captured_at = self.env.now
        return SUCCESS

    def _overheard(self) -> Feedback:
        """The feedback of a slot in which nobody sent, though frames of other slots may overlap it."""
        port = self._receiver.port
        if port.site.period.end <= self.start:
            return IDLE
        period = port.site.last_period_before(self.env.now)
        # A frame that is plainly for another receiver shows that none of this cell has sent.
        foreign = len(period.frames) == 1 and period.frames[0].cell != port.cell
        is_clear = period.end <= self.start or (foreign and port.site.quiet_since(period) <= self.start)
        return IDLE if is_clear else COLLISION

    def _announce(self, feedback: Feedback) -> None:
        channel = self._receiver.port.channel
        faults = channel.faults
        if faults.feedback_error and not faults.per_terminal:
            feedback = faults.as_heard(feedback, channel.random)
        for node, heard in self._listeners.items() if self._listeners else ():
            own = self._as_received(feedback, node)
            heard.succeed(faults.as_heard(own, channel.random) if faults.per_terminal else own)
        self.give(feedback)
        if channel.trace:
            channel.trace.feedback(self._receiver.port.cell, self.start, self.env.now, feedback)

    def _as_received(self, feedback: Feedback, node: int) -> Feedback:
        return feedback
