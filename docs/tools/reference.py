"""Writes docs/reference/ and the scenarios' schema: `python -m docs.tools.reference`."""

import inspect
import json
import re
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Any

import typer

from docs.tools import api, keys
from docs.tools.markdown import entry, link, prose
from macsim.cli.app import app
from macsim.cli.plugins import options_of
from macsim.protocols.registry import BUILT_IN
from macsim.scenario import find_protocol, json_schema
from macsim.solver.settings import PRESETS, Settings

DOCS = Path(__file__).parents[1]
_GENERATED = "<!-- Written by `make docs`. To change it, edit the docstrings and help texts in macsim/. -->"


def files() -> dict[Path, str]:
    pages = {"api": api.page(), "keys": keys.page(), "options": _protocols(), "commands": _commands()}
    return {DOCS / "scenario.schema.json": json.dumps(json_schema(), indent=2) + "\n"} | {
        DOCS / f"reference/{name}.md": "\n\n".join(filter(None, [_GENERATED, *blocks])) + "\n"
        for name, blocks in pages.items()
    }


def _protocols() -> Iterator[str]:
    yield "# Protocols and their options"
    yield (
        "A scenario gives a protocol its options as in `{name: slotted-aloha, p: 0.2}`. "
        "`macsim protocols NAME` prints them too."
    )
    yield (
        f"A {link('Length', 'length', 'keys.md')} is in the scenario's slots, or is a time. Elsewhere "
        "here, a protocol's slots are one packet long unless it says otherwise. `null` means that an option "
        "is not set. To lift a limit, write `none` or `unlimited`."
    )
    for name in sorted(BUILT_IN):
        protocol = find_protocol(name, Path())
        yield from (f"## `{name}`", prose(inspect.cleandoc(protocol.__doc__ or "")))
        for option, values, default, meaning in options_of(protocol):
            yield entry(option, [_signs(values), f"default `{default}`"], meaning)


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield from _command("macsim", typer.main.get_command(app))
    yield from ("## The solver's settings", "These are the keys of `macsim train --set`.")
    for name, values, _, meaning in options_of(Settings):
        if name != "costs":  # only `--costs` can set it
            presets = (f"`{json.dumps(getattr(one, name))}` in {preset}" for preset, one in PRESETS.items())
            yield entry(name, [_signs(values), ", ".join(presets)], meaning)


def _command(name: str, command: Any) -> Iterator[str]:
    yield f"## `{name}`"
    yield prose(inspect.cleandoc(command.help))
    for flag in command.params:
        meaning, _, usual = flag.help.removesuffix("]").partition("  [default: ")
        default = flag.default
        facts = ["required"] if flag.required else [f"default: {prose(usual)}"] if usual else []
        facts += [f"default `{default}`"] if default is not None and default is not False else []
        flags = (word for word in flag.opts if word.startswith("-"))
        value = flag.metavar or ("|".join(type(flag.default)) if isinstance(flag.default, StrEnum) else "")
        yield entry(" ".join([*flags, value]).strip(), facts, meaning)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", inner)


def _signs(values: str) -> str:
    text = re.sub(r"\d{5,}", lambda digits: f"{int(digits[0]):,}", values)
    return prose(text.replace(">=", "≥").replace("<=", "≤"))


if __name__ == "__main__":
    for file, text in files().items():
        file.write_text(text, encoding="utf-8")
