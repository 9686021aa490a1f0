"""Arrivals, as (microseconds, sender, bytes), in the forms in which users have them."""

import json
import struct
from datetime import datetime, timedelta

ETHERNET, WIFI, RADIOTAP = 1, 105, 127
EPOCH = 1_700_000_000 * 10**6
ACK = bytes([0xD4, 0, 0, 0, 2, 0, 0, 0, 0, 1]) + bytes(8)


def arrays(trace):
    terminals = trace.replay.terminals
    return trace.replay.times.tolist(), None if terminals is None else terminals.tolist()


def radiotap(flags=0):
    """With two words of presence bits and a timer before its flags."""
    return struct.pack("<BBHII4xQB", 0, 0, 25, 0x80000003, 0, 0, flags)


def frame(link, sender):
    """Its start, and the bytes of that which are not the frame's."""
    address, sink = b"\x02" + sender.to_bytes(5), b"\x02" + bytes([0xAA] * 5)
    if link == ETHERNET:
        return sink + address + b"\x08\x00", 0
    before = radiotap() if link == RADIOTAP else b""
    return before + b"\x88\x01\0\0" + sink + address + sink + bytes(4), len(before)


def records(link, arrivals):
    for us, sender, size in arrivals:
        content, extra = frame(link, sender)
        yield EPOCH + us, content, size + extra


def pcap(link, frames, order="<", nano=False):
    header = struct.pack(f"{order}IHHiIII", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, 0, 0, 96, link)
    return header + b"".join(
        struct.pack(f"{order}4I", us // 10**6, us % 10**6 * (1000 if nano else 1), len(content), size)
        + content
        for us, content, size in frames
    )


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    return struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)


def pcapng(arrivals, order="<"):
    """The frames take turns at three interfaces, each with its own link and clock."""
    clocks = {ETHERNET: (6, 0), RADIOTAP: (9, 0), WIFI: (7, 1000)}
    blocks = [block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1), order)]
    for link, (digits, offset) in clocks.items():
        blocks.append(
            block(1, struct.pack(f"{order}HHIHHB3xHHq4x", link, 0, 96, 9, 1, digits, 14, 8, offset), order)
        )
    for number, arrival in enumerate(arrivals):
        link, (digits, offset) = list(clocks.items())[number % 3]
        [(us, content, size)] = records(link, [arrival])
        time = divmod((us - offset * 10**6) * 10 ** (digits - 6), 2**32)
        blocks.append(
            block(6, struct.pack(f"{order}5I", number % 3, *time, len(content), size) + content, order)
        )
    return b"".join(blocks)


def dated(pattern):
    return lambda us: (datetime(2023, 12, 12, 23, 59, 50) + timedelta(microseconds=us)).strftime(pattern)


TIMES = {
    "time": lambda us: f"{us // 10**6}.{us % 10**6:06}",
    "Time (s)": lambda us: f"{us // 10**6},{us % 10**6:06}",
    "time_ms": lambda us: f"{us // 1000}.{us % 1000:03}",
    "t": lambda us: f"+{us}us",
    "timestamp": lambda us: str(EPOCH + us),
    "frame.time_epoch": lambda us: f"{(EPOCH + us) // 10**6}.{us % 10**6:06}000",
    "received_at": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "datetime": dated("%Y-%m-%d %H:%M:%S.%f"),
    "Time": dated("%d.%m.%Y %H:%M:%S,%f"),
    "Timestamp": dated("%m/%d/%Y %I:%M:%S.%f %p"),
    "TIME": dated("%d/%m/%Y %H:%M:%S.%f"),
    "arrival": dated("%d %B %Y %H:%M:%S.%f"),
    "frame.time": dated("%b %d, %Y %H:%M:%S.%f000 CET"),
}
SENDERS = {
    "terminal": str,
    "wlan.ta": lambda sender: f"02:00:00:00:00:{sender:02x}",
    "devEUI": lambda sender: f"70B3D5{sender:010X}",
    "node": lambda sender: f"room {'abcdefghij'[sender]}",
}


def columns(arrivals, time, sender):
    times, senders, sizes = zip(*arrivals, strict=True)
    return [
        [time, *map(TIMES[time], times)],
        [sender, *map(SENDERS[sender], senders)],
        ["Length", *map(str, sizes)],
    ]


def text(table, separator, quoting):
    def cell(text):
        return f'"{text}"' if quoting and separator in text else text

    return "".join(separator.join(map(cell, row)) + "\n" for row in zip(*table, strict=True)).encode()


def json_lines(table):
    headings, *rows = zip(*table, strict=True)
    return "".join(json.dumps(dict(zip(headings, row, strict=True))) + "\n" for row in rows).encode()
