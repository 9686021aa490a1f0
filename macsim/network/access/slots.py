"""A receiver, and the slots in which it turns what it hears into 0/1/e feedback."""

from collections import defaultdict
from functools import partial

from simpy import Event

from macsim.network.clock import END, LATE, Alarm, Clock, Pending
from macsim.network.delivery import Delivery
from macsim.network.medium import Frame, Site
from macsim.network.packet import Feedback
from macsim.network.queues import Backlog
from macsim.network.timing import Timing

IDLE, SUCCESS, COLLISION = Feedback


class Receiver:
    def __init__(self, index: int, site: Site, env: Clock, timing: Timing, delivery: Delivery) -> None:
        self.index, self.site = index, site
        self.env, self.timing, self.delivery = env, timing, delivery
        self.backlog = Backlog()
        self.round_lengths = (timing.idle, timing.success, timing.collision)
        self.even_round = timing.idle if len(set(self.round_lengths)) == 1 else None
        self.request_length = min(timing.success, timing.collision)
        self.last_sent = -1
        """The last tick at which a terminal began to send to it in a slot."""
        self._slots: dict[int | None, FeedbackSlot] = {}
        self._slots_start = -1
        self._on_clear: Pending | None = None

    def slot(self, length: int | None) -> "FeedbackSlot":
        """The slot that starts now, shared by all who ask for it. A reservation round has no set length."""
        now = self.env.now
        if now != self._slots_start:
            self._slots_start, self._slots = now, {}
        elif length in self._slots:
            return self._slots[length]
        slot = self._slots[length] = FeedbackSlot(self, now, length or self.even_round)
        return slot

    def clear(self) -> Event:
        """Fires once it hears nothing and no other cell has silenced it."""
        if self._on_clear is None:
            self._on_clear = Pending(self.env)
            Alarm(self.env, 0, self._check_clear, LATE)
        return self._on_clear

    def _check_clear(self, alarm: Alarm) -> None:
        now, period = self.env.now, self.site.period
        free_at = self.site.silent_until(now, receiver=self.index)
        # Its own terminals tell it that they go on; another cell's frame takes a moment to sense.
        if period.start < now or self.last_sent == now:
            free_at = max(free_at, period.end)
        if free_at > now:
            alarm.again(free_at - now, self._check_clear, LATE)
        elif self._on_clear:
            self._on_clear.wake()
            self._on_clear = None


class FeedbackSlot(Pending):
    """Fires as the slot ends, with its feedback. Senders and listeners all wait on this one event."""

    def __init__(self, receiver: Receiver, start: int, length: int | None) -> None:
        """Without a `length`, it lasts as long as a reservation round with its outcome."""
        self.env = env = receiver.env
        self.callbacks = [self._close]
        self.frames: list[Frame] = []
        self.hold = 0
        """The silence that a success announces."""
        self._receiver, self._start = receiver, start
        self._listeners: dict[int, Event] | None = None
        if length:
            env.schedule(self, END, length)
        else:
            Alarm(env, min(receiver.round_lengths), self._settle_length)

    def heard_by(self, terminal: int) -> Event:
        """This slot's feedback with a terminal's own errors."""
        self._listeners = self._listeners or defaultdict(partial(Event, self.env))
        return self._listeners[terminal]

    def _settle_length(self, _: Event) -> None:
        decodes = self._receiver.delivery.decodes
        feedback = COLLISION if self.frames else self._overheard()
        for frame in self.frames:
            if decodes(frame, frame.heard):
                feedback = SUCCESS
        self.env.schedule(self, END, self._start + self._receiver.round_lengths[feedback] - self.env.now)

    def _overheard(self) -> Feedback:
        """The feedback of a slot in which nobody sent, though frames of other slots may overlap it."""
        period = self._receiver.site.last_period_before(self.env.now)
        if period.end <= self._start:
            return IDLE
        # A frame that is plainly for another receiver shows that none of this cell has sent.
        foreign = len(period.frames) == 1 and period.frames[0].receiver != self._receiver.index
        return IDLE if foreign and period.quiet_since <= self._start else COLLISION

    def _close(self, _: Event) -> None:
        receiver, now = self._receiver, self.env.now
        delivery = receiver.delivery
        feedback = COLLISION if self.frames else self._overheard()
        for frame in self.frames:
            if delivery.end(frame, now):
                feedback = SUCCESS
                if self.hold:
                    for site in receiver.site.reach:
                        site.interrupt(frame, now, now + self.hold)
        if self._listeners:
            for heard in self._listeners.values():
                heard.succeed(delivery.faults.as_heard(feedback, delivery.random))
        elif delivery.faults.feedback_error and not delivery.faults.per_terminal:
            feedback = delivery.faults.as_heard(feedback, delivery.random)
        self.give(feedback)
        if delivery.trace:
            delivery.trace.feedback(receiver.index, self._start, now, feedback)
