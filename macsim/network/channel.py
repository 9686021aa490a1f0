"""One channel. Every frame ends here: it is judged, booked and counted, and may deliver its packet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from macsim.network.air.decoder import Collisions
from macsim.network.air.faults import Faults
from macsim.network.air.kinds import UNSENT
from macsim.network.air.medium import Medium
from macsim.network.air.messages import Audience
from macsim.network.air.site import EVERYONE, Frame, Site
from macsim.network.clock import LONG_AGO, Clock
from macsim.network.ledger.queues import Queue
from macsim.network.packet import Packet
from macsim.network.records.airtime import Airtime
from macsim.network.records.battery import Battery
from macsim.network.records.traces import ChannelTrace

OK, COLLIDED, LOST = "ok", "collided", "lost"

_NEVER = (LONG_AGO,) * 3


@dataclass(eq=False)
class Channel:
    env: Clock
    medium: Medium
    decoder: Collisions
    terminals: int
    receivers: range
    """The receivers' numbers as nodes."""
    queues: Mapping[int, Queue]
    airtime: Airtime
    faults: Faults
    random: Random
    trace: ChannelTrace | None
    warn: Callable[[str], None]
    """Is told when a protocol does what no radio could."""
    audience: Audience
    sending: dict[int, tuple[int, int, int]]
    """For nodes whose frames this channel may not hear: the last one's start and end, and the end before."""
    batteries: Mapping[int, Battery]
    siblings: Sequence["Channel"]
    """All the channels of its run."""
    is_plain: bool
    """Whether it still takes the short way of `shortcuts.py`."""
    owed_frames: Callable[[], None] | None = None
    """Makes the frames that the short way has done without, for as long as there may be any."""
    far: "Channel | None" = None
    """Over a round trip, the same channel at the other end. Receivers have one, and terminals the other."""
    delay: int = 0
    """The ticks that a frame has travelled, when it begins on this channel."""
    scheduled: "Channel | None" = None
    """Resources that a receiver schedules beside it. They are not booked."""
    has_backoff: bool = False

    @property
    def is_scheduled(self) -> bool:
        return self.scheduled is None

    def end(self, frame: Frame, silence: int = 0, outcome: str | None = None) -> bool:
        """Give whether a frame reached its addressee. Whoever decodes it is silent for `silence` ticks.

        It is judged here, unless its `outcome` is known already.
        """
        now, kind, is_booked = self.env.now, frame.kind, frame.heard or not outcome
        if kind is UNSENT:
            frame.received = False
            return False
        outcome = outcome or self._judge(frame)
        received = frame.received = outcome is OK
        if is_booked:
            self.airtime.book(frame, now)
        frame.heard = ()  # or the two would hold each other until the next garbage collection

        if silence or self.has_backoff:
            announced = ((until := now + silence, frame.sender, frame.to),) if silence else ()
            for site in frame.reach:
                if announced and self._overhears(frame, site):
                    site.silence(announced, now, until)
                site.is_over = site.period.end <= now
                for clock in site.clocks_in_use:
                    clock.resume(now)

        if kind.is_data:
            queue, packet = self.queues[frame.terminal], frame.packet
            queue.sent += 1
            if outcome is COLLIDED:
                queue.collided += 1
            elif received and kind.delivers and packet:
                is_new = queue.arrive(packet, frame.end - frame.start, now, received)
                if is_new and self.audience.ears:
                    self.audience.tell_of_delivery(frame, packet)
        elif kind.is_request:
            queue = self.queues[frame.terminal]
            queue.requests += 1
            if outcome is COLLIDED:
                queue.requests_collided += 1
        return received

    def deliver(self, frame: Frame, packet: Packet, ticks: int, is_acknowledged: bool) -> None:
        """So many ticks of a packet have arrived, some time after the frame that carried them."""
        is_new = self.queues[frame.terminal].arrive(packet, ticks, self.env.now, is_acknowledged)
        if is_new and self.audience.ears:
            self.audience.tell_of_delivery(frame, packet)

    def recover(self, frame: Frame) -> bool:
        """A data frame that collided earlier has been decoded by cancellation. Gives whether it is whole."""
        if self.faults.loses(frame, self.random):
            return False
        frame.received, packet = True, frame.packet
        if self.trace:
            self.trace.recovery(frame, self.env.now)
        if self.airtime.recover(frame):
            self.queues[frame.terminal].collided -= 1
        if packet and packet.holder is not None:
            self.deliver(frame, packet, frame.end - frame.start, is_acknowledged=True)
        return True

    def judge(self, frame: Frame, node: int, heard: Sequence[Frame]) -> str:
        """What becomes of a frame at one listener. `heard` is its busy period there."""
        if node in self.batteries and not self.batteries[node].was_on_since(frame.start):
            return LOST
        if self.sending and heard and self.was_sending(node, frame):
            return COLLIDED
        if self.decoder.decodes(frame, node, heard):
            return LOST if self.faults.loses(frame, self.random) else OK
        return COLLIDED if self.decoder.has_collided(frame, node, heard) else LOST

    def note(self, frame: Frame, outcome: str) -> None:
        if self.trace:
            self.trace.frame(frame, outcome)
        if self.airtime.cells_overlap:
            self.airtime.book_carrier(frame, self.env.now)

    def note_sending(self, node: int, ticks: int) -> None:
        """From now on a node is deaf for so many ticks, on all channels."""
        now, (_, before, _) = self.env.now, self.sending.get(node, _NEVER)
        self.sending[node] = now, max(now + ticks, before), before
        if self.is_plain:
            self.leave_the_short_way()

    def need_frames(self) -> None:
        """Someone is about to look at the medium, or to put a frame on it."""
        if make := self.owed_frames:
            self.owed_frames = None
            make()

    def leave_the_short_way(self) -> None:
        """From now on, being alone on a channel no longer settles whether a frame gets through."""
        for channel in self.siblings:
            channel.need_frames()
            channel.is_plain = False

    def was_sending(self, node: int, frame: Frame) -> bool:
        start, end, end_before = self.sending.get(node, _NEVER)
        return (end if start < frame.end else end_before) > frame.start

    def book_own(self, frame: Frame) -> None:
        """A receiver has sent a frame, which is judged at the far end."""
        frame.received = True
        self.airtime.book(frame, self.env.now)
        frame.heard = ()

    def _judge(self, frame: Frame) -> str:
        outcome = self.judge(frame, frame.to, frame.heard)
        if self.trace or self.airtime.cells_overlap:
            self.note(frame, outcome)
        return outcome

    def _overhears(self, frame: Frame, site: Site) -> bool:
        """Whether a site's bystanders decode a frame. Several all get the signal of its addressee."""
        heard = site.last_period_before(self.env.now).frames
        if site.node == frame.sender or (site.node is None and frame.to == EVERYONE):
            return len(heard) == 1
        is_decoded = self.decoder.decodes(frame, frame.to if site.node is None else site.node, heard)
        return is_decoded and not self.faults.loses_control(frame, self.random)
