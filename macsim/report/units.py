"""Units that fit the figures: 700 b/s and not 0.0007 Mb/s."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from macsim.report.wording import amount, number


class Unit(NamedTuple):
    name: str
    factor: float = 1
    """How many of it make one of the unit that it takes the place of."""


_HOUR, _DAY = 3600, 86_400
_TIMES = {"µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": _HOUR, "days": _DAY, "years": 365.25 * _DAY}
_FAMILIES = (  # each from its smallest unit to its largest
    _TIMES,
    {"b/s": 1, "kb/s": 1e3, "Mb/s": 1e6, "Gb/s": 1e9},
    {"packets/day": 1 / _DAY, "packets/h": 1 / _HOUR, "packets/min": 1 / 60, "packets/s": 1},
    {"nJ": 1e-9, "µJ": 1e-6, "mJ": 1e-3, "J": 1, "kJ": 1e3},
    {"nW": 1e-9, "µW": 1e-6, "mW": 1e-3, "W": 1},
)
_FROM_TWO = ("min", "h", "days", "years")  # 90 s reads better than 1.5 min


def fitting(usual: str, values: Iterable[float]) -> Unit:
    """The unit for values that are given in `usual`. That stays, unless they read badly in it."""
    sizes = next((family for family in _FAMILIES if usual in family), None)
    amounts = [abs(value) for value in values if value and math.isfinite(value)]
    if not (sizes and amounts):
        return Unit(usual)
    typical = max(math.sqrt(min(amounts) * max(amounts)), max(amounts) / 10)
    if 0.1 <= typical < 1000:
        return Unit(usual)
    units = [Unit(name, sizes[usual] / size) for name, size in sizes.items()]
    large_enough = [unit for unit in units if typical * unit.factor >= (2 if unit.name in _FROM_TWO else 1)]
    return (large_enough or units[:1])[-1]


def length_of_time(seconds: float) -> str:
    """As one would have written it: "70 min" or "1 h". It is right to a thousandth, as slots round it."""
    for name, size in reversed(_TIMES.items()):
        whole = round(seconds / size)
        if 1 <= whole < 1000 and math.isclose(seconds, whole * size, rel_tol=1e-3):
            return amount(whole, name)
    name, factor = fitting("µs", [1e6 * seconds])
    return f"{number(1e6 * seconds * factor)} {name}"
