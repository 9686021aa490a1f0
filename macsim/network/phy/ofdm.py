"""802.11a."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from macsim.network.phy.base import Mode, Phy

MAX_PAYLOAD = 4059  # 4,095 bytes with the headers
MAX_MSDU_PAYLOAD = 2296  # an MSDU has at most 2,304 bytes, 8 of them LLC


@dataclass(frozen=True)
class Ofdm(Phy):
    modes = tuple(Mode(megabits * 1e6) for megabits in (54, 48, 36, 24, 18, 12, 9, 6))
    max_payload = MAX_PAYLOAD

    def seconds(self, mode: Mode, octets: float) -> Mapping[str, float]:
        rate = mode.data_rate / 1e6
        return {
            "data": _frame(octets + 36, rate),  # MAC header, LLC and checksum
            "ack": _frame(14, _basic_rate(rate)),
            **{"rts": _frame(20, 6), "cts": _frame(14, 6)},
            **{"sifs": 16e-6, "difs": 34e-6, "eifs": 94e-6, "backoff_slot": 9e-6, "reply_timeout": 45e-6},
        }

    def growth(self, mode: Mode, reply: str, bits: int) -> float:
        """Its last symbol has bits to spare."""
        rate = _basic_rate(mode.data_rate / 1e6) if reply == "ack" else 6
        return _frame(14 + bits / 8, rate) - _frame(14, rate)


def _basic_rate(megabits: float) -> float:
    return max(basic for basic in (6, 12, 24) if basic <= megabits)


def _frame(octets: float, megabits: float) -> float:
    symbols = math.ceil((22 + 8 * octets) / (4 * megabits))  # 22 service and tail bits
    return (20 + 4 * symbols) * 1e-6
