"""A frame and its reply, a SIFS apart and both on the air: RTS and CTS, or data and ACK."""

from simpy import Event

from macsim.network.access.slots import Receiver
from macsim.network.clock import LONG_AGO, Alarm, Pending
from macsim.network.medium import Kind, Site
from macsim.network.packet import Packet


class Exchange(Pending):
    """Fires with whether the reply came. With a packet it is data and ACK, without one RTS and CTS."""

    def __init__(self, terminal: int, site: Site, receiver: Receiver, packet: Packet | None, hold: int):
        self.env = env = receiver.env
        self.timed_out = LONG_AGO
        """The tick at which its sender gave up waiting for the reply."""
        self.callbacks = []
        self._receiver, self._packet, self._hold = receiver, packet, hold
        timing, now = receiver.timing, env.now
        length = (timing.data - timing.packet + packet.length if packet else timing.rts) + timing.propagation
        self._reply_length = (timing.ack if packet else timing.cts) + timing.propagation
        if timing.missing:
            timing.require(*(["ack"] if packet else ["rts", "cts"]))
        kind: Kind = "data" if packet else "rts"
        self._frame = receiver.transmit(
            kind, terminal, receiver.index, site, receiver.site, now, now + length, None
        )
        Alarm(env, length, self._frame_ends)

    def _frame_ends(self, alarm: Alarm) -> None:
        receiver, now = self._receiver, self.env.now
        timing = receiver.timing
        after_reply = self._hold if self._packet else timing.reply_timeout + timing.backoff_slot
        silence = timing.sifs + self._reply_length + after_reply
        received = receiver.delivery.end(self._frame, now, silence)
        answered = received and (
            self._packet or receiver.site.silent_until(now, receiver=receiver.index) == now
        )
        # Where all hear the CTS, it announces the rest of the silence by itself.
        if not self._packet and not (answered and self._frame.reach == [receiver.site]):
            Alarm(self.env, silence, self._confirm_silence)
        if answered:
            alarm.again(timing.sifs, self._reply_starts)
        else:
            self.timed_out = now + timing.reply_timeout
            self.give(False)
            self.end_in(timing.reply_timeout)

    def _confirm_silence(self, _: Event) -> None:
        """Bystanders keep all of an RTS's silence if some frame began in time (802.11-2016, 10.3.2.4)."""
        rts, now = self._frame, self.env.now
        until = rts.end + 2 * self._receiver.timing.sifs + self._reply_length + self._hold
        for site in rts.reach:
            is_sender = site is rts.origin and site.node is not None
            if until > now and not is_sender and site.period.start >= rts.end and site.is_silenced(rts, now):
                site.interrupt(rts, now, until)

    def _reply_starts(self, alarm: Alarm) -> None:
        frame, packet, now = self._frame, self._packet, self.env.now
        kind: Kind = "ack" if packet else "cts"
        origin, end = self._receiver.site, now + self._reply_length
        self._reply = self._receiver.transmit(
            kind, frame.terminal, frame.receiver, origin, frame.origin, now, end, packet
        )
        if packet:
            self.callbacks.insert(0, self._ack_ends)
            self.end_in(self._reply_length)
        else:
            alarm.again(self._reply_length, self._cts_ends)

    def _cts_ends(self, _: Event) -> None:
        sifs = self._receiver.timing.sifs
        received = self._receiver.delivery.end(self._reply, self.env.now, sifs + self._hold)
        self.give(received)
        self.end_in(sifs if received else 0)

    def _ack_ends(self, _: Event) -> None:
        self.give(self._receiver.delivery.end(self._reply, self.env.now, self._hold))
