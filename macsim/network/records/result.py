"""A run's results, as plain values. Times are in slots, and None is a value that does not exist."""

from dataclasses import dataclass, field
from typing import Any

from macsim.network.records.airtime import TIME_SHARES

Values = dict[str, float | None]

COUNTS = (
    *("generated", "delivered", "dropped", "pending"),
    *("dropped_queue", "dropped_protocol", "transmissions", "collided"),
)
ENERGY = ("energy_per_packet_mj", "power_mean_mw", "radio_sending", "radio_listening", "radio_asleep")
METRICS = (
    *(*COUNTS[:4], "throughput", "delay_mean", "delay_p95", "fairness", "reservation_slots"),
    *("throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded", *TIME_SHARES),
    *("delay_little", "fairness_normalized", "delivery_ratio", *COUNTS[4:], "success_ratio", "age_mean"),
    *("missed_deadline", *ENERGY, "warmup_slots"),
)
QUANTILES = (0, *(percent / 100 for percent in range(2, 100, 2)), 0.99, 0.995, 0.999, 1)


@dataclass(frozen=True)
class Course:
    """How a group's run went, for telling whether its figures can be trusted."""

    backlog: list[float]
    """The mean backlog in each of 50 equal bins of the measured time."""
    departures: list[float]
    """The packets that left a queue in each bin, delivered or given up."""
    halves: list[float]
    """The deliveries in each half of the whole run."""
    growth: int
    """The backlog at the end of the measured time, less that at its start."""
    mean_stay: float | None
    """The mean slots in a queue, of the packets that arrived after the warm-up and have left."""
    uncleared: bool
    """Whether a batch or a surge was not over at the end."""
    longest_queue: int
    """At the end, of the queues that were never empty in the second half of the run."""
    longest_queue_served: int
    """That queue's deliveries."""
    median_queue: int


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
    user_files: dict[str, str | None] = field(default_factory=dict)
    """The digests of the user's Python files that were loaded for it."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "RunResult":
        groups = [GroupResult(**one | {"course": Course(**one["course"])}) for one in stored["groups"]]
        stored["groups"] = groups
        return cls(**stored)
