"""A metric against the swept key, with theory beside it."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from macsim.errors import InputError
from macsim.report.drawing import scales
from macsim.report.drawing.curves import (
    DROPPING,
    DROPPING_CAPTION,
    OFF_SCALE,
    UNSETTLED,
    Curve,
    Values,
    draw_dots,
    draw_lines,
    mark_off_scale,
)
from macsim.report.drawing.grid import LegendEntry, PanelGrid, Plot, say_empty
from macsim.report.drawing.style import RULE
from macsim.report.keys import GROUP
from macsim.report.view.cases import CaseView, Point, StudyView
from macsim.report.view.metrics import AGE, DELAY, DELIVERY, DROPPED, ENERGY, FAIRNESS, SUCCESS, Metric
from macsim.report.view.sweep import Arrangement, PlotAxis, Series, along_axis, sweep_axis
from macsim.report.view.theory import OVERLAYS, Overlay
from macsim.report.wording import estimate, sentences

_HEADROOM = 1.3  # theory may stretch an axis this far beyond the measurements


@dataclass(frozen=True)
class _Line:
    """A series as measured, and as the overlays that apply to it predict it."""

    curve: Curve
    theory: dict[Overlay, Values]
    is_delay: bool
    group: str | None
    """Where it is that of one group."""


def metric_plot(study: StudyView, metric: Metric, into: Sequence[Axes] = ()) -> Plot:
    layout, axis = along_axis(study), sweep_axis(study)
    if len(into) == 1 < len(layout.panels):
        layout = layout.merged()
    if into and len(into) != len(layout.panels):
        raise InputError(
            f"this plot has {len(layout.panels)} panels: give that many axes, or leave `ax` out."
        )
    panels = [[_line(study, metric, series, axis.points) for series in panel] for _, panel in layout.panels]
    if metric.is_delay:
        panels = list(map(_without_false_winners, panels))
    lines = [line for panel in panels for line in panel]
    off_scale = any(line.curve.off_scale.any() for line in lines)
    grid = _grid(metric.label(study), layout, axis, lines, into)
    for axes, panel in zip(grid.panels, panels, strict=True):
        groups = {line.group for line in panel}  # groups are unlike, so each has a scale of its own
        _scale(axes, "y" if axis.numeric else "x", metric, [line for line in lines if line.group in groups])
        if axis.numeric:
            _draw_along(axes, axis.values, panel)
        else:
            _draw_rows(axes, layout, panel)
        if off_scale:
            mark_off_scale(axes, upright=axis.numeric)
        elif all(np.isnan(line.curve.means).all() for line in panel):
            say_empty(axes)

    unsettled, delay = _any_unsettled(lines), metric is DELAY
    caption = sentences(
        metric is DROPPED and _causes_of_drops(layout.cases),
        metric.meaning,
        metric is DELIVERY
        and any(case.sends_to_neighbours for case in layout.cases)
        and "A packet for neighbours counts once for each of them.",
        any(case.tuned for case in layout.cases)
        and "A tuned protocol runs each point with the best settings found for it, which the summary lists.",
        any((line.curve.highs > line.curve.lows).any() for line in lines)
        and "Bars are 95% confidence intervals.",
        unsettled and "A hollow marker is flagged in the summary: a longer run would move it.",
        unsettled and delay and "It counts the packets still waiting, and the true delay is higher.",
        off_scale
        and "The grey band has no scale: its points are overloaded, or unsettled and would seem best.",
        _any_dropping(lines) and DROPPING_CAPTION,
        delay and any(case.drops for case in layout.cases) and "Dropped packets are left out.",
        *(overlay.explanation for overlay in _overlays(lines)),
        not metric.is_searched
        and any(case.found for case in layout.cases)
        and "Each point is measured at its own limit.",
        axis.left_out,
        layout.left_out,
    )
    by_group = GROUP in study.cases[0].point
    is_pooled = bool(study.cases[0].groups[1:]) and not metric.is_searched
    title = metric.title + " by group" * by_group + " of all groups" * is_pooled
    return Plot("groups-" * by_group + metric.plot_name, title, caption, grid.figure)


def _causes_of_drops(cases: Sequence[CaseView]) -> str:
    causes = {
        "dropped_queue": "that found their queue full",
        "dropped_protocol": "that a protocol gave up on",
    }
    seen = [cause for column, cause in causes.items() if any(case.metric(column) > 0 for case in cases)]
    return f"Packets {', or '.join(seen or ['that were never delivered'])}."


def _grid(
    label: str, layout: Arrangement, axis: PlotAxis, lines: Sequence[_Line], into: Sequence[Axes]
) -> PanelGrid:
    legend: list[LegendEntry] = [
        (overlay.name, overlay.looks(joined=axis.numeric)) for overlay in _overlays(lines)
    ]
    if _any_unsettled(lines):
        legend.append(UNSETTLED)
    if any(line.curve.off_scale.any() for line in lines):
        legend.append(OFF_SCALE)
    if _any_dropping(lines):
        legend.append(DROPPING)
    tuned = {case.label for case in layout.cases if case.tuned}
    grid = partial(PanelGrid, layout.titles, into=into)
    if axis.numeric:
        named = [(name + " (tuned)" * (name in tuned), looks) for name, looks in layout.legend]
        return grid(named + legend, axis.label, label, own_scales=any(line.group for line in lines))
    if not axis.key:
        return grid(legend, label, rows=list(layout.styles), row_height=0.32)
    dots = [(name, style.markers()) for name, style in layout.styles.items()]
    height = min(0.14 + 0.1 * max(2, len(dots)), 0.9)
    return grid([*dots, *legend], label, rows=axis.words, row_height=height)


def _overlays(lines: Sequence[_Line]) -> list[Overlay]:
    return list(dict.fromkeys(overlay for line in lines for overlay in line.theory))


def _any_unsettled(lines: Sequence[_Line]) -> bool:
    return any(line.curve.unsettled.any() for line in lines)


def _any_dropping(lines: Sequence[_Line]) -> bool:
    return any(line.curve.dropping.any() for line in lines)


def _line(study: StudyView, metric: Metric, series: Series, points: Sequence[Point]) -> _Line:
    cases = [next((case for case in series.cases if case.lies_at(point)), None) for point in points]

    def each(value: Callable[[StudyView, CaseView], float]) -> Values:
        return np.array([value(study, case) if case else math.nan for case in cases])

    def predicted(overlay: Overlay) -> Values:
        return each(lambda study, case: overlay.value(case) * metric.factor(study, case))

    unsettled = np.array([bool(case and case.verdict) for case in cases])
    ends = [metric.interval(study, case) if case else (math.nan, math.nan) for case in cases]
    lows, highs = np.array(ends).T
    flatters = metric.is_delay and metric is not AGE  # a dropped packet does make the age worse
    dropping = np.array([flatters and bool(case and case.drops_far_more) for case in cases])
    unbounded = np.array([metric.is_delay and bool(case and case.overloaded) for case in cases])
    means = np.where(unbounded, math.nan, each(metric.at_least))
    curve = Curve(series.name, series.style, means, lows, highs, unsettled, unbounded, dropping)
    asked = (OVERLAYS[name] for name in study.manifest["overlay"])
    theory = {overlay: predicted(overlay) for overlay in asked if overlay.column == metric.column}
    drawn = {overlay: values for overlay, values in theory.items() if np.isfinite(values).any()}
    groups = {case.point.get(GROUP) for case in series.cases}
    group = groups.pop() if len(groups) == 1 else None
    return _Line(curve, drawn, metric.is_delay, group)


def _without_false_winners(panel: list[_Line]) -> list[_Line]:
    """An unsettled delay is only a lower bound, so it must not be drawn under the best settled one."""
    settled = [np.where(line.curve.unsettled, math.nan, line.curve.means) for line in panel]
    best, lines = np.fmin.reduce(settled), []
    for line in panel:
        hidden = line.curve.off_scale | (line.curve.unsettled & (line.curve.means <= best))
        curve = replace(line.curve, means=np.where(hidden, math.nan, line.curve.means), off_scale=hidden)
        lines.append(replace(line, curve=curve))
    return lines


def _scale(axes: Axes, side: scales.Side, metric: Metric, lines: Sequence[_Line]) -> None:
    means = scales.existing(mean for line in lines for mean in line.curve.means)
    top = max(scales.existing(top for line in lines for top in line.curve.tops), default=0)
    theory = scales.existing(value for line in lines for values in line.theory.values() for value in values)
    # An interval of few replications can dwarf its mean, and an offered load the throughput.
    reach = _HEADROOM * max(means, default=0) or top
    shown = [*means, *(min(value, reach) for value in (top, *theory))]
    room = 0.12 * any(line.curve.off_scale.any() for line in lines)
    if (metric.is_delay or metric is ENERGY) and scales.wide_range(means):
        scales.logarithmic(axes, side, [*shown, max(shown) * (max(shown) / min(filter(None, means))) ** room])
    elif metric in (DELIVERY, SUCCESS):
        scales.up_to_100(axes, side, means)
    elif min(means, default=0) < 0:
        scales.linear(axes, side, 1.3 * min(means), 1.06 * max(0, *shown))
    else:
        scales.from_zero(
            axes, side, [1] if metric is FAIRNESS else [*shown, max(shown, default=0) * (1 + room)]
        )


def _draw_along(axes: Axes, places: Sequence[Any], panel: Sequence[_Line]) -> None:
    scales.swept(axes, places)
    draw_lines(axes, places, [line.curve for line in panel])
    # Lines under the same traffic share a bound. Where bounds differ, each takes the colour of its line.
    theory = {(o, values.tobytes()): line for line in panel for o, values in line.theory.items()}
    differing = Counter(overlay for overlay, _ in theory)
    for (overlay, _), line in theory.items():
        values = line.theory[overlay]
        looks = overlay.looks(joined=np.isfinite(values).sum() > 1)
        if differing[overlay] > 1 and not overlay.style.marker:
            looks["color"] = line.curve.style.colour
        axes.plot(places, values, **looks)


def _draw_rows(axes: Axes, layout: Arrangement, panel: Sequence[_Line]) -> None:
    """A row for each protocol, or for each swept word with the protocols one below the other."""
    names, words = list(layout.styles), np.arange(len(panel[0].curve.means), dtype=float)
    orders = (names.index(line.curve.name) for line in panel)
    rows = [
        words + 0.7 * ((order + 0.5) / len(names) - 0.5) if len(words) > 1 else words + order
        for order in orders
    ]
    draw_dots(axes, rows, [line.curve for line in panel])
    for heights, line in zip(rows, panel, strict=True):
        for row in np.flatnonzero(np.isfinite(line.curve.means)) if 1 in (len(words), len(names)) else ():
            mean, bound = line.curve.means[row], "> " * bool(line.curve.unsettled[row] and line.is_delay)
            axes.text(mean, heights[row] - 0.2, bound + estimate(mean, math.nan)[0], size=7.5, ha="center")
        for overlay, values in line.theory.items():
            axes.plot(values, heights, **overlay.looks(joined=False))
    for boundary in range(1, round(axes.get_ylim()[0] + 0.5)):
        axes.axhline(boundary - 0.5, color=RULE, linewidth=0.5, zorder=0)
