"""From a file to arrivals, which are the same however it was saved, and to an account of what was taken."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from macsim.network.traffic import Replay
from macsim.scenario.arrivals.cells import Array
from macsim.scenario.arrivals.columns import Columns, TraceKeys, find_columns, unit_of
from macsim.scenario.arrivals.json_lines import read_json_lines
from macsim.scenario.arrivals.packets import (
    Packets,
    counted,
    doubts_of_senders,
    read_packets,
    read_times,
    refuse_doubts,
)
from macsim.scenario.arrivals.senders import by_first_arrival, number_the_rows, own_numbers
from macsim.scenario.arrivals.table import RowError, Table, read_table
from macsim.scenario.arrivals.time_column import with_room
from macsim.scenario.arrivals.times import BILLION
from macsim.scenario.reading.files import MEGABYTE, as_text, read_unpacked
from macsim.scenario.reading.spelling import bare, quoted
from macsim.scenario.reading.units import SECONDS

MAX_BYTES = 200 * MEGABYTE

_NO_GAPS = re.compile(r"frame\.time_(relative|epoch)")  # tshark's
_NO_SENDERS = "no named sender, so they are spread at random (see `terminal_column`)"


@dataclass(frozen=True)
class ArrivalTrace:
    replay: Replay
    """Times in slots from the first arrival, in order."""
    terminals: int
    """How many it needs."""
    sizes: NDArray[np.float64] | None
    account: str
    """What was taken from the file."""
    step: float
    """The slots of which all the file's times are multiples."""

    @property
    def tied(self) -> int:
        """How many packets arrive at the same moment as another sender's."""
        times, terminals = self.replay.times, self.replay.terminals
        is_tie = (np.diff(times) == 0) & (True if terminals is None else np.diff(terminals) != 0)
        return int(np.isin(times, times[1:][is_tie]).sum())


def read_trace(file: Path, keys: TraceKeys, slot_seconds: float) -> ArrivalTrace:
    """Raises ValueError with the file, the line or frame, and the cause."""
    from macsim.scenario.arrivals.capture import read_capture  # dpkt is slow to import
    from macsim.scenario.arrivals.records import is_capture

    content, table, remarks = read_unpacked(file, MAX_BYTES), None, list[str]()
    lines = None if is_capture(content) else as_text(content, file, remarks.append).split("\n")
    try:
        if lines is None:
            if keys.gaps:
                raise ValueError("a capture holds times and never gaps, so leave `gaps` out")
            table, keys = read_capture(content, file, remarks.append), replace(keys, gaps=False)
        elif re.search(r'^[\s\[]*\{\s*"', "\n".join(lines[:20]), re.MULTILINE):
            table = read_json_lines(lines)
        else:
            has_keys = any((keys.time_column, keys.terminal_column, keys.size_column))
            table = read_table(lines, keys.heads_times, has_keys)
        del content
        return _arrivals(table, keys, Decimal(str(slot_seconds)), remarks, "line" if lines else "frame")
    except ValueError as error:
        line, cause = getattr(error, "line", (table.header or table.first).line if table else 1), str(error)
        if lines and table and table.separator and line > table.first.line and lines[line - 2].count('"') % 2:
            line, cause = line - 1, "a quoted cell runs on into the next line"
        place = f"{file}:{line}" if lines else f"{file}, frame {line or 1}"
        raise ValueError(f"{place}: {cause}") from None


def _arrivals(table: Table, keys: TraceKeys, slot: Decimal, remarks: list[str], row: str) -> ArrivalTrace:
    columns = find_columns(table, keys)
    packets = read_packets(table, columns)
    names, senders = packets.names, np.concatenate(packets.senders)
    if columns.is_second and ("" in names or (len(names) == len(senders) and number_the_rows([*names]))):
        columns, packets.names, senders = columns._replace(sender=None), {"": 0}, np.zeros_like(senders)
    heading = table.heading(columns.time)
    (times, step), unit, written = read_times(packets, keys, keys.time_unit or unit_of(heading))
    in_order = bool((times[:-1] <= times[1:]).all())
    refuse_doubts(table, columns, keys, packets, in_order)
    if keys.gaps:
        if times.min() < 0:
            raise RowError(packets.line(int(times.argmin())), "a gap cannot be negative")
        times = np.cumsum(with_room(times, int(times.max()) * len(times)))
    elif not (in_order or keys.gaps is False or written.startswith("as") or _NO_GAPS.search(heading)):
        remarks.append("The rows were sorted by time. If they hold gaps, give `gaps: true`.")
    if columns.sender is not None and (columns.is_second or not (table.header or keys.terminal_column)):
        remarks.append("If the columns hold something else, give `terminal_column` or `size_column`.")
    remarks.extend(doubts_of_senders(table, columns, packets))
    if columns.size is not None and _holds_whole_frames(table, columns.size):
        remarks.append(
            "Wireshark's lengths include headers, which count twice under `phy`; a capture's do not."
        )
    sizes = np.concatenate(packets.sizes) if packets.sizes else None
    if keys.keep_numbers:
        numbers = _kept_numbers(packets, senders)
    else:
        numbers = by_first_arrival(senders, times, sizes)
        own = own_numbers(packets.names)
        if len(own) == len(numbers) and [*own.values()] != numbers.tolist():
            remarks.append(
                "Terminals are numbered by first arrival; `keep_numbers: true` keeps the file's numbers."
            )

    per_step = Fraction(SECONDS.get(unit, slot) / slot / BILLION) * step
    slots, terminals = _in_slots(times - times.min(), per_step), numbers[senders]
    order = _order(slots, terminals, sizes)
    slots, terminals, sizes = slots[order], terminals[order], None if sizes is None else sizes[order]
    slots.flags.writeable = terminals.flags.writeable = False

    account = _account(table, columns, packets, f"{'gaps' if keys.gaps else 'times'} {written}", row)
    replay = Replay(slots, None if columns.sender is None else terminals)
    account = " ".join([account, *dict.fromkeys(remarks)])
    return ArrivalTrace(
        replay, int(numbers.max()) + 1, sizes, account, float(int(abs(np.gcd.reduce(times))) * per_step)
    )


def _in_slots(times: Array, per_step: Fraction) -> NDArray[np.float64]:
    """Rounded only once, so that the unit in which they were written cannot matter."""
    above, below = per_step.as_integer_ratio()
    exact = with_room(times, max(above * int(times.max() or 1), below), bits=53)  # as many as a float has
    return np.asarray(exact * above / below, np.float64)


def _order(slots: NDArray[np.float64], terminals: Array, sizes: NDArray[np.float64] | None) -> Array:
    """By time, terminal and size. Only ties need the last two, which saves most of the work."""
    order = np.argsort(slots, kind="stable")
    is_tie = np.diff(slots[order]) == 0
    is_tied = np.append(is_tie, False) | np.append(False, is_tie)
    tied = order[is_tied]
    order[is_tied] = tied[np.lexsort([key[tied] for key in (sizes, terminals, slots) if key is not None])]
    return order


def _holds_whole_frames(table: Table, column: int) -> bool:
    heading = bare(table.heading(column))
    return heading == "framelen" or (heading == "length" and table.heading(0) == "No.")


def _kept_numbers(packets: Packets, senders: Array) -> Array:
    """Each sender's terminal, as the file has it."""
    own = own_numbers(packets.names)
    for name, sender in packets.names.items():
        if name not in own:
            line = packets.line(int(np.argmax(senders == sender)))
            raise RowError(line, f"`keep_numbers` needs terminals' numbers, not {quoted(name)}")
    return np.array([*own.values()])


def _account(table: Table, columns: Columns, packets: Packets, times: str, row: str) -> str:
    senders = _NO_SENDERS if columns.sender is None else counted(len(packets.names), "sender")
    skipped = counted(len(packets.skipped), row) + "".join(
        f", from {row} {one}" for one in packets.skipped[:1]
    )
    taken = (
        f"{what} from {quoted(table.heading(column)) if table.heading(column) else f'column {column + 1}'}"
        for what, column in (
            (times, columns.time),
            ("senders", columns.sender),
            ("or else", columns.short_address),
            ("sizes", columns.size),
        )
        if column is not None
    )
    return f"{counted(len(packets), 'packet')} of {senders}; skipped {skipped}; took {', '.join(taken)}."
