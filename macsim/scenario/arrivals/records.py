"""The records of a pcap or pcapng file.

dpkt's own readers would drop the frames' true lengths and nanoseconds, take all interfaces of a pcapng file
for the first, and fail at a comment that is not UTF-8.
"""

import struct
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from dpkt import pcap, pcapng

from macsim.scenario.arrivals.cells import Array
from macsim.scenario.arrivals.table import RowError
from macsim.scenario.arrivals.times import BILLION

_PCAPNG = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_LONGEST = 300_000  # capture tools keep at most 262,144 bytes of a frame, so a longer record is damaged
_PACKET_BLOCKS = {pcapng.PCAPNG_BT_EPB: "5I", pcapng.PCAPNG_BT_PB: "H2x4I"}
_FLAGS = 2  # the option of a packet block

Remark = Callable[[str], None]


_Record = tuple[int, tuple[int, int, int, int, bool, bool]]  # its time, and the other fields of `Records`


class Records(NamedTuple):
    """Each field has an entry for every frame."""

    nanoseconds: list[int]
    link: Array
    length: Array
    """On the wire, which is more than was `kept` if the capture has only the start."""
    start: Array
    """In the file."""
    kept: Array
    has_checksum: Array
    """Whether the file says that `length` includes it."""
    is_damaged: Array


def is_capture(content: bytes) -> bool:
    return content[:4] == _PCAPNG or int.from_bytes(content[:4]) in pcap.MAGIC_TO_PKT_HDR


def read_records(content: bytes, remark: Remark) -> Records:
    times, fields = list[int](), array("q")
    try:
        for time, others in (_pcapng if content[:4] == _PCAPNG else _pcap)(content, remark):
            times.append(time)
            fields.extend(others)
    except EOFError:
        remark(f"The capture is cut short after frame {len(times):,}, and was read up to there.")
    except (struct.error, LookupError):
        raise RowError(len(times) + 1, "the capture is damaged at this frame") from None
    return Records(times, *np.array(fields).reshape(-1, len(Records._fields) - 1).T)


def _part(content: bytes, start: int, length: int) -> bytes:
    if start + length > len(content):
        raise EOFError if length <= _LONGEST else struct.error
    return content[start : start + length]


def _pcap(content: bytes, remark: Remark) -> Iterator[_Record]:
    magic = int.from_bytes(content[:4])
    layout = pcap.MAGIC_TO_PKT_HDR[magic]
    order, place = "<" if layout.__hdr_fmt__[0] == "<" else ">", 24
    (link,) = struct.unpack(f"{order}I", _part(content, 20, 4))
    has_checksum = bool(link >> 26 & 1 and link >> 28)  # a flag, and the checksum's length
    tick = 1 if magic in (pcap.TCPDUMP_MAGIC_NANO, pcap.PMUDPCT_MAGIC_NANO) else 1000
    header = struct.Struct(f"{order}4I{layout.__hdr_len__ - 16}x")
    while place < len(content):
        seconds, ticks, kept, length = header.unpack(_part(content, place, header.size))
        if ticks * tick >= BILLION:
            if ticks * tick >= 2 * BILLION:
                raise struct.error
            remark("Where a time's fraction is a second or more, it was added to the seconds.")
        start = place + header.size
        place = start + len(_part(content, start, kept))
        yield seconds * BILLION + ticks * tick, (link & 0xFFFF, length, start, kept, has_checksum, False)


def _pcapng(content: bytes, remark: Remark) -> Iterator[_Record]:
    place, order, interfaces = 0, "<", list[tuple[int, int, int, bool]]()
    while place < len(content):
        start = _part(content, place, 12)
        if start[:4] == _PCAPNG:  # a new section
            order, interfaces = "<" if start[8] == 0x4D else ">", []
        kind, length = struct.unpack_from(f"{order}II", start)
        block, place = _part(content, place, length), place + length
        if length < 12 or block[4:8] != block[-4:]:
            raise struct.error
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(block, order, remark))
        elif kind in _PACKET_BLOCKS:
            interface, high, low, kept, length = struct.unpack_from(order + _PACKET_BLOCKS[kind], block, 8)
            if kept > len(block) - 32:
                raise struct.error
            options, flags = block[28 + kept + -kept % 4 : -4], 0
            if options:
                (flags,) = struct.unpack(f"{order}I", _options(options, order, remark).get(_FLAGS, bytes(4)))
            link, per_second, offset, has_checksum = interfaces[interface]
            time = (high << 32 | low) * BILLION // per_second + offset * BILLION
            has_checksum, errors = has_checksum or bool(flags >> 5 & 15), flags >> 24
            yield time, (link, length, place - len(block) + 28, kept, has_checksum, bool(errors))
        elif kind == pcapng.PCAPNG_BT_SPB:
            raise RowError(1, "the capture's frames have no times")


def _interface(block: bytes, order: str, remark: Remark) -> tuple[int, int, int, bool]:
    """Its link type, its clock's ticks in a second and offset in seconds, and whether it keeps checksums."""
    (link,), options = struct.unpack_from(f"{order}H", block, 8), _options(block[16:-4], order, remark)
    resolution = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\x06")[0]
    (offset,) = struct.unpack(f"{order}q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    per_second = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
    return link, per_second, offset, any(options.get(pcapng.PCAPNG_OPT_IF_FCSLEN, b""))


def _options(content: bytes, order: str, remark: Remark) -> dict[int, bytes]:
    options, place = dict[int, bytes](), 0
    while place < len(content) and pcapng.PCAPNG_OPT_ENDOFOPT not in options:
        code, length = struct.unpack_from(f"{order}HH", content, place)
        options[code] = value = content[place + 4 : place + 4 + length]
        place += 4 + length + -length % 4
        if code == pcapng.PCAPNG_OPT_COMMENT and value.decode(errors="ignore").encode() != value:
            remark("A comment that is not UTF-8 was ignored.")
    return options
