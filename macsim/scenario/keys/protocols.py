"""The key `protocols`: each entry's class, label and options."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, WithJsonSchema

from macsim.network.setup import Group, Setup
from macsim.network.stations.source import Traffic
from macsim.protocols.base import Protocol
from macsim.protocols.registry import BUILT_IN
from macsim.scenario.keys.section import refuse_unknown
from macsim.scenario.plugins.lookup import (
    as_protocol,
    built_in_name,
    find_model,
    find_protocol,
    registered_name,
)
from macsim.scenario.plugins.plugin_file import PluginFunction, describe_failure
from macsim.scenario.plugins.spec import OptionFile, PluginSpec, option_names, validate
from macsim.scenario.reading.document import Document
from macsim.scenario.reading.problems import Problem, under
from macsim.scenario.reading.spelling import match, nearest, quoted
from macsim.scenario.reading.units import NUMBER, Scale, fraction

OWN_KEYS = ("name", "label")
_MAX_LABEL = 100

_NAME_SCHEMA = {
    "type": "string",
    "examples": list(BUILT_IN),
    "description": "A built-in or installed protocol, `file.py:Class`, or `package.module:Class`. "
    "In a Python dict it may also be a class or an instance. A plug-in file may have 10 MB.",
}
_LABEL_SCHEMA = {
    "type": ["string", "number", "boolean"],
    "description": f"Marks it in tables and plots, in up to {_MAX_LABEL} characters, and must be unique; "
    "by default its name, or a plug-in's class name.",
}
_OPTIONS_SCHEMA = {
    "type": "object",
    "properties": {"name": _NAME_SCHEMA, "label": _LABEL_SCHEMA},
    "required": ["name"],
}
Entry = Annotated[Any, WithJsonSchema({"anyOf": [_NAME_SCHEMA, _OPTIONS_SCHEMA]})]


def in_full(document: Document) -> Document:
    """The document with every protocol as {name: ..., label: ..., option: ...}."""
    entries, groups = document.data.get("protocols") or [], document.data.get("groups")
    own = {number: groups[number].get("protocol") for number in group_names(document)}
    if not entries and not (own and all(own.values())):
        raise Problem("list at least one, as in `protocols: [reservation]`", "protocols")
    full = []
    for index, entry in enumerate(entries if isinstance(entries, list) else [entries]):
        with under("protocols", index):
            full.append(_in_full(entry))
    for number, entry in own.items():
        with under("groups", number, "protocol"):
            document = (
                document.rewritten(("groups", number, "protocol"), _in_full(entry)) if entry else document
            )
    return document.rewritten(("protocols",), full)


def group_names(document: Document) -> dict[int, str]:
    """By their places, as far as `groups` is well formed. The rest is refused later."""
    groups = document.data.get("groups")
    listed = enumerate(groups if isinstance(groups, list) else ())
    return {number: str(group.get("name")) for number, group in listed if isinstance(group, dict)}


def labels(document: Document) -> list[str]:
    return [entry["label"] for entry in document.data["protocols"]]


def refuse_shared_labels(document: Document) -> None:
    seen = set()
    for index, label in enumerate(labels(document)):
        if label in seen:
            cause = f"two protocols have the label {label!r}; give one of them its own `label`"
            raise Problem(cause, "protocols", index)
        seen.add(label)


def class_of(entry: dict[str, Any], folder: Path) -> type[Protocol]:
    name = entry["name"]
    with under("name"):
        return find_protocol(name, folder) if isinstance(name, str) else as_protocol(name)


def model_entry(base: type[BaseModel], keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A plug-in's rule of reception, or its traffic model, in the form of a protocol's entry."""
    model, options = keys["model"], {key: value for key, value in keys.items() if key != "model"}
    kind = find_model(base, model, folder)
    if base is Traffic:  # these keys would never reach it
        for option in option_names(kind).keys() & {*OWN_KEYS, "model", "sizes", "direction"}:
            raise ValueError(
                f"{kind.__name__} cannot have an option `{option}`, which is a key of macsim's own"
            )
    return {"name": kind, "label": kind.__name__} | options


def with_functions(
    entry: dict[str, Any], kind: type[BaseModel], read: Callable[[str], PluginFunction]
) -> dict[str, Any]:
    """The entry with a function for each option that takes one, and names one as in `policy.py:act`."""
    found = {}
    for option, attribute in option_names(kind).items():
        annotation, value = kind.model_fields[attribute].annotation, entry.get(option)
        takes_one = any(get_origin(member) is Callable for member in _members(annotation))
        if takes_one and isinstance(value, str) and not match(value, _words(annotation)):
            with under(option):
                found[option] = read(value)
    return entry | found


def read_entry(
    entry: dict[str, Any], kind: type[BaseModel], scale: Scale, read_file: Callable[[Path], OptionFile]
) -> tuple[PluginSpec, Any]:
    """Check an entry's options. Gives it packed, and built."""
    written = _written_options(entry, kind)
    built = _as_user_code(kind, lambda: validate(kind, written, scale))
    files = _option_files(built, read_file)
    name = built_in_name(kind) or entry["name"]
    spec = PluginSpec.pack(name if isinstance(name, str) else kind.__name__, built, written, scale, files)
    return spec, built.model_copy(update={option: file.path for option, file in files.items()})


def check_fit(label: str, protocol: Protocol, setup: Setup, groups: Sequence[Group]) -> None:
    """Ask a protocol whether it can work in the largest cell, with the packets of these groups."""
    if setup.on_air and protocol.cancels_collisions is True:
        raise Problem("cancellation needs `channel.feedback: ideal`: a recovered packet has no reply", label)
    _check_abilities(label, protocol, setup, groups)
    any_cell = setup.placement and not setup.placement.receiver_of  # a draw may put all in one
    cells = [range(setup.terminals)] if any_cell else setup.members
    try:
        channels = 1 if _as_user_code(type(protocol), protocol.picks_channels) else setup.channels
        _as_user_code(type(protocol), protocol.listens_when)  # so that a fault in it shows before any run
        sizes = [len(cell) for cell in cells]
        if channels > 1:
            sizes = [size for cell in cells for size in Counter(one % channels for one in cell).values()]
        _as_user_code(type(protocol), lambda: protocol.check(max(sizes), setup.timing_of(groups)))
    except ValueError as error:
        raise Problem(str(error), label) from None


def _check_abilities(label: str, protocol: Protocol, setup: Setup, groups: Sequence[Group]) -> None:
    able = type(protocol).works_with
    if able is None and not protocol.run.__module__.startswith("macsim.protocols."):
        return
    needs: list[str] = [group.direction for group in groups if group.direction != "up"]
    for need in needs + ["round_trip"] * bool(setup.timing.round_trip):
        if need not in (able or ()):
            others = [name for name in BUILT_IN if need in (find_protocol(name, Path()).works_with or ())]
            what = "a `round_trip`" if need == "round_trip" else f"traffic with `direction: {need}`"
            raise Problem(f"cannot cope with {what}; {', '.join(others)} and plug-ins can", label)


def _options_set(built: BaseModel) -> dict[str, Any]:
    options = option_names(type(built)).items()
    return {option: getattr(built, name) for option, name in options if name in built.model_fields_set}


def _written_options(entry: dict[str, Any], kind: type[BaseModel]) -> dict[str, Any]:
    attributes = option_names(kind)
    written = {key: value for key, value in entry.items() if key not in OWN_KEYS}
    refuse_unknown(f"{entry['label']} option", written, [*attributes, *OWN_KEYS])
    for option, value in written.items():
        annotation = kind.model_fields[attributes[option]].annotation
        with under(option):
            written[option] = _respelt(value, annotation)
    return written


def _respelt(value: Any, annotation: Any) -> Any:
    """Give options the spellings that a scenario's own keys have."""
    members = _members(annotation)
    numeric = all(member in (int, float, NoneType) or isinstance(member, str) for member in members)
    if numeric and isinstance(value, bool):  # pydantic would take it for 0 or 1
        raise ValueError(f"cannot be {str(value).lower()}")
    if not isinstance(value, str):
        return _respelt_inside(value, members)
    if word := match(value, _words(annotation)):
        return word
    if numeric and NoneType in members and match(value, ["none", "unlimited"]):
        return None
    return fraction(value) if numeric and NUMBER.fullmatch(value.removesuffix("%").strip()) else value


def _respelt_inside(value: Any, members: list[Any]) -> Any:
    """The same for the entries of an option that is a list or a mapping, as in {2: 50%, 3: 50%}."""

    def entry(item: Any, annotation: Any) -> Any:
        return _respelt(item, annotation) if isinstance(item, str) and not item.isdigit() else item

    kinds = [member for member in members if member is not NoneType]
    origin, inner = (get_origin(kinds[0]), get_args(kinds[0])) if len(kinds) == 1 else (None, ())
    if isinstance(value, dict) and origin is dict and inner:
        return {entry(key, inner[0]): entry(item, inner[1]) for key, item in value.items()}
    if isinstance(value, list) and origin in (list, tuple) and inner and inner[1:] in ((), (...,)):
        return [entry(item, inner[0]) for item in value]
    return value


def _option_files(protocol: BaseModel, read_file: Callable[[Path], OptionFile]) -> dict[str, OptionFile]:
    files = {}
    for option, value in protocol:
        if isinstance(value, Path):
            try:
                files[option] = read_file(value)
            except ValueError as error:
                word = nearest(value, _words(type(protocol).model_fields[option].annotation))
                hint = f" (did you mean {word!r}?)" if word else ""
                raise Problem(f"{error}{hint}", option) from None
    return files


def _in_full(entry: Any) -> dict[str, Any]:
    entry = entry if isinstance(entry, dict) else {"name": entry}
    name = entry.get("name")
    if name is None:
        raise Problem(f"expected a `name`, as in {{name: slotted-aloha, p: 0.2}}, in {quoted(entry)}")
    if isinstance(name, Protocol):
        entry, name = _options_set(name) | entry, type(name)
    with under("name"):
        if isinstance(name, str | float):  # YAML takes 802.11 for a number
            name = registered_name(str(name)) or str(name)
            default = name.rpartition(":")[2].strip() or name
        else:
            default = built_in_name(as_protocol(name)) or name.__name__
    label = default if entry.get("label") is None else entry["label"]
    text = str(label).strip()
    if isinstance(label, list | dict) or not (text.isprintable() and 0 < len(text) <= _MAX_LABEL):
        raise Problem(f"must be one line of 1 to {_MAX_LABEL} characters", "label")
    return {"name": name, "label": text} | {key: entry[key] for key in entry if key not in OWN_KEYS}


def _members(annotation: Any) -> list[Any]:
    """The types and the literal values that an option allows."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _members(arguments[0])
    if origin in (Union, UnionType, Literal):
        return [member for argument in arguments for member in _members(argument)]
    return [annotation]


def _words(annotation: Any) -> list[str]:
    return [member for member in _members(annotation) if isinstance(member, str)]


def _as_user_code(kind: type, call: Callable[[], Any]) -> Any:
    """A bug in a plug-in's validators or `check` is bad input too, and points at its own line."""
    try:
        return call()
    except ValueError:
        raise
    except (Exception, SystemExit) as error:
        raise ValueError(describe_failure(error, kind.__name__, kind.__module__)) from error
