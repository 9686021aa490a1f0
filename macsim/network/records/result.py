"""All the records of a run, and the result that they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from macsim.network.packet import Packet
from macsim.network.records.airtime import TIME_SHARES, Airtime
from macsim.network.records.counters import Counters
from macsim.network.records.packets import PacketRecords
from macsim.network.records.traces import Sink, Trace
from macsim.network.setup import Setup

METRICS = (
    *("generated", "delivered", "dropped", "pending", "throughput", "delay_mean", "delay_p95", "fairness"),
    *("reservation_slots", "throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded", *TIME_SHARES),
)
QUANTILES = (0, *(percent / 100 for percent in range(2, 100, 2)), 0.99, 0.995, 0.999, 1)


@dataclass(frozen=True)
class RunResult:
    """A run's results as plain values. Times are in slots, and None is a value that does not exist."""

    metrics: dict[str, float | None]
    """`METRICS`, less those that need a length of slot or a data rate, and then the protocol's own."""
    timeseries: dict[str, list[Any]]
    """`time` (the end of each bin), `throughput`, `delay_mean` and `backlog`."""
    delay_quantiles: list[float]
    """The delay at each of `QUANTILES`, or nothing if no delay was measured."""
    totals: list[str]
    """The protocol's counters that are totals, and so are 0 in a run that never touches them."""


class Records:
    def __init__(self, setup: Setup, packets: Sink | None, channel: Sink | None) -> None:
        timing = setup.timing
        warmup, duration = timing.ticks(setup.warmup), timing.ticks(setup.duration)
        self._traces = [sink and Trace(sink, timing.slot) for sink in (packets, channel)]
        packet_trace, self.channel_trace = self._traces
        self.packets = PacketRecords(timing, warmup, duration, packet_trace)
        self.airtime = Airtime(len(setup.members), warmup, duration)
        self.counters = Counters(warmup, {*METRICS, "protocol", "replication"} - {"reservation_slots"})

    def close(self, pending: Iterable[tuple[int, Packet]]) -> RunResult:
        """The result, given the packets that are still undelivered."""
        packets, counters = self.packets, self.counters
        packets.close(pending)
        for trace in filter(None, self._traces):
            trace.flush()
        metrics = {
            "reservation_slots": None,
            **packets.metrics(),
            **self.airtime.shares(),
            **counters.values(),
        }
        return RunResult(
            metrics, packets.timeseries(), packets.delays.quantiles(QUANTILES), counters.totals()
        )
