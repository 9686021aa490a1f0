"""What a check is made of."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean

from macsim import Protocol
from tests.simulation import UNIT_PACKETS, replicate, setup

REFERENCE = Path(__file__).parents[2] / "docs/reference"


def publish(name, introduction, rows):
    """Write a table as a page of the manual."""
    lines = ["<!-- Written by `make validate`, from tests/validation/. -->", "", introduction, *rows, ""]
    (REFERENCE / f"{name}.md").write_text("\n".join(lines), encoding="utf-8")


@dataclass(frozen=True)
class Measurement:
    protocol: Protocol
    of: Callable[[Protocol], float]


@dataclass(frozen=True)
class Check:
    what: str
    source: str
    expected: float | Callable[[], float]
    tolerance: float
    """Relative."""
    measurement: Measurement
    long: bool = False
    """Whether only `make validate` runs it."""

    def reference(self):
        return self.expected() if callable(self.expected) else self.expected

    def measure(self, protocol=None):
        return self.measurement.of(protocol or self.measurement.protocol)


def mean_of(replications, name, protocol, network):
    def mean(protocol):
        return replicate(protocol, network, name, replications).astype(float).mean()

    return Measurement(protocol, mean)


def metric(name, protocol, terminals, duration, traffic, **rest):
    return mean_of(1, name, protocol, setup(terminals, duration, traffic, **{"timing": UNIT_PACKETS, **rest}))


throughput, delay = partial(metric, "throughput"), partial(metric, "delay_mean")


def per(amount, rate):
    return Measurement(rate.protocol, lambda protocol: amount / (rate.of(protocol) or math.nan))


def modelled(summarize, model, *arguments, runs=1, **options):
    """A figure of a reference model's delays, averaged over runs."""
    return lambda: fmean(summarize(model(*arguments, Random(run), **options)) for run in range(runs))
