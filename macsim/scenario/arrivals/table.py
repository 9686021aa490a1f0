"""How a trace's table is laid out: its separator, its header, and which columns hold what."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from macsim.scenario.arrivals.times import looks_like_time, not_a_time
from macsim.scenario.reading.spelling import bare, unknown
from macsim.scenario.reading.units import SECONDS

_BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", _BLANKS)
_SAMPLE = 200  # rows in which to look for the header

# Between blanks, a cell may be quoted, and a date keeps its time of day, and a heading its unit.
_CELL = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+(?: [(\[]\w+[)\]])?)')
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_UNIT = "|".join([*SECONDS, "slots?"])
_TIME_HEADING = re.compile(
    r"(?:ts|t|(?:frame|packet|arrival|relative|unix|epoch)?(?:date)?time(?:stamp)?s?(?:epoch|relative|utc)?"
    rf"|arrivals?|epoch|(?=(?:\w*seconds|slots?)$))(?:in)?(?P<unit>{_UNIT})?"
)
_TERMINAL_HEADING = re.compile(
    r"(?:wlan|eth|ip)?(?:terminal|station|sta|source|src|sa|sender|transmitter|node|device|user|client|host|ue"
    r"|sensor|mac|address)(?:mac)?(?:id|name|number|index|address|addr)?"
)


class RowError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


_Start = tuple[str, Row | None, Row]  # the separator, the header and the first row of data


@dataclass(frozen=True)
class Columns:
    separator: str
    header: Row | None
    first: Row
    """The first row of data."""
    time: int
    terminal: int | None
    size: int | None
    guessed: bool
    """Whether the columns were taken by position, under headings that mean nothing to us."""

    @property
    def unit(self) -> str | None:
        """The unit that the time column's heading ends in, as in `time_ms` or `Time (s)`."""
        heading = self.header.cells[self.time] if self.header else ""
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
        if words and re.fullmatch(_UNIT, words[-1]):
            return str(words[-1])
        found = _TIME_HEADING.fullmatch(bare(heading))
        return found["unit"] if found else None

    def check_width(self, row: Row) -> None:
        """Commas and blanks turn up inside cells, or go missing, and then shift the columns after them."""
        found, expected = len(row.cells), len((self.header or self.first).cells)
        if (found > expected and self.separator == ",") or (found != expected and self.separator == _BLANKS):
            raise ValueError(
                f"has {found} cells where {expected} are expected; "
                "quote a cell that holds the separator, such as a time with a decimal comma"
            )


def rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty, without empty cells at their ends."""
    for number, line in enumerate(lines, 1):
        try:
            cells = [cell.strip() for cell in _split(line, separator)]
        except csv.Error as error:
            raise RowError(number, str(error)) from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _split(line: str, separator: str) -> list[str]:
    if separator == _BLANKS:
        return [quoted or plain for quoted, plain in _CELL.findall(line)]
    if '"' in line:  # a line at a time, so that a stray quote cannot swallow the rows after it
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def find_columns(
    lines: Sequence[str], time_column: str | None, terminal_column: str | None, size_column: str | None
) -> Columns:
    samples = {separator: list(islice(rows(lines, separator), _SAMPLE)) for separator in _SEPARATORS}
    if not samples[_BLANKS]:
        raise RowError(1, "the file is empty")
    separator, header, first = _by_heading(samples, time_column) or _by_shape(samples)
    headings = header.cells if header else []
    width, line = max(len(headings), len(first.cells)), (header or first).line
    spread = bare(terminal_column or "") == "none"
    try:
        time = _column("time_column", time_column, headings, width, _TIME_HEADING)
        terminal = None
        if not spread:
            terminal = _column("terminal_column", terminal_column, headings, width, _TERMINAL_HEADING)
        size = _column("size_column", size_column, headings, width, _TIME_HEADING) if size_column else None
        guessed = time is None and header is not None
        if time is None:
            time = _time_by_position(first, terminal, size)
        if terminal is None and not spread and (guessed or not header):
            terminal = _terminal_by_position(first, time, size)
        if time == terminal:
            raise ValueError(f"column {time + 1} cannot hold both the time and the terminal")
        if size is not None and size in (time, terminal):
            raise ValueError(f"column {size + 1} cannot hold the size as well")
    except ValueError as error:
        raise RowError(line, str(error)) from None
    if not (header or time_column or terminal_column or size_column) and separator == ",":
        _refuse_lone_decimals(lines, first)
    return Columns(separator, header, first, time, terminal, size, guessed)


def _by_heading(samples: dict[str, list[Row]], time_column: str | None) -> _Start | None:
    """Take the separator whose header is nearest to the data, since a title can look like a heading."""
    headers = {separator: _header(sample, separator, time_column) for separator, sample in samples.items()}
    found = [(separator, header) for separator, header in headers.items() if header]
    if not found:
        return None
    separator, header = max(found, key=lambda candidate: candidate[1].line)
    below = (row for row in samples[separator] if row.line > header.line and not is_comment(row))
    return separator, header, next(below)


def _header(sample: list[Row], separator: str, time_column: str | None) -> Row | None:
    """The last row that heads a column as times, before the first time in that column."""
    header, column = None, 0
    for row in sample:
        if header and has_time(row, column) and not is_comment(row):
            return header
        if not _has_any_time(row):
            headings = [row.cells[0].lstrip("#% "), *row.cells[1:]]  # numpy writes them as a comment
            headings = headings[1:] if separator == _BLANKS and not headings[0] else headings
            for index, heading in enumerate(map(bare, headings)):
                if heading == bare(time_column) if time_column else _TIME_HEADING.fullmatch(heading):
                    header, column = Row(row.line, headings), index
    return None


def _by_shape(samples: dict[str, list[Row]]) -> _Start:
    """Take the separator that gives most rows a time, and then most rows several cells."""
    timed = {
        separator: [row for row in sample if _has_any_time(row) and not is_comment(row)]
        for separator, sample in samples.items()
    }
    if all(re.match(r"\d+ +\S", "".join(row.cells[1:2])) for row in timed[","]):
        del timed[","]  # "0,5 A" is a time and a terminal between blanks
    separator = max(timed, key=lambda one: (len(timed[one]), sum(len(row.cells) > 1 for row in timed[one])))
    sample, data = samples[separator], timed[separator]
    if not data:
        raise RowError(
            samples[_BLANKS][-1].line, "found no arrivals; expected rows with a time in seconds, or a date"
        )
    column = next(index for index, cell in enumerate(data[-1].cells) if looks_like_time(cell))
    start = next(index for index, row in enumerate(sample) if has_time(row, column) and not is_comment(row))
    first, above = sample[start], sample[start - 1]
    if start == 0 or len(above.cells) != len(first.cells) or is_comment(above):
        return separator, None, first
    # A typo in the first row must not turn it into a header.
    if any(re.fullmatch(r"-?\d\S*", cell) or cell in first.cells for cell in above.cells):
        raise RowError(above.line, not_a_time(above.cells[column]))
    return separator, above, first


def has_time(row: Row, column: int) -> bool:
    return column < len(row.cells) and looks_like_time(row.cells[column])


def _has_any_time(row: Row) -> bool:
    return any(map(looks_like_time, row.cells))


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row.cells[0])


def _column(
    key: str, chosen: str | None, headings: list[str], width: int, usual: re.Pattern[str]
) -> int | None:
    """The column that the user chose, or else the one with a usual heading."""
    if chosen and chosen.isdecimal():
        if not 1 <= int(chosen) <= width:
            raise ValueError(f"{key} is {chosen}, but the columns count from 1 to {width}")
        return int(chosen) - 1
    found = [
        column
        for column, heading in enumerate(headings)
        if (bare(heading) == bare(chosen) if chosen else usual.fullmatch(bare(heading)))
    ]
    if chosen and not found:
        raise ValueError(f"{key}: {unknown('heading', chosen, headings)}")
    if len(found) > 1:
        names = " and ".join(repr(headings[column]) for column in found)
        raise ValueError(f"the columns {names} could each be meant; choose one with `{key}`")
    return found[0] if found else None


def _time_by_position(first: Row, terminal: int | None, size: int | None) -> int:
    others = [column for column in range(len(first.cells)) if column not in (terminal, size)]
    times = [column for column in others if has_time(first, column)]
    if len(times) == 1 or (0 < len(others) == len(first.cells) <= 2):
        return (times or others)[0]
    raise ValueError(_ask_for("time", first))


def _terminal_by_position(first: Row, time: int, size: int | None) -> int | None:
    others = [column for column in range(len(first.cells)) if column not in (time, size)]
    if len(others) > 1:
        raise ValueError(_ask_for("terminal", first))
    return others[0] if others else None


def _ask_for(what: str, first: Row) -> str:
    return (
        f"cannot tell which of the {len(first.cells)} columns holds the {what}; "
        f"give `{what}_column`, as a heading or a number from 1"
    )


def _refuse_lone_decimals(lines: Sequence[str], first: Row) -> None:
    sample = [line.strip() for line in lines[first.line - 1 : first.line + _SAMPLE]]
    if any("," in line for line in sample) and all(re.fullmatch(r"(\d+(,\d+)?)?", line) for line in sample):
        raise RowError(
            first.line,
            f"{sample[0]!r} could be a time with a decimal comma, or a time and a terminal; "
            "add a header line, `time` or `time,terminal`",
        )
