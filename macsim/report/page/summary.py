"""The summary table: a row for each case, a column for each metric that has a value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from macsim.report.plots.metrics import DELAY, THROUGHPUT
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import varied
from macsim.report.wording import describe, estimate

MOST_ROWS = 400

_COUNTS = ("generated", "delivered", "dropped", "pending")
_DELAYS = ("delay_mean", "delay_little", "delay_p95", "last_delivery")


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    unit: str = ""
    factor: Callable[[StudyView, CaseView], float] = lambda *_: 1
    is_counter: bool = False

    def value(self, case: CaseView, ending: str = "") -> float:
        return (case.cell if self.is_counter else case.metric)(self.name + ending)


@dataclass(frozen=True)
class SummaryRow:
    case: CaseView
    cells: list[tuple[str, str]]
    """Each column's mean and half-width."""


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    groups: dict[str, list[SummaryRow]]
    """The rows of each sweep point."""


def summary(study: StudyView) -> Table:
    columns = [one for one in _columns(study) if any(not math.isnan(one.value(case)) for case in study.cases)]
    rows = [
        SummaryRow(case, [_cell(study, case, one) for one in columns]) for case in study.cases[:MOST_ROWS]
    ]
    return Table(columns, by_point(study, rows))


def by_point(study: StudyView, rows: list[SummaryRow]) -> dict[str, list[SummaryRow]]:
    keys = varied(study)
    groups: dict[str, list[SummaryRow]] = {}
    for row in rows:
        groups.setdefault(describe({key: row.case.point[key] for key in keys}), []).append(row)
    return groups


def _columns(study: StudyView) -> list[Column]:
    def time(name: str, title: str) -> Column:
        return Column(name, title, study.time_unit, StudyView.slot_length)

    known = [
        *(Column(m.column, m.title, m.unit(study), m.factor) for m in (THROUGHPUT, DELAY)),
        time("delay_little", "By Little's law"),
        time("delay_p95", "95th percentile"),
        *([time("last_delivery", "Last delivery")] if any(case.one_shot for case in study.cases) else []),
        Column("fairness", "Fairness"),
        Column("fairness_normalized", "Fairness", "by offered"),
        Column("reservation_slots", "Reservation", "slots per frame"),
        *(Column(name, name.capitalize(), "packets") for name in _COUNTS),
    ]
    table = study.results.summary.columns
    counters = (name for name in table if f"{name}_ci" in table and name not in study.headings.values())
    return [*known, *(Column(name, name, is_counter=True) for name in counters)]


def _cell(study: StudyView, case: CaseView, column: Column) -> tuple[str, str]:
    mean, half_width = (column.value(case, ending) * column.factor(study, case) for ending in ("", "_ci"))
    if column.name in _COUNTS:
        return estimate(mean, math.nan, digits=0)
    if case.verdict and column.name in _DELAYS and not column.is_counter and not math.isnan(mean):
        return f"> {estimate(mean, math.nan)[0]}", ""
    return estimate(mean, half_width)
