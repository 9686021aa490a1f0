"""Which model a scenario means: a built-in one, or a plug-in."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import (
    ConfigDict,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
)
from pydantic.json_schema import SkipJsonSchema

from macsim.network import traffic
from macsim.scenario.keys.section import Section, names_a_plug_in, pick_section
from macsim.scenario.keys.traffic.drawn import (
    AtWill,
    Batch,
    NoTraffic,
    OnOff,
    Periodic,
    Poisson,
    Saturated,
    Surge,
)
from macsim.scenario.keys.traffic.model import Model, TrafficContext
from macsim.scenario.keys.traffic.recorded import Recorded
from macsim.scenario.keys.values import (
    OrText,
)
from macsim.scenario.reading.problems import KeyPath


class PlugIn(Model):
    """A `macsim.Traffic` of your own, with its options: `{model: alarms.py:Alarms, every: 2 s}`."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": True})

    model: Annotated[Any, WithJsonSchema({"type": "string", "pattern": ":"})]
    options: SkipJsonSchema[dict[str, Any]]
    """Its other keys, which only its class can check."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        return traffic.PlugIn()

    def defaults(self) -> Iterator[tuple[KeyPath, Any]]:
        yield from ()


_MODELS: dict[str, type[Section]] = {
    "poisson": Poisson,
    "saturated": Saturated,
    "at-will": AtWill,
    "batch": Batch,
    "periodic": Periodic,
    "on-off": OnOff,
    "surge": Surge,
    "trace": Recorded,
    "none": NoTraffic,
}


def _pick(value: Any, _: object, info: ValidationInfo) -> Section:
    data = value if isinstance(value, dict) else {"model": value}
    if not names_a_plug_in(data.get("model")):
        return pick_section("model", _MODELS, None, value, info)
    ours = {key: data[key] for key in Model.model_fields if key in data}
    options = {key: data[key] for key in data if key not in ours}
    return PlugIn.model_validate(ours | {"options": options}, context=info.context)


TrafficModel = Annotated[
    Poisson | Saturated | AtWill | Batch | Periodic | OnOff | Surge | Recorded | NoTraffic | PlugIn,
    WrapValidator(_pick),
    OrText(tuple(_MODELS)),
]
