"""Frames are intervals of ticks, and each site keeps track of those that it hears."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from macsim.network.air.kinds import Kind
from macsim.network.clock import LONG_AGO
from macsim.network.packet import Packet
from macsim.network.phy.base import Mode
from macsim.network.phy.reception import Signal

EVERYONE = -1
"""In place of a node."""


class Settings(NamedTuple):
    """How a radio sends."""

    power: float | None = None
    """In dBm, if it is not the scenario's."""
    mode: Mode | None = None
    """A receiver without one takes that of its addressee."""
    bits: int = 0
    """For a frame whose `packet` does not tell."""


@dataclass(init=False, eq=False, repr=False, slots=True)
class Frame:
    """One transmission, from a node to a node or to `EVERYONE`. A `Port` makes it."""

    kind: Kind
    sender: int
    to: int
    terminal: int
    """The terminal that sends it, or that a receiver sends it to."""
    cell: int
    """The receiver whose time it is booked to."""
    start: int
    end: int
    packet: Packet | None
    reach: list["Site"]
    """The sites that hear it."""
    heard: Sequence["Frame"]
    """Its busy period at its addressee, which is empty if it does not reach that far."""
    received: bool
    settings: Settings
    missed_by: list[int]
    """The receivers that had no demodulator free for it, if they have a limit."""
    account: Any
    """What `macsim inspect` knows of it, in a run that it watches."""
    # Only once its power has been asked for:
    mode: Mode
    signals: dict[int, Signal]
    """What arrives at each node that was asked."""
    verdicts: dict[tuple[int, int], bool]
    """What the rule of reception has said of it."""


class BusyPeriod:
    """A chain of overlapping frames at one site."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.start = self.end = self.quiet_since = LONG_AGO
        self.detected = False
        """Whether listeners had locked on to a frame before another overlapped it."""


class Backoff(Protocol):
    """Counts idle time for a site, which tells it when the medium turns busy and when a frame ends."""

    def freeze(self, now: int) -> None: ...
    def resume(self, now: int) -> None: ...


class Site:
    """Nodes that hear exactly the same nodes, and so share one view of the medium.

    A single cell is one site, however many terminals it has. A site hears itself, which makes
    radios half-duplex.
    """

    def __init__(self, node: int | None = None) -> None:
        self.node = node
        """Its node, if it has only one."""
        self.reach: list[Site] = [self]
        self.period, self.previous = BusyPeriod(), BusyPeriod()
        self.backoff: Backoff | None = None
        self.backoff_clocks: dict[int | None, Any] = {}
        """The parts of that, by their AIFSN."""
        self.reserved_until = LONG_AGO
        """The latest end of a silence announced here: 802.11's NAV."""
        self._silences: list[tuple[int, int, int]] = []  # each with the two nodes whose exchange it guards
        self._most_frames = 64

    def overlap(self, frame: Frame) -> None:
        """A frame begins while the site is busy."""
        period = self.period
        frames = period.frames
        if len(frames) == 1:
            period.detected = frame.start > period.start and frames[0].sender != self.node
        elif len(frames) > self._most_frames:  # overload can make a period endless, so forget its past
            oldest = min(other.start for other in frames if other.end >= frame.start)
            frames[:] = [other for other in frames if other.end > oldest]
            self._most_frames = 2 * len(frames) + 64
        frames.append(frame)
        if frame.end > period.end:
            period.end = frame.end

    def last_period_before(self, tick: int) -> BusyPeriod:
        return self.period if self.period.start < tick else self.previous

    def silence(self, frame: Frame, now: int, until: int) -> None:
        """Keep the medium for the exchange that a frame belongs to."""
        if self.reserved_until <= now:
            self._silences = [(until, frame.sender, frame.to)]
        else:
            self._silences = [held for held in self._silences if held[0] > now]
            self._silences.append((until, frame.sender, frame.to))
        if until > self.reserved_until:
            self.reserved_until = until

    def interrupt(self, frame: Frame, now: int, until: int) -> None:
        """A silence that comes with no frame's end, so that backoff may be counting."""
        self.silence(frame, now, until)
        if self.backoff:
            self.backoff.freeze(now)
            self.backoff.resume(now)

    def is_silenced(self, frame: Frame, until: int) -> bool:
        """Whether this very frame has silenced it until a tick."""
        return (until, frame.sender, frame.to) in self._silences

    def silent_until(self, now: int, node: int) -> int:
        """The tick, now or later, from which a node may send. Its own exchanges do not silence it."""
        if self.reserved_until > now:
            for until, sender, to in self._silences:
                if until > now and sender != node and to != node:
                    now = until
        return now


def name_of(node: int, terminals: int) -> int | str:
    """A node as protocols and traces call it."""
    return node if node < terminals else f"R{node - terminals}"


def occupy(frame: Frame, sites: Iterable[Site] = ()) -> None:
    """Add a frame to what these sites hear, or else those in its reach."""
    start = frame.start
    for site in sites or frame.reach:
        last = site.period
        if last.end > start:
            site.overlap(frame)
            continue
        if site.backoff:
            site.backoff.freeze(start)
        new = site.period = site.previous  # two periods are all the history needed, so they take turns
        site.previous = last
        new.frames, new.start, new.end = [frame], start, frame.end
        new.quiet_since, new.detected = last.end, False
