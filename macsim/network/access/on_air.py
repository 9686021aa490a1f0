"""Slots whose feedback is a frame on the air, which can jam and be jammed."""

from simpy import Event

from macsim.network.access.slots import OFFERS, FeedbackSlot, Receiver
from macsim.network.clock import Alarm
from macsim.network.medium import Frame, Kind, Site
from macsim.network.packet import Feedback, Packet

IDLE, SUCCESS, COLLISION = Feedback


class AirSlot(FeedbackSlot):
    """The senders' frames take its first part, and the receiver's reply the rest. Silence means 0."""

    def __init__(self, receiver: Receiver, length: int | None) -> None:
        super().__init__(receiver, length)
        self._packets: dict[Frame, tuple[Packet, int]] = {}  # each with the ticks of it that a frame carries
        self._sent_until = self._end = self.start
        self._reply: Frame | None = None
        self._feedback: Feedback | None = None
        Alarm(self.env, length or receiver.timing.idle, self._end_if_unused)

    def heard_by(self, terminal: int) -> Event:
        self._receiver.medium.site(terminal)  # it begins to listen
        return super().heard_by(terminal)

    def carry(self, kind: Kind, terminal: int, site: Site, end: int, packet: Packet | None) -> Frame:
        """Send the terminal's part of an exchange that lasts until `end`."""
        receiver, length = self._receiver, end - self.start
        sent = length - _reply_length(receiver, length, is_ack=packet is not None)
        frame = receiver.transmit(
            kind, terminal, receiver.index, site, receiver.site, self.start, self.start + sent, None
        )
        if packet:
            self._packets[frame] = packet, length
        self._end = max(self._end, end)
        if frame.end > self._sent_until:
            self._sent_until = frame.end
            Alarm(self.env, sent, self._answer)
        return frame

    def _end_if_unused(self, _: Event) -> None:
        if not self.frames:
            self._feedback = self._overheard()
            self.end_in(0)

    def _answer(self, _: Event) -> None:
        receiver, now = self._receiver, self.env.now
        if now < self._sent_until or self._feedback is not None:
            return
        audible = [frame for frame in self.frames if frame.heard]
        silence = max(0, self._end_after(SUCCESS) - now)  # bystanders who decode a frame wait for its reply
        received = [frame for frame in self.frames if receiver.delivery.end(frame, now, silence)]
        feedback = self._feedback = SUCCESS if received else COLLISION if audible else self._overheard()
        end = max(now, self._end_after(feedback))
        if received:
            self._has_winner = True
            if len(received) < len(audible):
                receiver.captured_at = end
        if audible and end > now:
            first = (received or audible)[0]
            kind: Kind = "nack" if not received else "ack" if first.kind == "data" else "reply"
            target, receiver.last_sent = receiver.medium.site(first.terminal), now
            self._reply = receiver.transmit(
                kind, first.terminal, receiver.index, receiver.site, target, now, end, None
            )
        self.end_in(end - now)

    def _end_after(self, feedback: Feedback) -> int:
        if self.length is None:
            return self.start + self._receiver.round_lengths[feedback]
        return max(self._end, self.start + self._receiver.timing.idle if self.length == OFFERS else 0)

    def _close(self, _: Event) -> None:
        delivery, now, reply, feedback = self._receiver.delivery, self.env.now, self._reply, self._feedback
        assert feedback is not None
        if reply:
            delivery.end(reply, now, self.hold if feedback is SUCCESS else 0)
        for frame, (packet, ticks) in self._packets.items():
            if frame.received:
                is_heard = not reply or self._as_received(SUCCESS, frame.terminal) is SUCCESS
                delivery.acknowledge(frame, packet, ticks, is_heard, now)
        if reply and not reply.received and not self._listeners:  # all hear what its addressee does
            feedback = COLLISION
        self._announce(feedback)

    def _as_received(self, feedback: Feedback, terminal: int) -> Feedback:
        """A reply that cannot be decoded is taken for e, and so is a garble that might hide one."""
        receiver, now, reply = self._receiver, self.env.now, self._reply
        site = receiver.medium.site(terminal)
        period = site.last_period_before(now)
        if reply and site in reply.reach:
            is_decoded = (
                reply.received
                if terminal == reply.terminal
                else receiver.delivery.decoder.decodes_at(terminal, reply, period.frames)
            )
            return feedback if is_decoded else COLLISION
        return COLLISION if len(period.frames) > 1 and period.end > self._sent_until else IDLE


def _reply_length(receiver: Receiver, length: int, is_ack: bool) -> int:
    """The end of an exchange that is the receiver's, with the gaps on both sides."""
    timing = receiver.timing
    if not is_ack:
        return length * (timing.slot - timing.rts) // timing.slot
    ack = timing.packet - timing.data or timing.cts
    return ack if ack < length else length // 2
