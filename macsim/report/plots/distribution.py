"""The delay distribution, drawn as its tail."""

from dataclasses import dataclass

import numpy as np

from macsim.report.drawing import scales
from macsim.report.drawing.curves import OVERLOADED, Values
from macsim.report.drawing.grid import PanelGrid, Plot, say_empty
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import samples
from macsim.report.wording import sentences

_MARKED = (0.5, 0.9, 0.99)


@dataclass(frozen=True)
class _Tail:
    delays: Values
    quantiles: Values


def distribution_plot(study: StudyView) -> Plot:
    layout = samples(study)
    overloaded = any(case.overloaded for case in layout.cases)
    legend = [*layout.legend, OVERLOADED] if overloaded else layout.legend
    grid = PanelGrid(layout.titles, legend, f"Delay ({study.time_unit})", "Share of packets that took longer")
    panels = [[(series, _tail(study, series.cases[0])) for series in panel] for _, panel in layout.panels]
    rarest = min(
        (1 - quantile for panel in panels for _, tail in panel for quantile in tail.quantiles), default=1
    )
    for axes, panel in zip(grid.panels, panels, strict=True):
        for series, tail in reversed(panel):
            marked = np.flatnonzero(np.isin(tail.quantiles, _MARKED)).tolist()
            looks = series.style.line(hollow=series.cases[0].overloaded)
            axes.plot(tail.delays, 1 - tail.quantiles, markevery=marked, **looks)
        delays = [delay for _, tail in panel for delay in tail.delays]
        slower_half = (delay for _, tail in panel for delay in tail.delays[tail.quantiles >= 0.5])
        (scales.logarithmic if scales.wide_range(slower_half) else scales.from_zero)(axes, "x", delays)
        scales.logarithmic(axes, "y", [min(rarest, 0.1), 1])
        axes.grid(axis="y")
        if not delays:
            say_empty(axes)
    caption = sentences(
        "Pick a delay, and read off the share of packets that took longer; further left is better.",
        "Markers are the median and the 90th and 99th percentiles, averaged over replications.",
        layout.left_out,
    )
    return Plot("delay-distribution", "Delay distribution", caption, grid.figure)


def _tail(study: StudyView, case: CaseView) -> _Tail:
    delays = study.rows(study.results.delays, case).groupby("quantile")["delay"].mean().dropna()
    quantiles = delays.index.to_numpy(float)
    # A share of less than one packet was not measured, only interpolated.
    seen = (1 - quantiles) * max(2, case.metric("delivered")) >= 1
    return _Tail(delays.to_numpy(float)[seen] * study.slot_length(case), quantiles[seen])
