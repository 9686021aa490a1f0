"""The delay distribution, drawn as its tail."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from macsim.report.drawing import scales
from macsim.report.drawing.curves import DROPPING, DROPPING_CAPTION, UNSETTLED, Values
from macsim.report.drawing.grid import PanelGrid, Plot, say_empty
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import Series, samples
from macsim.report.wording import sentences

_MARKED = (0.5, 0.9, 0.99)


@dataclass(frozen=True)
class _Tail:
    delays: Values
    quantiles: Values


def distribution_plot(study: StudyView) -> Plot:
    layout = samples(study)
    shown = [_comparable(panel) for _, panel in layout.panels]
    unsettled = any(series.cases[0].verdict for panel in shown for series in panel)
    names = {series.name for panel in shown for series in panel}
    dropping = any(series.cases[0].drops_far_more for panel in shown for series in panel)
    legend = [entry for entry in layout.legend if entry[0] in names]
    legend += [UNSETTLED] * unsettled + [DROPPING] * dropping
    panels = [[(series, _tail(study, series.cases[0])) for series in panel] for panel in shown]
    unit, factor = study.fitting(study.time_unit, _slower_half(tail for panel in panels for _, tail in panel))
    grid = PanelGrid(layout.titles, legend, f"Delay ({unit})", "Share of packets that took longer")
    rarest = min(
        (1 - quantile for panel in panels for _, tail in panel for quantile in tail.quantiles), default=1
    )
    log = any(scales.wide_range(_slower_half(tail for _, tail in panel)) for panel in panels)
    for axes, panel in zip(grid.panels, panels, strict=True):
        for series, tail in reversed(panel):
            marked = np.flatnonzero(np.isin(tail.quantiles, _MARKED)).tolist()
            looks = series.style.line(hollow=bool(series.cases[0].verdict))
            axes.plot(factor * tail.delays, 1 - tail.quantiles, markevery=marked, **looks)
            if series.cases[0].drops_far_more:
                axes.plot(factor * tail.delays, 1 - tail.quantiles, markevery=marked, **DROPPING[1])
        delays = [factor * delay for _, tail in panel for delay in tail.delays]
        (scales.logarithmic if log and any(delays) else scales.from_zero)(axes, "x", delays)
        scales.logarithmic(axes, "y", [min(rarest, 0.1), 1])
        axes.grid(axis="y")
        if not delays:
            say_empty(axes)
    caption = sentences(
        "Pick a delay, and read off the share of packets that took longer; further left is better.",
        "Markers are the median and the 90th and 99th percentiles, averaged over replications.",
        sum(map(len, shown)) < len(layout.cases) and "Flagged protocols are left out beside sounder ones.",
        dropping and DROPPING_CAPTION,
        layout.left_out,
    )
    return Plot("delay-distribution", "Delay distribution", caption, grid.figure)


def _slower_half(tails: Iterable[_Tail]) -> list[float]:
    return [delay for tail in tails for delay in tail.delays[tail.quantiles >= 0.5]]


def _comparable(panel: list[Series]) -> list[Series]:
    """A flagged case has delivered its quick packets only, so beside a sounder one it would mislead."""
    settled = [series for series in panel if not series.cases[0].verdict]
    return settled or [series for series in panel if not series.cases[0].overloaded] or panel


def _tail(study: StudyView, case: CaseView) -> _Tail:
    delays = study.rows(study.results.delays, case).groupby("quantile")["delay"].mean().dropna()
    quantiles = delays.index.to_numpy(float)
    # A share of less than one packet was not measured, only interpolated.
    seen = (1 - quantiles) * max(2, case.metric("delivered")) >= 1
    return _Tail(delays.to_numpy(float)[seen] * study.slot_length(case), quantiles[seen])
