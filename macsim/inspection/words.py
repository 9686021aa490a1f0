"""How nodes, times and lines of code are written."""

from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

from macsim.network.air.site import EVERYONE, name_of
from macsim.network.phy.base import TICKS_PER_SECOND
from macsim.network.setup import Setup
from macsim.study.running.blame import Place

_FEW_TICKS = 1000
_LONGEST_SLOT_IN_MS = TICKS_PER_SECOND // 100


class Words:
    """Times are in slots, or with a `phy` in ms or s. They have all the digits that tell two ticks apart."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._ends = setup, [numbers.stop for numbers in setup.numbers]
        self.unit, self.ticks_per_unit = "slots", setup.timing.slot
        if setup.phy:
            is_quick = setup.timing.slot < _LONGEST_SLOT_IN_MS
            self.unit, self.ticks_per_unit = (
                ("ms", TICKS_PER_SECOND // 1000) if is_quick else ("s", TICKS_PER_SECOND)
            )
        self.decimals = len(str(self.ticks_per_unit)) - 1

    def node(self, node: int) -> str:
        name = name_of(node, self._setup.terminals)
        return "all" if node == EVERYONE else name if isinstance(name, str) else f"terminal {name}"

    def node_and_group(self, node: int) -> str:
        group = node < self._setup.terminals and self._setup.groups[bisect_right(self._ends, node)].name
        return f"{self.node(node)} ({one_line(group)})" if group else self.node(node)

    def time(self, tick: int) -> str:
        """As `--from` and `--to` take it."""
        whole, rest = divmod(tick, self.ticks_per_unit)
        number = f"{whole}.{rest:0{self.decimals}}".rstrip("0").rstrip(".")
        return f"{number}{self.unit}" if self._setup.phy else number

    def length(self, ticks: int) -> str:
        if ticks < _FEW_TICKS:
            return counted(ticks, "tick")
        slots = "" if self._setup.phy else " slot" if ticks == self.ticks_per_unit else " slots"
        return self.time(ticks) + slots

    def exact_length(self, ticks: int) -> str:
        return self.length(ticks) if ticks < _FEW_TICKS else f"{self.length(ticks)} ({ticks:,} ticks)"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(things: Sequence[str], most: int = 3) -> str:
    shown = [*things[:most], f"{len(things) - most:,} more"] if len(things) > most else things
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def short(place: Place) -> str:
    return f"{Path(place.file).name}:{place.line}"


def in_brackets(place: Place | None) -> str:
    return f" ({short(place)})" if place else ""


def one_line(text: object) -> str:
    return " ".join(str(text).splitlines())
