"""The key `phy`: one section for each standard."""

import math
import re
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator

from macsim.network.phy import base, lora, ofdm, wpan
from macsim.network.phy.base import Mode
from macsim.network.phy.lora import GATEWAY_SENSITIVITIES, SPREADING_FACTORS, SX1276_SENSITIVITIES, Lora
from macsim.network.sizes import Size
from macsim.network.timing import Timing
from macsim.scenario.keys.section import Section, as_written, one_of
from macsim.scenario.keys.values import (
    Bytes,
    Count,
    Decibels,
    Gap,
    Kilohertz,
    Level,
    Megabits,
    OrText,
    Seconds,
    or_word,
)
from macsim.scenario.reading import units
from macsim.scenario.reading.problems import Problem, under
from macsim.scenario.reading.spelling import choose


def _without(prefix: str) -> BeforeValidator:
    """Accept a value as the field writes it, such as SF7."""
    start = re.compile(rf"^\s*{prefix}[\s_=-]*(?=\d)", re.IGNORECASE)
    return BeforeValidator(lambda value: start.sub("", value) if isinstance(value, str) else value)


_Levels = Annotated[tuple[Level, ...], Field(min_length=6, max_length=6)]


def _levels_or_name(value: Any, _: object) -> Any:
    if isinstance(value, str) and value[:1].isalpha():
        return choose("set of sensitivities", value, ["gateway"])
    return TypeAdapter(_Levels).validate_python(value)


SpreadingFactor = Annotated[
    Annotated[
        int,
        Field(ge=SPREADING_FACTORS[0], le=SPREADING_FACTORS[-1]),
        BeforeValidator(units.whole),
        _without("SF"),
    ]
    | Literal["auto"],
    or_word("auto"),
    OrText(tuple(f"SF{factor}" for factor in SPREADING_FACTORS)),
]


class _Standard(Section):
    standard: str
    payload: Bytes
    """The size of a packet's payload."""

    max_payload: ClassVar[int | None] = None
    """In bytes, if it takes only whole ones."""

    @abstractmethod
    def build(self) -> base.Phy: ...

    def mode(self, phy: base.Phy) -> Mode:
        """The one that its keys choose."""
        return phy.modes[0]

    def timing_for(self, octets: float) -> Timing:
        """With a payload of so many bytes."""
        if self.max_payload and not (1 <= octets <= self.max_payload and octets % 1 == 0):
            raise ValueError(f"{self.standard} carries 1 to {self.max_payload} whole bytes, not {octets:g}")
        phy = self.build()
        return phy.timing(self.mode(phy), octets)

    def timing(self) -> Timing:
        with under("phy"):
            self._check()
            with under("payload"):
                return self.timing_for(self.payload)

    def size(self, octets: float) -> Size:
        return Size(self.timing_for(octets).packet, round(8 * octets))

    def _check(self) -> None:
        """Refuse what is wrong whatever the payload."""


class Ofdm(_Standard):
    """Wi-Fi's 802.11a, in which a slot lasts 128 µs."""

    standard: Literal["802.11a"] = "802.11a"
    payload: Bytes = as_written("1500 B")
    """The size of a packet's payload, 1 to 4,059 bytes. Over 2,296 breaks the standard, and gets a notice."""
    data_rate: Megabits = as_written("6 Mbps")
    """6, 9, 12, 18, 24, 36, 48 or 54 Mbps."""
    max_payload = ofdm.MAX_PAYLOAD

    def build(self) -> base.Phy:
        return ofdm.Ofdm()

    def mode(self, phy: base.Phy) -> Mode:
        return Mode(self.data_rate * 1e6)

    def _check(self) -> None:
        if self.mode(phy := self.build()) not in phy.modes:
            rates = ", ".join(f"{mode.data_rate / 1e6:g}" for mode in reversed(phy.modes))
            raise Problem(f"802.11a has the rates {rates} Mbps, not {self.data_rate:g}", "data_rate")


class Wpan(_Standard):
    """802.15.4 at 2.4 GHz, in which a slot lasts 1.28 ms."""

    standard: Literal["802.15.4"]
    payload: Bytes = as_written("50 B")
    """The size of a packet's payload, 1 to 116 bytes. Headers add 17."""
    max_payload = wpan.MAX_PAYLOAD

    def build(self) -> base.Phy:
        return wpan.Wpan()


class LoraKeys(_Standard):
    """LoRa, with Semtech's time on air for 8 preamble symbols, an explicit header and a checksum.

    A slot is two empty frames. It and `throughput` go by `spreading_factor`, which counts as 12 for `auto`.
    """

    standard: Literal["lora"]
    payload: Bytes = as_written("20 B")
    """All that a frame carries, 1 to 255 bytes. LoRaWAN's own headers take 13 of them. Europe allows 255 at
    spreading factors 7 and 8, 128 at 9, and 64 from 10 on, and `lorawan` gives a notice beyond that.
    """
    spreading_factor: SpreadingFactor = 7
    """With `auto`, each terminal takes the lowest with which it reaches a receiver, or else 12."""
    bandwidth: Kilohertz = as_written("125 kHz")
    """The width of a channel. Twice as much halves the time on air, and costs 3 dB of sensitivity."""
    coding_rate: Annotated[Literal["4/5", "4/6", "4/7", "4/8"], _without("CR"), OrText()] = "4/5"
    """The share of the bits on the air that are data. `CR 4/5` is read too."""
    sensitivities: Annotated[_Levels | Literal["gateway"], WrapValidator(_levels_or_name)] | None = None
    """Those of the spreading factors 7 to 12. The default is an end device's, the SX1276's: −123, −126, −129,
    −132, −133 and −136 dBm at 125 kHz. With `gateway`, receivers have −130, −132.5, −135, −137.5, −140 and
    −142.5, as in ns-3, and devices keep the default. A `radio.sensitivity` replaces all six.
    """
    margin: Decibels | None = None
    """By how much a terminal must beat the sensitivity that `auto` chooses for it; by default 0 dB."""
    demodulators: Count | None = None
    """How many frames a receiver can follow at once, over all channels; unlimited by default, and 8 in an
    SX1301. A frame holds one from its start to its end. One that finds none free counts as collided.
    """
    max_payload = lora.MAX_PAYLOAD

    def build(self) -> Lora:
        wider = 10 * math.log10(self.bandwidth / 125)  # more noise gets in
        named = GATEWAY_SENSITIVITIES if self.sensitivities == "gateway" else SX1276_SENSITIVITIES
        listed = self.sensitivities if isinstance(self.sensitivities, tuple) else None
        sensitivities = listed or tuple(level + wider for level in named)
        of_devices = (
            tuple(level + wider for level in SX1276_SENSITIVITIES) if named != SX1276_SENSITIVITIES else None
        )
        hertz, coded_bits = self.bandwidth * 1000, int(self.coding_rate[-1])
        return Lora(hertz, coded_bits, sensitivities, self.margin or 0, of_devices, self.demodulators)

    def mode(self, phy: base.Phy) -> Mode:
        return phy.modes[
            -1 if self.spreading_factor == "auto" else SPREADING_FACTORS.index(self.spreading_factor)
        ]


class CustomPhy(_Standard):
    """A physical layer given by its durations. Each frame's includes its preamble and headers.

    A protocol that needs a time which is left out is refused.
    """

    standard: Literal["custom"]
    data_rate: Megabits
    """The rate at which the payload is sent."""
    data: Seconds
    """How long a whole data frame lasts."""
    ack: Seconds | None = None
    """How long an acknowledgement lasts."""
    rts: Seconds | None = None
    """How long a request to send lasts. It goes with `cts`, and without them a slot is one packet."""
    cts: Seconds | None = None
    """How long the answer to an RTS lasts."""
    sifs: Gap | None = None
    """The gap before a reply. `difs`, `eifs` and `reply_timeout` may not be shorter."""
    difs: Gap | None = None
    """How long the medium must be idle before a backoff counts down."""
    backoff_slot: Seconds | None = None
    """One step of a backoff."""
    eifs: Gap | None = None
    """The wait in place of `difs` after a frame that could not be decoded; by default sifs + ack + difs."""
    reply_timeout: Gap | None = None
    """How long a sender waits for a CTS or an ACK to begin; by default sifs + backoff_slot.

    With 0 it knows of a collision at once, as Bianchi's model assumes.
    """

    def build(self) -> base.Phy:
        durations = self.model_dump(exclude={"standard", "data_rate", "payload"}, exclude_none=True)
        return base.Custom((Mode(self.data_rate * 1e6),), self.payload, durations)

    def _check(self) -> None:
        timing = self.timing_for(self.payload)
        if round(timing.payload) > timing.data:
            needed = 8 * self.payload / self.data_rate
            raise Problem(f"is shorter than the {needed:g} us that the payload takes", "data")
        for key, gap in (("difs", self.difs), ("eifs", self.eifs)):
            if gap is not None and gap < (self.sifs or 0):
                raise Problem("is shorter than `sifs`, so others would send before a reply", key)
        if self.reply_timeout and self.reply_timeout < (self.sifs or 0):
            raise Problem("is shorter than `sifs`, so no reply could come in time", "reply_timeout")
        if (self.rts is None) != (self.cts is None):
            raise Problem("is missing: `rts` and `cts` go together", "cts" if self.rts else "rts")


_STANDARDS: dict[str, type[Section]] = {
    "802.11a": Ofdm,
    "802.15.4": Wpan,
    "lora": LoraKeys,
    "custom": CustomPhy,
}
Phy = Annotated[
    Ofdm | Wpan | LoraKeys | CustomPhy,
    one_of("standard", _STANDARDS, "802.11a"),
    OrText(("802.11a", "802.15.4", "lora")),
]
