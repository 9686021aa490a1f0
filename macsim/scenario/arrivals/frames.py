"""What Ethernet and 802.11 frames say of their packets, and which frames bring no new one.

All frames of a capture are read together, so each variable here is an array with an entry for every frame.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from macsim.scenario.arrivals.cells import Array
from macsim.scenario.arrivals.records import Records
from macsim.scenario.arrivals.times import BILLION

ETHERNET, WIFI, RADIOTAP = 1, 105, 127

_CHECKSUM, _LLC = 4, 8  # bytes
_HAS_CHECKSUM, _IS_PADDED, _IS_CORRUPT = 0x10, 0x20, 0x40  # radiotap's flags
_CHECKS_OUT = 0x2144DF1C  # the CRC of anything that ends in its own CRC
_SEQUENCE_NUMBERS = 4096
_LONGEST_WAIT = 10 * BILLION  # for a retry; after it, the same number is another packet's


class Frames(NamedTuple):
    sender: Array
    payload: Array
    skipped: dict[str, Array]
    """Which of them are no arrivals, for each cause."""


class _Parts(NamedTuple):
    """A part of each frame, such as its radio header. Beyond its end there are zeros."""

    content: bytes
    start: Array
    size: Array

    def byte(self, place: int | Array) -> Array:
        places: Array = self.start + place
        found = np.frombuffer(self.content, np.uint8).take(places, mode="clip")
        return np.asarray(found * (place < self.size), np.int64)

    def number(self, *places: int) -> Array:
        """With its highest byte in the first of the places."""
        return np.asarray(sum(self.byte(place) << 8 * at for at, place in enumerate(reversed(places))))

    def only(self, some: Array) -> "_Parts":
        return _Parts(self.content, self.start[some], self.size[some])

    def end_in_own_checksum(self) -> list[bool]:
        spans = zip(self.start.tolist(), (self.start + self.size).tolist(), strict=True)
        return [zlib.crc32(self.content[start:end]) == _CHECKS_OUT for start, end in spans]


def read_frames(content: bytes, records: Records) -> Frames:
    whole, is_wifi = _Parts(content, records.start, records.kept), records.link != ETHERNET
    start = whole.number(3, 2) * (records.link == RADIOTAP)
    radio, is_stated = _radiotap_flags(whole._replace(size=np.minimum(start, whole.size)))
    frame = _Parts(content, whole.start + start, np.maximum(whole.size - start, 0))

    has_checksum = np.where(is_stated, radio & _HAS_CHECKSUM, records.has_checksum) > 0
    unsaid = ~(is_stated | has_checksum)  # many files do not say, but a whole frame shows it
    has_checksum[unsaid] = frame.only(unsaid).end_in_own_checksum()

    kind, (wifi_header, priority) = frame.byte(0), _wifi_header(frame, radio)
    has_vlan_tag = (frame.number(12, 13) == 0x8100) & (frame.size >= 14)
    # 802.11a adds an LLC header to every packet, so it comes off even a beacon, which has none.
    header = np.where(is_wifi, wifi_header + _LLC, 14 + 4 * has_vlan_tag)
    sender = np.where(is_wifi, frame.number(*range(10, 16)), frame.number(*range(6, 12)))

    version = kind & 0b11
    is_sound = (records.is_damaged | version * is_wifi | radio & _IS_CORRUPT) == 0
    is_control = is_sound & is_wifi & (kind & 0b0100 > 0)  # neither management nor data
    is_packet = is_sound & ~is_control & (frame.size >= np.where(is_wifi, 16, 12))
    is_retry = np.zeros_like(is_packet)
    is_retry[[*_retries(frame, is_packet & is_wifi, sender, priority, records.nanoseconds)]] = True
    skipped = {"control frames": is_control, "damaged frames": ~(is_control | is_packet), "retries": is_retry}
    return Frames(sender, records.length - start - header - _CHECKSUM * has_checksum, skipped)


def _wifi_header(frame: _Parts, radio: Array) -> tuple[Array, Array]:
    """Its bytes, and the frame's priority, which is -1 if it has none."""
    kind, flags = frame.byte(0), frame.byte(1)
    is_data = kind & 0b1000 > 0
    has_qos = is_data & (kind & 0x80 > 0)
    header = 24 + 6 * (is_data & (flags & 0b11 == 0b11))  # with a fourth address
    priority = np.where(has_qos & (frame.size > header), frame.byte(header) & 15, -1)
    has_ht_control = (flags & 0x80 > 0) & (has_qos | ~is_data)
    header += 2 * has_qos + 4 * has_ht_control
    return header + -header % 4 * (radio & _IS_PADDED > 0), priority


def _retries(
    frame: _Parts, is_wifi: Array, sender: Array, priority: Array, times: list[int]
) -> Iterator[int]:
    """The places of those frames whose packet was captured before."""
    is_marked = is_wifi & (frame.byte(1) & 0b1000 > 0) & (frame.size >= 24)
    of_such_senders = np.flatnonzero(is_wifi & np.isin(sender, sender[is_marked])).tolist()
    places = np.array(sorted(of_such_senders, key=times.__getitem__), int)
    frame = frame.only(places)
    # Frames are numbered together if they share their type, addresses and priority.
    streams = (frame.number(0, *range(4, 10)) * 32 + priority[places]).astype(object) << 48 | sender[places]
    columns = places, streams, frame.number(23, 22), is_marked[places]
    latest, seen = dict[int, int](), dict[tuple[int, int, int], int]()
    for place, stream, number, is_retry in zip(*(column.tolist() for column in columns), strict=True):
        sequence, fragment = divmod(number, 16)
        # Sequence numbers wrap around, so count on from the stream's latest.
        laps = round((latest.get(stream, sequence) - sequence) / _SEQUENCE_NUMBERS)
        latest[stream] = sequence = sequence + laps * _SEQUENCE_NUMBERS
        packet = stream, sequence, fragment
        if is_retry and packet in seen and times[place] - seen[packet] < _LONGEST_WAIT:
            yield place
        seen[packet] = times[place]


def _radiotap_flags(radiotap: _Parts) -> tuple[Array, Array]:
    """The flags or 0, and whether there are any."""
    present, place = radiotap.byte(4), np.full(len(radiotap.size), 8)
    some = np.arange(len(place))
    while len(some := some[radiotap.only(some).byte(place[some] - 1) & 0x80 > 0]):
        place[some] += 4  # another word of presence bits follows
    place += (present & 1) * (-place % 8 + 8)  # a timer of 8 bytes comes first, aligned
    is_stated = (present & 2 > 0) & (place < radiotap.size)
    return radiotap.byte(place) * is_stated, is_stated
