"""The rules that say what is decoded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from random import Random
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from macsim.network.timing import Timing, abstract


@dataclass(slots=True, eq=False)
class Signal:
    """A frame as one listener gets it. A `Reception` is given these."""

    power: float
    """In mW, after path loss, shadowing and fading."""
    start: int
    """The tick at which it begins."""
    end: int
    """The tick at which it ends."""
    terminal: int
    """Its sender, or the addressee of a CTS or an ACK."""
    kind: str
    """Such as "data", "request" or "ack", as in `channel.csv`."""
    spreading_factor: int | None = None
    """That of its terminal, if the physical layer has them."""
    bits: int = 0
    """The bits of its packet's payload, or of the `size` that it was given. Else, or without `phy`, 0."""


@dataclass(frozen=True)
class Listener:
    """What else a `Reception` may use."""

    noise: float
    """In mW; 0 unless the scenario sets `radio.noise`."""
    random: Random
    """Seeded, for a rule that decodes by chance."""
    node: int | str = "R0"
    """A terminal's id, or a receiver's name."""
    timing: Timing = field(default_factory=abstract)
    """Durations, in ticks."""
    state: dict[Any, Any] = field(default_factory=dict)
    """The rule's memory. Each node has its own, which is empty as a run starts."""


class Reception(BaseModel):
    """A rule for what a radio decodes. Subclass it, define `decodes`, and name it in `reception`.

    Annotated attributes, such as `margin: float = 2`, are its options.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def decodes(self, signal: Signal, heard: Sequence[Signal], listener: Listener) -> bool:
        """Whether `signal` is decoded. `heard` is all that overlaps it, itself too, in order of start.

        It is asked once for each frame and listener, so it may draw by chance. Only cancellation asks again,
        with less in the way. A frame that it turns down counts as collided if another overlapped it, and
        otherwise as lost.
        """
        raise NotImplementedError(f"{type(self).__name__} must define decodes(self, signal, heard, listener)")


class KnownRule(Reception):
    """A built-in rule, whose limits are known without asking it."""

    def least_power(self, listener: Listener) -> float:
        """The mW that a frame needs even alone. A weaker one counts as lost, and not as collided."""
        return 0

    def most_at_once(self) -> float:
        """How many overlapping frames can all be decoded."""
        return math.inf


class Multipacket(KnownRule):
    """Up to so many frames at once all get through, and more all fail. With 1, any overlap is fatal."""

    packets: int = 1

    def decodes(self, signal: Signal, heard: Sequence[Signal], listener: Listener) -> bool:
        ends: list[int] = []
        for other in heard:
            while ends and ends[0] <= other.start:
                heappop(ends)
            heappush(ends, other.end)
            if len(ends) > self.packets:
                return False
        return True

    def most_at_once(self) -> float:
        return self.packets


class Capture(KnownRule):
    """A frame gets through if it is so many times stronger than the noise and the others."""

    ratio: float
    against: Literal["sum", "strongest"] = "sum"

    def decodes(self, signal: Signal, heard: Sequence[Signal], listener: Listener) -> bool:
        room, summed = signal.power / self.ratio - listener.noise, self.against == "sum"
        for other in heard:
            if other is not signal:
                if other.power > room:  # stopping early keeps a slot with thousands of senders cheap
                    return False
                room -= other.power * summed
        return room >= 0

    def least_power(self, listener: Listener) -> float:
        return self.ratio * listener.noise

    def most_at_once(self) -> float:
        return 1 if self.ratio > 1 else math.inf
