"""What every group of keys in a scenario is built from: a base class and the types of its values."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationInfo,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema

from macsim.scenario.reading import units
from macsim.scenario.reading.problems import KeyPath, Problem, under
from macsim.scenario.reading.spelling import choose, unknown


class Section(BaseModel):
    """Validated with a `units.Scale` as the context. A key without a value counts as left out."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        refuse_unknown("key", data, cls.model_fields)
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def among(cls, data: Mapping[str, Any]) -> Self:
        """This section's keys, out of a scenario that has others too."""
        return cls.model_validate({key: data[key] for key in cls.model_fields if key in data})

    def defaults(self) -> Iterator[tuple[KeyPath, Any]]:
        """The keys that were left out, with their defaults as a user would write them."""
        for key, value in self:
            if isinstance(value, Section):
                yield from (((key, *path), default) for path, default in value.defaults())
            elif key not in self.model_fields_set and value not in (None, (), "", {}):
                yield (key,), type(self).model_fields[key].default


def refuse_unknown(what: str, keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise Problem(unknown(what, key, known), key)


@dataclass(frozen=True)
class OrText:
    """Tells editors that a value may also be text: one of `words`, or any, such as a number with a unit."""

    words: tuple[str, ...] = ()

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [handler(schema), {"enum": [*self.words]} if self.words else {"type": "string"}]}


def _with_scale(convert: Callable[[units.Scale, object], float]) -> BeforeValidator:
    return BeforeValidator(lambda value, info: convert(info.context, value))


# Bounds come first in each type, so that they apply to the converted number and reach the JSON Schema.
_TEXT = OrText()
_WHOLE = BeforeValidator(units.whole)
_SLOTS = _with_scale(units.Scale.slots)

Number = Annotated[float, BeforeValidator(units.number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(units.number)]
PositiveAmount = Annotated[float, Field(gt=0), BeforeValidator(units.number)]
Seed = Annotated[int, Field(ge=0, lt=2**128), _WHOLE]
Count = Annotated[int, Field(ge=1, le=1_000_000), _WHOLE]
Size = Annotated[int, Field(ge=0), _WHOLE]
Share = Annotated[float, Field(ge=0), BeforeValidator(units.fraction), _TEXT]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(units.fraction), _TEXT]
Precision = Annotated[float, Field(gt=0, lt=1), BeforeValidator(units.fraction), _TEXT]
Length = Annotated[float, Field(ge=0, le=1e18), _SLOTS, _TEXT]
PositiveLength = Annotated[float, Field(gt=0, le=1e18), _SLOTS, _TEXT]
Rate = Annotated[float, Field(ge=0), _with_scale(units.Scale.packets_per_slot), _TEXT]
Seconds = Annotated[float, Field(ge=1e-9, le=86_400), BeforeValidator(units.seconds), _TEXT]
Gap = Annotated[float, Field(ge=0, le=86_400), BeforeValidator(units.seconds), _TEXT]
Megabits = Annotated[float, Field(ge=1e-6, le=1e6), BeforeValidator(units.megabits_per_second), _TEXT]
Bytes = Annotated[float, Field(ge=0.125, le=1e9), BeforeValidator(units.octets), _TEXT]


def as_written(default: object) -> Any:
    """A default in the form that a user would write, such as "10 s"."""
    return Field(default)


def spelt(what: str, names: Collection[str]) -> BeforeValidator:
    """Accept any spelling of one of `names`."""
    return BeforeValidator(lambda word: choose(what, word, names))


def one_of(key: str, sections: Mapping[str, type[Section]], default: str | None = None) -> WrapValidator:
    """Pick a section by its `key`. The name alone stands for the section with no other keys."""

    def pick(value: Any, _: object, info: ValidationInfo) -> Section:
        data = value if isinstance(value, dict) else {key: value}
        if data.get(key, default) is None:
            refuse_unknown("key", data, {name for one in sections.values() for name in one.model_fields})
            raise Problem(f"is missing; choose from {', '.join(sections)}", key)
        with under(key):
            name = choose(key, data.get(key, default), sections)
        return sections[name].model_validate(data | {key: name}, context=info.context)

    return WrapValidator(pick)
