"""What `tune` and `find` tried: each candidate's figure against its value of the searched key."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macsim.report.drawing import scales
from macsim.report.drawing.grid import LegendEntry, PanelGrid, Plot, say_empty
from macsim.report.drawing.style import FAINT, INK, LineStyle
from macsim.report.plots.metrics import metric_plot
from macsim.report.view.answers import group_of
from macsim.report.view.cases import CaseView, StudyView, distinct
from macsim.report.view.metrics import DROPPED, Metric, metric_of
from macsim.report.view.sweep import samples
from macsim.report.wording import sentences

_MOST_PANELS = 9
_SOUND = ("best", "beaten", "given up", "holds", "fails")
_RING: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 9,
    "markerfacecolor": "none",
    "color": INK,
}
_BOUND: dict[str, Any] = {"color": INK, "linewidth": 0.7, "linestyle": (0, (4, 2))}
_BAND = 0.25  # its opacity
_UNFIT: LegendEntry = ("unfit to judge", LineStyle(INK, "o").markers(hollow=True))


@dataclass(frozen=True)
class _Tried:
    """One case's candidates, in the plot's units."""

    case: CaseView
    style: LineStyle
    places: list[Any]
    means: "pd.Series[float]"
    half_widths: "pd.Series[float]"
    outcomes: "pd.Series[str]"
    x_factor: float
    y_factor: float


def search_plots(study: StudyView) -> list[Plot]:
    return [*_limit_plot(study), *_find_plots(study), *_tune_plots(study)]


def _limit_plot(study: StudyView) -> Iterator[Plot]:
    """A lone limit is said in a sentence, and needs no picture."""
    if len(cases := [case for case in study.cases if case.found]) > 1:
        key, way = cases[0].found["key"], "largest" if cases[0].found["largest"] else "smallest"
        plot = metric_plot(study.of_cases(cases), metric_of(study, key))
        yield replace(plot, name="search-limit", title=f"The {way} {study.keys[key].phrase}")


def _find_plots(study: StudyView) -> Iterator[Plot]:
    cases = [case for case in study.cases if case.found]
    measures = {one["name"]: one for case in cases for one in case.found["conditions"]}
    for number, (name, measure) in enumerate(measures.items(), 1):
        key = cases[0].found["key"]
        legend = [("the condition", _BOUND), ("the limit", {"facecolor": FAINT, "alpha": _BAND})]
        grid, panels, left_out = _draw(study.of_cases(cases), "find", key, measure, legend)
        for axes, panel in zip(grid.panels, panels, strict=True):
            for tried in panel:
                _mark_limit(axes, tried, name)
        caption = sentences(
            "Each marker is a value that was tried, with its 95% interval.",
            "The upright band is the range in which the limit lies, with 95% confidence.",
            left_out,
        )
        yield Plot(
            f"search-find-{number}", f"The search for the {study.keys[key].phrase}", caption, grid.figure
        )


def _tune_plots(study: StudyView) -> Iterator[Plot]:
    keys = distinct(key for case in study.cases if case.tuned for key in case.tuned["written"])
    for number, key in enumerate(keys, 1):
        cases = [case for case in study.cases if case.tuned and key in case.tuned["written"]]
        grid, panels, left_out = _draw(
            study.of_cases(cases), "tune", key, cases[0].tuned, [("chosen", _RING)]
        )
        for axes, panel in zip(grid.panels, panels, strict=True):
            for tried in panel:
                best = (tried.outcomes == "best").to_numpy()
                axes.plot(np.array(tried.places)[best], tried.means[best], clip_on=False, zorder=4, **_RING)
        caption = sentences(
            "Each marker is a candidate, with its 95% interval. Poor ones were given up after a few runs.",
            any(len(case.tuned["written"]) > 1 for case in cases)
            and "The other tuned options vary too, so one value can have several markers.",
            "The other plots and the tables come from fresh runs of the chosen one.",
            left_out,
        )
        yield Plot(
            f"search-tune-{number}", f"The search for the best {study.keys[key].phrase}", caption, grid.figure
        )


def _draw(
    study: StudyView, search: str, key: str, measure: Mapping[str, Any], legend: Sequence[LegendEntry]
) -> tuple[PanelGrid, list[list[_Tried]], str]:
    layout, metric = samples(study, _MOST_PANELS), metric_of(study, measure["metric"])
    if metric is DROPPED:  # a search goes by the count, and not by the share
        metric = Metric("dropped", "Dropped packets")
    panels = [
        [_tried(study, line.cases[0], line.style, search, key, measure, metric) for line in panel]
        for _, panel in layout.panels
    ]
    everything = [tried for panel in panels for tried in panel]
    unfit = any((~tried.outcomes.isin(_SOUND)).any() for tried in everything)
    names = [(name, style.markers()) for name, style in layout.styles.items()]
    grid = PanelGrid(
        layout.titles,
        [*names, *legend, *[_UNFIT] * unfit],
        metric_of(study, key).title,
        ", ".join(filter(None, [metric.label(study), group_of(measure)])),
    )
    places = distinct(place for tried in everything for place in tried.places)
    means = scales.existing(mean for tried in everything for mean in tried.means)
    for axes, panel in zip(grid.panels, panels, strict=True):
        for tried in panel:
            _draw_candidates(axes, tried)
        if len(places) > 1 and not isinstance(places[0], str):
            ends = min(places), max(places)
            # A search crowds its values together, so only the ends say what scale suits them.
            scales.spanning(axes, [*ends, float(np.sqrt(ends[0] * ends[1]))] if ends[0] > 0 else ends)
        if metric.is_delay and scales.wide_range(means):
            scales.logarithmic(axes, "y", means)
        elif means:
            scales.linear(axes, "y", 1.06 * min(0, *means), 1.06 * max(0, *means))
        else:
            say_empty(axes)
        axes.grid(axis="y")
    return grid, panels, layout.left_out


def _tried(
    study: StudyView,
    case: CaseView,
    style: LineStyle,
    search: str,
    key: str,
    measure: Mapping[str, Any],
    metric: Metric,
) -> _Tried:
    rows, labels = study.rows(study.results.search, case), study.manifest["search_headings"]
    rows = rows[rows[labels["search"]] == search]
    if search == "tune" and case.found:  # each value that was tried had a tuning of its own
        rows = rows[np.isclose(rows[case.found["key"]], case.chosen[case.found["key"]], rtol=1e-9, atol=0)]
    values, factor = rows[key], metric.factor(study, case)
    x_factor = metric_of(study, key).factor(study, case)
    is_number = values.dtype.kind in "if"
    if measure["metric"] in ("delay_mean_ms", "throughput_mbps"):  # already in the usual unit
        factor /= metric.to_usual(study, case)
    figures = factor * rows.reindex(columns=[measure["name"], f"{measure['name']}_ci"]).astype(float)
    places = (x_factor * values if is_number else values.astype(str)).tolist()
    means, half_widths = figures.iloc[:, 0], figures.iloc[:, 1]
    return _Tried(case, style, places, means, half_widths, rows[labels["outcome"]], x_factor, factor)


def _draw_candidates(axes: Axes, tried: _Tried) -> None:
    places, sound = np.array(tried.places), tried.outcomes.isin(_SOUND).to_numpy()
    looks: dict[str, Any] = {"fmt": "none", "ecolor": tried.style.colour, "elinewidth": 0.6, "alpha": 0.6}
    if sound.any():
        axes.errorbar(places[sound], tried.means[sound], tried.half_widths[sound], **looks)
    for hollow in (False, True):
        if (chosen := sound != hollow).any():
            axes.plot(
                places[chosen], tried.means[chosen], clip_on=False, **tried.style.markers(hollow=hollow)
            )


def _mark_limit(axes: Axes, tried: _Tried, name: str) -> None:
    found, colour = tried.case.found, tried.style.colour
    for condition in found["conditions"]:
        if condition["name"] == name:
            bound, (bottom, top) = tried.y_factor * condition["threshold"], axes.get_ylim()
            axes.axhline(bound, **_BOUND)
            if bound > top:
                axes.set_ylim(bottom, 1.06 * bound)
    if None not in (found["low"], found["high"]):
        low, high = (tried.x_factor * found[end] for end in ("low", "high"))
        axes.axvspan(low, high, color=colour, alpha=_BAND, linewidth=0)
        axes.axvline(tried.x_factor * found["value"], color=colour, linewidth=0.6)
