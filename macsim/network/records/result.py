"""A run's results, as plain values. Times are in slots, and None is a value that does not exist."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from macsim.network.records.airtime import TIME_SHARES
from macsim.network.records.delays import percentile_level

Values = dict[str, float | None]

COUNTS = (
    *("generated", "delivered", "dropped", "pending"),
    *("dropped_queue", "dropped_protocol", "transmissions", "collided", "requests", "requests_collided"),
)
ENERGY = ("energy_per_packet_mj", "power_mean_mw", "radio_sending", "radio_listening", "radio_asleep")
LIFETIMES = ("lifetime_days", "lifetime_min_days")
METRICS = (
    *(*COUNTS[:4], "throughput", "delay_mean", "delay_p95", "fairness", "reservation_slots"),
    *("throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded", *TIME_SHARES),
    *("delay_little", "fairness_normalized", "delivery_ratio", *COUNTS[4:], "success_ratio", "age_mean"),
    *("missed_deadline", *ENERGY, *LIFETIMES, "warmup_slots"),
)
SHARES = ("delivery_ratio", "missed_deadline", "success_ratio")
"""The metrics that are shares of packets."""
QUANTILES = (0, *(percent / 100 for percent in range(2, 100, 2)), 0.99, 0.995, 0.999, 1)


def is_delay(metric: str) -> bool:
    """Whether a built-in metric is a time that grows without end under overload."""
    others = ("delay_mean", "delay_mean_ms", "delay_little", "age_mean", "last_delivery")
    return metric in others or bool(percentile_level(metric))


@dataclass(frozen=True)
class Course:
    """How a group's run went, for telling whether its figures can be trusted."""

    backlog: list[float]
    """The mean backlog in each of 50 equal bins of the measured time."""
    departures: list[float]
    """The packets that left a queue in each bin, delivered or given up."""
    halves: list[float]
    """The packets that left a queue in each half of the whole run."""
    growth: int
    """The backlog at the end of the measured time, less that at its start."""
    mean_stay: float | None
    """The mean slots in a queue, of the packets that arrived after the warm-up and have left."""
    uncleared: bool
    """Whether a batch or a surge was not over at the end."""
    longest_queue: int
    """At the end, of the queues that were never empty in the second half of the run."""
    longest_queue_served: int
    """The packets that have left that queue."""
    median_queue: int
    burst: float
    """About how many packets in a row share one fate, judged by how their delays hang together."""
    trials: dict[str, float]
    """For each of `SHARES`, the packets that it is a share of."""
    trends: dict[str, list[float]] | None
    """Each metric's value in each bin, if it was asked for. A counter's name starts with a +."""

    def trends_of(self, metrics: Sequence[str]) -> dict[str, list[float]]:
        """Those of some columns. A counter goes before a built-in metric."""
        trends = self.trends or {}
        found = {
            name: trends.get(f"+{name}") or trends.get(name.removesuffix("_builtin")) for name in metrics
        }
        return {name: bins for name, bins in found.items() if bins}


@dataclass(frozen=True)
class GroupResult:
    metrics: Values
    counters: Values
    course: Course


@dataclass(frozen=True)
class RunResult:
    metrics: Values
    """`METRICS`, less those that do not apply to this scenario."""
    counters: Values
    """The protocols' own."""
    totals: list[str]
    """The counters that are totals, and so are 0 in a run that never touches them."""
    groups: list[GroupResult]
    rings: list[Values]
    """With path loss: the `distance`, the `terminals` and the metrics of each tenth, nearest first."""
    timeseries: dict[str, list[Any]]
    """`time` (the end of each bin), `throughput`, `delay_mean` and `backlog`."""
    delay_quantiles: list[float]
    """The delay at each of `QUANTILES`, or nothing if no delay was measured."""
    told_rate: bool
    """Whether a protocol asked for the true rate, and got it."""
    had_ideal_feedback: bool = False
    """Whether a slot gave feedback that is no frame, and so cannot be lost."""
    mistakes: list[str] = field(default_factory=list)
    """What a plug-in did that no radio could, with its line."""
    first_mistake_at: float | None = None
    """In slots."""
    user_files: dict[str, str | None] = field(default_factory=dict)
    """The digests of the user's Python files that were loaded for it."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "RunResult":
        groups = [GroupResult(**one | {"course": Course(**one["course"])}) for one in stored["groups"]]
        stored["groups"] = groups
        return cls(**stored)
