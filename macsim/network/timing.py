"""How long everything lasts. The clock counts integer ticks, so that equal times are exactly equal."""

import math
from dataclasses import dataclass, replace

OFDM_RATES = (6, 9, 12, 18, 24, 36, 48, 54)  # 802.11a, in Mb/s
TICKS_PER_SECOND = 1_000_000_000  # with a physical layer

_TICKS_PER_ABSTRACT_SLOT = 1_000_000
_OPTIONAL = ("ack", "rts", "cts", "sifs", "difs", "backoff_slot")


@dataclass(frozen=True, slots=True)
class Timing:
    """How long things last, in ticks. A protocol reads it as `terminal.timing` or `cell.timing`."""

    slot: int
    """One reservation round, and the unit of every time in scenarios and results."""
    packet: int
    """A data packet with its acknowledgement, in a slotted protocol."""
    payload: float
    """The part of `packet` that counts as throughput."""

    # A reservation round, by its outcome.
    idle: int
    success: int
    collision: int

    # Frames and gaps, for protocols that sense the carrier.
    rts: int
    cts: int
    data: int
    ack: int = 0
    sifs: int = 0
    difs: int = 0
    eifs: int = 0
    backoff_slot: int = 0
    reply_timeout: int = 0
    propagation: int = 0

    slot_seconds: float | None = None
    data_rate: float | None = None
    """In bit/s; None without a physical layer."""
    missing: tuple[str, ...] = ()
    """The frames and gaps for which the physical layer gives no time. They are 0 here."""

    def ticks(self, slots: float) -> int:
        """The ticks in a number of slots, as in `yield terminal.wait(timing.ticks(2.5))`."""
        return round(slots * self.slot)

    def require(self, *names: str) -> None:
        """Raise ValueError if the physical layer lacks these times: `timing.require("rts", "cts")`."""
        if lacking := [f"`{name}`" for name in names if name in self.missing]:
            raise ValueError(f"`phy` gives no time for {', '.join(lacking)}, which the protocol needs")


def abstract(packet_slots: float = 3, slot_seconds: float | None = None) -> Timing:
    """The paper's model, in which a request and its feedback take half a slot each."""
    slot = _TICKS_PER_ABSTRACT_SLOT
    packet = round(packet_slots * slot)
    return Timing(
        slot=slot,
        packet=packet,
        payload=packet,
        idle=slot,
        success=slot,
        collision=slot,
        rts=slot // 2,
        cts=slot // 2,
        data=packet,
        backoff_slot=slot,
        reply_timeout=slot // 2,
        slot_seconds=slot_seconds,
    )


def custom_phy(*, data_rate: float, payload_bytes: float, **seconds: float) -> Timing:
    """A physical layer from its data rate in bit/s, and its frames and gaps under their names in `Timing`."""
    missing = tuple(name for name in _OPTIONAL if name not in seconds)
    seconds |= dict.fromkeys(missing, 0)
    seconds.setdefault("eifs", seconds["sifs"] + seconds["ack"] + seconds["difs"])
    seconds.setdefault("reply_timeout", seconds["sifs"] + seconds["backoff_slot"])
    ticks = {name: round(duration * TICKS_PER_SECOND) for name, duration in seconds.items()}
    packet = ticks["data"] + ticks["ack"] + 2 * ticks["sifs"]
    slot = ticks["rts"] + ticks["cts"] + 2 * ticks["sifs"] if ticks["rts"] and ticks["cts"] else packet
    return Timing(
        slot=slot,
        packet=packet,
        payload=8 * payload_bytes / data_rate * TICKS_PER_SECOND,
        idle=slot,
        success=slot,
        collision=slot,
        slot_seconds=slot / TICKS_PER_SECOND,
        data_rate=data_rate,
        missing=missing,
        **ticks,
    )


def ofdm_phy(megabits_per_second: int, payload_bytes: int) -> Timing:
    """802.11a at one of `OFDM_RATES`."""

    def frame(octets: int, rate: int) -> float:
        symbols = math.ceil((22 + 8 * octets) / (4 * rate))  # 22 service and tail bits
        return (20 + 4 * symbols) * 1e-6

    ack_rate = max(rate for rate in (6, 12, 24) if rate <= megabits_per_second)
    return custom_phy(
        data_rate=megabits_per_second * 1e6,
        payload_bytes=payload_bytes,
        data=frame(payload_bytes + 36, megabits_per_second),  # MAC header, LLC and checksum
        ack=frame(14, ack_rate),
        rts=frame(20, 6),
        cts=frame(14, 6),
        sifs=16e-6,
        difs=34e-6,
        eifs=94e-6,
        backoff_slot=9e-6,
        reply_timeout=45e-6,
    )


def wpan_phy(payload_bytes: int) -> Timing:
    """802.15.4 at 2.4 GHz, with short addresses. It has no RTS, so a request is a frame without payload."""
    symbol = 16e-6  # half a byte
    headers = 34 * symbol  # 6 bytes of the PHY and 11 of the MAC
    return custom_phy(
        data_rate=250e3,
        payload_bytes=payload_bytes,
        data=headers + 2 * payload_bytes * symbol,
        ack=22 * symbol,
        rts=headers,
        cts=22 * symbol,
        sifs=12 * symbol,
        difs=40 * symbol,
        backoff_slot=20 * symbol,
        reply_timeout=54 * symbol,
    )


def with_channel(
    timing: Timing, *, idle: float = 1, success: float = 1, collision: float = 1, propagation: float = 0
) -> Timing:
    """`timing` with the lengths of the three outcomes and a propagation delay, all given in slots."""
    return replace(
        timing,
        idle=timing.ticks(idle),
        success=timing.ticks(success),
        collision=timing.ticks(collision),
        propagation=timing.ticks(propagation),
    )
