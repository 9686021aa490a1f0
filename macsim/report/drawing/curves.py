"""Drawing means with their intervals: as lines along a numeric sweep, or as rows of dots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from macsim.report.drawing.grid import LegendEntry
from macsim.report.drawing.style import INK, LineStyle

OVERLOADED: LegendEntry = ("overloaded", LineStyle(INK, "o").markers(hollow=True))

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Curve:
    """A protocol's value at each place of the sweep, NaN where there is none."""

    style: LineStyle
    means: Values
    half_widths: Values
    overloaded: NDArray[np.bool_]

    @property
    def tops(self) -> Values:
        return self.means + np.nan_to_num(self.half_widths)


def draw_lines(axes: Axes, places: Sequence[float], curves: Sequence[Curve]) -> None:
    for curve in reversed(curves):  # the scenario's first protocol on top
        axes.plot(places, curve.means, **curve.style.line(marked=False))
        _draw_estimates(axes, np.array(places, float), curve, upright=True)
    axes.grid(axis="y")


def draw_dots(axes: Axes, rows: Sequence[Values], curves: Sequence[Curve]) -> None:
    for heights, curve in zip(rows, curves, strict=True):
        _draw_estimates(axes, heights, curve, upright=False)
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)


def _draw_estimates(axes: Axes, places: Values, curve: Curve, *, upright: bool) -> None:
    def draw(along: Values, values: Values, **looks: Any) -> None:
        if np.isfinite(values).any():
            axes.plot(*((along, values) if upright else (values, along)), **looks)

    # One line with gaps holds all the intervals, and is far cheaper than `errorbar`.
    ends = [curve.means - curve.half_widths, curve.means + curve.half_widths, np.full(len(places), np.nan)]
    caps = "_" if upright else "|"
    draw(
        places.repeat(3), np.column_stack(ends).ravel(), color=curve.style.colour, linewidth=0.7, marker=caps
    )
    for hollow in (False, True):
        chosen = curve.overloaded == hollow
        size = {} if upright else {"markersize": 5}
        draw(places[chosen], curve.means[chosen], clip_on=False, **curve.style.markers(hollow=hollow), **size)
