"""The key `traffic`: one section for each model."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import WithJsonSchema

from macsim.network import traffic
from macsim.network.timing import Timing
from macsim.scenario.arrivals.trace import ArrivalTrace
from macsim.scenario.keys.section import Section, as_written, one_of
from macsim.scenario.keys.values import Amount, Count, Length, OrText, PositiveLength, Rate, Share, Size
from macsim.scenario.reading.problems import Problem, under

MAX_PACKETS = 10**9  # in one run
MAX_BACKLOG = 10**7  # held at once, under saturation
_MIN_RATE = 1e-18  # below it, arrival times overflow


TraceReader = Callable[[str, str | None, str | None, float], ArrivalTrace]
"""From a file's name, its two columns and a slot's length in seconds."""


@dataclass(frozen=True)
class Surroundings:
    """What a traffic model needs to know about the rest of the scenario."""

    terminals: int
    duration: float
    timing: Timing
    queue_limit: int | None
    read_trace: TraceReader
    notify: Callable[[str], None]


class _Model(Section):
    model: str

    @abstractmethod
    def build(self, network: Surroundings) -> traffic.Traffic: ...


class _Stream(_Model):
    rate: Rate | None = None
    """Packets per slot over all terminals, or a rate such as 500/s or 2 Mbps."""
    load: Share | None = None
    """In place of rate: the rate times the length of a packet, so that 1 fills the channel."""
    weights: tuple[Amount, ...] | None = None
    """Each terminal's share of the rate, in any unit; equal by default."""

    @property
    def _uneven_weights(self) -> tuple[float, ...] | None:
        return self.weights if self.weights and len(set(self.weights)) > 1 else None

    def _checked_rate(self, network: Surroundings) -> float:
        if self.weights is not None:
            if len(self.weights) != network.terminals:
                cause = (
                    f"needs one for each of the {network.terminals} terminals, but has {len(self.weights)}"
                )
                raise Problem(cause, "weights")
            if not 0 < sum(self.weights) < float("inf"):
                raise Problem("must have a positive, finite sum", "weights")
        if self.rate is not None and self.load is None:
            key, rate = "rate", self.rate
        elif self.load is not None and self.rate is None:
            key, rate = "load", self.load * network.timing.slot / network.timing.packet
        else:
            raise Problem("give either `rate` or `load`", *(["load"] if self.load is not None else []))
        if 0 < rate < _MIN_RATE:
            raise Problem(f"is under the limit of {_MIN_RATE:g} packets per slot; write 0 for none", key)
        _limit(rate * network.duration, "packets", key)
        return rate


class Poisson(_Stream):
    """Arrivals at a steady rate, each at a random terminal."""

    model: Literal["poisson"]

    def build(self, network: Surroundings) -> traffic.Traffic:
        return traffic.Poisson(self._checked_rate(network), self._uneven_weights)


class OnOff(_Stream):
    """Bursts: each terminal gets arrivals only while it is on. The rate is the long-run mean."""

    model: Literal["on-off"]
    on: PositiveLength
    """The mean length of a burst."""
    off: PositiveLength
    """The mean length of a pause."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        _limit(network.terminals * network.duration / (self.on + self.off), "bursts", "on")
        return traffic.OnOff(self._checked_rate(network), self.on, self.off, self._uneven_weights)


class Saturated(_Model):
    """Every terminal always has something to send."""

    model: Literal["saturated"]
    backlog: Count = 1
    """The packets that each terminal holds."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        if network.queue_limit is not None and self.backlog > network.queue_limit:
            raise Problem(f"does not fit in the queue_limit of {network.queue_limit}", "backlog")
        if self.backlog * network.terminals > MAX_BACKLOG:
            raise Problem(f"is over the limit of {MAX_BACKLOG:,} packets held by all terminals", "backlog")
        _limit(network.duration * network.timing.slot / network.timing.packet, "packets")
        return traffic.Saturated(self.backlog)


class Batch(_Model):
    """One packet at time 0 at each of some terminals."""

    model: Literal["batch"]
    size: Size | None = None
    """How many terminals get one; all by default."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        size = network.terminals if self.size is None else self.size
        if size > network.terminals:
            raise Problem(f"a batch of {size} needs as many terminals; there are {network.terminals}", "size")
        return traffic.Batch(size)


class Periodic(_Model):
    """Each terminal gets one packet a period, from a random phase."""

    model: Literal["periodic"]
    period: PositiveLength
    jitter: Length = 0
    """Each packet is late by a uniform 0 to this; at most the period."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        if self.jitter > self.period:
            raise Problem("may be at most the period", "jitter")
        _limit(network.terminals * network.duration / self.period, "packets", "period")
        return traffic.Periodic(self.period, self.jitter)


class Surge(_Model):
    """3GPP's surge: each terminal gets one packet, at the span times a Beta(3, 4) draw."""

    model: Literal["surge"]
    span: PositiveLength = as_written("10 s")
    """The time within which all packets arrive."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        if self.span > network.duration:
            network.notify("The surge outlasts `duration`, so its last packets may never arrive.")
        return traffic.Surge(self.span)


_Column = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]


class Recorded(_Model):
    """Arrivals from a table of times and terminals."""

    model: Literal["trace"]
    file: str
    """The table, relative to the scenario's folder."""
    time_column: _Column | None = None
    """A heading, or a number from 1; found by its heading by default."""
    terminal_column: _Column | None = None
    """A heading, a number from 1, or `none` to spread the packets at random."""

    def build(self, network: Surroundings) -> traffic.Traffic:
        slot_seconds = network.timing.slot_seconds
        if slot_seconds is None:
            raise Problem("a trace needs slots to have a length: add `slot: 1 ms`, say, or `phy`")
        with under("file"):
            trace = network.read_trace(self.file, self.time_column, self.terminal_column, slot_seconds)
        if trace.sources > network.terminals:
            raise Problem(
                f"{self.file} has {trace.sources} sources, but `terminals` is {network.terminals}; raise it, "
                "or spread the packets at random with `terminal_column: none`",
                "file",
            )
        for notice in trace.notices:
            network.notify(f"{self.file}: {notice}")
        times, timing = trace.replay.times, network.timing
        if late := int(((times * timing.slot).round() >= timing.ticks(network.duration)).sum()):
            network.notify(
                f"{self.file}: {late:,} of {len(times):,} arrivals come after `duration`, and are left out. "
                f"The last is at {times[-1]:.10g} slots ({times[-1] * slot_seconds:.10g} s)."
            )
        return trace.replay


_MODELS: dict[str, type[Section]] = {
    "poisson": Poisson,
    "saturated": Saturated,
    "batch": Batch,
    "periodic": Periodic,
    "on-off": OnOff,
    "surge": Surge,
    "trace": Recorded,
}
TrafficModel = Annotated[
    Poisson | Saturated | Batch | Periodic | OnOff | Surge | Recorded,
    one_of("model", _MODELS),
    OrText(tuple(_MODELS)),
]


def _limit(count: float, what: str, *key: str) -> None:
    if count > MAX_PACKETS:
        raise Problem(f"a run would have about {count:.3g} {what}; the limit is {MAX_PACKETS:,}", *key)
