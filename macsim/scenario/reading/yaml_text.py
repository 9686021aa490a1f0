"""YAML to a document and back. Scalars follow YAML 1.2: `010` is ten, `1e6` a number and `no` a word."""

import math
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NoReturn

import yaml

from macsim.errors import InputError
from macsim.scenario.reading.document import MAX_DEPTH, MAX_VALUES, Document
from macsim.scenario.reading.problems import KeyPath
from macsim.scenario.reading.units import NUMBER, comma_advice

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_FLOATS = {".nan": math.nan, ".inf": math.inf, "-.inf": -math.inf}
TEXT_KEYS = {"name", "label", "description"}  # `label: 0.10` keeps its zero


def parse(text: str, place_of: Callable[[int], str]) -> Document:
    """`place_of` names a line, counted from 1, for messages."""
    reader = _Reader(place_of)
    try:
        reader.check_depth(text)
        root = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line, cause = _explain(error, text.split("\n"))
        raise InputError(f"{place_of(line)}: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(int(error.character)))) + 1
        raise InputError(f"{place_of(line)}: remove the control character U+{error.character:04X}") from None
    return Document(reader.read(root, ()) if root else None, reader.places)


def dump(data: Any, *, inline: bool = False) -> str:
    """Text that `parse` reads back as `data`."""
    text = yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=inline or None,
        width=1_000_000 if inline else 100,
    )
    return text.removesuffix("...\n").strip() if inline else text


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        style = None if _scalar(text) == text else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def represent_object(self, value: object) -> yaml.Node:
        """What only Python can pass. A class is written as a scenario would name it."""
        return self.represent_text(
            f"{value.__module__}:{value.__name__}" if isinstance(value, type) else str(value)
        )


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(object, _Dumper.represent_object)


class _Reader:
    def __init__(self, place_of: Callable[[int], str]) -> None:
        self.places: dict[KeyPath, str] = {(): place_of(1)}
        self._place_of = place_of
        self._values = 0

    def check_depth(self, text: str) -> None:
        """Done on the stream of events, because composing deep nests overflows the C stack."""
        depth = 0
        for event in yaml.parse(text, _LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            self._count(event, depth, values=0)

    def read(self, node: yaml.Node, path: KeyPath) -> Any:
        self._count(node, len(path))
        self.places.setdefault(path, self._place(node))
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node)
            return [self.read(item, (*path, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            entries = self._entries(node, len(path))
            self.places.update({(*path, name): self._place(key) for name, (key, _) in entries.items()})
            return {name: self.read(value, (*path, name)) for name, (_, value) in entries.items()}
        quoted = isinstance(node, yaml.ScalarNode) and node.style
        return node.value if quoted or (node.value and TEXT_KEYS & {*path[-1:]}) else _scalar(node.value)

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's keys and values by name, with those that `<<` merges in."""
        if not isinstance(node, yaml.MappingNode):
            self._refuse(node, "`<<` can merge only keys and values")
        self._count(node, depth, values=len(node.value))
        for (_, value), (key, _) in pairwise(node.value):
            if _split_number(value, key):
                self._refuse(value, comma_advice(f"{value.value},{key.value}"))
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self._refuse(key, "a key must be a plain name")
            if key.value == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = self._entries(source, depth + 1) | merged
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                self._refuse(key, f"the key {key.value!r} is given twice, first on line {first}")
            elif ":" in key.value and value.value == "":
                self._refuse(key, f"put a space after the colon in {key.value!r}")
            else:
                own[key.value] = key, value
        return merged | own

    def _check_commas(self, node: yaml.SequenceNode) -> None:
        """`[1,2,3]` is three numbers, but `[0,1, 0,2]` and `[0,05]` were meant as fractions."""
        pairs = list(pairwise(node.value))
        spaced = any(not _touch(*pair) for pair in pairs)
        for one, other in pairs:
            if _split_number(one, other) and (spaced or re.match(r"0\d", other.value)):
                advice = comma_advice(f"{one.value},{other.value}")
                self._refuse(one, f"{advice} (if these are two values, put a space after the comma)")

    def _count(self, at: yaml.Node | yaml.Event, depth: int, values: int = 1) -> None:
        self._values += values
        if depth > MAX_DEPTH:
            self._refuse(at, f"values or aliases are nested beyond the limit of {MAX_DEPTH} levels")
        if self._values > MAX_VALUES:
            self._refuse(at, f"with its aliases expanded, this is over the limit of {MAX_VALUES:,} values")

    def _place(self, at: yaml.Node | yaml.Event) -> str:
        return self._place_of(at.start_mark.line + 1 if at.start_mark else 1)

    def _refuse(self, at: yaml.Node | yaml.Event, cause: str) -> NoReturn:
        raise InputError(f"{self._place(at)}: {cause}")


def _scalar(text: str) -> Any:
    if NUMBER.fullmatch(text) and len(text) < 100:
        return float(text) if set(text) & set(".eE") else int(text)
    return _WORDS.get(text.lower(), _WORDS_FOR_FLOATS.get(text.lower(), text))


def _touch(one: yaml.Node, other: yaml.Node) -> bool:
    """Whether there is only a comma between two values."""
    return bool(other.start_mark.index == one.end_mark.index + 1)


def _split_number(one: yaml.Node, other: yaml.Node) -> bool:
    """Whether two values could be the halves of one number with a decimal comma."""
    return (
        isinstance(one.value, str)
        and isinstance(other.value, str)
        and _touch(one, other)
        and bool(re.fullmatch(r"[-+]?\d+,\d[^.]*", f"{one.value},{other.value}"))
    )


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    """The line at fault, and the cause."""
    marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark]
    line = min(marks[0], len(lines) - 1)
    if re.match(r" *\t", lines[line]):
        return line + 1, "this line is indented with a tab; YAML allows only spaces"
    if "simple key" in (error.context or ""):
        return marks[-1] + 1, "expected `key: value`, with a space after the colon"
    context = f" ({error.context}, from line {marks[-1] + 1})" if error.context else ""
    return line + 1, f"not valid YAML: {error.problem}{context}"
