"""The top-level keys of a scenario, and the setup that they describe."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from macsim.network.setup import Setup
from macsim.network.topology import Placement
from macsim.protocols.registry import BUILT_IN
from macsim.scenario.keys.channel import Channel
from macsim.scenario.keys.phy import MAX_MSDU_PAYLOAD, Durations, Ofdm, check_ticks
from macsim.scenario.keys.section import Section, as_written
from macsim.scenario.keys.topology import Layout, Positions, build_topology
from macsim.scenario.keys.traffic import Surroundings, TraceReader, TrafficModel
from macsim.scenario.keys.values import Count, Length, PositiveLength, Precision, Seed, or_word, spelt
from macsim.scenario.reading.problems import KeyPath, Problem, under

MAX_CASES = 20_000
MAX_RUNS = 1_000_000
MOST_AUTO_DURATIONS = 34  # the longest warm-up, the measured time, and as much again in overtime

_Traced = Literal["packets", "channel"]
_Overlay = Literal["bianchi", "perfect-scheduling", "offered-load"]
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

_NAME_SCHEMA = {"type": "string", "examples": list(BUILT_IN)}
_OPTIONS_SCHEMA = {
    "type": "object",
    "properties": {"name": _NAME_SCHEMA, "label": {"type": ["string", "number", "boolean"]}},
    "required": ["name"],
}
_Entry = Annotated[Any, WithJsonSchema({"anyOf": [_NAME_SCHEMA, _OPTIONS_SCHEMA]})]


class StudyKeys(Section):
    """The keys that hold for a whole study, and so cannot be swept."""

    name: str | None = None
    """Names the result folder and the report; by default the file's name."""
    description: str = ""
    """What the scenario shows."""
    replications: Count = 1
    """Independent runs of each protocol at each sweep point."""
    precision: Precision | None = None
    """Add replications until the 95% intervals are this tight, such as 2%."""
    max_replications: Count = 100
    """Where precision stops adding replications."""
    protocols: tuple[_Entry, ...]
    """Each is a name, file.py:Class or module:Class, or {name: ..., label: ..., option: ...}."""
    sweep: dict[str, list[Any]] = Field({})
    """Dotted keys with lists of values. Every combination is run."""
    trace: Annotated[tuple[Annotated[_Traced, spelt("trace", get_args(_Traced))], ...], _ONE_OR_MORE] = ()
    """What to record in detail."""
    overlay: Annotated[
        tuple[Annotated[_Overlay, spelt("overlay", get_args(_Overlay))], ...], _ONE_OR_MORE
    ] = ()
    """Curves from theory to draw on the plots."""

    @model_validator(mode="after")
    def _room_for_precision(self) -> Self:
        if self.precision and self.max_replications < self.replications:
            raise Problem(f"is under the {self.replications} replications to start with", "max_replications")
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        cases = len(self.protocols) * math.prod(map(len, self.sweep.values()))
        if cases > MAX_CASES:
            raise Problem(f"{cases:,} protocols × sweep points are over the limit of {MAX_CASES:,}", "sweep")
        key = "max_replications" if self.precision else "replications"
        if (runs := cases * getattr(self, key)) > MAX_RUNS:
            raise Problem(f"{runs:,} runs are over the limit of {MAX_RUNS:,}", key)
        return self


class ScenarioKeys(Durations, StudyKeys):
    """A macsim scenario."""

    terminals: Count
    """How many terminals there are."""
    duration: PositiveLength
    """The length of a run, the warm-up included unless that is `auto`: slots, or a time such as 2.5 s."""
    warmup: Annotated[Length | Literal["auto"], or_word("auto")] = 0
    """The start of a run that statistics leave out, or `auto` to find it by pilot runs."""
    seed: Seed | None = None
    """If left out, one is drawn and reported."""
    traffic: TrafficModel
    """When packets arrive, and where."""
    queue_limit: Count | None = None
    """The packets that a terminal can hold, the one in service included; unlimited by default."""
    topology: Layout | None = None
    """Who hears whom; by default one cell in which everyone hears everyone."""
    channel: Channel = as_written({})

    @classmethod
    def read(cls, data: dict[str, Any]) -> Self:
        durations = Durations.among(data)
        return cls.model_validate(data, context=durations.scale())

    def defaults(self) -> Iterator[tuple[KeyPath, Any]]:
        for path, default in super().defaults():
            if not (self.phy and path == ("packet_slots",)):
                yield path, default

    @property
    def placement(self) -> Placement | None:
        return self.topology.placement if isinstance(self.topology, Positions) else None

    def setup(self, read_trace: TraceReader, notify: Callable[[str], None]) -> Setup:
        if self.seed is None:
            raise Problem("is missing", "seed")
        timing = self.timing()
        check_ticks(self.duration, timing, "duration")
        if isinstance(self.phy, Ofdm) and self.phy.payload > MAX_MSDU_PAYLOAD:
            notify(f"A payload over {MAX_MSDU_PAYLOAD:,} bytes is simulated, but 802.11 does not allow one.")
        warmup = 0 if self.warmup == "auto" else self.warmup
        if timing.ticks(warmup) >= timing.ticks(self.duration):
            raise Problem(f"must be shorter than the duration, {self.duration:g} slots", "warmup")
        with under("topology"):
            topology = build_topology(self.topology, self.terminals, self.seed) if self.topology else None
        redraw = isinstance(self.topology, Positions) and self.topology.redraw
        if redraw and self.channel.idle_slots == "backoff":
            cause = "`backoff` needs all terminals to hear each other, which `redraw` cannot promise"
            raise Problem(cause, "channel", "idle_slots")
        with under("channel"):
            timing = self.channel.applied_to(timing, topology)
        with under("traffic"):
            network = Surroundings(
                self.terminals, self.duration, timing, self.queue_limit, read_trace, notify
            )
            traffic = self.traffic.build(network)
        if self.warmup == "auto":
            if self.traffic.model in ("batch", "surge", "trace"):
                raise Problem(
                    f"cannot be `auto`: a {self.traffic.model} has no steady state to wait for", "warmup"
                )
            check_ticks(self.duration * MOST_AUTO_DURATIONS, timing, "duration")
        return Setup(
            terminals=self.terminals,
            duration=self.duration,
            timing=timing,
            traffic=traffic,
            warmup=warmup,
            queue_limit=self.queue_limit,
            topology=topology,
            placement=self.placement if redraw else None,
            faults=self.channel.faults(),
            seed=self.seed,
        )


def json_schema() -> dict[str, Any]:
    """The scenario's JSON Schema, for editors."""
    schema = ScenarioKeys.model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "macsim scenario"}
