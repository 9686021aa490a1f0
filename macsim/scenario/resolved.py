"""The scenario as it ran: what the user wrote, with the defaults filled in."""

from collections.abc import Sequence
from typing import Any

from macsim.scenario.edits import Axis, assign
from macsim.scenario.keys.top_level import ScenarioKeys
from macsim.scenario.plugins.protocol_spec import ProtocolSpec
from macsim.scenario.reading import yaml_text
from macsim.scenario.reading.document import Document
from macsim.scenario.reading.problems import KeyPath

Defaults = dict[KeyPath, Any]

_ORDER = (
    *("name", "description", "terminals", "duration", "warmup", "seed"),
    *("replications", "precision", "max_replications", "slot", "packet_slots", "phy", "traffic"),
    *("queue_limit", "topology", "channel", "protocols", "sweep", "trace", "overlay"),
)


def defaults_of(keys: ScenarioKeys, specs: Sequence[ProtocolSpec]) -> Defaults:
    """The defaults that one sweep point took."""
    defaults = dict(keys.defaults())
    for index, (entry, spec) in enumerate(zip(keys.protocols, specs, strict=True)):
        for option, value in spec.options.items():
            if option not in entry and isinstance(value, float | int | str):
                defaults["protocols", index, option] = value
    return defaults


def common(so_far: Defaults | None, defaults: Defaults) -> Defaults:
    """A default can be written down only if every sweep point takes it."""
    if so_far is None:
        return defaults
    return {path: value for path, value in so_far.items() if defaults.get(path) == value}


def resolved_yaml(data: dict[str, Any], defaults: Defaults, axes: Sequence[Axis]) -> str:
    document = Document(data, {})
    swept = {axis.path for axis in axes}
    for path, value in defaults.items():
        if path not in swept and path[:1] not in swept:
            document = assign(document, path, Document(value, {}))
    written = document.data
    return yaml_text.dump({key: written[key] for key in _ORDER if written.get(key) not in (None, {})})
