"""A packet capture as a table with a row for each packet, or the command that makes it readable."""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from macsim.scenario.arrivals.cells import Cells
from macsim.scenario.arrivals.frames import ETHERNET, RADIOTAP, WIFI, read_frames
from macsim.scenario.arrivals.records import Remark, read_records
from macsim.scenario.arrivals.table import BLOCK, Block, Row, RowError, Table

_ENCAPSULATIONS = {ETHERNET: 1, WIFI: 20, RADIOTAP: 23}  # tshark's own numbers for the links that we read
_EXPORTS = {  # for other link types: 802.15.4, Linux cooked, and 802.11 behind other radio headers
    (195, 215, 230, 283): '-e wpan.src16 -e wpan.src64 -Y "not wpan.fcs_ok == 0"',
    (113, 276): "-e sll.src.eth",
    (119, 163, 192): '-e wlan.ta -Y "wlan.fc.type != 1 and wlan.fc.retry == 0"',
}


def read_capture(content: bytes, file: Path, remark: Remark) -> Table:
    records = read_records(content, remark)
    if len(foreign := np.flatnonzero(~np.isin(records.link, [*_ENCAPSULATIONS]))):
        cause = f"link type {records.link[foreign[0]]} is not Ethernet, 802.11 or radiotap"
        raise RowError(foreign[0] + 1, f"{cause}; {_way_out(file, Counter(records.link.tolist()))}")
    frames, times = read_frames(content, records), records.nanoseconds
    causes = ", ".join(f"{cause} ({some.sum():,})" for cause, some in frames.skipped.items() if some.any())
    is_skipped = np.any([*frames.skipped.values()], axis=0)
    if not len(taken := np.flatnonzero(~is_skipped)):
        raise RowError(1, f"the capture has only {causes}" if causes else "the capture has no frames")
    if causes:
        remark(f"The skipped frames are {causes}.")
    name_of = cache(lambda address: address.to_bytes(6).hex(":"))

    def block(start: int) -> Block:
        some = taken[start : start + BLOCK]
        columns = [
            [str(times[place]) for place in some.tolist()],
            [*map(name_of, frames.sender[some].tolist())],
            [*map(str, frames.payload[some].clip(1).tolist())],  # a frame without data is still sent
        ]
        return Block(
            some + 1,
            np.full(len(some), 3),
            lambda at: Cells.of(columns[at]),
            lambda at: [one[at] for one in columns],
        )

    header, first = Row(0, ["Time (ns)", "Source", "Length"]), Row(int(taken[0]) + 1, block(0).cells(0))
    blocks = map(block, range(0, len(taken), BLOCK))
    return Table(header, first, blocks, skipped=(np.flatnonzero(is_skipped) + 1).tolist())


def _way_out(file: Path, links: Counter[int]) -> str:
    [(main, _)] = links.most_common(1)
    if main in _ENCAPSULATIONS:
        kept = " or ".join(f"frame.encap_type == {own}" for one, own in _ENCAPSULATIONS.items() if links[one])
        command = f'tshark -r "{file}" -Y "{kept}" -w "{file}.pcapng"'
        return f"use a copy without such frames, made by: {command}"
    senders = next((fields for some, fields in _EXPORTS.items() if main in some), "-e _ws.col.Source")
    export = f"-T fields -E header=y -E separator=, -E occurrence=f -e frame.time_epoch {senders}"
    return f'use a table, made by: tshark -n -r "{file}" {export} > "{file}.csv"'
