"""The packets in a table's rows. What could be read in two ways is refused, with the key that settles it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

import numpy as np

from macsim.scenario.arrivals.cells import Array, CellError, Cells
from macsim.scenario.arrivals.columns import GAPS, Columns, TraceKeys
from macsim.scenario.arrivals.senders import sender_of
from macsim.scenario.arrivals.table import BLANKS, Block, Row, RowError, Table, is_comment
from macsim.scenario.arrivals.time_column import Times, read_column
from macsim.scenario.arrivals.times import BILLION, DAY_AND_MONTH, TimeReader, is_day_first, is_time
from macsim.scenario.reading.spelling import bare, quoted
from macsim.scenario.reading.units import SECONDS, number

_TOTALS = re.compile(r"((grand |sub)?totals?|sum(me)?|count|average|mean|gesamt)\b.*", re.IGNORECASE)
_SMALL_WHOLE = re.compile(r"\d{1,9}([.,]0)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")  # though semicolons go with decimal commas
_SPREADSHEET_DAYS = 36_526, 73_051  # the years 2000 to 2099


@dataclass
class Packets:
    blocks: list[tuple[Array, Cells]] = field(default_factory=list)
    """The lines and the times in each."""
    names: dict[str, int] = field(default_factory=dict)
    """The senders, numbered in the order of their first rows."""
    senders: list[Array] = field(default_factory=list)
    sizes: list[Array] = field(default_factory=list)
    """Both by block."""
    skipped: list[int] = field(default_factory=list)
    """The lines of titles, comments, totals and rows without a sender."""
    unnamed: int = 0
    """How many of those are rows without a sender."""
    named_elsewhere: Counter[int] = field(default_factory=Counter)
    """How many of those have one in each rival column."""
    rival_names: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))

    def __len__(self) -> int:
        return sum(map(len, self.senders))

    def line(self, packet: int) -> int:
        return int(np.concatenate([lines for lines, _ in self.blocks])[packet])

    def times(self, like: re.Pattern[str] | None = None) -> Iterator[str]:
        """As they are written. Blocks in which no shape begins `like` a pattern are left out."""
        for _, cells in self.blocks:
            if not like or any(like.match(shape.strip()) for shape in cells.shapes[0]):
                yield from cells


class _RowReader:
    """Takes rows many at a time, and looks at one by itself only if it may be no packet."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.packets = Packets(skipped=list(table.skipped))
        self._table, self._columns, self._width = table, columns, len((table.header or table.first).cells)
        self._needs_sender = columns.sender is not None and not columns.is_second
        self._footer: RowError | None = None
        self._has_begun = False
        names, self._size_of = self.packets.names, cache(_size)
        self._number_of = cache(lambda cell: names.setdefault(sender_of(cell), len(names)))

    def read(self, block: Block) -> None:
        columns, block = self._columns, block._replace(column=cache(block.column))
        times = block.column(columns.time)
        senders = Cells.of([""] * len(times)) if columns.sender is None else block.column(columns.sender)
        if columns.short_address is not None:
            both = zip(senders, block.column(columns.short_address), strict=True)
            senders = Cells.of(long or short for long, short in both)
        is_packet, done = ~self._in_doubt(block, times, senders), 0
        try:
            for at in np.flatnonzero(~is_packet).tolist():
                self._meet_packets(at - done)
                done, row = at, Row(int(block.lines[at]), block.cells(at))
                is_packet[at], done = self._is_packet(row, times[at], senders[at]), at + 1
            self._meet_packets(len(times) - done)
            done = len(times)
        finally:  # a fault in an earlier row comes first
            self._take(block, senders, np.flatnonzero(is_packet[:done]))

    def _in_doubt(self, block: Block, times: Cells, senders: Cells) -> Array:
        """For each row, whether `_is_packet` may turn it down."""
        table, first, (shapes, which) = self._table, block.column(0), times.shapes
        doubts = np.array([not is_time(shape.strip()) for shape in shapes])[which]
        doubts |= _is_shifted(block.widths, self._width, table.separator)
        doubts |= senders.each(lambda cell: cell.casefold() == "total" or (self._needs_sender and not cell))
        doubts |= b"#" in first.text and first.each(lambda cell: "#" in cell)
        return np.asarray(doubts | is_time(table.heading(self._columns.time)))  # a header may be repeated

    def _meet_packets(self, count: int) -> None:
        if count and self._footer:
            raise self._footer  # since more data follows it
        self._has_begun |= count > 0

    def _is_packet(self, row: Row, time: str, sender: str) -> bool:
        (line, cells), table, columns, packets = row, self._table, self._columns, self.packets
        if not cells:
            return False
        is_remark = is_comment(row) and not (columns.sender == 0 and is_time(time))
        if is_remark or (table.header and cells == table.header.cells):
            packets.skipped.append(line)
        elif self._has_begun and _is_footer(cells, time, sender, table.separator):
            packets.skipped.append(line)
            self._footer = self._footer or RowError(line, "the time is missing, unless these are totals")
        elif self._footer:
            raise self._footer
        elif _is_shifted(len(cells), self._width, table.separator):
            advice = "quote a cell that holds the separator, such as a time with a decimal comma"
            raise RowError(line, f"has {len(cells)} cells where {self._width} are expected; {advice}")
        elif self._needs_sender and not sender and is_time(time):
            packets.skipped.append(line)
            packets.unnamed += 1
            packets.named_elsewhere.update(rival for rival in columns.rivals if any(cells[rival : rival + 1]))
        else:
            self._meet_packets(1)
            return True
        return False

    def _take(self, block: Block, senders: Cells, rows: Array) -> None:
        columns, packets, lines, faults = self._columns, self.packets, block.lines[rows], list[RowError]()

        def convert(cells: Cells, function: Callable[[str], float], into: list[Array]) -> None:
            try:
                into.append(cells.each(function))
            except CellError as error:
                faults.append(RowError(lines[error.row], str(error)))

        if not len(rows):
            return
        convert(senders.only(rows), self._number_of, packets.senders)
        if columns.size is not None:
            convert(block.column(columns.size).only(rows), self._size_of, packets.sizes)
        if faults:
            raise min(faults, key=lambda fault: fault.line)
        packets.blocks.append((lines, block.column(columns.time).only(rows)))
        for rival in columns.rivals:
            spans, _ = block.column(rival).only(rows).distinct
            packets.rival_names[rival].update(span.strip().casefold() for span in spans)


def read_packets(table: Table, columns: Columns) -> Packets:
    reader = _RowReader(table, columns)
    for block in table.blocks:
        reader.read(block)
    packets = reader.packets
    for rival, count in packets.named_elsewhere.items():
        if count > len(packets):
            own, other = (quoted(table.heading(column)) for column in (columns.sender or 0, rival))
            raise ValueError(f"most rows have a sender in {other}, but not in {own}; give `terminal_column`")
    if not packets:
        raise RowError(table.first.line, "found no arrivals that have a sender")
    return packets


def doubts_of_senders(table: Table, columns: Columns, packets: Packets) -> Iterator[str]:
    """What speaks against the sender's column, though not enough to refuse it."""
    if columns.sender is None:
        return
    taken, senders = len(packets), packets.names
    if packets.unnamed > taken:
        share = f"{packets.unnamed:,} of {packets.unnamed + taken:,}"
        yield f"Most rows ({share}) were skipped for having no sender; see `terminal_column`."
    for rival, count in packets.named_elsewhere.items():
        yield f"`terminal_column: {table.heading(rival)}` has senders for {count:,} of the skipped rows."
    for rival, names in packets.rival_names.items():
        if bare(table.heading(rival)).endswith("eui") and "" not in names and len(names) != len(senders):
            yield f"`terminal_column: {table.heading(rival)}` would give {counted(len(names), 'sender')}."
    if columns.short_address is not None and len(set(map(len, senders))) > 1:
        yield "A device that sent from both a short and a long address may count as two."


def counted(count: int, what: str) -> str:
    return f"{count:,} {what}{'s' * (count != 1)}"


def _is_shifted(cells: int | Array, width: int, separator: str) -> bool | Array:
    """Commas and blanks turn up inside cells, or go missing, and then shift the columns after them."""
    return cells != width if separator == BLANKS else separator == "," and cells > width


def _is_footer(cells: list[str], time: str, sender: str, separator: str) -> bool:
    if time.isdecimal() or is_time(time):  # the first is quicker
        return sender.casefold() == "total"
    return (not time and separator != BLANKS) or len(cells) == 1 or any(map(_TOTALS.match, cells))


def _size(cell: str) -> float:
    if (size := number(cell)) <= 0:
        raise ValueError(f"a size must be above 0, not {quoted(cell)}")
    return size


def read_times(packets: Packets, keys: TraceKeys, unit: str | None) -> tuple[Times, str, str]:
    """The times, their unit, and how they were written, in words."""
    is_long = SECONDS.get(unit or "s", 1) > 1  # a billionth of a day would be too coarse
    scale = BILLION * (SECONDS[unit] if unit and is_long else Decimal(1))
    reader = TimeReader(
        is_day_first(packets.times(DAY_AND_MONTH)) if keys.day_first is None else keys.day_first
    )
    times = read_column(packets.blocks, reader, scale)
    if reader.kind != "a number":
        if keys.time_unit or (keys.gaps and reader.kind == "a date"):
            raise ValueError(
                f"{quoted(next(packets.times()))} is {reader.kind}, so leave `time_unit` and `gaps` out"
            )
        return times, "s", "as dates" if reader.kind == "a date" else "with their units"
    if unit:
        return times, "s" if is_long else unit, f"in {unit}"
    least, most = (int(one) * times.step // BILLION for one in (times.steps.min(), times.steps.max()))
    for epoch_unit in ("ns", "us", "ms", "s"):
        if least * SECONDS[epoch_unit] >= BILLION:  # as seconds since 1970 have been since 2001
            return times, epoch_unit, f"as epoch times in {epoch_unit}"
    if not _SPREADSHEET_DAYS[0] <= least <= most < _SPREADSHEET_DAYS[1]:
        return times, "s", "in s"
    billionths = times.steps * times.step
    seconds = billionths * 86_400 / BILLION  # as days, they would fall on whole seconds
    if (billionths % 1000).any() and (abs(seconds - seconds.round()) < 0.005).all():
        raise ValueError("the times look like a spreadsheet's days; give `time_unit: d`, or `time_unit: s`")
    return times, "s", "in s (if they are a spreadsheet's days, give `time_unit: d`)"


def refuse_doubts(table: Table, columns: Columns, keys: TraceKeys, packets: Packets, in_order: bool) -> None:
    if keys.gaps is None and GAPS.search(heading := table.heading(columns.time)):
        raise ValueError(
            f"{quoted(heading)} may hold the gaps between packets; give `gaps: true`, or `false`"
        )
    if columns.by_place and all(map(_SMALL_WHOLE.fullmatch, packets.times())):  # as terminals' numbers are
        other = table.first.cells[-1]
        fits_as_well = not in_order and len(packets.names) >= len(set(packets.times()))
        if fits_as_well or (is_time(other) and not _SMALL_WHOLE.fullmatch(other)):
            raise ValueError("either column could hold the time; give `time_column`, as a number from 1")
    grouped = (
        sum(map(bool, map(_THOUSANDS.fullmatch, packets.times(_THOUSANDS)))) if table.separator != ";" else 0
    )
    whole = (cell.lstrip("+-").isdecimal() for cell in packets.times())
    if 0 < grouped < len(packets) and grouped + sum(whole) == len(packets):
        raise RowError(table.first.line, "the times' commas could mark decimals or thousands; use points")
