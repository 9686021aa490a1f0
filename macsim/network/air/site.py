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

Silences = tuple[tuple[int, int, int], ...]
"""Each has its end, and the two nodes whose exchange it guards."""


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
    at: "Site"
    """That of its addressee."""
    heard: Sequence["Frame"]
    """Its busy period at its addressee, which is empty if it does not reach that far."""
    received: bool
    settings: Settings
    missed_by: list[int]
    """The receivers that had no demodulator free for it, if they have a limit."""
    garbling: float
    """Only in a reply that a protocol has made: the chance that a feedback error loses it at a listener."""
    account: Any
    """What `macsim inspect` knows of it, in a run that it watches."""
    tiles: Sequence[int]
    """Those that it may reach, if there is a sensitivity."""
    # Only once its power has been asked for:
    mode: Mode
    signals: dict[int, Signal]
    """What arrives at each node that was asked."""
    verdicts: dict[tuple[int, int], bool]
    """What the rule of reception has said of it."""


@dataclass(eq=False, slots=True)
class BusyPeriod:
    """A chain of overlapping frames at a site."""

    frames: list[Frame] | tuple[Frame, ...]
    """A tuple never changes, so that all the bystanders who hear a frame alone can share one period."""
    start: int
    end: int
    detected: bool = False
    """Whether listeners had locked on to a frame before another overlapped it."""


_NONE_YET = BusyPeriod((), LONG_AGO, LONG_AGO)


class Backoff(Protocol):
    """Counts idle time for a site, which tells it when the medium turns busy and when a frame ends."""

    def freeze(self, now: int) -> None: ...
    def resume(self, now: int) -> None: ...


class Site:
    """Nodes that hear exactly the same nodes, and so share one view of the medium.

    A single cell is one site, however many terminals it has. A site hears itself, which makes
    radios half-duplex.

    On a large map, fetching objects from memory takes most of a frame's time. So a frame touches nothing of
    a bystander's but its site: periods and silences are shared, and a clock that nobody waits on is let be.
    """

    __slots__ = (
        *("_most_frames", "_silences", "backoff_clocks", "cells", "clocks_in_use", "earlier_end"),
        *("is_over", "node", "period", "previous", "reach", "reserved_until"),
    )

    def __init__(self, node: int | None = None) -> None:
        self.node = node
        """Its node, if it has only one."""
        self.cells: tuple[int, ...] = ()
        """Those whose receivers are among its nodes."""
        self.reach: list[Site] = [self]
        self.period = self.previous = _NONE_YET
        self.earlier_end = LONG_AGO
        """That of the period before those two."""
        self.is_over = False
        """Whether the channel has dealt with the end of its `period`, so that backoff may count."""
        self.backoff_clocks: dict[int | None, Any] = {}
        """By their AIFSN."""
        self.clocks_in_use: tuple[Backoff, ...] = ()
        self.reserved_until = LONG_AGO
        """The latest end of a silence announced here: 802.11's NAV."""
        self._silences: Silences = ()
        self._most_frames = 64

    def overlap(self, frame: Frame) -> None:
        """A frame begins while the site is busy."""
        period = self.period
        frames = period.frames
        if isinstance(frames, tuple):
            frames = [*frames]
            period = self.period = BusyPeriod(frames, period.start, period.end)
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

    def quiet_since(self, period: BusyPeriod) -> int:
        """The end of the period before one of its last two."""
        return self.previous.end if period is self.period else self.earlier_end

    def silence(self, new: Silences, now: int, until: int) -> None:
        """Keep the medium until a tick, for the exchange in `new`."""
        if self.reserved_until > now:
            new = (*(held for held in self._silences if held[0] > now), *new)
        self._silences = new
        if until > self.reserved_until:
            self.reserved_until = until

    def interrupt(self, frame: Frame, now: int, until: int) -> None:
        """A silence that comes with no frame's end, so that backoff may be counting."""
        self.silence(((until, frame.sender, frame.to),), now, until)
        for clock in self.clocks_in_use:
            clock.freeze(now)
        self.is_over = self.period.end <= now
        for clock in self.clocks_in_use:
            clock.resume(now)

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


def cells_reached(frame: Frame) -> list[int]:
    """Those whose receivers hear a frame, in order."""
    return sorted([cell for site in frame.reach if site.cells for cell in site.cells])


def occupy(frame: Frame, sites: Iterable[Site] = ()) -> None:
    """Add a frame to what these sites hear, or else those in its reach."""
    start, shared = frame.start, None
    for site in sites or frame.reach:
        last = site.period
        if last.end > start:
            site.overlap(frame)
            continue
        for clock in site.clocks_in_use:
            clock.freeze(start)
        old, site.previous, site.is_over = site.previous, last, False
        site.earlier_end = old.end
        if site is not frame.at:
            site.period = shared = shared or BusyPeriod((frame,), start, frame.end)
        elif type(old.frames) is tuple:  # at its addressee, the frame's `heard` must grow with the period
            site.period = BusyPeriod([frame], start, frame.end)
        else:  # to use the oldest again is quicker
            site.period, old.frames, old.start = old, [frame], start
            old.end, old.detected = frame.end, False
