"""All that a user's program can rely on, as lines of text that can be compared between releases.

To freeze a new release: python -m tests.releases.surface > tests/releases/VERSION.txt
"""

import inspect
import json
import tempfile
from pathlib import Path
from types import SimpleNamespace

import typer

import macsim
from macsim.cli.app import app
from macsim.scenario import available_protocols, bundled_scenarios, json_schema
from macsim.solver.settings import Settings


def surface(folder):
    """`folder` takes the results of a small study, which shows the columns and the live objects."""
    objects, results = _small_study(folder)
    yield from _python(objects)
    yield from definitions()
    yield from (f"bundled scenario {name}" for name in bundled_scenarios())
    for table in ("runs", "summary", "timeseries", "delays", "packets", "channel"):
        yield from (f"column {table}.csv {column}" for column in getattr(results, table))
    wide = _wide_study(folder / "wide")
    for table in ("runs", "summary", "groups", "distances", "terminals"):
        yield from (f"column of a wide study's {table}.csv {column}" for column in getattr(wide, table))
    yield from _members({name: _SEEN[name] for name in ("Signal", "Listener")})
    yield from _signature("Reception.decodes", macsim.Reception.decodes)
    yield from _environments()


def definitions():
    """The commands, keys and options, which it takes no run to see."""
    yield from _command("macsim", typer.main.get_command(app))
    yield from _options("train --set", Settings)
    schema = json_schema()
    yield from _keys("key ", schema, schema["$defs"])
    for name, protocol in available_protocols().items():
        yield f"protocol {name}"
        yield from _options(f"protocol {name} option", protocol)


_SEEN = {}


class _Probe(macsim.Protocol):
    def run(self, terminal):
        packet = yield terminal.next_packet()
        _SEEN.update(Terminal=terminal, Cell=terminal.cell, Gate=terminal.cell.gate, Packet=packet)


class _ProbingRule(macsim.Reception):
    def decodes(self, signal, heard, listener):
        _SEEN.update(Signal=signal, Listener=listener)
        return len(heard) == 1


def _small_study(folder):
    network = {"terminals": 1, "duration": 10, "seed": 1, "phy": "802.11a", "traffic": "batch"}
    scenario = network | {"protocols": ["tests.releases.surface:_Probe"], "trace": ["packets", "channel"]}
    results = macsim.run(scenario, out=folder, report=False)
    objects = {name: _SEEN[name] for name in ("Terminal", "Cell", "Gate", "Packet")}
    return objects | {"Results": results, "Timing": _SEEN["Terminal"].timing}, results


def _wide_study(folder):
    """With every key that brings a table or a column of its own."""
    scenario = {
        **{"duration": "50 ms", "warmup": "auto", "seed": 1, "phy": "802.11a", "deadline": "5 ms"},
        "groups": [{"name": "near", "terminals": 1}, {"name": "far", "terminals": 1}],
        "topology": {"positions": [[1, 0, 1], [9, 0, 1]], "receivers": [[0, 0], [10, 0]]},
        "channel": {"path_loss": {"loss": 40, "exponent": 2}},
        "radio": {"draw": {"send": "9 mW", "receive": "3 mW", "sleep": "1 uW"}},
        "reception": "tests.releases.surface:_ProbingRule",
        **{"traffic": "saturated", "protocols": ["dcf"], "trace": ["terminals"]},
    }
    return macsim.run(scenario, out=folder, report=False)


def _environments():
    """What a learner sees, and the methods of Gymnasium and PettingZoo that it calls."""
    steps = []
    single = macsim.gym_env(
        "beside-aloha", overrides={"duration": 1}, reward=lambda step: steps.append(step) or 0
    )
    single.reset(seed=1)
    *_, info = single.step(1)
    yield from _members({"Step": steps[0]})
    yield from (f"the last info of an episode has {name}" for name in info)
    several = macsim.parallel_env("among-learners")
    yield from (f"parallel_env has the agent {agent}" for agent in several.possible_agents)
    spaces = {
        "gym_env": (single, single.observation_space, single.action_space),
        "parallel_env": (
            several,
            several.observation_space("terminal_0"),
            several.action_space("terminal_0"),
        ),
    }
    for name, (env, observations, actions) in spaces.items():
        yield f"{name} observes {observations.shape} of {observations.dtype}, and has {actions.n} actions"
        for method in ("reset", "step"):
            yield from _signature(f"{name}.{method}", getattr(env, method))


def _python(objects):
    for name in macsim.__all__:
        yield f"macsim.{name}"
    for name in ("run", "open_results", "Timing", "gym_env", "parallel_env", "protocol_class"):
        yield from _signature(f"macsim.{name}", getattr(macsim, name))
    yield from (f"Feedback.{member.name} = {member.value}" for member in macsim.Feedback)
    for error in (macsim.InputError, macsim.RunError):
        yield from (f"{error.__name__} is a {base.__name__}" for base in error.__mro__[1:-1])
    protocol = {name: value for name, value in vars(macsim.Protocol).items() if not name.startswith("model_")}
    yield from _members(objects | {"Protocol": SimpleNamespace(**protocol)})
    yield from _signature("Terminal.random.geometric", objects["Terminal"].random.geometric)


def _members(objects):
    for owner, instance in objects.items():
        for name, member in inspect.getmembers(instance):
            if not name.startswith("_"):
                yield f"{owner}.{name}"
                if inspect.isroutine(member):
                    yield from _signature(f"{owner}.{name}", member)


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
