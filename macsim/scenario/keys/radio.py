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
    """The power that a terminal's radio takes in each of its states. It adds the energy to the results.

    Waking costs nothing, and receivers are not counted.
    """

    send: Milliwatts
    """While it sends, such as `132 mW`. This does not follow the transmit power."""
    receive: Milliwatts
    """While it listens, as for the feedback to its own frames."""
    sleep: Milliwatts
    """At all other times."""

    def build(self) -> Draw:
        return Draw(self.send, self.receive, self.sleep)


class BatteryKeys(Section):
    """Each terminal's battery, which starts full. It needs `draw`, and adds the lifetimes to the results."""

    capacity: Joules
    """The energy that it holds. One that could never pay for a packet is refused."""
    harvest: Milliwatts = as_written("0 mW")
    """What flows into it all the time, such as `20 uW`."""


class RadioKeys(Section):
    """The radios of all nodes."""

    power: Level | None = None
    """The power at which they send; by default 0 dBm, or 14 dBm under LoRa. A protocol may set its own."""
    sensitivity: Level | None = None
    """A weaker frame is not decoded, not sensed, and in nobody's way. With it, protocols that sense the
    carrier are practical up to about 1,000 terminals that all hear each other.
    """
    noise: Level | None = None
    """What a frame must beat under capture, beside other frames."""
    draw: DrawKeys | None = None
    battery: BatteryKeys | None = None


class CollisionKeys(Section):
    """Any overlap is fatal. Under LoRa, only frames of the same spreading factor harm each other."""

    model: Literal["collision"]

    def build(self) -> Reception | None:
        return None


class CaptureKeys(Section):
    """A frame that is strong enough survives a collision.

    Its sender and the listeners then hear a success, and the other senders a collision.
    """

    model: Literal["capture"]
    threshold: Decibels | None = None
    """By how much it must beat the others and the noise, such as `6 dB`. It is required, except under LoRa,
    where a frame must beat those of its own spreading factor by 1 dB unless you give it.
    """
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
    """A frame is decoded if at no moment more than so many are on the air."""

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
