"""The page of the scenario keys, from their JSON Schema."""

import json
from collections.abc import Iterator
from typing import Any

from docs.tools.markdown import entry, link, prose
from macsim.scenario import json_schema

Schema = dict[str, Any]

_FIRST = "terminals duration traffic protocols name description seed warmup replications sweep"
_TYPES = {
    "array": "a list",
    "boolean": "`true` or `false`",
    "integer": "a whole number",
    "number": "a number",
    "object": "a mapping",
    "string": "text",
}
_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "and below"}
_ENDLESS = 1e15  # a bound so far away only keeps the arithmetic sound


def page() -> Iterator[str]:
    return _Page(json_schema()).blocks()


class _Page:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._quantities: dict[str, str] = {}
        self._shown: list[Schema] = []

    def blocks(self) -> Iterator[str]:
        yield "# Scenario keys"
        yield prose(self._schema["description"])
        yield f"Values may have {link('Units', 'units')}. Protocols have [options](options.md) of their own."
        keys = self._schema["properties"]
        for name in dict.fromkeys([*_FIRST.split(), *keys]):
            yield f"## `{name}`"
            if facts := "; ".join(self._facts(self._schema, name)):
                yield f"*{facts[0].upper()}{facts[1:]}.*"
            yield prose(keys[name].get("description", ""))
            yield from self._inner(name, keys[name])
        yield "## Units"
        yield "Write a decimal point, never a comma. `1e-3` and `20_000` are numbers too."
        yield "Times and distances may be spelt out, as in `90 mins` or `1000 meters`."
        for name, forms in sorted(self._quantities.items()):
            yield from (f"### {name.capitalize()}", forms)

    def _inner(self, path: str, key: Schema) -> Iterator[str]:
        """The keys within a key. Where it has several forms, those that all share come first."""
        sections = [one for one in self._sections(key) if one not in self._shown]
        self._shown += sections
        if len(sections) == 1:
            if "description" not in key:
                yield prose(sections[0]["description"])
            yield from self._entries(path, sections[0], list(sections[0]["properties"]))
            for name, inner in sections[0]["properties"].items():
                if nested := list(self._inner(f"{path}.{name}", inner)):
                    yield from (f"### `{path}.{name}`", *nested)
        elif sections:
            first, *others = (one["properties"] for one in sections)
            shared = [name for name in first if all(one.get(name) == first[name] for one in others)]
            yield from self._entries(path, sections[0], shared)
            for one in sections:
                yield from (_heading(path, one), prose(one["description"]))
                own = [name for name, inner in one["properties"].items() if "description" in inner]
                yield from self._entries(path, one, [name for name in own if name not in shared])

    def _entries(self, path: str, section: Schema, names: list[str]) -> Iterator[str]:
        for name in names:
            key = section["properties"][name]
            meaning = key.get("description") or f"See {link(f'{path}.{name}', 'below')}."
            yield entry(name, self._facts(section, name), meaning)

    def _facts(self, section: Schema, name: str) -> list[str]:
        key = section["properties"][name]
        facts = [values] if (values := _either(self._values(key))) else []
        if name in section.get("required", ()):
            facts.append("required")
        elif (default := key.get("default")) not in (None, "", [], {}):
            facts.append(f"default `{default if isinstance(default, str) else json.dumps(default)}`")
        return facts

    def _sections(self, key: Schema) -> Iterator[Schema]:
        if "$ref" in key:
            yield self._schema["$defs"][key["$ref"].rpartition("/")[2]]
        elif "label" in key.get("properties", ()):  # an entry of `protocols`
            yield key
        for inner in [key["items"]] if "items" in key else key.get("anyOf", ()):
            yield from self._sections(inner)

    def _values(self, key: Schema) -> list[str]:
        if name := key.get("x-quantity"):
            number, written = key["anyOf"]
            self._quantities[name] = written["description"]
            bounds = _range(number) if name == "fraction" else ""  # others' are far beyond what makes sense
            return [f"{'an' if name[0] in 'aeiou' else 'a'} {link(name)}{bounds}"]
        if "anyOf" in key:
            values = [value for inner in key["anyOf"] for value in self._values(inner)]
            return list(dict.fromkeys(values))
        if words := key.get("enum", [key["const"]] if "const" in key else ()):
            return [f"`{word}`" for word in words]
        if "enum" in key.get("items", ()):
            return [f"any of {_either(self._values(key['items']), 'and')}"]
        if most := key.get("maxItems"):
            return [f"a list of {'' if key.get('minItems') == most else 'up to '}{most:,}"]
        kinds = key.get("type", "object")
        listed = kinds if isinstance(kinds, list) else [kinds]
        return [_TYPES[kind] + _range(key) for kind in listed if kind != "null"]


def _heading(path: str, section: Schema) -> str:
    """That of one form of a key, such as a traffic model."""
    for name, key in section["properties"].items():
        if "const" in key:
            return f"### `{path}: {{{name}: {key['const']}}}`"
    return f"### `{path}` with {section['title'].lower().replace('plugin', 'a plug-in')}"


def _range(number: Schema) -> str:
    ends = {bound: word for bound, word in _BOUNDS.items() if number.get(bound, _ENDLESS) < _ENDLESS}
    return "".join(f" {word} {number[bound]:,}" for bound, word in ends.items())


def _either(values: list[str], word: str = "or") -> str:
    return f"{', '.join(values[:-1])} {word} {values[-1]}" if len(values) > 1 else "".join(values)
