"""What a reservation's rounds cost in a cell, and so which kind of request is cheaper."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from macsim import Cell

# Where feedback can be wrong, so many idle rounds in a row mean that a collision was not real.
_PATIENCE = 6


@dataclass(frozen=True)
class Rounds:
    """Lengths are in ticks. A request is either a short one, or an *offer*: the first packet itself."""

    idle: int
    success: int
    collision: int
    packet: int
    immediate: bool | Literal["auto"]
    may_offer: bool
    patience: float
    """The idle rounds in a row after which a splitter stops looking for those who collided."""

    @classmethod
    def of(cls, cell: Cell, immediate: bool | Literal["auto"] = False, may_offer: bool = True) -> "Rounds":
        timing = cell.timing
        is_reliable = cell.reliable and not immediate  # a lost offer looks like a collision
        lengths = timing.idle, timing.success, timing.collision, max(timing.packet, timing.idle)
        return cls(*lengths, immediate, may_offer and bool(immediate), math.inf if is_reliable else _PATIENCE)

    def offers(self, success: float, collision: float) -> bool:
        """Whether to send offers in a round that has these chances."""
        if self.immediate is True or not self.may_offer:
            return self.may_offer
        return collision * self.packet <= success * self.success + collision * self.collision

    def waste(self, idle: float, success: float, collision: float) -> float:
        """The ticks without data to expect of a round that has these chances."""
        if self.offers(success, collision):
            return idle * self.idle + collision * self.packet
        return idle * self.idle + success * self.success + collision * self.collision

    @cached_property
    def idle_ratio(self) -> float:
        """An idle round over a collision, with the kind of request that splits two terminals cheapest."""
        cheaper = math.sqrt(self.idle * self.packet) <= math.sqrt(self.idle * self.collision) + self.success
        offers = self.may_offer and (cheaper or self.immediate is True)
        return self.idle / (self.packet if offers else self.collision)

    @cached_property
    def caution(self) -> float:
        """Where idle rounds are cheap it pays to risk more of them: windows shrink by this factor."""
        return math.sqrt(self.idle_ratio)
