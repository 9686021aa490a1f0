"""What a result folder says of the study in it."""

import json
import math
import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from macsim.network.topology import Topology
from macsim.protocols.registry import IGNORE_FEEDBACK
from macsim.scenario import Scenario
from macsim.study.replications import Replications
from macsim.study.results import FORMAT
from macsim.study.study import Study
from macsim.version import __version__

RESOLVED_SCENARIO = "scenario.resolved.yaml"

_MODELS = {"onoff": "on-off", "replay": "trace"}  # where a scenario's name differs from the class's


def manifest(study: Study, headings: dict[str, str]) -> bytes:
    scenario = study.scenario
    contents = {
        "format": FORMAT,
        "versions": _versions(),
        "name": scenario.name,
        "description": scenario.description,
        "seed": scenario.seed,
        "complete": not study.failures(),
        "swept": scenario.swept,
        "trace": sorted(scenario.trace),
        "overlay": scenario.overlay,
        "scenario": scenario.resolved_yaml,
        "cases": [_case(one) for one in study.cases],
        "headings": headings,
    }
    return json.dumps(contents).encode() + b"\n"


def resolved_scenario(scenario: Scenario) -> bytes:
    versions = ", ".join(f"{name} {number}" for name, number in _versions().items())
    return f"# Run with {versions}.\n{scenario.resolved_yaml}".encode()


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("simpy", "numpy")}
    return {"macsim": __version__, "python": platform.python_version(), **libraries}


def _case(one: Replications) -> dict[str, Any]:
    case, setup = one.case, one.case.setup
    rate = setup.traffic.steady_rate(setup.terminals)
    model = type(setup.traffic).__name__.lower()
    return {
        "label": case.label,
        "point": case.point,
        "protocol": case.protocol.name,
        "options": case.protocol.options,
        "terminals": setup.terminals,
        "duration": setup.duration,
        "warmup": setup.warmup,
        "rate": None if rate == math.inf else rate,
        "traffic": _MODELS.get(model, model),
        "queue_limit": setup.queue_limit,
        "packet_loss": setup.faults.packet_loss,
        "timing": asdict(setup.timing),
        "topology": setup.topology and _topology(setup.topology),
        "as_written": case.as_written,
        "auto_warmup": case.auto_warmup,
        "layout": "redrawn" if setup.placement else "drawn" if case.drawn_layout else None,
        "verdict": one.verdict(),
        "told_rate": one.told_rate,
        "spared_feedback_errors": setup.faults.feedback_error > 0 and case.protocol.name in IGNORE_FEEDBACK,
    }


def _topology(topology: Topology) -> dict[str, Any]:
    links = [
        (one, other) for one, heard in enumerate(topology.hears) for other in sorted(heard) if one < other
    ]
    return {
        "receivers": topology.receivers,
        "receiver_of": topology.receiver_of,
        "links": links,
        "positions": topology.positions,
    }
