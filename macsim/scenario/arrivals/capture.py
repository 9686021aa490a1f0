"""A packet capture, pcap or pcapng, as a table with a row for each frame.

dpkt unpacks the records. Its own readers would drop the frames' true lengths and nanoseconds, and take all
interfaces of a pcapng file for the first.
"""

import struct
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

from dpkt import UnpackError, pcap, pcapng

from macsim.scenario.arrivals.table import Row, RowError, Table
from macsim.scenario.arrivals.times import BILLION

_ETHERNET, _WIFI, _RADIOTAP = _LINKS = pcap.DLT_EN10MB, pcap.DLT_IEEE802_11, pcap.DLT_IEEE802_11_RADIO
_PCAPNG = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_NO_TRANSMITTER = (0x74, 0xC4, 0xD4)  # the first byte of a control wrapper, a CTS and an ACK


class _Frame(NamedTuple):
    link: int
    nanoseconds: int
    length: int
    """On the wire, which is more than its `content` if the capture kept only the start."""
    content: bytes


def is_capture(content: bytes) -> bool:
    return content[:4] == _PCAPNG or int.from_bytes(content[:4]) in pcap.MAGIC_TO_PKT_HDR


def read_capture(content: bytes) -> Table:
    rows = _rows(_pcapng(content) if content[:4] == _PCAPNG else _pcap(content))
    if not (first := next(rows, None)):
        raise RowError(1, "the capture has no frames")
    return Table(Row(0, ["Time (ns)", "Source", "Length"]), first, chain([first], rows))


def _rows(frames: Iterator[_Frame]) -> Iterator[Row]:
    number = 0
    try:
        for number, frame in enumerate(frames, 1):
            if frame.link not in _LINKS:
                raise RowError(number, f"link type {frame.link} is not Ethernet, 802.11 or radiotap")
            sender, extra = _sender(frame.link, frame.content)
            name = sender.hex(":") if len(sender) == 6 else ""
            yield Row(number, [str(frame.nanoseconds), name, str(frame.length - extra)])
    except (UnpackError, struct.error, LookupError, UnicodeError):
        raise RowError(number + 1, "the capture is damaged or cut short at this frame") from None


def _sender(link: int, frame: bytes) -> tuple[bytes, int]:
    """Its address if it has one, and the bytes in front of the frame that were never on the air."""
    if link == _ETHERNET:
        return frame[6:12], 0
    start = int.from_bytes(frame[2:4], "little") if link == _RADIOTAP else 0
    if len(frame) <= start or frame[start] in _NO_TRANSMITTER or (start and _is_corrupt(frame[:start])):
        return b"", start
    is_usual = frame[start] & 0b11 == 0 and frame[start] & 0b1100 != 0b1100  # its version, and its type
    return frame[start + 10 : start + 16] if is_usual else b"", start


def _is_corrupt(radiotap: bytes) -> bool:
    """Whether its flags say that the checksum failed. Its address may then be wrong."""
    present, place = int.from_bytes(radiotap[4:8], "little"), 8
    while place < len(radiotap) and radiotap[place - 1] & 0x80:  # another word of presence bits follows
        place += 4
    if present & 1:  # a timer of 8 bytes comes first, aligned
        place += -place % 8 + 8
    return bool(present & 2 and place < len(radiotap) and radiotap[place] & 0x40)


def _pcap(content: bytes) -> Iterator[_Frame]:
    magic = int.from_bytes(content[:4])
    record = pcap.MAGIC_TO_PKT_HDR[magic]
    header = (pcap.LEFileHdr if record.__hdr_fmt__[0] == "<" else pcap.FileHdr)(content[:24])
    tick = 1 if magic in (pcap.TCPDUMP_MAGIC_NANO, pcap.PMUDPCT_MAGIC_NANO) else 1000
    place = header.__hdr_len__
    while place < len(content):
        start = place + record.__hdr_len__
        one = record(content[place:start])
        if (place := start + one.caplen) > len(content) or one.tv_usec * tick > BILLION:
            raise UnpackError
        yield _Frame(
            header.linktype & 0xFFFF, one.tv_sec * BILLION + one.tv_usec * tick, one.len, content[start:place]
        )


def _pcapng(content: bytes) -> Iterator[_Frame]:
    place, order, interfaces = 0, "<", list[tuple[int, int, int]]()
    while place < len(content):
        if content[place : place + 4] == _PCAPNG:  # a new section
            order, interfaces = "<" if content[place + 8] == 0x4D else ">", []
        kind, length = struct.unpack_from(f"{order}II", content, place)
        block, place = content[place : place + length], place + length
        if not 12 <= length == len(block) or block[4:8] != block[-4:]:
            raise UnpackError
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(_unpacked("InterfaceDescriptionBlock", order, block), order))
        elif kind in (pcapng.PCAPNG_BT_EPB, pcapng.PCAPNG_BT_PB):
            one = _unpacked(
                "EnhancedPacketBlock" if kind == pcapng.PCAPNG_BT_EPB else "PacketBlock", order, block
            )
            link, per_second, offset = interfaces[one.iface_id]
            time = (one.ts_high << 32 | one.ts_low) * BILLION // per_second + offset * BILLION
            yield _Frame(link, time, one.pkt_len, one.pkt_data)
        elif kind == pcapng.PCAPNG_BT_SPB:
            raise RowError(1, "the capture's frames have no times")


def _unpacked(kind: str, order: str, block: bytes) -> Any:
    return getattr(pcapng, kind + "LE" * (order == "<"))(block)


def _interface(description: Any, order: str) -> tuple[int, int, int]:
    """Its link type, its clock's ticks in a second, and that clock's offset in seconds."""
    options = {option.code: option.data for option in description.opts}
    resolution = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\x06")[0]
    (offset,) = struct.unpack(f"{order}q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return description.linktype, (2 if resolution & 0x80 else 10) ** (resolution & 0x7F), offset
