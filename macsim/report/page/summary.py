"""The summary table: a row for each case, a column for each metric that has a value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from macsim.report.drawing.style import line_styles
from macsim.report.plots.channel_time import TIME_SHARES
from macsim.report.plots.metrics import DELAY, THROUGHPUT
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import varied
from macsim.report.wording import describe, estimate

MOST_ROWS = 400

_COUNTS = ("generated", "delivered", "dropped", "pending")
# Columns that appear elsewhere on the page, or in another unit.
_SHOWN_OTHERWISE = ("throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded")


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    unit: str = ""
    factor: Callable[[StudyView, CaseView], float] = lambda *_: 1


@dataclass(frozen=True)
class SummaryRow:
    case: CaseView
    colour: str | None
    cells: list[tuple[str, str]]
    """Each column's mean and half-width."""


@dataclass(frozen=True)
class Summary:
    columns: list[Column]
    groups: dict[str, list[SummaryRow]]
    """The rows of each sweep point."""


def summary(study: StudyView) -> Summary:
    columns = [
        column
        for column in _columns(study)
        if any(not math.isnan(case.metric(column.name)) for case in study.cases)
    ]
    styles, keys = line_styles(study.labels), varied(study)
    groups: dict[str, list[SummaryRow]] = {}
    for case in study.cases[:MOST_ROWS]:
        colour = styles[case.label].colour if case.label in styles else None
        row = SummaryRow(case, colour, [_cell(study, case, column) for column in columns])
        groups.setdefault(describe({key: case.point[key] for key in keys}), []).append(row)
    return Summary(columns, groups)


def _columns(study: StudyView) -> list[Column]:
    def time(name: str, title: str) -> Column:
        return Column(name, title, study.time_unit, StudyView.slot_length)

    known = [
        *(Column(m.column, m.title, m.unit(study), m.factor) for m in (THROUGHPUT, DELAY)),
        time("delay_p95", "95th percentile"),
        *([time("last_delivery", "Last delivery")] if any(case.one_shot for case in study.cases) else []),
        Column("fairness", "Fairness"),
        Column("reservation_slots", "Reservation", "slots per frame"),
        *(Column(name, name.capitalize(), "packets") for name in _COUNTS),
    ]
    table = study.results.summary.columns
    taken = {*(column.name for column in known), *_SHOWN_OTHERWISE, *TIME_SHARES}
    return [*known, *(Column(name, name) for name in table if f"{name}_ci" in table and name not in taken)]


def _cell(study: StudyView, case: CaseView, column: Column) -> tuple[str, str]:
    factor = column.factor(study, case)
    mean, half_width = case.metric(column.name) * factor, case.metric(f"{column.name}_ci") * factor
    return estimate(mean, math.nan, digits=0) if column.name in _COUNTS else estimate(mean, half_width)
