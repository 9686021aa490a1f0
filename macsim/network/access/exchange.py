"""A frame and its reply, a SIFS apart and both on the air: RTS and CTS, or data and ACK."""

from simpy import Event

from macsim.network.air.kinds import ACK, CTS, DATA_UNTOLD, RTS
from macsim.network.clock import LONG_AGO, Alarm, Pending
from macsim.network.packet import Packet
from macsim.network.port import Port
from macsim.network.timing import Timing


class Exchange(Pending):
    """Fires with whether the reply came. With a packet it is data and ACK, without one RTS and CTS."""

    def __init__(self, port: Port, to: Port, timing: Timing, packet: Packet | None, hold: int) -> None:
        self.env = env = port.channel.env
        self.timed_out = LONG_AGO
        """The tick at which its sender gave up waiting for the reply."""
        self.callbacks = []
        self._port, self._to, self._timing = port, to, timing
        self._packet, self._hold = packet, hold
        if port.channel.far:
            raise ValueError("no reply could come in time over a `round_trip`: use `send` or `transmit`")
        if timing.missing:
            timing.require(*(["ack"] if packet else ["rts", "cts"]))
        sending = timing.airtime(packet.length) if packet else timing.rts
        length = sending + timing.propagation
        self._reply_length = (timing.ack if packet else timing.cts) + timing.propagation
        if not port.listens:
            port.listen()
        if port.battery:
            port.try_to_pay(sending, timing.propagation + timing.sifs + self._reply_length, not packet)
        self._frame = port.transmit(DATA_UNTOLD if packet else RTS, to, env.now + length, packet)
        env.call_in(length, self._frame_ends)
        if port.in_use is not None:
            port.use(self, sending)

    def _frame_ends(self, alarm: Alarm) -> None:
        to, timing, now = self._to, self._timing, self.env.now
        after_reply = self._hold if self._packet else timing.reply_timeout + timing.backoff_slot
        silence = timing.sifs + self._reply_length + after_reply
        received = to.channel.end(self._frame, silence)
        answered = received and (self._packet or to.site.silent_until(now, to.node) == now)
        # Where all hear the CTS, it announces the rest of the silence by itself.
        if not self._packet and not (answered and self._frame.reach == [to.site]):
            Alarm(self.env, silence, self._confirm_silence)
        if answered:
            to.sent_until = now + timing.sifs + self._reply_length
            alarm.again(timing.sifs, self._reply_starts)
        else:
            self.timed_out = now + timing.reply_timeout
            self.env.spare_alarms.append(alarm)
            self.give(False)
            self.end_in(timing.reply_timeout)

    def _confirm_silence(self, _: Event) -> None:
        """Bystanders keep all of an RTS's silence if some frame began in time (802.11-2016, 10.3.2.4)."""
        rts, now = self._frame, self.env.now
        until = rts.end + 2 * self._timing.sifs + self._reply_length + self._hold
        for site in rts.reach if until > now else ():
            if site.node != rts.sender and site.period.start >= rts.end and site.is_silenced(rts, now):
                site.interrupt(rts, now, until)

    def _reply_starts(self, alarm: Alarm) -> None:
        if self._to.meter:
            sending = self._reply_length - self._timing.propagation
            self._to.try_to_pay(sending)
            self._to.meter.send(sending)
        self._reply = self._to.transmit(
            ACK if self._packet else CTS, self._port, self.env.now + self._reply_length
        )
        if self._packet:
            self.env.spare_alarms.append(alarm)
            self.callbacks.insert(0, self._ack_ends)
            self.end_in(self._reply_length)
        else:
            alarm.again(self._reply_length, self._cts_ends)

    def _cts_ends(self, _: Event) -> None:
        sifs = self._timing.sifs
        received = self._to.channel.end(self._reply, sifs + self._hold)
        self.give(received)
        self.end_in(sifs if received else 0)

    def _ack_ends(self, _: Event) -> None:
        channel, packet = self._to.channel, self._packet
        assert packet
        is_heard = channel.end(self._reply, self._hold)
        channel.deliver(self._frame, packet, packet.remaining, is_heard)  # whether or not its sender hears so
        self.give(is_heard)
        del self._frame, self._reply  # its terminal keeps it, and they may hold a power for each neighbour
