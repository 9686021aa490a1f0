"""The model `trace`."""

from dataclasses import fields
from typing import Annotated, Literal

import numpy as np
from pydantic import (
    WithJsonSchema,
)

from macsim.network import traffic
from macsim.network.sizes import Sizes
from macsim.scenario.arrivals.columns import TraceKeys
from macsim.scenario.arrivals.trace import ArrivalTrace
from macsim.scenario.keys.traffic.model import Model, TrafficContext
from macsim.scenario.keys.values import (
    spelt,
)
from macsim.scenario.reading import units
from macsim.scenario.reading.problems import Problem, under

_COARSE = 10  # packets' lengths, between the times that a trace can tell apart

_Column = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]


class Recorded(Model):
    """Arrivals from a table, a log in JSON Lines or a packet capture, perhaps gzipped.

    It needs `slot` or `phy`. Time counts from the first arrival.
    """

    model: Literal["trace"]
    file: str
    """Its path, relative to the scenario's folder. It may have 200 MB once unpacked."""
    time_column: _Column | None = None
    """Where the times are: a heading, or a number from 1. By default it is found by its heading."""
    terminal_column: _Column | None = None
    """Where the senders are: a heading, a number from 1, or `none` to spread the packets at random."""
    size_column: _Column | None = None
    """Where the sizes are, in slots or with `phy` in bytes: a heading, a number from 1, or `Length` in a
    capture. It cannot go with `sizes`.
    """
    time_unit: Annotated[str, spelt("unit", (*units.SECONDS, "slots"))] | None = None
    """`ns`, `us`, `ms`, `s`, `min`, `h`, `d` or `slots`; by default the heading's, or else seconds."""
    gaps: bool | None = None
    """Whether each time counts from the row before."""
    day_first: bool | None = None
    """Whether 1/2/2024 is the first of February, for a file in which no date shows it."""
    keep_numbers: bool | None = None
    """Use the file's own numbers for the terminals, and not the order of their first arrivals."""

    @property
    def has_sizes(self) -> bool:
        return bool(self.sizes or self.size_column)

    def build_sizes(self, network: TrafficContext) -> Sizes | None:
        recorded = self._read(network).sizes
        if recorded is None:
            return super().build_sizes(network)
        if self.sizes:
            raise Problem("cannot go with `size_column`", "sizes")
        amounts, places, counts = np.unique(recorded, return_inverse=True, return_counts=True)
        with under("size_column"):
            return Sizes(
                tuple(map(network.size_of, amounts.tolist())), tuple((counts / len(places)).tolist()), places
            )

    def _read(self, network: TrafficContext) -> ArrivalTrace:
        if network.timing.slot_seconds is None:
            raise Problem("a trace needs slots to have a length: add `slot: 1 ms`, say, or `phy`")
        with under("file"):
            keys = TraceKeys(**{field.name: getattr(self, field.name) for field in fields(TraceKeys)})
            return network.read_trace(self.file, keys, network.timing.slot_seconds)

    def build(self, network: TrafficContext) -> traffic.Traffic:
        trace, slot_seconds = self._read(network), network.timing.slot_seconds
        network.notify(f"{self.file}: {trace.account}")
        if trace.terminals > network.terminals:
            found = f"a terminal {trace.terminals - 1}" if self.keep_numbers else f"{trace.terminals} sources"
            raise Problem(
                f"{self.file} has {found}, but `terminals` is {network.terminals}; raise it, "
                "or spread the packets at random with `terminal_column: none`",
                "file",
            )
        times, timing = trace.replay.times, network.timing
        if late := int(((times * timing.slot).round() >= timing.ticks(network.duration)).sum()):
            network.notify(
                f"{self.file}: {late:,} of {len(times):,} arrivals come after `duration`, and are left out. "
                f"The last is at {times[-1]:.10g} slots ({times[-1] * slot_seconds:.10g} s)."
            )
        if (tied := trace.tied) and trace.step * timing.slot >= _COARSE * self._mean_length(network):
            network.notify(
                f"{self.file}: the times are far coarser than a packet, so {tied:,} of {len(times):,} "
                "packets arrive at the same moment as another sender's. If the times were rounded, "
                "too many packets will collide."
            )
        return trace.replay
