"""Axes that suit their data: linear from zero, or logarithmic where the values span a wide range."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, FixedLocator, FuncFormatter, Locator, MaxNLocator, NullLocator

from macsim.report.drawing.grid import text_width
from macsim.report.wording import number

Side = Literal["x", "y"]

_WIDE_RANGE = 20
_MOST_TICKS = 9
_MOST_VALUES_TICKED = 15  # a longer sweep gets round numbers between its ends
_GAP = 0.02  # inches on each side of a tick's label


def existing(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]


def wide_range(values: Iterable[float]) -> bool:
    positive = [value for value in values if value > 0]
    return bool(positive) and max(positive) >= _WIDE_RANGE * min(positive)


def linear(axes: Axes, side: Side, low: float, high: float, *, whole: bool = False) -> None:
    locator = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole)
    _finish(axes, side, low, high if high > low else low + 1, locator)


def from_zero(axes: Axes, side: Side, values: Iterable[float]) -> None:
    linear(axes, side, 0, 1.06 * max(existing(values), default=0))


def up_to_100(axes: Axes, side: Side, percentages: Iterable[float]) -> None:
    """Where all are near 100%, it is their shortfall that matters, and zero is left out."""
    shortfall = 100 - min(existing(percentages), default=0)
    height = 1.4 * shortfall if 0 < shortfall < 50 else 100
    linear(axes, side, 100 - height, 100 + 0.06 * height)


def logarithmic(axes: Axes, side: Side, values: Iterable[float]) -> None:
    positive = [value for value in values if value > 0]
    margin = max(1.1, (max(positive) / min(positive)) ** 0.04)
    low, high = min(positive) / margin, max(positive) * margin
    axes.set(**{f"{side}scale": "log"})
    _finish(axes, side, low, high, _decades(low, high))


def counts(axes: Axes, side: Side, most: float, *, log: bool) -> None:
    """An axis for numbers of packets, which keeps its zero even when it is logarithmic."""
    if log:
        (axes.set_xscale if side == "x" else axes.set_yscale)("symlog", linthresh=1, linscale=0.4)
        _finish(axes, side, 0, 1.5 * most, _decades(1, 1.5 * most, 0))
    else:
        linear(axes, side, 0, 1.06 * most, whole=True)


def swept(axes: Axes, values: Sequence[float]) -> None:
    """The horizontal axis of a sweep, with a tick at its last value and at as many others as have room."""
    spanning(axes, values)
    others = values if len(values) <= _MOST_VALUES_TICKED else axes.get_xticks()
    ticks = np.array([max(values), min(values), *sorted(others, reverse=True)], float)
    inches = axes.transData.transform(np.column_stack([ticks, np.ones(len(ticks))]))[:, 0] / axes.figure.dpi
    spelt = axes.xaxis.get_major_formatter()
    kept: dict[float, tuple[float, float]] = {}
    for tick, place in zip(ticks, inches, strict=True):
        half = text_width(spelt(tick, 0)) / 2 + _GAP
        is_free = all(place + half <= left or right <= place - half for left, right in kept.values())
        if is_free and min(values) <= tick <= max(values):
            kept[tick] = place - half, place + half
    axes.xaxis.set_major_locator(FixedLocator(sorted(kept)))


def spanning(axes: Axes, values: Sequence[float]) -> None:
    """A horizontal axis for these values: logarithmic if they were chosen by their ratios."""
    values = sorted(values)
    positive = [value for value in values if value > 0]
    middle = float(np.median(positive)) if positive else 0
    if not (wide_range(positive) and middle <= positive[-1] / 4 and values[0] >= 0):
        margin = 0.04 * (values[-1] - values[0])
        whole = all(isinstance(value, int) for value in values)
        linear(axes, "x", values[0] - margin, values[-1] + margin, whole=whole)
    elif values[0] > 0:
        logarithmic(axes, "x", values)
    else:
        least, high = positive[0], 1.2 * positive[-1]
        axes.set_xscale("symlog", linthresh=least, linscale=0.5)
        _finish(axes, "x", -0.15 * least, high, _decades(least, high, 0))


def _decades(low: float, high: float, *others: float) -> Locator:
    """Round values from `low` to `high`, as finely spaced as there is room for."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if high < 100 * low else (1, 3) if high < 1000 * low else (1,)
    ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
    return FixedLocator([*others, *ticks], nbins=_MOST_TICKS)


def _finish(axes: Axes, side: Side, low: float, high: float, locator: Locator) -> None:
    def label(tick: float, _: int) -> str:
        if high - low >= 10_000 and tick >= 1000:  # shortened, to leave room for the axis's own label
            return EngFormatter(sep="")(tick)
        return number(round(tick, 12) + 0.0, digits=9)  # without rounding errors, or a minus on zero

    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set(major_locator=locator, major_formatter=FuncFormatter(label), minor_locator=NullLocator())
    axes.set(**{f"{side}lim": (low, high)})
