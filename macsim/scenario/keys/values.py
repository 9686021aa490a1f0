"""The kinds of value that keys take, each with its bounds and the units that it may be written in."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetJsonSchemaHandler, WrapValidator
from pydantic_core import CoreSchema

from macsim.scenario.reading import units
from macsim.scenario.reading.spelling import choose, match


@dataclass(frozen=True)
class OrText:
    """Tells editors that a value may also be text: one of `words`, or any."""

    words: tuple[str, ...] = ()

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [handler(schema), {"enum": [*self.words]} if self.words else {"type": "string"}]}


@dataclass(frozen=True)
class Quantity:
    """Tells editors and the manual that a number may have a unit."""

    name: str
    forms: str

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        written = {"type": "string", "description": self.forms}
        return {"anyOf": [handler(schema), written], "x-quantity": self.name}


def _with_scale(convert: Callable[[units.Scale, object], float]) -> BeforeValidator:
    return BeforeValidator(lambda value, info: convert(info.context, value))


_FRACTION = Quantity("fraction", "`0.02` or `2%`.")
_LENGTH = Quantity("length", "A number of slots. With `slot` or `phy`, also a time: `2.5 s`, `1 week`.")
_RATE = Quantity("rate", "Packets per slot. With `slot` or `phy` also `500/s`, and with `phy` `2 Mbps`.")
_TIME = Quantity("time", "A number with `ns`, `us` or `µs`, `ms`, `s`, `min` or `h`, up to a day.")
_BIT_RATE = Quantity("bit rate", "`6 Mbps`, `6Mb/s` or `250 kbit/s`. A plain number is in Mb/s.")
_RATIO = Quantity("ratio", "`6 dB`, or the plain number.")
_LEVEL = Quantity("level", "`14 dBm` or `25 mW`. A plain number is in dBm.")
_POWER = Quantity("power", "A number with `W`, `mW`, `uW` or `µW`, or `nW`.")
_ENERGY = Quantity("energy", "A number with `J` or `Wh`, which may start with `k`, `m` or `u`.")
_BANDWIDTH = Quantity("bandwidth", "A number with `Hz`, `kHz` or `MHz`, from 7.8 kHz to 2 MHz.")
_DISTANCE = Quantity("distance", "`40 m` or `1.5 km`. A plain number is in metres.")
_SIZE = Quantity("size", "`1500 B`, `1.5 kB` or `8184 bits`. A plain number is in bytes.")

# Bounds come first in each type, so that they apply to the converted number and reach the JSON Schema.
_WHOLE = BeforeValidator(units.whole)
_SLOTS = _with_scale(units.Scale.slots)

Number = Annotated[float, BeforeValidator(units.number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(units.number)]
PositiveAmount = Annotated[float, Field(gt=0), BeforeValidator(units.number)]
Seed = Annotated[int, Field(ge=0, lt=2**128), _WHOLE]
Count = Annotated[int, Field(ge=1, le=1_000_000), _WHOLE]
Channels = Annotated[int, Field(ge=1, le=1000), _WHOLE]
Whole = Annotated[int, Field(ge=0), _WHOLE]
Share = Annotated[float, Field(ge=0), BeforeValidator(units.fraction), _FRACTION]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(units.fraction), _FRACTION]
Precision = Annotated[float, Field(gt=0, lt=1), BeforeValidator(units.fraction), _FRACTION]
Length = Annotated[float, Field(ge=0, le=1e18), _SLOTS, _LENGTH]
PositiveLength = Annotated[float, Field(gt=0, le=1e18), _SLOTS, _LENGTH]
Rate = Annotated[float, Field(ge=0), _with_scale(units.Scale.packets_per_slot), _RATE]
Seconds = Annotated[float, Field(ge=1e-9, le=86_400), BeforeValidator(units.seconds), _TIME]
Gap = Annotated[float, Field(ge=0, le=86_400), BeforeValidator(units.seconds), _TIME]
Megabits = Annotated[float, Field(ge=1e-6, le=1e6), BeforeValidator(units.megabits_per_second), _BIT_RATE]
Decibels = Annotated[float, Field(ge=-3000, le=3000), BeforeValidator(units.decibels), _RATIO]
Deviation = Annotated[float, Field(ge=0, le=100), BeforeValidator(units.decibels), _RATIO]
Level = Annotated[float, Field(ge=-300, le=300), BeforeValidator(units.dbm), _LEVEL]
Milliwatts = Annotated[float, Field(ge=0), BeforeValidator(units.milliwatts), _POWER]
Joules = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(units.joules), _ENERGY]
Kilohertz = Annotated[float, Field(ge=7.8, le=2000), BeforeValidator(units.kilohertz), _BANDWIDTH]
Metres = Annotated[float, Field(gt=0, le=1e100), BeforeValidator(units.metres), _DISTANCE]
Bytes = Annotated[float, Field(ge=0.125, le=1e9), BeforeValidator(units.octets), _SIZE]


def spelt(what: str, names: Collection[str]) -> BeforeValidator:
    """Accept any spelling of one of `names`."""
    return BeforeValidator(lambda word: choose(what, word, names))


def or_word(word: str) -> WrapValidator:
    """Accept any spelling of a word in place of a value."""
    return WrapValidator(lambda value, handler: match(value, [word]) or handler(value))
