"""`macsim protocols` and `macsim check`."""

import json
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from macsim.cli.text import print_table, printable
from macsim.errors import InputError, RunError

if TYPE_CHECKING:
    from pydantic import BaseModel
    from pydantic.fields import FieldInfo

    from macsim.protocols.base import Protocol

_TYPES = {
    bool: "true or false",
    int: "integer",
    float: "number",
    str: "text",
    Path: "file",
    type(None): "null",
}
_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def protocols(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A protocol's name, or FILE.py:Class.")
    ] = None,
) -> None:
    """List the protocols, or the options of one."""
    from macsim.scenario import available_protocols, find_protocol

    if name is None:
        rows = (
            (name, _about(protocol).partition("\n")[0]) for name, protocol in available_protocols().items()
        )
        print_table({"protocol": "left", "what it is": "left"}, rows)
        typer.echo("\nFor a protocol's options: macsim protocols NAME")
        return
    protocol = find_protocol(name, Path())
    typer.echo(printable(f"{_about(protocol) or protocol.__name__}\n"))
    if not protocol.model_fields:
        typer.echo("It has no options.")
        return
    print_table(dict.fromkeys(["option", "values", "default", "meaning"], "left"), options_of(protocol))


def check(
    file: Annotated[
        str, typer.Argument(metavar="FILE.py", help="A plug-in, or FILE.py:Class for one class.")
    ],
    options: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="OPTION=VALUE",
            help="Set an option, or a scenario key such as phy=lora. May be repeated.",
        ),
    ] = None,
) -> None:
    """Test a protocol, a rule of reception or a traffic model against the rules that all must keep.

    It runs each on small networks, and stops with exit status 1 at the first rule that is broken.
    """
    from macsim.check import rules
    from macsim.scenario import plug_ins_in

    found = plug_ins_in(file)
    if not found:
        raise InputError(
            f"{file} defines no subclass of macsim.Protocol with a `run` method, and no other plug-in."
        )
    failures = []
    for kind in found:
        typer.echo(kind.__name__)
        explained = set()
        for verdict in rules.check(kind, options or ()):
            mark = "FAILED" if verdict.failure else "skipped" if verdict.refusal else "ok"
            mark = "warning" if mark == "ok" and verdict.warning else mark
            note = verdict.refusal or verdict.tally
            typer.echo(printable(f"  {mark:<8}{verdict.rule}{f' ({note})' if note else ''}"))
            if mark == "warning" and verdict.warning not in explained:
                explained.add(verdict.warning)
                typer.echo(printable(f"{'':10}{verdict.warning}."))
            if mark == "warning":
                typer.echo(printable(f"{'':10}{_to_see(file, kind, verdict.rule, options or [])}"))
            if verdict.failure:
                failures.append(f"{verdict.failure}.\n  {_to_see(file, kind, verdict.rule, options or [])}")
    if failures:
        raise RunError("\n".join(failures))


def _to_see(file: str, kind: type, rule: str, options: list[str]) -> str:
    plug_in = f"{file}:{kind.__name__}" if file.endswith(".py") else file
    settings = (word for option in options for word in ("--set", option))
    return f"To see it: macsim inspect {shlex.join([plug_in, '--rule', rule.replace(' ', '-'), *settings])}"


def options_of(model: "type[BaseModel]") -> Iterator[tuple[str, str, str, str]]:
    """Each option's name, values, default and meaning. The manual's reference has them too."""
    for option, field in model.model_fields.items():
        meaning = " ".join((field.description or "").split())
        yield field.alias or option, _values(field), _default(field), meaning


def _about(protocol: "type[Protocol]") -> str:
    from inspect import cleandoc

    return cleandoc(protocol.__doc__ or "")


def _values(field: "FieldInfo") -> str:
    from macsim.protocols.base import is_slots

    is_length = any(map(is_slots, [field.annotation, *field.metadata]))
    kinds = ("length" if kind == "number" and is_length else kind for kind in _kinds(field.annotation))
    bounds = (
        f"{sign} {getattr(rule, key)}"
        for rule in field.metadata
        for key, sign in _BOUNDS.items()
        if getattr(rule, key, None) is not None
    )
    return ", ".join([" or ".join(kinds), *bounds])


def _kinds(annotation: Any) -> list[str]:
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return [str(word) for word in members]
    if origin is Annotated:
        return _kinds(members[0])
    if origin is Callable:
        return ["file.py:function"]
    if origin in (list, tuple, set, dict):
        return ["mapping" if origin is dict else "list"]
    name = _TYPES.get(annotation) or str(getattr(annotation, "__name__", annotation))
    return [kind for member in members for kind in _kinds(member)] or [name]


def _default(field: "FieldInfo") -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return value if isinstance(value, str) else json.dumps(value, default=str)
