"""The models whose arrivals are drawn by a rule."""

from dataclasses import replace
from typing import Any, Literal

from pydantic import (
    ValidationInfo,
    model_validator,
)

from macsim.network import traffic
from macsim.scenario.keys.section import as_written
from macsim.scenario.keys.traffic.model import Model, TrafficContext, check_count, read_sizes
from macsim.scenario.keys.values import (
    Amount,
    Count,
    Length,
    PositiveLength,
    Rate,
    Share,
    Whole,
)
from macsim.scenario.reading import units
from macsim.scenario.reading.problems import Problem, under

MAX_BACKLOG = 10**7  # held at once, under saturation
_MIN_RATE = 1e-18  # below it, arrival times overflow


class _Stream(Model):
    rate: Rate | None = None
    """The packets that arrive at all terminals together. Give this, `rate_per_terminal` or `load`."""
    rate_per_terminal: Rate | None = None
    """The packets that arrive at one terminal, such as `1/h`."""
    load: Share | None = None
    """The rate times the mean length of a packet, so that 1 fills the channel. With `phy`, that length
    includes the headers, the ACK and two SIFS.
    """
    weights: tuple[Amount, ...] | None = None
    """Each terminal's share of the rate, in any unit; equal by default."""

    @model_validator(mode="before")
    @classmethod
    def _bits_by_the_mean_size(cls, data: Any, info: ValidationInfo) -> Any:
        scale: units.Scale = info.context  # type: ignore[assignment]
        for key in ("rate", "rate_per_terminal") if isinstance(data, dict) and scale.payload_bytes else ():
            if data.get("sizes") and units.is_bit_rate(data.get(key)):
                with under("sizes"):
                    mean = sum(size * share for size, share in read_sizes(data["sizes"], info).items())
                with under(key):
                    data = data | {key: replace(scale, payload_bytes=mean).packets_per_slot(data[key])}
        return data

    @property
    def _uneven_weights(self) -> tuple[float, ...] | None:
        return self.weights if self.weights and len(set(self.weights)) > 1 else None

    def _checked_rate(self, network: TrafficContext) -> float:
        if self.weights is not None:
            if len(self.weights) != network.terminals:
                cause = (
                    f"needs one for each of the {network.terminals} terminals, but has {len(self.weights)}"
                )
                raise Problem(cause, "weights")
            if not 0 < sum(self.weights) < float("inf"):
                raise Problem("must have a positive, finite sum", "weights")
        given = [key for key in ("rate", "rate_per_terminal", "load") if getattr(self, key) is not None]
        if len(given) != 1:
            raise Problem("give either `rate` or `load`, or else `rate_per_terminal`", *given[-1:])
        [key] = given
        rate: float = getattr(self, key)
        if key == "load":
            rate = rate * network.timing.slot / self._mean_length(network)
        elif key == "rate_per_terminal":
            rate *= network.terminals
        if 0 < rate < _MIN_RATE:
            raise Problem(f"is under the limit of {_MIN_RATE:g} packets per slot; write 0 for none", key)
        check_count(rate * network.duration, "packets", key)
        return rate


class Poisson(_Stream):
    """Arrivals at a steady rate, each at a random terminal."""

    model: Literal["poisson"]

    def build(self, network: TrafficContext) -> traffic.Traffic:
        return traffic.Poisson(self._checked_rate(network), self._uneven_weights)


class OnOff(_Stream):
    """Bursts: each terminal gets arrivals only while it is on. The rate is the long-run mean."""

    model: Literal["on-off"]
    on: PositiveLength
    """The mean length of a burst. The lengths of bursts and pauses are exponential."""
    off: PositiveLength
    """The mean length of a pause."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        check_count(network.terminals * network.duration / (self.on + self.off), "bursts", "on")
        return traffic.OnOff(self._checked_rate(network), self.on, self.off, self._uneven_weights)


class Saturated(Model):
    """Every terminal always has something to send."""

    model: Literal["saturated"]
    backlog: Count = 1
    """The packets that each terminal holds. All together may hold 10,000,000."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        if network.queue_limit is not None and self.backlog > network.queue_limit:
            raise Problem(f"does not fit in the queue_limit of {network.queue_limit}", "backlog")
        if self.backlog * network.terminals > MAX_BACKLOG:
            raise Problem(f"is over the limit of {MAX_BACKLOG:,} packets held by all terminals", "backlog")
        check_count(network.duration * network.timing.slot / self._mean_length(network), "packets")
        return traffic.Saturated(self.backlog)


class AtWill(Model):
    """Every terminal is always ready, and each transmission carries a sample taken as it starts."""

    model: Literal["at-will"]

    def build(self, network: TrafficContext) -> traffic.Traffic:
        check_count(network.duration * network.timing.slot / self._mean_length(network), "packets")
        return traffic.AtWill()


class Batch(Model):
    """One packet at time 0 at each of some terminals."""

    model: Literal["batch"]
    size: Whole | None = None
    """How many terminals get one; all by default."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        size = network.terminals if self.size is None else self.size
        if size > network.terminals:
            raise Problem(f"a batch of {size} needs as many terminals; there are {network.terminals}", "size")
        return traffic.Batch(size)


class Periodic(Model):
    """Each terminal gets one packet a period, from a random phase."""

    model: Literal["periodic"]
    period: PositiveLength
    """The time from one of a terminal's packets to the next."""
    jitter: Length = 0
    """Each packet is late by a uniform 0 to this; at most the period."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        if self.jitter > self.period:
            raise Problem("may be at most the period", "jitter")
        check_count(network.terminals * network.duration / self.period, "packets", "period")
        return traffic.Periodic(self.period, self.jitter)


class Surge(Model):
    """The surge of 3GPP TR 37.868: each terminal gets one packet, at `span` times a Beta(3, 4) draw."""

    model: Literal["surge"]
    span: PositiveLength = as_written("10 s")
    """The time within which all packets arrive."""

    def build(self, network: TrafficContext) -> traffic.Traffic:
        if self.span > network.duration:
            network.notify("The surge outlasts `duration`, so its last packets may never arrive.")
        return traffic.Surge(self.span)


class NoTraffic(Model):
    """No packets, for terminals that only listen or relay."""

    model: Literal["none"]

    def build(self, network: TrafficContext) -> traffic.Traffic:
        if self.sizes or self.direction != "up":
            raise Problem("has no effect without packets", "sizes" if self.sizes else "direction")
        return traffic.NoTraffic()
