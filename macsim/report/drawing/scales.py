"""Axes that suit their data: linear from zero, or logarithmic where the values span a wide range."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, FixedFormatter, FixedLocator, MaxNLocator, NullLocator

from macsim.report.drawing.grid import DPI
from macsim.report.wording import number

Side = Literal["x", "y"]

_WIDE_RANGE = 20
_MOST_TICKS = 9


def existing(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]


def wide_range(values: Iterable[float]) -> bool:
    positive = [value for value in values if value > 0]
    return bool(positive) and max(positive) >= _WIDE_RANGE * min(positive)


def linear(axes: Axes, side: Side, low: float, high: float, *, whole: bool = False) -> None:
    high = high if high > low else low + 1
    for bins in range(_MOST_TICKS, 0, -1):
        found = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
        ticks = [tick for tick in found if low <= tick <= high + 1e-9 * (high - low)]
        if _fit(axes, side, ticks):
            break
    _finish(axes, side, low, high, ticks)


def from_zero(axes: Axes, side: Side, values: Iterable[float]) -> None:
    linear(axes, side, 0, 1.06 * max(existing(values), default=0))


def logarithmic(axes: Axes, side: Side, values: Iterable[float]) -> None:
    positive = [value for value in values if value > 0]
    margin = max(1.1, (max(positive) / min(positive)) ** 0.04)
    low, high = min(positive) / margin, max(positive) * margin
    axes.set(**{f"{side}scale": "log"})
    _finish(axes, side, low, high, _decades(axes, side, low, high))


def counts(axes: Axes, side: Side, most: float, *, log: bool) -> None:
    """An axis for numbers of packets, which keeps its zero even when it is logarithmic."""
    if log:
        (axes.set_xscale if side == "x" else axes.set_yscale)("symlog", linthresh=1, linscale=0.4)
        _finish(axes, side, 0, 1.5 * most, [0, *_decades(axes, side, 1, 1.5 * most)])
    else:
        linear(axes, side, 0, 1.06 * most, whole=True)


def swept(axes: Axes, values: Sequence[float]) -> None:
    """The horizontal axis of a sweep: logarithmic if its values were chosen by their ratios."""
    values = sorted(values)
    positive = [value for value in values if value > 0]
    middle = float(np.median(positive)) if positive else 0
    if not (wide_range(positive) and middle < positive[-1] / 4 and values[0] >= 0):
        margin = 0.04 * (values[-1] - values[0])
        whole = all(isinstance(value, int) for value in values)
        linear(axes, "x", values[0] - margin, values[-1] + margin, whole=whole)
    elif values[0] > 0:
        logarithmic(axes, "x", values)
    else:
        least, high = positive[0], 1.2 * positive[-1]
        axes.set_xscale("symlog", linthresh=least, linscale=0.5)
        _finish(axes, "x", -0.15 * least, high, [0, *_decades(axes, "x", least, high)])


def _decades(axes: Axes, side: Side, low: float, high: float) -> list[float]:
    """Round values from `low` to `high`, as finely spaced as there is room for."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
        if _fit(axes, side, ticks):
            break
    while not _fit(axes, side, ticks):
        ticks = ticks[::2]
    return ticks


def _fit(axes: Axes, side: Side, ticks: Sequence[float]) -> bool:
    """Whether the labels of evenly spaced ticks would have air between them."""
    inches = (axes.bbox.width if side == "x" else axes.bbox.height) / DPI
    letters = max(map(len, _tick_labels(ticks)), default=0)
    return len(ticks) <= max(2, inches / (0.12 + 0.06 * letters if side == "x" else 0.25))


def _finish(axes: Axes, side: Side, low: float, high: float, ticks: Sequence[float]) -> None:
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FixedFormatter(_tick_labels(ticks)))
    axis.set_minor_locator(NullLocator())
    axes.set(**{f"{side}lim": (low, high)})


def _tick_label(tick: float) -> str:
    return number(round(tick, 12) + 0.0, digits=9)  # without rounding errors, or a minus on zero


def _tick_labels(ticks: Sequence[float]) -> list[str]:
    """Large round numbers are shortened, to leave room for the axis's own label."""
    large = max(ticks, default=0) >= 10_000 and all(tick < 1000 or tick % 100 == 0 for tick in ticks)
    return [EngFormatter(sep="")(tick) if large and tick >= 1000 else _tick_label(tick) for tick in ticks]
