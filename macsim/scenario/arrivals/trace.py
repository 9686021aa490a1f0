"""Arrival traces: a table of times and terminals, which gives the same arrays however it was saved."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from macsim.network.traffic import Replay
from macsim.scenario.arrivals.table import Columns, Row, RowError, find_columns, has_time, is_comment, rows
from macsim.scenario.arrivals.times import NANOSECONDS, TimeReader
from macsim.scenario.reading.files import MEGABYTE, read_text
from macsim.scenario.reading.spelling import quoted
from macsim.scenario.reading.units import SECONDS, number

MAX_BYTES = 200 * MEGABYTE

_EPOCH_SECONDS = 10**9  # passed in 2001
_MAC_ADDRESS = re.compile(r"[\da-f]{2}([:-][\da-f]{2}){5}|[\da-f]{4}(\.[\da-f]{4}){2}")


@dataclass(frozen=True)
class ArrivalTrace:
    replay: Replay
    """Times in slots from the first arrival, in order, and terminals numbered by first appearance."""
    sources: int
    """How many terminals it names."""
    notices: tuple[str, ...]
    sizes: NDArray[np.float64] | None
    """Each arrival's, if a column was named for them."""


class _Source(NamedTuple):
    times: list[int]
    sizes: list[float]


def read_trace(
    file: Path,
    time_column: str | None,
    terminal_column: str | None,
    slot_seconds: float,
    size_column: str | None = None,
) -> ArrivalTrace:
    """Raises ValueError with the file, the line and the cause."""
    lines = read_text(file, MAX_BYTES).split("\n")
    reader = TimeReader()
    try:
        columns = find_columns(lines, time_column, terminal_column, size_column)
        by_source, skipped = _arrivals(lines, columns, reader)
    except RowError as error:
        raise ValueError(f"{file}:{error.line}: {error}") from None

    # Ties are broken by later arrivals, so neither the names nor the order of rows can matter.
    sources = sorted(by_source, key=lambda source: (sorted(source.times), sorted(source.sizes)))
    start = min(sources[0].times)
    unit = "s" if reader.has_dates else columns.unit or _epoch_unit(start)
    slot = Decimal(str(slot_seconds))
    seconds = SECONDS.get(unit, slot)
    times = np.fromiter(((time - start) * seconds for one in sources for time in one.times), np.float64)
    times /= float(slot * NANOSECONDS)
    terminals = np.repeat(np.arange(len(sources), dtype=np.int64), [len(one.times) for one in sources])
    sizes = np.concatenate([one.sizes for one in sources]) if size_column else None
    order = np.lexsort((terminals, times) if sizes is None else (sizes, terminals, times))
    times, terminals, sizes = times[order], terminals[order], None if sizes is None else sizes[order]
    times.flags.writeable = terminals.flags.writeable = False

    notices = list(_column_notices(columns, terminal_column))
    if skipped:
        example = f"line {skipped[0]}, {quoted(lines[skipped[0] - 1])}"
        notices.append(f"skipped {len(skipped)} line(s) of titles, headings or comments, from {example}.")
    if not (reader.has_dates or columns.unit or unit == "s"):
        notices.append(f"the times are too large for seconds, and are read as epoch times in {unit}.")
    if start and not reader.has_dates and start * seconds < _EPOCH_SECONDS * NANOSECONDS:
        notices.append(f"time is counted from the first arrival, at {start / NANOSECONDS:g} {unit}.")
    if columns.terminal is None:
        return ArrivalTrace(Replay(times), 0, tuple(notices), sizes)
    return ArrivalTrace(Replay(times, terminals), len(sources), tuple(notices), sizes)


def _column_notices(columns: Columns, terminal_column: str | None) -> Iterator[str]:
    if columns.header and columns.guessed:
        heading = quoted(columns.header.cells[columns.time])
        yield f"the column {heading} is taken for the time; see `time_column`."
    if (
        columns.terminal is None
        and len(columns.first.cells) > 1 + (columns.size is not None)
        and not terminal_column
    ):
        yield "no heading names the terminals, so packets are spread at random; see `terminal_column`."


def _arrivals(lines: Sequence[str], columns: Columns, reader: TimeReader) -> tuple[list[_Source], list[int]]:
    """The arrivals of each source, and the lines that hold none."""
    by_source: dict[str, _Source] = defaultdict(lambda: _Source([], []))
    source_of = cache(_source)
    skipped = []
    header = columns.header or Row(0, [])
    for row in rows(lines, columns.separator):
        if row.line == header.line:
            continue
        comment = is_comment(row) and not (columns.terminal == 0 and has_time(row, columns.time))
        if comment or row.line < columns.first.line or row.cells == header.cells:
            skipped.append(row.line)
            continue
        try:
            columns.check_width(row)
            time = reader.read(_cell(row, columns.time, "time"))
            source = "" if columns.terminal is None else source_of(_cell(row, columns.terminal, "terminal"))
            if columns.size is not None:
                by_source[source].sizes.append(_size(_cell(row, columns.size, "size")))
        except ValueError as error:
            if row.line > columns.first.line and lines[row.line - 2].count('"') % 2:
                raise RowError(row.line - 1, "a quoted cell runs on into the next line") from None
            raise RowError(row.line, str(error)) from None
        by_source[source].times.append(time)
    if not by_source:
        raise RowError(columns.first.line, "found no arrivals")
    if reader.may_have_thousands and columns.separator != ";":  # semicolons go with decimal commas
        raise RowError(columns.first.line, "the times' commas could mark decimals or thousands; use points")
    return list(by_source.values()), skipped


def _cell(row: Row, column: int, what: str) -> str:
    if column >= len(row.cells) or not row.cells[column]:
        raise ValueError(f"the {what} is missing from column {column + 1}")
    return row.cells[column]


def _size(cell: str) -> float:
    size = number(cell)
    if size <= 0:
        raise ValueError(f"a size must be above 0, not {quoted(cell)}")
    return size


def _source(cell: str) -> str:
    """One name for the ways in which a terminal is written: 7 and 07.0, AA-BB-... and aa:bb:..."""
    name = unicodedata.normalize("NFC", cell).casefold()
    if _MAC_ADDRESS.fullmatch(name):
        return re.sub(r"\W", "", name)
    numeral = re.fullmatch(r"0*(\d+)(?:[.,](\d*?)0*)?", name)
    if numeral and numeral[2]:
        raise ValueError(f"{quoted(cell)} is no terminal; check `time_column` and `terminal_column`")
    return numeral[1] if numeral else name


def _epoch_unit(start: int) -> str:
    """Seconds, unless the first time is so large that it can only be an epoch time in a smaller unit."""
    for unit in ("ns", "us", "ms"):
        if start * SECONDS[unit] >= _EPOCH_SECONDS * NANOSECONDS:
            return unit
    return "s"
