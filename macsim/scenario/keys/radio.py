"""The keys `radio` and `reception`."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, WithJsonSchema, WrapValidator

from macsim.network.air.links import Draw
from macsim.network.phy.base import milliwatts
from macsim.network.phy.reception import Capture, Multipacket, Reception
from macsim.scenario.keys.section import Section, as_written, names_a_plug_in, pick_section
from macsim.scenario.keys.values import Count, Decibels, Joules, Level, Milliwatts, OrText, spelt
from macsim.scenario.reading.problems import Problem


class DrawKeys(Section):
    """What a terminal's radio takes from its battery, such as 132 mW or 1 uW."""

    send: Milliwatts
    receive: Milliwatts
    sleep: Milliwatts

    def build(self) -> Draw:
        return Draw(self.send, self.receive, self.sleep)


class BatteryKeys(Section):
    """Each terminal's battery, which starts full."""

    capacity: Joules
    """Such as 10 J or 8 Wh."""
    harvest: Milliwatts = as_written("0 mW")
    """What flows into it all the time, such as 20 uW."""


class RadioKeys(Section):
    """The radios of all nodes."""

    power: Level | None = None
    """The power at which they send, such as 14 dBm; by default 0 dBm, or 14 dBm under LoRa."""
    sensitivity: Level | None = None
    """Weaker frames are neither decoded nor sensed."""
    noise: Level | None = None
    """What a frame must beat under capture, beside other frames."""
    draw: DrawKeys | None = None
    battery: BatteryKeys | None = None


class CollisionKeys(Section):
    """Any overlap is fatal."""

    model: Literal["collision"]

    def build(self) -> Reception | None:
        return None


class CaptureKeys(Section):
    """A frame that is strong enough survives a collision."""

    model: Literal["capture"]
    threshold: Decibels | None = None
    """By how much it must beat the others and the noise, such as 6 dB. Only LoRa has a default."""
    against: Annotated[Literal["sum", "strongest"], spelt("choice", ("sum", "strongest"))] = "sum"
    """Whether the others count together, or only the strongest of them."""

    def build(self) -> Reception | None:
        if self.threshold is None:
            raise Problem("is missing", "reception", "threshold")
        return Capture(ratio=milliwatts(self.threshold), against=self.against)


class MultipacketKeys(Section):
    """Several frames at once can all be decoded."""

    model: Literal["multipacket"]
    packets: Count
    """How many."""

    def build(self) -> Reception | None:
        return Multipacket(packets=self.packets)


_MODELS: dict[str, type[Section]] = {
    "collision": CollisionKeys,
    "capture": CaptureKeys,
    "multipacket": MultipacketKeys,
}


def _pick(value: Any, _: object, info: ValidationInfo) -> Section | dict[str, Any]:
    """A built-in rule's keys, or else a plug-in's, which only its class can check."""
    data = value if isinstance(value, dict) else {"model": value}
    if names_a_plug_in(data.get("model")):
        return data
    return pick_section("model", _MODELS, None, value, info)


_Plugin = Annotated[dict[str, Any], WithJsonSchema({"type": "object", "required": ["model"]}), Field()]
ReceptionKeys = Annotated[
    CollisionKeys | CaptureKeys | MultipacketKeys | _Plugin, WrapValidator(_pick), OrText()
]
