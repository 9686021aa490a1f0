"""Drawing means with their intervals: as lines along a numeric sweep, or as rows of dots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from macsim.report.drawing.grid import LegendEntry
from macsim.report.drawing.style import INK, RULE, LineStyle

UNSETTLED: LegendEntry = ("unsettled or overloaded", LineStyle(INK, "o").markers(hollow=True))
OFF_SCALE: LegendEntry = ("off the scale", {"facecolor": RULE})
DROPPING: LegendEntry = (
    "drops far more than a rival",
    {"color": INK, "linestyle": "none", "marker": "x", "markersize": 7, "markeredgewidth": 0.7, "zorder": 4},
)
DROPPING_CAPTION = (
    "A cross marks a protocol that drops far more packets than a rival, which makes it look quick."
)

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Curve:
    """A protocol's value at each place of the sweep, NaN where there is none."""

    name: str
    """The label of its line, and the `gid` of all that is drawn for it."""
    style: LineStyle
    means: Values
    lows: Values
    highs: Values
    """The ends of the intervals."""
    unsettled: NDArray[np.bool_]
    off_scale: NDArray[np.bool_]
    """Where it has no value that could fairly be drawn. It then goes to the far edge of the plot."""
    dropping: NDArray[np.bool_]
    """Where it looks better than it is, because it drops far more than a rival."""

    @property
    def tops(self) -> Values:
        return np.fmax(self.means, self.highs)


def draw_lines(axes: Axes, places: Sequence[float], curves: Sequence[Curve]) -> None:
    for order, curve in enumerate(curves):
        means = np.where(curve.off_scale, axes.get_ylim()[1], curve.means)
        plain = ~curve.unsettled & (means != 0)  # the other markers are hollow, or must not be clipped
        height = 2 + 1 / (2 + order)  # the scenario's first protocol on top
        looks: dict[str, Any] = curve.style.line() | {
            "label": curve.name,
            "gid": curve.name,
            "zorder": height,
        }
        axes.plot(places, means, markevery=plain.tolist(), **looks)
        _draw_estimates(axes, np.array(places, float), curve, ~plain, upright=True)
    axes.grid(axis="y")


def draw_dots(axes: Axes, rows: Sequence[Values], curves: Sequence[Curve]) -> None:
    for heights, curve in zip(rows, curves, strict=True):
        _draw_estimates(axes, heights, curve, np.ones(len(heights), bool), upright=False)
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)


def _draw_estimates(
    axes: Axes, places: Values, curve: Curve, marked: NDArray[np.bool_], *, upright: bool
) -> None:
    """The intervals, and the markers of the `marked` places."""

    def draw(along: Values, values: Values, **looks: Any) -> None:
        if np.isfinite(values).any():
            axes.plot(*((along, values) if upright else (values, along)), gid=curve.name, **looks)

    # One line with gaps holds all the intervals, and is far cheaper than `errorbar`.
    ends = [curve.lows, curve.highs, np.full(len(places), np.nan)]
    caps = "_" if upright else "|"
    draw(
        places.repeat(3), np.column_stack(ends).ravel(), color=curve.style.colour, linewidth=0.7, marker=caps
    )
    means = np.where(curve.off_scale, (axes.get_ylim() if upright else axes.get_xlim())[1], curve.means)
    for hollow in (False, True):
        chosen = marked & (curve.unsettled == hollow)
        size = {} if upright else {"markersize": 5}
        draw(
            places[chosen],
            means[chosen],
            clip_on=False,
            in_layout=False,
            zorder=3,
            **curve.style.markers(hollow=hollow),
            **size,
        )
    draw(places[curve.dropping], means[curve.dropping], clip_on=False, in_layout=False, **DROPPING[1])


def mark_off_scale(axes: Axes, *, upright: bool) -> None:
    """Shade the edge at which points without a value are drawn."""
    corner, size = ((0, 0.965), (1, 0.07)) if upright else ((0.97, 0), (0.06, 1))
    band = Rectangle(
        corner, *size, transform=axes.transAxes, color=RULE, linewidth=0, clip_on=False, zorder=1
    )
    axes.add_artist(band)
