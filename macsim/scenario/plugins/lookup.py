"""From the name of a protocol to its class: built in, an entry point, `file.py:Class` or `module:Class`."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeGuard

from pydantic import BaseModel

from macsim.errors import InputError
from macsim.network.phy.reception import Reception
from macsim.network.stations.source import Traffic
from macsim.protocols.base import Protocol
from macsim.protocols.registry import BUILT_IN, RESERVED
from macsim.scenario.plugins.plugin_file import PluginFile, describe_failure
from macsim.scenario.reading.files import resolve
from macsim.scenario.reading.spelling import choose, match, quoted, unknown

ENTRY_POINT_GROUP = "macsim.protocols"


def available_protocols() -> dict[str, type[Protocol]]:
    """The built-in and installed protocols. One that fails to load is left out; naming it shows why."""
    found = {}
    for name, target in _registered().items():
        with suppress(ValueError):
            found[name] = _load(target)
    return found


def find_protocol(reference: str, folder: Path) -> type[Protocol]:
    """The class that a scenario in `folder` means by `reference`."""
    try:
        if name := registered_name(reference):
            return _load((BUILT_IN if name in RESERVED else _registered())[name])
        return _load(reference.strip(), folder)
    except ValueError as error:
        raise InputError(str(error)) from error


def registered_name(reference: str) -> str | None:
    """The canonical spelling of a protocol's name, or None if `reference` points at a file or module."""
    if ":" in reference or reference.strip().endswith(".py"):
        return None
    # The built-in ones first, since looking through the installed packages takes time.
    return match(reference, RESERVED) or choose("protocol", reference, _registered())


def built_in_name(cls: type) -> str | None:
    for name, target in BUILT_IN.items():
        home, _, attribute = target.partition(":")
        if getattr(sys.modules.get(home), attribute, None) is cls:
            return name
    return None


def as_protocol(candidate: Any) -> type[Protocol]:
    """`candidate`, if it is a class that can run."""
    if not _is_protocol(candidate):
        name = getattr(candidate, "__name__", None) or quoted(candidate)
        raise ValueError(
            f"{name} is not a protocol: that is a subclass of macsim.Protocol with a `run` method"
        )
    return candidate


def _is_protocol(candidate: Any) -> TypeGuard[type[Protocol]]:
    return (
        isinstance(candidate, type) and issubclass(candidate, Protocol) and candidate.run is not Protocol.run
    )


def _registered() -> dict[str, str]:
    installed = {
        point.name: f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINT_GROUP)
    }
    installed = {name: at for name, at in sorted(installed.items()) if not match(name, RESERVED)}
    return {name: at for name, at in BUILT_IN.items() if not match(name, installed)} | installed


_OTHER_KINDS: dict[type[BaseModel], tuple[str, str, str]] = {
    Reception: ("decodes", "rule of reception", "reception class"),
    Traffic: ("run", "traffic model", "traffic class"),
}


def find_model(base: type[BaseModel], model: object, folder: Path) -> type[BaseModel]:
    """The rule of reception, or the traffic model, that a scenario means by a reference or a class."""
    method, what, class_of = _OTHER_KINDS[base]
    fits = partial(_completes, base)
    kind: Any = _named(model.strip(), folder, class_of, fits) if isinstance(model, str) else model
    if not fits(kind):
        name = getattr(kind, "__name__", None) or quoted(kind)
        raise ValueError(f"{name} is no {what}: that is a subclass of macsim.{base.__name__} with `{method}`")
    return kind  # type: ignore[no-any-return]


def plug_ins_in(reference: str) -> list[type[BaseModel]]:
    """The protocols, rules and traffic models that a file defines, or the one that a reference names."""

    def fits(one: Any) -> bool:
        return _is_protocol(one) or any(_completes(base, one) for base in _OTHER_KINDS)

    try:
        if reference.endswith(".py"):
            return list(_defined_in(PluginFile.read(Path(reference).absolute()).module(), fits).values())
        if ":" in reference and fits(kind := _named(reference, Path(), "protocol class", fits)):
            return [kind]
    except ValueError as error:
        raise InputError(str(error)) from error
    return [find_protocol(reference, Path())]


def _completes(base: type[BaseModel], one: Any) -> bool:
    method = _OTHER_KINDS[base][0]
    return (
        isinstance(one, type) and issubclass(one, base) and getattr(one, method) is not getattr(base, method)
    )


def _load(reference: str, folder: Path | None = None) -> type[Protocol]:
    return as_protocol(_named(reference, folder, "protocol class", _is_protocol))


def _named(reference: str, folder: Path | None, what: str, fits: Callable[[Any], bool]) -> Any:
    home, name = (reference, "") if reference.endswith(".py") else map(str.strip, reference.rsplit(":", 1))
    file = resolve(home.removesuffix(".py") + ".py", folder) if folder else None
    if file and (home.endswith(".py") or file.is_file()):
        module = PluginFile.read(file).module()
    else:
        module = _import(home)
    if not name:
        example = next(iter(_defined_in(module, fits)), "Class")
        raise ValueError(f"name the class as well, as in {home}:{example}")
    if not hasattr(module, name):
        raise ValueError(f"{home}: {unknown(what, name, _defined_in(module, fits))}")
    return getattr(module, name)


def _import(name: str) -> ModuleType:
    try:
        return import_module(name)
    except (Exception, SystemExit) as error:
        raise ValueError(describe_failure(error, f"cannot import {name!r}", name)) from error


def _defined_in(module: ModuleType, fits: Callable[[Any], bool] = _is_protocol) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(module).items()
        if fits(value) and value.__module__ == module.__name__ and value.__name__ == name
    }
