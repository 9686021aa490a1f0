"""The one path of every frame that ends: reception, faults, records, and the delivery of its packet."""

from random import Random

from macsim.network.medium import Frame
from macsim.network.queues import Queues
from macsim.network.records.packets import DELIVERED
from macsim.network.records.result import Records
from macsim.network.setup import Setup


class Delivery:
    def __init__(self, setup: Setup, random: Random, queues: Queues, records: Records) -> None:
        self.decodes = setup.reception
        self.faults, self.random = setup.faults, random
        self.trace = records.channel_trace
        self._queues = queues
        self._airtime, self._packets = records.airtime, records.packets

    def end(self, frame: Frame, now: int, silence: int = 0) -> bool:
        """Give whether a frame reached its target. Whoever decodes it is silent for `silence` ticks."""
        decoded = received = self.decodes(frame, frame.heard)
        if decoded and self.faults.packet_loss:
            received = not self.faults.loses(frame, self.random)
        if self.trace:
            self.trace.frame(frame, "ok" if received else "lost" if decoded else "collided")
        airtime = self._airtime
        airtime.book(frame, received, now)
        if airtime.cells_overlap:
            airtime.book_carrier(frame, now)
        frame.heard = ()  # or the two would hold each other until the next garbage collection

        for site in frame.origin.reach:
            if silence and self.decodes(frame, site.last_period_before(now).frames):
                site.silence(frame, now, now + silence)
            if site.backoff:
                site.backoff.resume(now)

        # An ACK shows that the receiver has the whole packet, even if the sender does not hear it.
        if (packet := frame.packet) and (received or frame.kind == "ack"):
            if packet.remaining:  # a copy sent after a lost ACK is recognised, and counts once
                packet.remaining -= packet.remaining if frame.kind == "ack" else frame.end - frame.start
                if not packet.remaining:
                    self._packets.add(frame.terminal, packet, DELIVERED, now)
            if received and not packet.remaining:
                packet.delivered = True
                self._queues.release(frame.terminal, packet, now)
        return received
