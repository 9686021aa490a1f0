"""From a text table's lines to its headings and rows: finding the separator, and where the data begins."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from macsim.scenario.arrivals.cells import Array, Cells
from macsim.scenario.arrivals.times import is_time, not_a_time

SAMPLE = 200  # rows in which to look for the headings
BLOCK = 4096  # rows that are worked on together
_LONG_BLOCK, _MOST_BYTES = 32 * BLOCK, 2**24  # of rows that are all alike
BLANKS = " "

# Between blanks, a cell may be quoted. A date keeps its time of day, and a number or a heading its unit.
_CELL = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|\S+(?: [(\[]\w+[)\]]|(?<=\d) [nuµμm]s\b)?)'
)
_SPELT_DATE = re.compile(r"[^\W\d]{3}\W+(\d+\W+)?\d{4} +\d+:\d\d")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")


class RowError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Rows that follow each other. They are read column by column, and one by one only where in doubt."""

    lines: Array
    widths: Array
    """How many cells each has, at most."""
    column: Callable[[int], Cells]
    cells: Callable[[int], list[str]]
    """Those of the row at a place in the block."""


class Table(NamedTuple):
    header: Row | None
    first: Row
    """The first row of data."""
    blocks: Iterable[Block]
    """All rows from the first on, comments included."""
    separator: str = ""
    skipped: Sequence[int] = ()
    """The lines above the first row but for the header, or the frames of a capture that are no arrivals."""

    def heading(self, column: int) -> str:
        return "".join(self.header.cells[column : column + 1]) if self.header else ""


def read_table(lines: Sequence[str], heads_times: Callable[[str], object], has_keys: bool) -> Table:
    """`has_keys` is whether the scenario names any column."""
    samples = {separator: list(islice(rows(lines, separator), SAMPLE)) for separator in "\t;|, "}
    if not samples[BLANKS]:
        raise RowError(1, "the file is empty")
    headed = [table for one in samples.items() if (table := _by_heading(*one, heads_times))]
    headed = [one for one in headed if one.separator != BLANKS or not _has_tabs(one, lines)]
    # A title can look like a heading, so take the one that has times below it, and is nearest to them.
    table = max(headed, key=lambda one: (_has_time(one.first), one.header and one.header.line), default=None)
    table = table or _by_shape(samples, lines)
    if not (headed or has_keys) and table.separator == "," and _may_be_decimals(lines, table):
        doubt = "could hold a decimal comma, or a time and a terminal"
        raise RowError(table.first.line, f"{doubt}; add a header line, such as `time` or `time,terminal`")
    above = rows(lines[: table.first.line - 1], table.separator)
    skipped = [row.line for row in above if not table.header or row.line != table.header.line]
    below = lines[table.first.line - 1 : None if lines[-1] else -1]
    blocks = _blocks(below, table.separator, table.first.line, _LONG_BLOCK)
    return table._replace(blocks=blocks, skipped=skipped)


def rows(lines: Sequence[str], separator: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not empty, with lines that count from `first`."""
    for number, line in enumerate(lines, first):
        if cells := _cells(line, separator, number):
            yield Row(number, cells)


def in_blocks(rows: Iterator[Row]) -> Iterator[Block]:
    return map(_block_of, iter(lambda: [*islice(rows, BLOCK)], []))


def _cells(line: str, separator: str, number: int) -> list[str]:
    """Without empty ones at the end."""
    if separator == BLANKS:
        cells = [quoted or plain for quoted, plain in _CELL.findall(line)]
    elif '"' in line:  # a line at a time, so that a stray quote cannot swallow the rows after it
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise RowError(number, str(error)) from None
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _blocks(lines: Sequence[str], separator: str, first: int, size: int) -> Iterator[Block]:
    for start in range(0, len(lines), size):
        some, number = lines[start : start + size], first + start
        if block := _split_at_once(some, separator, number):
            yield block
        elif size > BLOCK:  # so that one odd line slows only those near it
            yield from _blocks(some, separator, number, BLOCK)
        else:
            yield from in_blocks(rows(some, separator, number))


def _block_of(rows: list[Row]) -> Block:
    def column(at: int) -> Cells:
        return Cells.of(cells[at] if at < len(cells) else "" for _, cells in rows)

    lines, widths = np.array([row.line for row in rows]), np.array([len(row.cells) for row in rows])
    return Block(lines, widths, column, lambda at: rows[at].cells)


def _split_at_once(lines: Sequence[str], separator: str, first: int) -> Block | None:
    """That works if all lines have equally many cells, and quotes only wrap whole cells."""
    text = "\n".join(["", *lines, ""]).encode()
    if separator == BLANKS or len(text) > _MOST_BYTES:
        return None
    octets = np.frombuffer(text, np.uint8)
    is_edge, quotes = (octets == ord(separator)) | (octets == ord("\n")), np.flatnonzero(octets == ord('"'))
    if not (is_edge[quotes[::2] - 1].all() and is_edge[quotes[1::2] + 1].all()):
        return None
    edges = np.flatnonzero(is_edge)
    edges = edges[np.searchsorted(quotes, edges) % 2 == 0] if len(quotes) else edges
    step, rest = divmod(len(edges) - 1, len(lines))
    if rest or not step or (octets[edges[::step]] != ord("\n")).any():
        return None
    is_quoted = octets[edges[:-1] + 1] == ord('"') if len(quotes) else 0
    starts, ends = (edges[:-1] + 1 + is_quoted).reshape(-1, step), (edges[1:] - is_quoted).reshape(-1, step)
    width = next((at + 1 for at in reversed(range(step)) if (ends[:, at] > starts[:, at]).any()), 0)

    def column(at: int) -> Cells:
        if at >= width:
            return Cells.of([""] * len(lines))
        return Cells(text, starts[:, at].copy(), ends[:, at].copy())

    numbers, widths = np.arange(len(lines)) + first, np.full(len(lines), width)
    return Block(numbers, widths, column, lambda at: _cells(lines[at], separator, first + at))


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row.cells[0])


def _has_time(row: Row, column: int | None = None) -> bool:
    return any(map(is_time, row.cells if column is None else row.cells[column : column + 1]))


def _by_heading(separator: str, sample: list[Row], heads_times: Callable[[str], object]) -> Table | None:
    """The header is the last row that heads a column as times, before the first time in that column."""
    header, column, below = None, 0, []
    for row in sample:
        if not is_comment(row):
            below.append(row)
            if header and _has_time(row, column) and (header.cells[1:] or not row.cells[1:]):
                return Table(header, below[0], (), separator)
        headings = [row.cells[0].lstrip("#% "), *row.cells[1:]]  # numpy writes them as a comment
        headings = headings[1:] if separator == BLANKS and not headings[0] else headings
        if not _has_time(row) and (found := [at for at, one in enumerate(headings) if heads_times(one)]):
            header, column, below = Row(row.line, headings), found[-1], []
    is_plain = header and below and separator != BLANKS and len(below[0].cells) == len(header.cells) > 1
    return Table(header, below[0], (), separator) if is_plain else None  # whose times cannot be read


def _by_shape(samples: dict[str, list[Row]], lines: Sequence[str]) -> Table:
    """Take the separator that gives most rows a time, and then most rows several cells."""
    timed = {one: [row for row in samples[one] if _has_time(row) and not is_comment(row)] for one in samples}
    widths = [len(row.cells) for row in timed[BLANKS]]  # a title may hold a number, but is of another width
    timed[BLANKS] = [row for row in timed[BLANKS] if len(row.cells) == widths[-1]]
    if all(re.match(r"\d+ +\S", "".join(row.cells[1:2])) for row in timed[","]):
        del timed[","]  # "0,5 A" is a time and a terminal between blanks
    separator = max(timed, key=lambda one: (len(timed[one]), sum(len(row.cells) > 1 for row in timed[one])))
    sample, data = samples[separator], timed[separator]
    if not data or _has_unread_date(data[-1], lines):
        cause = "found no arrivals: no column holds seconds, or dates that can be read"
        raise RowError(samples[BLANKS][-1].line, cause)
    column = next(index for index, cell in enumerate(data[-1].cells) if is_time(cell))
    start = next(index for index, row in enumerate(sample) if _has_time(row, column) and not is_comment(row))
    first, above = sample[start], sample[start - 1]
    if start == 0 or len(above.cells) != len(first.cells) or is_comment(above):
        lacks_sender = not first.cells[1:] and lines[first.line - 1].rstrip(BLANKS).endswith(separator)
        cells = max((row.cells for row in data), key=len) if lacks_sender else first.cells
        return Table(None, Row(first.line, cells), (), separator)
    # A typo in the first row must not turn it into a header.
    if any(re.fullmatch(r"-?\d\S*", cell) or cell in first.cells for cell in above.cells):
        raise RowError(above.line, not_a_time(above.cells[column]))
    return Table(above, first, (), separator)


def _has_tabs(table: Table, lines: Sequence[str]) -> bool:
    """Whether tabs separate its columns, so that blanks only separate the words within them."""
    header, first = (
        lines[row.line - 1].strip().split("\t") for row in (table.header or table.first, table.first)
    )
    return 1 < len(header) == len(first) and any(BLANKS in cell.strip() for cell in first)


def _has_unread_date(row: Row, lines: Sequence[str]) -> bool:
    """One such as "1 Mrz 2024 14:05", whose day or year would otherwise pass for a time."""
    is_read = any(_SPELT_DATE.search(cell) and is_time(cell) for cell in row.cells)
    return bool(_SPELT_DATE.search(lines[row.line - 1])) and not is_read


def _may_be_decimals(lines: Sequence[str], table: Table) -> bool:
    """Whether the only commas are as in "A 0,5", or as in "0,5" without a header."""
    sample = [line.strip() for line in lines[table.first.line - 1 :][:SAMPLE] if line.strip()[:1] not in "#"]
    if not is_time(table.first.cells[0]):
        return all(re.fullmatch(r".*\s[\d:]+,\d+(\s.*)?", line) for line in sample)
    are_numbers = all(re.fullmatch(r"\d+(,\d+)?", line) for line in sample)
    return are_numbers and "," in "".join(sample) and not table.header
