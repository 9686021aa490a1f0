"""The summary table: a row for each case, a column for each metric that has a value."""

import math
from dataclasses import dataclass

from macsim.report.view import metrics
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.metrics import Metric
from macsim.report.view.sweep import varied
from macsim.report.wording import estimate, with_interval

MOST_ROWS = 400
_MOST_COLUMNS = 7  # that fit the page's width, with their intervals


@dataclass(frozen=True)
class SummaryRow:
    case: CaseView
    cells: list[tuple[str, str]]
    """Each column's mean and interval."""


@dataclass(frozen=True)
class Table:
    columns: list[Metric]
    points: dict[str, list[SummaryRow]]
    """The rows of each sweep point."""


def summary(study: StudyView) -> list[Table]:
    """In as many tables as its columns need."""
    columns = [one for one in _columns(study) if any(not math.isnan(one.mean(study, c)) for c in study.cases)]
    width = math.ceil(len(columns) / math.ceil(len(columns) / _MOST_COLUMNS))
    return [_table(study, columns[first : first + width]) for first in range(0, len(columns), width)]


def _table(study: StudyView, columns: list[Metric]) -> Table:
    rows = [
        SummaryRow(case, [_cell(study, case, one) for one in columns]) for case in study.cases[:MOST_ROWS]
    ]
    return Table(columns, by_point(study, rows))


def by_point(study: StudyView, rows: list[SummaryRow]) -> dict[str, list[SummaryRow]]:
    keys = varied(study)
    points: dict[str, list[SummaryRow]] = {}
    for row in rows:
        points.setdefault(study.keys.describe({key: row.case.point[key] for key in keys}), []).append(row)
    return points


def _columns(study: StudyView) -> list[Metric]:
    table = study.results.summary.columns
    counters = (name for name in table if f"{name}_ci" in table and name not in study.headings.values())
    columns = [
        *metrics.in_use(study),
        *(metrics.LITTLE, metrics.PERCENTILE),
        *([metrics.LAST_DELIVERY] if any(case.one_shot for case in study.cases) else []),
        *([metrics.DELIVERY] if any(case.drops for case in study.cases) else []),
        metrics.SHORTEST_LIFE,
        *(metrics.POWER, metrics.FAIRNESS, metrics.NORMALIZED, metrics.RESERVATION, *metrics.COUNTS),
        *(metrics.REQUESTS if any(case.metric("requests") > 0 for case in study.cases) else []),
        *(metrics.metric_of(study, name) for name in counters),
    ]
    return list({(one.title, one.unit(study)): one for one in columns}.values())


def _cell(study: StudyView, case: CaseView, column: Metric) -> tuple[str, str]:
    if column in metrics.COUNTS:
        return estimate(column.mean(study, case), math.nan, digits=0)
    mean, interval = with_interval(column.mean(study, case), *column.interval(study, case))
    return f"> {mean}" if mean and column.is_bound(case) else mean, interval
