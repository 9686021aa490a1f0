"""A file of positions: x, y and perhaps z, a row for each terminal."""

import re
from pathlib import Path

from macsim.network.topology import Position
from macsim.scenario.arrivals.table import Row, RowError, is_comment, rows
from macsim.scenario.reading.files import MEGABYTE, read_text
from macsim.scenario.reading.spelling import quoted
from macsim.scenario.reading.units import NUMBER, number

_MAX_BYTES = 100 * MEGABYTE
_COMMENTED_HEADER = re.compile(r"[#%] *(\w+\W+)?x\b.*\by\b", re.IGNORECASE)  # as numpy writes one
_HEADING = re.compile(r"(?:pos(?:ition)?[\W_]*)?([xyz])(?:[\W_]*\(?(?:m|met(?:er|re)s?)\W*)?", re.IGNORECASE)


def read_positions(file: Path) -> tuple[Position, ...]:
    """Raises ValueError with the file, the line and the cause."""
    lines = read_text(file, _MAX_BYTES).split("\n")
    last = next((line for line in reversed(lines) if re.search(r"\d", line) and line[0] != "#"), "")
    separator = next((one for one in "\t;|" if one in last), " " if re.search(r"\d +[-\d]", last) else ",")
    try:
        lines = [line.lstrip("#% ") if _COMMENTED_HEADER.match(line) else line for line in lines]
        table = list(rows(lines, separator))
        header = next((row for row in table if {"x", "y"} <= _axes(row).keys()), None)
        data = [row for row in table if row.line > (header.line if header else 0) and not is_comment(row)]
        if not data:
            raise RowError(len(lines), "found no positions; expected rows of x, y and perhaps z")
        width = len((header or data[0]).cells)
        if not header and width not in (2, 3):
            raise RowError(data[0].line, "expected x, y and perhaps z, or a header that names those columns")
        if not header and width == 3 and _counts_up(data):
            raise RowError(
                data[0].line, "the first column could be x or a number; add a header such as id,x,y"
            )
        columns = [column for _, column in sorted(_axes(header).items())] if header else range(width)
        return tuple(_position(row, [*columns], width, separator) for row in data)
    except RowError as error:
        raise ValueError(f"{file}:{error.line}: {error}") from None


def _axes(row: Row) -> dict[str, int]:
    found = (_HEADING.fullmatch(cell) for cell in row.cells)
    return {heading[1].lower(): column for column, heading in enumerate(found) if heading}


def _counts_up(data: list[Row]) -> bool:
    firsts = [row.cells[0] for row in data]
    return any(firsts == [str(start + place) for place in range(len(data))] for start in (0, 1))


def _position(row: Row, columns: list[int], width: int, separator: str) -> Position:
    if not max(columns) < len(row.cells) <= width:
        raise RowError(row.line, f"has {len(row.cells)} cells where {width} are expected")
    cells = [row.cells[column].replace("−", "-") for column in columns]
    for cell in cells:
        if separator != ";" and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            raise RowError(
                row.line, f"the comma in {quoted(cell)} could mark decimals or thousands; use points"
            )
        if not NUMBER.fullmatch(cell.replace(",", ".")):
            raise RowError(row.line, f"expected a number of metres, not {quoted(cell)}")
    return tuple(number(cell.replace(",", ".")) for cell in cells)
