"""The backlog over time."""

import numpy as np
import pandas as pd

from macsim.report.drawing import scales
from macsim.report.drawing.curves import DROPPING, DROPPING_CAPTION
from macsim.report.drawing.grid import PanelGrid, Plot, say_empty
from macsim.report.drawing.style import FAINT
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import samples
from macsim.report.wording import sentences

_MARKERS = 5


def backlog_plot(study: StudyView) -> list[Plot]:
    """None for saturated terminals, whose backlog is fixed."""
    if not (varying := [case for case in study.cases if not case.saturated]):
        return []
    layout = samples(study.of_cases(varying))
    panels = [[(series, _backlog(study, series.cases[0])) for series in panel] for _, panel in layout.panels]
    tables = [table for panel in panels for _, table in panel if len(table)]
    peaks = [max(1, table["max"].max()) for table in tables]
    # A logarithmic axis would make steady growth look as if it levelled off.
    log = scales.wide_range(peaks) and not any(
        case.one_shot or case.verdict in ("overloaded", "transient") for case in layout.cases
    )
    unit, factor = study.fitting(study.time_unit, [max(map(_last_of_interest, tables), default=0)])

    dropping = any(case.drops_far_more for case in layout.cases)
    grid = PanelGrid(
        layout.titles, layout.legend + [DROPPING] * dropping, f"Time ({unit})", "Backlog (packets)"
    )
    for axes, panel in zip(grid.panels, panels, strict=True):
        end = factor * max((_last_of_interest(table) for _, table in panel if len(table)), default=0)
        for order, (series, table) in reversed(list(enumerate(panel))):
            times = factor * table.index.to_numpy(float)
            waiting = np.flatnonzero(table["max"] > 0)
            step = max(1, len(waiting) // _MARKERS)
            # Staggered, so that lines which coincide can still be told apart.
            marked = waiting[order * step // len(panel) :: step].tolist()
            axes.plot(times, table["mean"].to_numpy(float), markevery=marked, **series.style.line())
            if series.cases[0].drops_far_more:
                axes.plot(times, table["mean"].to_numpy(float), markevery=marked, **DROPPING[1])
            low, high = (table[bound].to_numpy(float) for bound in ("min", "max"))
            axes.fill_between(times, low, high, color=series.style.colour, alpha=0.13, linewidth=0)
        case = panel[0][0].cases[0]
        if case.warmup:
            axes.axvline(factor * case.warmup * study.slot_length(case), color=FAINT, linewidth=0.6)
        scales.linear(axes, "x", 0, end)
        scales.counts(axes, "y", max(peaks, default=1), log=log)
        axes.grid(axis="y")
        if not end:
            say_empty(axes)
    caption = sentences(
        "Packets that have arrived and are still waiting.",
        "The sooner a line is back at zero, the sooner the rush was over."
        if all(case.one_shot for case in layout.cases)
        else "A level line is a protocol that keeps up, and a rising one is falling behind.",
        any(case.drops for case in layout.cases) and "Dropping packets shortens it too.",
        dropping and DROPPING_CAPTION,
        any(case.replications > 1 for case in layout.cases) and "Bands span the replications.",
        any(case.warmup for case in layout.cases) and "The grey line ends the warm-up.",
        layout.left_out,
    )
    return [Plot("backlog", "Backlog over time", caption, grid.figure)]


def _backlog(study: StudyView, case: CaseView) -> pd.DataFrame:
    """The least, mean and greatest backlog of the replications, indexed by time."""
    rows = study.rows(study.results.timeseries, case)
    table = rows.groupby("time")["backlog"].agg(["min", "mean", "max"])
    return table.set_axis(table.index * study.slot_length(case))


def _last_of_interest(table: pd.DataFrame) -> float:
    """The end of the run, or a little after the backlog was gone for good."""
    waiting = np.flatnonzero(table["max"] > 0)
    return float(table.index[min(waiting[-1] + 2, len(table) - 1) if len(waiting) else -1])
