"""The top-level keys of a scenario, and the setup that they describe."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from macsim.scenario.keys.channel import Channel
from macsim.scenario.keys.groups import MAX_GROUPS, GroupKeys
from macsim.scenario.keys.phy import Durations
from macsim.scenario.keys.protocols import Entry
from macsim.scenario.keys.radio import RadioKeys, ReceptionKeys
from macsim.scenario.keys.search import FindKeys, TuneKeys
from macsim.scenario.keys.section import Section, as_written
from macsim.scenario.keys.topology import Layout, Positions
from macsim.scenario.keys.traffic.choice import TrafficModel
from macsim.scenario.keys.values import (
    Channels,
    Count,
    Length,
    PositiveLength,
    Precision,
    Seed,
    or_word,
    spelt,
)
from macsim.scenario.reading.problems import KeyPath, Problem, under
from macsim.scenario.reading.units import fraction

MAX_CASES = 20_000
MAX_RUNS = 1_000_000
MAX_METRICS = 1000

_Traced = Literal["packets", "channel", "terminals"]
_Overlay = Literal["bianchi", "perfect-scheduling", "offered-load"]
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class StudyKeys(Section):
    """The keys that hold for a whole study, and so cannot be swept."""

    name: str | None = None
    """Names the result folder and the report; by default the file's name."""
    description: str = ""
    """What the scenario shows, for the report."""
    replications: Count = 1
    """Independent runs of each protocol at each sweep point. A study may have 1,000,000 runs in all."""
    precision: Precision | None = None
    """Add replications until the 95% intervals of `metrics` are this tight, such as `2%`."""
    max_replications: Count = 100
    """Where `precision` stops adding replications. It also bounds the runs of `find`."""
    protocols: tuple[Entry, ...] = ()
    """What to compare. Each is a name, or a mapping such as `{name: slotted-aloha, label: slow, p: 0.1}` that
    adds the protocol's options. It may be left out only if every group has its own `protocol`.
    """
    sweep: dict[str, list[Any]] = Field({})
    """Keys with lists of values, as in `traffic.rate: [0.1, 0.2]`. Every combination is run.

    A key is a top-level one, `SECTION.key`, `GROUP.key` or `LABEL.option`, and may go deeper. To move keys
    together, list them in one entry: `terminals, slotted-aloha.p: [[5, 0.2], [10, 0.1]]`. Protocols × sweep
    points may be at most 20,000. These cannot be swept: `name`, `description`, `replications`, `precision`,
    `max_replications`, `protocols`, `metrics`, `trace`, `overlay` and the list of `groups`.
    """
    tune: TuneKeys | None = None
    """Pick each protocol's best options at each sweep point."""
    find: FindKeys | None = None
    """Estimate the largest or smallest value of a key at which conditions hold."""
    metrics: Annotated[tuple[str, ...], Field(max_length=MAX_METRICS), _ONE_OR_MORE] = ()
    """The columns to print, to plot first, and to watch for settling and `precision`; by default throughput
    and delay. They may be a protocol's own counters, or any percentile, such as `delay_p99.9`.
    """
    trace: Annotated[tuple[Annotated[_Traced, spelt("trace", get_args(_Traced))], ...], _ONE_OR_MORE] = ()
    """What to record in detail. Each gives a table of that name."""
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
        cases = max(1, len(self.protocols)) * math.prod(map(len, self.sweep.values()))
        if cases > MAX_CASES:
            raise Problem(f"{cases:,} protocols × sweep points are over the limit of {MAX_CASES:,}", "sweep")
        key = "max_replications" if self.precision else "replications"
        if (runs := cases * getattr(self, key)) > MAX_RUNS:
            raise Problem(f"{runs:,} runs are over the limit of {MAX_RUNS:,}", key)
        return self


class ScenarioKeys(Durations, StudyKeys):
    """A scenario is a YAML file, or a Python dict with the same keys.

    It needs `terminals`, `duration`, `traffic` and `protocols`. A key without a value counts as left out.
    Paths start from the scenario's folder, or from the current one for a dict or a bundled scenario. Names of
    protocols, models and other choices ignore letter case and punctuation, so `CSMA/CA` is `csma-ca`.

    A file may have up to 1 MB, 20 levels, and 300,000 values once its aliases are expanded.
    """

    terminals: Count | None = None
    """How many terminals there are. They are numbered from 0. Give either this or `groups`."""
    groups: Annotated[tuple[GroupKeys, ...], Field(max_length=MAX_GROUPS)] = ()
    """In place of `terminals`: kinds of terminal, each with its own number, traffic and protocol. Terminals
    are numbered through the groups in order, and all share the medium.
    """
    duration: PositiveLength
    """The length of a run, the warm-up included unless that is `auto`."""
    warmup: Annotated[Length | Literal["auto"], or_word("auto")] = 0
    """The start of a run that statistics leave out. With `auto`, pilot runs choose it. It may also be a share
    of the duration, such as `20%`. A share is ignored for a batch or a surge, whose start is what you
    measure.
    """
    seed: Seed | None = None
    """The same seed gives the same results. If left out, one is drawn and reported."""
    traffic: TrafficModel | None = None
    """When packets arrive, and where. It is required, unless every group has its own. A model that needs no
    keys can be written by name, as in `traffic: saturated`. A run may expect at most 10⁹ packets or bursts.
    """
    queue_limit: Count | None = None
    """The packets that a terminal can hold, the one in service included; unlimited by default."""
    topology: Layout | None = None
    """Who hears whom; by default one cell in which everyone hears everyone.

    Terminals are 0, 1, … and receivers R0, R1, …. Hearing is mutual. Each terminal belongs to one receiver,
    and must hear it unless its packets go to neighbours or over relays. There may be 100 receivers. Within a
    `range`, or in traffic to neighbours, there may be about 10,000,000 pairs of a sender and a listener.

    In `hidden-pair`, two sides that are deaf to each other send to one receiver. In `exposed-pair`, two sides
    that hear each other send to a receiver each, which the other side does not reach. Both take 2 to 1,000
    terminals, which join the sides by turns.
    """
    deadline: PositiveLength | None = None
    """The delay within which a packet should be delivered. A late packet is still sent, and counts in the
    column `missed_deadline`.
    """
    channels: Channels = 1
    """How many separate channels there are. Every receiver listens to all of them.

    A protocol that picks no channel keeps terminal i on channel i mod `channels`, and each channel is then a
    cell of its own. Throughput is summed over the channels, and the shares of time are their mean.
    """
    channel: Channel = as_written({})
    radio: RadioKeys = as_written({})
    reception: ReceptionKeys = as_written("collision")
    """What is decoded of frames that overlap.

    The `model` may also be your own `macsim.Reception`, as in `{model: my_phy.py:MyRule, ratio: 4}`.
    """

    @model_validator(mode="after")
    def _terminals_or_groups(self) -> Self:
        if bool(self.terminals) == bool(self.groups):
            raise Problem(
                "cannot go with `groups`, which have their own" if self.groups else "is missing", "terminals"
            )
        names = [group.name for group in self.groups]
        for number, name in enumerate(names):
            if name in names[:number]:
                raise Problem(f"two groups have the name {name!r}", "groups", number)
        return self

    @classmethod
    def read(cls, data: dict[str, Any]) -> Self:
        durations = Durations.among(data)
        if not str(data.get("warmup")).strip().endswith("%"):
            return cls.model_validate(data, context=durations.scale())
        keys = cls.model_validate(data | {"warmup": 0}, context=durations.scale())
        with under("warmup"):
            if (share := fraction(data["warmup"])) < 0:
                raise ValueError("cannot be negative")
        models = {
            str(traffic.model)
            for group in keys.groups or [keys]
            if (traffic := group.traffic or keys.traffic)
        }
        models = models - {"none"} or models
        one_shot = models <= {"batch", "surge"}  # a warm-up would leave out the very thing that is measured
        return keys.model_copy(update={"warmup": 0 if one_shot else share * keys.duration})

    def defaults(self) -> Iterator[tuple[KeyPath, Any]]:
        for path, default in super().defaults():
            if not (self.phy and path == ("packet_slots",)):
                yield path, default

    @property
    def draws_layout(self) -> bool:
        return isinstance(self.topology, Positions) and self.topology.positions is None


def json_schema() -> dict[str, Any]:
    """The scenario's JSON Schema, for editors."""
    schema = ScenarioKeys.model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "macsim scenario"}
