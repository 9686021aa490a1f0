"""Writing a study's tables, a run at a time, so that memory does not grow with them."""

import csv
import io
import math
from collections.abc import Iterable, Iterator

from macsim.network.records.result import METRICS, QUANTILES
from macsim.network.records.traces import CHANNEL_COLUMNS, PACKET_COLUMNS
from macsim.scenario import Case
from macsim.study.replications import Column
from macsim.study.results import TEXT_MARK
from macsim.study.run import Run
from macsim.study.study import Study

Csv = Iterator[bytes]

_TRACE_COLUMNS = {"packets": PACKET_COLUMNS, "channel": CHANNEL_COLUMNS}
_TIMESERIES_COLUMNS = ("time", "throughput", "delay_mean", "backlog")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", TEXT_MARK)


def table_names(traced: Iterable[str]) -> list[str]:
    return [f"{name}.csv" for name in ("runs", "summary", "timeseries", "delays", *traced)]


class Tables:
    def __init__(self, study: Study) -> None:
        self._cases = study.cases
        self._store = study.store
        self._swept = study.scenario.swept
        found = {column for one in self._cases for values in one.finished.values() for column in values}
        self._columns = [Column(name) for name in METRICS if Column(name) in found or not found]
        self._columns += sorted(column for column in found if column.is_counter)
        self._counters = {column.name for column in found if column.is_counter}
        self._headings = [self._heading(column) for column in self._columns]

    @property
    def built_in_headings(self) -> dict[str, str]:
        """The heading of each built-in metric: its name, unless a counter has that."""
        pairs = zip(self._columns, self._headings, strict=True)
        return {column.name: heading for column, heading in pairs if not column.is_counter}

    def _heading(self, column: Column) -> str:
        heading = column.name
        if column.is_counter:
            return f"{heading}_counter" if heading in (*self._swept, "replications") else heading
        while heading in self._counters:
            heading += "_builtin"
        return heading

    def __iter__(self) -> Iterator[tuple[str, Csv]]:
        """Each file's name and contents."""
        traced = self._store.traced
        tables = (
            self._runs(),
            self._summary(),
            self._timeseries(),
            self._delays(),
            *map(self._trace, traced),
        )
        return zip(table_names(traced), tables, strict=True)

    def _runs(self) -> Csv:
        yield self._header("replication", *self._headings)
        for one in self._cases:
            for run, *values in zip(one.runs, *map(one.values, self._columns), strict=True):
                yield from self._rows(run, [values])

    def _summary(self) -> Csv:
        means = (name + end for name in self._headings for end in ("", "_ci"))
        yield self._header("replications", *means, self._heading(Column("unsettled")))
        for one in self._cases:
            estimates = map(one.estimate, self._columns)
            values = [value for found in estimates for value in (found.mean, found.half_width)]
            yield self._start(one.case, len(one.finished)) + _numbers([*values, int(bool(one.verdict()))])

    def _timeseries(self) -> Csv:
        yield self._header("replication", *_TIMESERIES_COLUMNS)
        for run in self._all_runs():
            series = self._store.load(run).timeseries
            yield from self._rows(run, zip(*(series[name] for name in _TIMESERIES_COLUMNS), strict=True))

    def _delays(self) -> Csv:
        yield self._header("replication", "quantile", "delay")
        for run in self._all_runs():
            if delays := self._store.load(run).delay_quantiles:
                yield from self._rows(run, zip(QUANTILES, delays, strict=True))

    def _trace(self, name: str) -> Csv:
        yield self._header("replication", *_TRACE_COLUMNS[name])
        for run in self._all_runs():
            start = self._start(run.case, run.replication)
            with self._store.traces(run)[name].open("rb") as rows:
                yield from (start + row for row in rows)

    def _all_runs(self) -> Iterator[Run]:
        return (run for one in self._cases for run in one.runs)

    def _header(self, *columns: str) -> bytes:
        return _cells(["protocol", *self._swept, *columns]) + b"\n"

    def _start(self, case: Case, number: int) -> bytes:
        """The cells that say what a row belongs to."""
        return _cells([case.label, *(case.point[key] for key in self._swept), number]) + b","

    def _rows(self, run: Run, rows: Iterable[Iterable[float | None]]) -> Csv:
        start = self._start(run.case, run.replication)
        return (start + _numbers(row) for row in rows)


def _numbers(values: Iterable[float | None]) -> bytes:
    cells = ("" if value is None or math.isnan(value) else repr(value) for value in values)
    return f"{','.join(cells)}\n".encode()


def _cells(values: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(map(_plain, values))
    return line.getvalue().removesuffix("\r\n").encode(errors="replace")


def _plain(value: object) -> object:
    """A label or a swept value as it was written, but never as a formula."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return TEXT_MARK + value if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
