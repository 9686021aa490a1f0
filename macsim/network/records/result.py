"""A run's result, and the records that add up to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from macsim.network.medium import Site
from macsim.network.records.airtime import TIME_SHARES, Airtime
from macsim.network.records.counters import Counters
from macsim.network.records.packets import PacketRecords
from macsim.network.records.traces import Sink, Trace
from macsim.network.setup import Setup

METRICS = (
    *("generated", "delivered", "dropped", "pending", "throughput", "delay_mean", "delay_p95", "fairness"),
    *("reservation_slots", "throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded", *TIME_SHARES),
    *("delay_little", "fairness_normalized", "warmup_slots"),
)
QUANTILES = (0, *(percent / 100 for percent in range(2, 100, 2)), 0.99, 0.995, 0.999, 1)


@dataclass(frozen=True)
class Course:
    """How the measured part of a run went, for telling whether its figures can be trusted."""

    backlog: list[float]
    """The mean backlog in each of 50 equal bins."""
    departures: list[float]
    """The packets that left a queue in each bin, delivered or given up."""
    mean_stay: float | None
    """The mean slots in a queue, of the packets that arrived after the warm-up and have left."""
    growth: int
    """The backlog at the end, less that at the start."""
    uncleared: bool
    """Whether a batch or a surge was not over at the end."""
    longest_queue: int
    """At the end, of the queues that were never empty in the second half of the run."""
    longest_queue_served: int
    """That queue's deliveries."""
    median_queue: int


@dataclass(frozen=True)
class RunResult:
    """A run's results as plain values. Times are in slots, and None is a value that does not exist."""

    metrics: dict[str, float | None]
    """`METRICS`, less those that do not apply to this scenario."""
    counters: dict[str, float | None]
    """The protocol's own."""
    totals: list[str]
    """The counters that are totals, and so are 0 in a run that never touches them."""
    timeseries: dict[str, list[Any]]
    """`time` (the end of each bin), `throughput`, `delay_mean` and `backlog`."""
    delay_quantiles: list[float]
    """The delay at each of `QUANTILES`, or nothing if no delay was measured."""
    course: Course
    told_rate: bool
    """Whether the protocol asked for the true rate, and got it."""
    user_files: dict[str, str | None] = field(default_factory=dict)
    """The digests of the user's Python files that were loaded for it."""


class Records:
    def __init__(self, setup: Setup, sites: Sequence[Site], packets: Sink | None, channel: Sink | None):
        self._traces = [sink and Trace(sink, setup.timing.slot) for sink in (packets, channel)]
        packet_trace, self.channel_trace = self._traces
        self.packets = PacketRecords(setup, packet_trace)
        self.airtime = Airtime(setup, sites)
        self.counters = Counters(*setup.measured)

    def close(self, shares: dict[str, float], queues: Sequence[int]) -> RunResult:
        """`shares` and `queues`, as `Queues.longest` gives them, are from the end of the measured time."""
        packets, counters = self.packets, self.counters.values()
        packets.sum_up()
        for trace in filter(None, self._traces):
            trace.flush()
        longest, terminal, median = queues
        served = packets.served[terminal]
        return RunResult(
            packets.metrics() | shares | {"reservation_slots": counters.pop("reservation_slots", None)},
            counters,
            self.counters.totals(),
            packets.timeseries(),
            packets.delays.quantiles(QUANTILES),
            Course(
                **packets.course(), longest_queue=longest, longest_queue_served=served, median_queue=median
            ),
            self.counters.told_rate,
        )
