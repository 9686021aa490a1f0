"""How long everything lasts. The clock counts integer ticks, so that equal times are exactly equal."""

from dataclasses import dataclass, replace

_TICKS_PER_ABSTRACT_SLOT = 1_000_000


@dataclass(frozen=True, slots=True)
class Timing:
    """How long things last, in ticks. A protocol reads it as `terminal.timing` or `cell.timing`.

    A tick is a millionth of a slot, or 1 ns with `phy`. No length may be over 2⁶² ticks.
    """

    slot: int
    """One reservation round, and the unit of every time in scenarios and results."""
    packet: int
    """A data packet with its acknowledgement, in a slotted protocol."""
    payload: float
    """The part of `packet` that counts as throughput."""

    idle: int
    """A reservation round in which nobody sends."""
    success: int
    """A round in which one terminal sends."""
    collision: int
    """A round in which several send."""

    rts: int
    """A request to send."""
    cts: int
    """The answer to an RTS."""
    data: int
    """A data frame, without its ACK and the gaps."""
    ack: int = 0
    """An acknowledgement."""
    sifs: int = 0
    """The gap before a reply."""
    difs: int = 0
    """How long the medium must be idle before a backoff counts down."""
    eifs: int = 0
    """The wait in place of `difs` after a frame that could not be decoded."""
    backoff_slot: int = 0
    """One step of a backoff."""
    reply_timeout: int = 0
    """How long a sender waits for a CTS or an ACK to begin."""
    propagation: int = 0
    """The delay between any two nodes."""

    slot_seconds: float | None = None
    """How many seconds a slot lasts; None without `slot` or `phy`."""
    data_rate: float | None = None
    """In bit/s; None without a physical layer."""
    missing: tuple[str, ...] = ()
    """The frames and gaps for which the physical layer gives no time. They are 0 here."""
    round_trip: int = 0
    """From a terminal to its receiver and back."""

    def ticks(self, slots: float) -> int:
        """The ticks in a number of slots, as in `yield terminal.wait(timing.ticks(2.5))`."""
        return round(slots * self.slot)

    def airtime(self, length: int) -> int:
        """The ticks for which a packet of this `length` is on the air, without its ACK and the gaps."""
        sending = length - self.packet + self.data
        return sending if sending > 0 else 0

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


def with_channel(timing: Timing, **slots: float) -> Timing:
    """`timing` with other lengths for the three outcomes, or with delays, all given in slots."""
    return replace(timing, **{name: timing.ticks(length) for name, length in slots.items()})  # type: ignore[arg-type]
