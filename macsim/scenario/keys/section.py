"""The base class of every section of keys in a scenario."""

import ast
import inspect
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import Any, Self, cast

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationInfo,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema

from macsim.scenario.reading.problems import KeyPath, Problem, UnknownKey, under
from macsim.scenario.reading.spelling import akin, choose, unknown


class Section(BaseModel):
    """Validated with a `units.Scale` as the context. A key without a value counts as left out."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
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
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        """pydantic could take each key's docstring itself, but it would read the source at every start."""
        schema = handler(core)
        keys = handler.resolve_ref_schema(schema)["properties"]
        for base in reversed(cls.__mro__[: cls.__mro__.index(Section)]):
            for key, text in _docstrings(base):
                keys.get(key, {})["description"] = text
        return schema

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


def _docstrings(kind: type) -> Iterator[tuple[str, str]]:
    [definition] = ast.parse(inspect.getsource(kind)).body
    for pair in pairwise(cast(ast.ClassDef, definition).body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                yield key, inspect.cleandoc(text)


def refuse_unknown(what: str, keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise UnknownKey(unknown(what, key, known), key, known)


def as_written(default: object) -> Any:
    """A default in the form that a user would write, such as "10 s"."""
    return Field(default)


def one_of(key: str, sections: Mapping[str, type[Section]], default: str | None = None) -> WrapValidator:
    """Pick a section by its `key`. The name alone stands for the section with no other keys."""
    return WrapValidator(lambda value, _, info: pick_section(key, sections, default, value, info))


def pick_section(
    key: str, sections: Mapping[str, type[Section]], default: str | None, value: Any, info: ValidationInfo
) -> Section:
    data = value if isinstance(value, dict) else {key: value}
    if data.get(key, default) is None:
        refuse_unknown("key", data, {name for one in sections.values() for name in one.model_fields})
        raise Problem(f"is missing; choose from {', '.join(sections)}", key)
    with under(key):
        name = choose(key, data.get(key, default), sections)
    known = sections[name].model_fields
    for stray in (one for one in data if one not in known and not akin(one, known)):
        if owners := [f"`{key}: {other}`" for other in sections if stray in sections[other].model_fields]:
            raise Problem(f"unknown key {stray!r} for {name}; it goes with {' or '.join(owners)}", stray)
    return sections[name].model_validate(data | {key: name}, context=info.context)


def names_a_plug_in(model: object) -> bool:
    """Whether it is a reference such as file.py:Class, or, from Python, a class or an instance."""
    if isinstance(model, str):
        return ":" in model or model.endswith(".py")
    return isinstance(model, type | BaseModel) and not isinstance(model, Section)
