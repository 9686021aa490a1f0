"""The keys that say how long things last: `slot`, `packet_slots` and `phy`."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from macsim.network.sizes import Size
from macsim.network.timing import OFDM_RATES, Timing, abstract, custom_phy, ofdm_phy
from macsim.scenario.keys.section import Section, as_written, one_of
from macsim.scenario.keys.values import Bytes, Gap, Megabits, OrText, PositiveAmount, Seconds
from macsim.scenario.reading.problems import Problem
from macsim.scenario.reading.units import Scale

MAX_TICKS = 2**62
MAX_MSDU_PAYLOAD = 2296  # an MSDU has at most 2,304 bytes, 8 of them LLC
_MAX_OFDM_PAYLOAD = 4059  # the longest frame has 4,095 bytes, 36 of them headers


class Ofdm(Section):
    """802.11a."""

    standard: Literal["802.11a"] = "802.11a"
    data_rate: Megabits = as_written("6 Mbps")
    """6, 9, 12, 18, 24, 36, 48 or 54 Mbps."""
    payload: Bytes = as_written("1500 B")
    """The size of a packet's payload."""

    def timing(self) -> Timing:
        if self.data_rate not in OFDM_RATES:
            rates = ", ".join(map(str, OFDM_RATES))
            raise Problem(f"802.11a has the rates {rates} Mbps, not {self.data_rate:g}", "phy", "data_rate")
        if self.payload > _MAX_OFDM_PAYLOAD or not self.payload.is_integer():
            raise Problem(f"802.11a carries 1 to {_MAX_OFDM_PAYLOAD} whole bytes", "phy", "payload")
        return ofdm_phy(int(self.data_rate), int(self.payload))


class CustomPhy(Section):
    """A physical layer given by its durations. Each frame's includes its preamble and headers."""

    standard: Literal["custom"]
    data_rate: Megabits
    payload: Bytes
    data: Seconds
    ack: Seconds
    rts: Seconds
    cts: Seconds
    sifs: Gap
    difs: Gap
    backoff_slot: Seconds
    eifs: Gap | None = None
    """By default sifs + ack + difs."""
    reply_timeout: Gap | None = None
    """How long a sender waits for a CTS or an ACK to begin; by default sifs + backoff_slot."""

    def timing(self) -> Timing:
        durations = self.model_dump(exclude={"standard", "data_rate", "payload"}, exclude_none=True)
        timing = custom_phy(data_rate=self.data_rate * 1e6, payload_bytes=self.payload, **durations)
        if round(timing.payload) > timing.data:
            needed = 8 * self.payload / self.data_rate
            raise Problem(f"is shorter than the {needed:g} us that the payload takes", "phy", "data")
        return timing


Phy = Annotated[
    Ofdm | CustomPhy,
    one_of("standard", {"802.11a": Ofdm, "custom": CustomPhy}, "802.11a"),
    OrText(("802.11a",)),
]


class Durations(Section):
    """Read before the other keys, whose units depend on it."""

    slot: Seconds | None = None
    """How long a slot lasts, such as 1 ms. With it, lengths may be given as times."""
    packet_slots: PositiveAmount = 3
    """The length of a data packet, in slots."""
    phy: Phy | None = None
    """A physical layer, which sets every duration in place of slot and packet_slots."""

    @model_validator(mode="after")
    def _one_source_of_durations(self) -> Self:
        for key in ("slot", "packet_slots"):
            if self.phy and key in self.model_fields_set:
                raise Problem("cannot go with `phy`, which sets every duration", key)
        return self

    def timing(self) -> Timing:
        if self.phy:
            return self.phy.timing()
        check_ticks(self.packet_slots, abstract(), "packet_slots")
        return abstract(self.packet_slots, self.slot)

    def size(self, amount: float) -> Size:
        """That of a packet of so many slots, or so many bytes with a physical layer."""
        if self.phy is None:
            check_ticks(amount, abstract())
            return Size(abstract().ticks(amount), abstract().ticks(amount))
        if isinstance(self.phy, Ofdm):
            if not (1 <= amount <= _MAX_OFDM_PAYLOAD and amount % 1 == 0):
                raise ValueError(f"802.11a carries 1 to {_MAX_OFDM_PAYLOAD} whole bytes, not {amount:g}")
            return Size(ofdm_phy(int(self.phy.data_rate), int(amount)).packet, round(8 * amount))
        longer = 8 * (amount - self.phy.payload) / self.phy.data_rate * 1000  # in ticks of 1 ns
        return Size(self.timing().packet + round(longer), round(8 * amount))

    def scale(self) -> Scale:
        return Scale(self.timing().slot_seconds, self.phy.payload if self.phy else None)


def check_ticks(slots: float, timing: Timing, *key: str) -> None:
    """Refuse a length that the clock cannot count."""
    if slots * timing.slot >= MAX_TICKS:
        raise Problem(f"is over the clock's limit of {MAX_TICKS / timing.slot:.3g} slots (2^62 ticks)", *key)
    if slots * timing.slot < 1:
        raise Problem(f"is shorter than one tick of the clock, {1 / timing.slot:.3g} slots", *key)
