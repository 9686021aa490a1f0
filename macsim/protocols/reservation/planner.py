"""Picks each cycle's splitter from what all terminals know, so that all pick the same."""

import math
from pathlib import Path

from macsim import Cell, Feedback
from macsim.policy import server
from macsim.policy.controller import END
from macsim.policy.family import Family
from macsim.protocols.reservation.activity import Activity
from macsim.protocols.reservation.intervals import BinaryTree, Windows
from macsim.protocols.reservation.splitter import Splitter
from macsim.protocols.reservation.tables import OpenTableWalk, TableWalk

_FEW = 0.6  # expected active terminals; below this a table is a little cheaper than windows, above it dearer


class Planner:
    def __init__(self, policy: str | Path, cell: Cell) -> None:
        self._cell = cell
        self._family: Family | None = None
        self.skippable_below = math.inf
        """Under this activity an empty cycle is one idle round, so a run of them can be skipped."""
        if policy == "binary-tree":
            return
        family = self._family = server.load(policy) if isinstance(policy, Path) else server.shipped(cell.size)
        self._scale = cell.size / family.terminals  # keeps the expected count, whatever the family's size
        self.skippable_below = _skippable_below(family) / self._scale
        if self._scale > 1:
            self.skippable_below = min(self.skippable_below, _FEW / cell.size)

    def splitter(self, activity: Activity, ticks: int) -> Splitter:
        cell, family = self._cell, self._family
        if family is None:
            return BinaryTree()
        share = activity.share(ticks)
        if self._scale <= 1:
            return TableWalk(cell, family.member(share * self._scale))
        if not activity.informed:
            return Windows(cell, cell.size, expected=1, trusted=False)
        if share * cell.size <= _FEW:
            return OpenTableWalk(cell, family.member(share * self._scale))
        return Windows(cell, cell.size, share * cell.size, activity.trusted)


def _skippable_below(family: Family) -> float:
    """The activity below which every member ends on one idle round."""
    skippable = 0.0
    for activity, member in zip(family.activities, family.members, strict=True):
        edge = member.node(member.start).edges[Feedback.IDLE]
        if edge is None or edge.node != END:
            return skippable
        skippable = activity
    return math.inf
