"""The metrics that can be shown, with their titles and units, and which of them a study calls for."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from macsim.report.units import Unit
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.wording import Quantity, capitalized, with_interval


@dataclass(frozen=True)
class Metric:
    column: str
    title: str
    meaning: str = ""
    usual_unit: Callable[[StudyView], str] = lambda _: ""
    to_usual: Callable[[StudyView, CaseView], float] = lambda *_: 1
    """The factor from the column's unit to that."""
    is_delay: bool = False
    """Whether it would grow in a longer run, where a case is unsettled."""
    is_counter: bool = False
    plot: str = ""
    """The stem of its plot's files, if that is not made from its column."""
    is_searched: bool = False
    """Whether its column is a key that was found or tuned."""

    def unit(self, study: StudyView) -> str:
        return self._fitted(study).name

    def factor(self, study: StudyView, case: CaseView) -> float:
        """From the column's unit to `unit`."""
        return self.to_usual(study, case) * self._fitted(study).factor

    @property
    def words(self) -> str:
        """Its title, for the middle of a sentence."""
        return self.title if self.is_counter else self.title[0].lower() + self.title[1:]

    @property
    def plot_name(self) -> str:
        return self.plot or "metric-" + re.sub(r"\W", "_", self.column, flags=re.ASCII)

    def mean(self, study: StudyView, case: CaseView) -> float:
        return self._read(case, "") * self.factor(study, case)

    def interval(self, study: StudyView, case: CaseView) -> tuple[float, float]:
        """Its two ends, which are NaN if there is none."""
        if self.is_bound(case):
            return math.nan, math.nan
        if self.is_searched:
            ends = (
                case.found.get(end) if case.found.get("key") == self.column else None
                for end in ("low", "high")
            )
            low, high = (math.nan if end is None else end * self.factor(study, case) for end in ends)
            return low, high
        if self.unit(study) == "%" and self.column in case.intervals:
            low, high = case.intervals[self.column]
            return 100 * low, 100 * high
        mean, half_width = self.mean(study, case), self._read(case, "_ci") * self.factor(study, case)
        return mean - half_width, mean + half_width

    def at_least(self, study: StudyView, case: CaseView) -> float:
        """The mean; but an unsettled mean delay is raised to Little's, if that is more."""
        return case.least_delay * self.factor(study, case) if self is DELAY else self.mean(study, case)

    def text(self, study: StudyView, case: CaseView) -> str:
        """As in "20.9 ± 0.4", or "> 523" for a lower bound."""
        mean, interval = with_interval(self.at_least(study, case), *self.interval(study, case))
        if mean and self.is_bound(case):
            return f"> {mean}"
        return f"{mean} {interval}".strip() or "-"

    def is_bound(self, case: CaseView) -> bool:
        return self.is_delay and bool(case.verdict)

    def label(self, study: StudyView) -> str:
        return f"{self.title} ({self.unit(study)})" if self.unit(study) else self.title

    def _fitted(self, study: StudyView) -> Unit:
        if self not in study.units:
            on_scale = [case for case in study.cases if not (self.is_delay and case.overloaded)]
            values = (self._read(case, "") * self.to_usual(study, case) for case in on_scale or study.cases)
            study.units[self] = study.fitting(self.usual_unit(study), values)
        return study.units[self]

    def _read(self, case: CaseView, ending: str) -> float:
        return (case.cell if self.is_counter else case.metric)(self.column + ending)


def _time(column: str, title: str, meaning: str, plot: str = "") -> Metric:
    return Metric(
        column, title, meaning, lambda study: study.time_unit, StudyView.slot_length, True, plot=plot
    )


@cache
def _percentile(name: str) -> Metric:
    percent = name.removeprefix("delay_p")
    ending = (
        "th" if percent in ("11", "12", "13") else {"1": "st", "2": "nd", "3": "rd"}.get(percent[-1], "th")
    )
    meaning = f"The delay that {percent}% of delivered packets stay under."
    return _time(name, f"{percent}{ending} percentile of delay", meaning)


def _in(unit: str, column: str, title: str, meaning: str = "", plot: str = "") -> Metric:
    return Metric(column, title, meaning, lambda _: unit, lambda *_: 100 if unit == "%" else 1, plot=plot)


THROUGHPUT = Metric(
    "throughput",
    "Throughput",
    "How much data got through. Higher is better.",
    lambda study: "Mb/s" if study.in_mbps else "share of time",
    lambda study, case: case.timing["data_rate"] / 1e6 if study.in_mbps else 1,
    plot="throughput",
)
DELAY = _time(
    "delay_mean",
    "Mean delay",
    "From a packet's arrival to the end of its delivery. Lower is better.",
    "delay",
)
LITTLE = _time("delay_little", "Delay by Little's law", "The mean delay, with the packets that never leave.")
PERCENTILE = _percentile("delay_p95")
LAST_DELIVERY = _time("last_delivery", "Last delivery", "When the last packet got through.")
AGE = _time(
    "age_mean",
    "Mean age",
    "How old a terminal's newest delivered sample is, on average. Lower is better.",
    "age",
)
DROPPED = Metric(
    "dropped",
    "Dropped packets",
    "They count toward no delay. Lower is better.",
    lambda _: "%",
    lambda _, case: 100 / (case.metric("generated") or math.nan),
    plot="dropped",
)
DELIVERY = _in(
    "%",
    "delivery_ratio",
    "Delivery ratio",
    "The packets delivered, of those delivered or dropped. It leaves out the packets that are still waiting.",
)
SUCCESS = _in(
    "%", "success_ratio", "Success ratio", "Deliveries for each data frame sent. Requests do not count."
)
REQUESTS = [
    _in("frames", "requests", "Requests", "The requests, RTSs and preambles that were sent."),
    _in("frames", "requests_collided", "Requests that collided", "Those lost to other frames."),
]
DEADLINE = _in(
    "%",
    "missed_deadline",
    "Missed deadlines",
    "Packets that came late or never. Lower is better.",
    "deadline",
)
ENERGY = _in(
    "mJ",
    "energy_per_packet_mj",
    "Energy per packet",
    "All that the terminals used, for each packet that was delivered. Lower is better.",
    "energy",
)
POWER = _in("mW", "power_mean_mw", "Mean power", "What a terminal's radio draws on average.")
LIFETIME = _in(
    "days",
    "lifetime_days",
    "Battery life",
    "The terminals' mean: measured if a battery ran out, and else projected. Higher is better. "
    "It is left out where the harvest covers the draw, so that there is no end.",
    "lifetime",
)
SHORTEST_LIFE = _in(
    "days", "lifetime_min_days", "Shortest battery life", "That of the first battery to run out."
)
FAIRNESS = _in(
    "Jain's index",
    "fairness",
    "Fairness",
    "1 when the terminals deliver equally many packets, and 1/N when one of N delivers them all.",
    "fairness",
)
NORMALIZED = _in(
    "by offered", "fairness_normalized", "Fairness", "1 when all deliver equal shares of their packets."
)
RESERVATION = _in("slots per frame", "reservation_slots", "Reservation")
COUNTS = [
    _in("packets", name, name.capitalize()) for name in ("generated", "delivered", "dropped", "pending")
]

_KNOWN = {
    metric.column: metric
    for metric in (
        *(THROUGHPUT, DELAY, LITTLE, LAST_DELIVERY, AGE, DROPPED, DELIVERY, SUCCESS, DEADLINE, ENERGY, POWER),
        *(LIFETIME, SHORTEST_LIFE, FAIRNESS, NORMALIZED, RESERVATION, *REQUESTS),
    )
} | {"throughput_mbps": THROUGHPUT, "delay_mean_ms": DELAY}
_TITLES = {  # of the other columns, where a name without its underscores would not do
    "dropped_queue": "Packets dropped at a full queue",
    "dropped_protocol": "Packets given up",
    "collided": "Data frames that collided",
    "overloaded": "Share of runs overloaded",
    "warmup_slots": "Warm-up in slots",
    **{
        f"share_{use}": f"Share of time: {use}"
        for use in ("data", "reservation", "finish", "collision", "idle")
    },
    **{f"radio_{state}": f"Share of time {state}" for state in ("sending", "listening", "asleep")},
}


def _searched(study: StudyView, key: str) -> Metric:
    unit = next(filter(None, (case.unit_of(key) for case in study.cases)), None)
    return Metric(
        key,
        study.keys[key].label(Quantity(1, "packets" * unit[0].startswith("/") + unit[0]) if unit else None),
        "The value that the search gave.",
        to_usual=lambda _, case: (case.unit_of(key) or ("", 1))[1],
        is_counter=True,
        is_searched=True,
    )


def metric_of(study: StudyView, heading: str) -> Metric:
    """The metric of any column of the summary."""
    for name, own in study.headings.items():
        if own == heading:
            if name.startswith("delay_p"):
                return _percentile(name)
            return _KNOWN.get(name) or Metric(name, _TITLES.get(name, capitalized(name.replace("_", " "))))
    if heading in study.manifest.get("searched", ()):
        return _searched(study, heading)
    return Metric(heading, heading, "A counter of the protocol's own.", is_counter=True)


def unit_of_column(study: StudyView, heading: str) -> str:
    """That of its figures in the tables, if they have one."""
    if heading == "throughput" or (metric := metric_of(study, heading)).usual_unit(study) == "%":
        return ""
    if metric.is_delay:
        return "ms" if heading.endswith("_ms") else "slots"
    return metric.usual_unit(study)


def goal(study: StudyView) -> list[Metric]:
    """The metric that `tune` goes by, if there is one."""
    names = {case.tuned["metric"] for case in study.cases if case.tuned}
    return [metric_of(study, name) for name in names if name in study.results.summary]


def named_metrics(study: StudyView) -> list[Metric]:
    names = study.manifest.get("metrics", ())
    return [metric_of(study, name) for name in names if name in study.results.summary]


def headline(study: StudyView) -> list[Metric]:
    """Those that the scenario names, or else throughput and delay. What was tuned for comes first."""
    named = named_metrics(study)
    counts_data_only = any(
        one.column in ("collided", "success_ratio") and not one.is_counter for one in named
    )
    if counts_data_only and any(case.metric("requests_collided") > 0 for case in study.cases):
        named += REQUESTS  # or a protocol whose requests collide would seem to have no collisions
    return list(dict.fromkeys([*goal(study), *(named or [THROUGHPUT, DELAY])]))


def in_use(study: StudyView) -> list[Metric]:
    """The headline, and those that the scenario's keys call for."""
    wanted = {
        **dict.fromkeys([*headline(study), THROUGHPUT, DELAY], True),
        AGE: AGE in headline(study) or any("at-will" in case.traffic for case in study.cases),
    }
    wanted |= {metric: True for metric in (DEADLINE, ENERGY, LIFETIME) if metric.column in study.headings}
    return [metric for metric, used in wanted.items() if used]
