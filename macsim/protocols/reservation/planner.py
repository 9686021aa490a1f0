"""Picks each cycle's splitter from what all terminals know, so that all pick the same."""

import math
from pathlib import Path

from macsim import Cell, Feedback
from macsim.policy import server
from macsim.policy.controller import END
from macsim.policy.family import Family
from macsim.protocols.reservation.activity import Activity
from macsim.protocols.reservation.intervals import BinaryTree, Windows
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.splitter import Splitter
from macsim.protocols.reservation.tables import OpenTableWalk, TableWalk

_FEW = 0.6  # expected active terminals; below this a table is a little cheaper than windows, above it dearer
_COLLISIONS_PER_WINNER = 0.6  # in a long reservation, if an idle round is as long as a collision


class Planner:
    """For terminals that split at random. `Sweeps` does the same job for addresses."""

    def __init__(self, policy: str | Path, cell: Cell, rounds: Rounds, activity: Activity) -> None:
        self.rounds = rounds
        self._size, self._activity = cell.size, activity
        self._last_start, self._covered, self._expected = -cell.timing.slot, 0, 0.0
        self._family: Family | None = None
        self._skippable_below = math.inf  # under this activity, an empty cycle is one idle round
        if policy == "binary-tree":
            return
        family = (
            server.load(policy) if isinstance(policy, Path) else server.shipped(cell.size, rounds.idle_ratio)
        )
        self._family, self._few = family, _FEW * rounds.caution
        self._scale = cell.size / family.terminals  # keeps the expected count, whatever the family's size
        self._skippable_below = _skippable_below(family) / self._scale
        if self._scale > 1:
            self._skippable_below = min(self._skippable_below, self._few / cell.size)

    def start(self, now: int, told: dict[int, float] | None) -> Splitter:
        """The splitter of a reservation. `told` has the terminals that have just had a kept turn."""
        rounds, family, size, activity = self.rounds, self._family, self._size, self._activity
        self._covered, self._last_start = now - self._last_start, now
        share = activity.share(self._covered)
        if told:
            share *= 1 - len(told) / (size + 1)
        expected = self._expected = share * size
        if family is None:
            return BinaryTree()
        if self._scale <= 1:
            return TableWalk(rounds, family.member(share * self._scale))
        if not activity.informed:
            return Windows(rounds, size, expected=1, trusted=False)
        if expected <= self._few:
            return OpenTableWalk(rounds, family.member(share * self._scale), size)
        return Windows(rounds, size, expected, activity.trusted)

    def offers(self, is_first: bool) -> bool:
        """Whether the next round takes offers. Tables keep no beliefs, so its chances are typical ones."""
        collisions = _COLLISIONS_PER_WINNER * self.rounds.caution
        return self.rounds.offers(1, min(self._expected / 2, collisions) if is_first else collisions)

    def finish(self, winners: int) -> None:
        self._activity.learn(winners, self._covered)

    def can_skip(self, empty_cycle: int) -> bool:
        """Whether the cycles that follow an empty one are a single round each, until a packet comes."""
        return self._activity.informed and self._activity.share(empty_cycle) < self._skippable_below

    def skip(self, cycles: int, empty_cycle: int) -> None:
        self._last_start += cycles * empty_cycle
        self._activity.learn(0, cycles * empty_cycle)


def _skippable_below(family: Family) -> float:
    """The activity below which every member ends on one idle round."""
    skippable = 0.0
    for activity, member in zip(family.activities, family.members, strict=True):
        edge = member.node(member.start).edges[Feedback.IDLE]
        if edge is None or edge.node != END:
            return skippable
        skippable = activity
    return math.inf
