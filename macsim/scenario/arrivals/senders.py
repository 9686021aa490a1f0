"""From the senders that a trace names to terminals."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from macsim.scenario.arrivals.cells import Array
from macsim.scenario.reading.spelling import quoted

_MAC_ADDRESS = re.compile(r"[\da-f]{2}([:-][\da-f]{2}){5}|[\da-f]{4}(\.[\da-f]{4}){2}")


def sender_of(cell: str) -> str:
    """One name for the ways in which a sender is written: 7 and 07.0, AA-BB-... and aa:bb:... (TA)."""
    name = re.sub(r"( \(\S+\))? \(ta\)$", "", unicodedata.normalize("NFC", cell).casefold())
    if _MAC_ADDRESS.fullmatch(name):
        return re.sub(r"\W", "", name)
    numeral = re.fullmatch(r"0*(\d+)(?:[.,](\d*?)0*)?", name)
    if numeral and numeral[2]:
        raise ValueError(f"{quoted(cell)} is no terminal; check `time_column` and `terminal_column`")
    return numeral[1] if numeral else name


def own_numbers(senders: Iterable[str]) -> dict[str, int]:
    """Those of the senders that the file names by a number."""
    return {name: int(name) for name in senders if name.isdecimal() and len(name) < 10}


def number_the_rows(senders: Sequence[str]) -> bool:
    """Whether they count up by one, as the ids of packets do."""
    own = own_numbers(senders)
    numbers = [own.get(name, -1) for name in senders]
    return len(own) == len(senders) > 2 and numbers == list(range(numbers[0], numbers[0] + len(own)))


def by_first_arrival(senders: Array, times: Array, sizes: NDArray[np.float64] | None) -> Array:
    """Each sender's rank. Later arrivals break ties, so neither names nor the order of rows can matter."""
    firsts = np.full(senders.max() + 1, times.max(), times.dtype)
    np.minimum.at(firsts, senders, times)
    _, which, sharing = np.unique(firsts, return_inverse=True, return_counts=True)
    tied = np.flatnonzero((sharing[which] > 1)[senders])
    tied = tied[np.argsort(senders[tied], kind="stable")]
    ends = np.cumsum(np.bincount(senders[tied], minlength=len(firsts))).tolist()
    own = [slice(*both) for both in zip([0, *ends], ends, strict=False)]
    all_times, all_sizes = times[tied].tolist(), [] if sizes is None else sizes[tied].tolist()
    keys = [
        (first, sorted(all_times[rows]), sorted(all_sizes[rows]))
        for first, rows in zip(firsts.tolist(), own, strict=True)
    ]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
