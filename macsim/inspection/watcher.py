"""Writing down what happens in a stretch of a run, and ending the run once that is over."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from simpy.events import EventPriority

from macsim.inspection.losses import Losses
from macsim.inspection.processes import MOST_WAKINGS, Processes
from macsim.inspection.story import Account, Happening, Story, Topic
from macsim.inspection.words import counted, in_brackets, listed
from macsim.network.air.site import EVERYONE, Frame
from macsim.network.assembly import Network
from macsim.network.channel import OK, Channel
from macsim.network.clock import LATE, Alarm
from macsim.network.packet import Packet
from macsim.network.setup import Setup
from macsim.study.running.blame import Place

_LAST = EventPriority(LATE + 1)


class Limit(NamedTuple):
    frames: float
    events: float


FIRST_STRETCH = Limit(100, 1000)
LONGEST_STRETCH = Limit(200_000, 1_000_000)


@dataclass(frozen=True)
class Stretch:
    """In ticks, with both ends. It ends sooner if it reaches its `limit`."""

    start: int = 0
    end: int | None = None
    terminal: int | None = None
    """The only one to tell of."""
    limit: Limit = FIRST_STRETCH


class Over(BaseException):
    """Ends a run whose stretch is told. It is no `Exception`, so that a protocol's handlers let it by."""


class Watcher:
    def __init__(self, story: Story, stretch: Stretch, setup: Setup) -> None:
        self.story, self.words, self.setup, self._stretch = story, story.words, setup, stretch
        self.processes = Processes(lambda: self.env, setup.timing.slot, self._spins)
        self.packet_numbers = count(1)
        self._end = math.inf if stretch.end is None else stretch.end
        self._frames = self._events = 0
        self._has_ended = False
        self._on_air: set[Frame] = set()  # those of the story
        self._departures: dict[tuple[int, int], Place | None] = {}  # of frames that are under way, by sender
        self._idle: dict[object, tuple[Happening, int]] = {}  # the last lines, each with its first tick

    def attach(self, network: Network) -> None:
        self.network, self.env = network, network.env
        self._losses = Losses(self.setup, network.links, self.words)
        if self._stretch.end is not None:
            Alarm(self.env, self._stretch.end, self._stretch_ends, _LAST)

    @property
    def is_in_stretch(self) -> bool:
        return self._stretch.start <= self.env.now <= self._end

    def tells_of(self, *nodes: object) -> bool:
        """Whether the story has room for what happens now to these nodes."""
        return self.is_in_stretch and self._concerns(nodes)

    def tell(self, node: int, topic: Topic, text: str) -> Happening:
        happening = Happening(self.env.now, node, topic, text)
        self._add(happening)
        return happening

    def tell_of_idle(self, node: int, where: str, start: int) -> None:
        """Idle slots that follow each other make one line."""
        happening, since = self._idle.get((node, where), (None, start))
        if happening and happening.tick == start:
            happening.tick, start = self.env.now, since
        else:
            others = self._idle
            happening = self.tell(node, "feedback", "")
            self._idle = others | {(node, where): (happening, start)}
        happening.text = f"feedback{where} since {self.words.time(start)}: idle"

    def warn(self, cause: str) -> None:
        if self.is_in_stretch:
            self.tell(EVERYONE, "warning", f"WARNING: {cause}{in_brackets(self.processes.place())}")

    def channel_name(self, channel: Channel) -> str | None:
        if channel.is_scheduled:
            return "a scheduled resource"
        if channel.audience.channel == "side":
            return "the side channel"
        return f"channel {channel.audience.channel}" if self.setup.channels > 1 else None

    # A frame, from its start to its end.

    def departs(self, node: int) -> None:
        """Over a round trip, a frame goes on the air only later. By then its process has moved on."""
        if self.setup.timing.round_trip:
            self._departures[node, self.env.now] = self.processes.place()

    def begins(self, channel: Channel, frame: Frame) -> None:
        place, packet = self.processes.place(), frame.packet
        is_own_copy = bool(channel.far and place)  # which only keeps a far receiver from hearing
        delay = 0 if is_own_copy or frame.kind.is_reply else channel.delay
        start, end = frame.start - delay, frame.end - delay
        place = place or self._departures.pop((frame.sender, start), None)
        what = (frame.kind.name, name_of_packet(packet) if packet else None, self.channel_name(channel))
        frame.account = Account(start, end, frame.sender, frame.to, *what, place)
        is_due = start <= self._end and (start >= self._stretch.start or end > self._stretch.start)
        if is_due and not is_own_copy:
            self._on_air.add(frame)
            if self._concerns([frame.sender, frame.to]):
                self._add(frame.account)

    def is_judged(
        self, channel: Channel, frame: Frame, node: int, heard: Sequence[Frame], outcome: str
    ) -> None:
        account: Account | None = getattr(frame, "account", None)
        if not account or not (account.is_told or frame in self._on_air):
            return
        if outcome is not OK:
            account.losses[node] = self._losses.judged(channel, frame, node, heard)
        elif account.received is None:  # later come bystanders, who only overhear a reply
            account.decoded_by.append(node)

    def ends(self, channel: Channel, frame: Frame, heard: Sequence[Frame], always_listens: bool) -> None:
        """Its addressee `always_listens`, unless it is a frame of `transmit` for terminals."""
        if frame not in self._on_air:
            return
        self._on_air.remove(frame)
        account: Account = frame.account
        account.to, judged = frame.to, {*account.decoded_by, *account.losses}
        if always_listens and not judged:  # the short way asks no judge
            self.is_judged(channel, frame, frame.to, heard, OK if frame.received else "")
        elif not always_listens:
            missed = self._meant_for(channel, frame) - judged
            account.losses |= {node: self._losses.unheard(frame, node) for node in sorted(missed)}
        account.received = frame.received
        if heard and frame.to in channel.receivers:
            on_air = channel.medium.heard_at(frame.to, frame.start, frame.end)
            account.is_cleaned = heard is not on_air and frame in on_air and len(heard) < len(on_air)
        if not account.is_told and self._concerns([*account.decoded_by, *account.losses]):
            self._add(account)
        if self._has_ended and not self._on_air:
            Alarm(self.env, 0, self._stop_if_told, _LAST)

    def _meant_for(self, channel: Channel, frame: Frame) -> set[int]:
        """A frame to all is for those who listen now, and for its packet's destination."""
        if frame.to != EVERYONE:
            return {frame.to}
        nodes, packet = [*channel.audience.ears], frame.packet
        if packet is None:
            nodes += [] if self._stretch.terminal is None else [self._stretch.terminal]
        elif packet.destination is None:
            nodes += self.network.sources[0].records.pairs.in_reach(frame.sender)
        else:
            to = packet.destination
            frame.account.destination = channel.receivers[frame.cell] if to == "receiver" else to
        in_range = {node for node in nodes if not self._losses.is_out_of_range(frame.sender, node)}
        return (in_range | {frame.account.destination}) - {frame.sender, EVERYONE}

    # The end of the stretch.

    def finish(self, tick: int) -> None:
        """The story ends. Note what each node that holds packets is waiting for."""
        if self._has_ended:
            return
        self._has_ended, self.story.end = True, int(min(tick, self._end))
        due, network = self.env.due_ticks(), self.network
        for queue in sorted([*network.queues.values(), *network.downlinks], key=lambda queue: queue.terminal):
            packets = [one for one in queue.packets if self._concerns([queue.terminal, one.destination])]
            if packets:
                numbers = [name_of_packet(packet).removeprefix("packet ") for packet in packets]
                held = f"{counted(len(packets), 'packet')} ({listed(numbers)})"
                waits = self.processes.waits_of(queue.terminal, due, self.words)
                self.story.waits.append((queue.terminal, f"holds {held}, and {waits}"))

    def _concerns(self, nodes: Collection[object]) -> bool:
        return self._stretch.terminal is None or self._stretch.terminal in nodes

    def _add(self, event: Happening | Account) -> None:
        events, limit, now = self.story.events, self._stretch.limit, self.env.now
        if isinstance(event, Account):
            event.is_told = True
            self._frames += 1
        # A crowd that arrives at once must leave room for what it then does.
        is_crowd = (
            isinstance(event, Happening) and event.topic == "arrival" and events and events[-1].tick == now
        )
        self._events += not is_crowd
        events.append(event)
        self._idle = {}
        if now < self._end and (self._frames >= limit.frames or self._events >= limit.events):
            self._end, self.story.is_cut = max(now, self._stretch.start), True
            Alarm(self.env, self._end - now, self._stretch_ends, _LAST)

    def _stretch_ends(self, _: object) -> None:
        self.finish(self.env.now)
        Alarm(self.env, self.setup.timing.round_trip, self._stop_if_told, _LAST)

    def _stop_if_told(self, _: object) -> None:
        """The run goes on until the fate of the story's last frames is known."""
        if not self._on_air and self.env.now >= self._end + self.setup.timing.round_trip:
            raise Over

    def _spins(self, place: Place | None) -> None:
        if self.is_in_stretch:
            cause = f"time hardly passes: a process has woken {MOST_WAKINGS:,} times within one slot"
            self.tell(EVERYONE, "warning", f"WARNING: {cause}{in_brackets(place)}")
            raise Over


def name_of_packet(packet: Packet) -> str:
    return f"packet {(packet.journey.packet if packet.journey else packet).number}"
