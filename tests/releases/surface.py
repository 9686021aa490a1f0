"""All that a user's program can rely on, as lines of text that can be compared between releases.

To freeze a new release: python -m tests.releases.surface > tests/releases/VERSION.txt
"""

import inspect
import json
import tempfile
from pathlib import Path

import typer

import macsim
from macsim.cli.app import app
from macsim.scenario import available_protocols, bundled_scenarios, json_schema
from macsim.solver.settings import Settings


def surface(folder):
    """`folder` takes the results of a small study, which shows the columns and the live objects."""
    objects, results = _small_study(folder)
    yield from _python(objects)
    yield from _command("macsim", typer.main.get_command(app))
    yield from _options("train --set", Settings)
    schema = json_schema()
    yield from _keys("key ", schema, schema["$defs"])
    for name, protocol in available_protocols().items():
        yield f"protocol {name}"
        yield from _options(f"protocol {name} option", protocol)
    yield from (f"bundled scenario {name}" for name in bundled_scenarios())
    for table in ("runs", "summary", "timeseries", "delays", "packets", "channel"):
        yield from (f"column {table}.csv {column}" for column in getattr(results, table))


_SEEN = {}


class _Probe(macsim.Protocol):
    def run(self, terminal):
        packet = yield terminal.next_packet()
        _SEEN.update(Terminal=terminal, Cell=terminal.cell, Gate=terminal.cell.gate, Packet=packet)


def _small_study(folder):
    network = {"terminals": 1, "duration": 10, "seed": 1, "phy": "802.11a", "traffic": "batch"}
    scenario = network | {"protocols": ["tests.releases.surface:_Probe"], "trace": ["packets", "channel"]}
    results = macsim.run(scenario, out=folder, report=False)
    return _SEEN | {"Results": results, "Timing": _SEEN["Terminal"].timing}, results


def _python(objects):
    for name in macsim.__all__:
        yield f"macsim.{name}"
    for name in ("run", "open_results", "Timing"):
        yield from _signature(f"macsim.{name}", getattr(macsim, name))
    yield from (f"Feedback.{member.name} = {member.value}" for member in macsim.Feedback)
    for error in (macsim.InputError, macsim.RunError):
        yield from (f"{error.__name__} is a {base.__name__}" for base in error.__mro__[1:-1])
    protocol = {name: value for name, value in vars(macsim.Protocol).items() if not name.startswith("model_")}
    members = {owner: inspect.getmembers(instance) for owner, instance in objects.items()}
    for owner, pairs in (members | {"Protocol": protocol.items()}).items():
        for name, member in pairs:
            if not name.startswith("_"):
                yield f"{owner}.{name}"
                if inspect.isroutine(member):
                    yield from _signature(f"{owner}.{name}", member)
    yield from _signature("Terminal.random.geometric", objects["Terminal"].random.geometric)


def _signature(name, function):
    """A further optional argument only adds lines; any change that could break a call takes one away."""
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} requires ({', '.join(one.name for one in parameters if one.default is one.empty)})"
    for place, one in enumerate(parameters):
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name} takes {one.name}{default}"
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {one.name} at place {place}"


def _command(name, command):
    yield f"command {name} requires ({', '.join(one.opts[0] for one in command.params if one.required)})"
    for one in command.params:
        default = json.dumps(one.default, default=str)
        yield from (f"command {name} takes {flag} = {default}" for flag in one.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", inner)


def _options(name, model):
    for option, field in model.model_fields.items():
        yield f"{name} {option} = {json.dumps(field.default)}"
    for option, schema in model.model_json_schema()["properties"].items():
        yield from _keys(f"{name} {option}.", schema, model.model_json_schema().get("$defs"))


def _keys(path, schema, definitions):
    if "$ref" in schema:
        yield from _keys(path, definitions[schema["$ref"].rpartition("/")[2]], definitions)
    for inner in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from _keys(path, inner, definitions)
    for word in schema.get("enum", [schema["const"]] if "const" in schema else ()):
        yield f"{path[:-1]} may be {word}"
    keys = schema.get("properties", {})
    variant = "".join(f"({inner['const']})." for inner in keys.values() if "const" in inner)
    for key, inner in keys.items():
        yield f"{path}{variant}{key}"
        if key not in schema.get("required", ()):
            yield f"{path}{variant}{key} may be left out"
        if inner.get("default") not in (None, {}, []):
            yield f"{path}{variant}{key} = {json.dumps(inner['default'])}"
        yield from _keys(f"{path}{variant}{key}.", inner, definitions)


if __name__ == "__main__":
    from tests.releases.surface import surface as imported  # the scenario names this module

    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(set(imported(Path(scratch)))), sep="\n")
