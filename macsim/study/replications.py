"""A case's finished runs, and what they add up to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from macsim.network.records.result import COUNTS, SHARES, GroupResult, RunResult, Values, is_delay
from macsim.scenario import Case
from macsim.study.notices import FLAGS
from macsim.study.running.run import Run
from macsim.study.statistics import Estimate, estimate, estimate_of, share_interval
from macsim.study.verdict import Evidence, drifting, verdict


class Column(NamedTuple):
    """A protocol's counter may have the name of a built-in metric, so a name alone is not enough."""

    name: str
    is_counter: bool = False


_ENOUGH_EVENTS = 30  # fewer can come evenly spread over the runs by chance


class _Shares(NamedTuple):
    """Those of a run, or of one of its groups. `dropped` is a share here too."""

    values: dict[str, tuple[float | None, float]]
    """Each with the packets that it is a share of."""
    burst: float

    @classmethod
    def of(cls, metrics: Values, groups: Sequence[GroupResult]) -> "_Shares":
        values = {
            name: (metrics.get(name), sum(one.course.trials[name] for one in groups)) for name in SHARES
        }
        generated = metrics["generated"] or 0
        values["dropped"] = (metrics["dropped"] or 0) / generated if generated else None, generated
        return cls(values, max(one.course.burst for one in groups))


@dataclass
class Replications:
    case: Case
    totals: set[str]
    """The protocol's counters that are 0 in a run that never touched them."""
    watched: Sequence[str] = ()
    """The columns that must settle."""
    planned: int = 0
    finished: dict[int, dict[Column, float | None]] = field(default_factory=dict)
    told_rate: bool = False
    had_ideal_feedback: bool = False
    mistakes: set[str] = field(default_factory=set)
    _of_groups: dict[int, list[dict[Column, float | None]]] = field(
        default_factory=dict
    )  # only if there are several
    _evidence: dict[int, list[Evidence]] = field(default_factory=dict)
    _shares: dict[int, list[_Shares]] = field(default_factory=dict)  # the network's, then each group's

    def add(self, replication: int, result: RunResult) -> None:
        self.finished[replication] = _columns(result)
        self._evidence[replication] = [Evidence.of(group, self.watched) for group in result.groups]
        self._of_groups[replication] = [_columns(group) for group in result.groups if len(result.groups) > 1]
        of_groups = [_Shares.of(group.metrics, [group]) for group in result.groups]
        self._shares[replication] = [_Shares.of(result.metrics, result.groups), *of_groups]
        self.mistakes.update(result.mistakes)
        self.totals.update(result.totals)
        self.told_rate |= result.told_rate
        self.had_ideal_feedback |= result.had_ideal_feedback

    @property
    def runs(self) -> list[Run]:
        return [Run(self.case, number) for number in sorted(self.finished)]

    def values(self, column: Column, group: int | None = None) -> list[float | None]:
        """One for each of `runs`, of the whole network or of one of several groups."""
        runs = self.finished if group is None else {n: own[group] for n, own in self._of_groups.items()}
        untouched = 0.0 if column.is_counter and column.name in self.totals else None
        return [values.get(column, untouched) for _, values in sorted(runs.items())]

    def estimate(self, column: Column) -> Estimate:
        return estimate_of(None if column.is_counter else column.name, self.values(column))

    def intervals(self, group: int | None = None) -> dict[str, tuple[float, float]]:
        """Those of the shares of packets, for the whole network or for one group."""
        runs = [parts[0 if group is None else 1 + group] for _, parts in sorted(self._shares.items())]
        # In a batch or a surge, delays follow the rush, and say nothing of bursts.
        is_rush = any(one.traffic.total(one.terminals) is not None for one in self.case.setup.groups)
        burst = 1 if is_rush else fmean(run.burst for run in runs)
        found = {name: share_interval((run.values[name] for run in runs), burst) for name in runs[0].values}
        return {name: interval for name, interval in found.items() if interval}

    def ran_out(self) -> bool:
        """Whether a battery did, in any run."""
        setup = self.case.setup
        days = setup.duration * (setup.timing.slot_seconds or 0) / 86_400
        return any(one is not None and one <= days for one in self.values(Column("lifetime_min_days")))

    def verdicts(self) -> list[str | None]:
        """One for each group."""
        return list(map(verdict, self._by_group(), self.case.setup.groups))

    def piles_up(self, group: int | None) -> list[bool]:
        """For each run, whether a group, or any, was overloaded or did not clear its batch."""
        return [any(one.overloaded or one.uncleared for one in run) for run in self._by_run(group)]

    def strands(self, group: int | None) -> list[bool]:
        """For each run, whether the delay of a group, or of any, leaves out far too much."""
        return [any(one.strands_grossly for one in run) for run in self._by_run(group)]

    def _by_run(self, group: int | None) -> list[list[Evidence]]:
        return [run if group is None else [run[group]] for _, run in sorted(self._evidence.items())]

    def fewest_delivered(self) -> float:
        """The mean packets in a run, of the group that delivers the fewest and not none."""
        groups = range(len(self.case.setup.groups)) if self.case.setup.groups[1:] else [None]
        means = (estimate(self.values(Column("delivered"), group)).mean for group in groups)
        return min(filter(None, means), default=0)

    def drifting(self) -> list[str]:
        """The watched columns that have not settled, in any group."""
        return list(dict.fromkeys(name for runs in self._by_group() for name in drifting(runs)))

    def _by_group(self) -> list[tuple[Evidence, ...]]:
        return list(zip(*(runs for _, runs in sorted(self._evidence.items())), strict=True))

    def verdict(self) -> str | None:
        """The gravest of its groups'."""
        found = self.verdicts()
        return next((one for one in FLAGS if one in found), None)

    def column(self, heading: str) -> Column:
        """What a name in a scenario's `metrics` means. A counter goes before a built-in metric."""
        counter = Column(heading, True)
        is_counter = heading in self.totals or any(counter in values for values in self.finished.values())
        return counter if is_counter else Column(heading.removesuffix("_builtin"))

    def precision(self, metrics: Sequence[str]) -> tuple[float, str]:
        """The widest interval worth tightening, as a share of its mean, and the metric that has it."""
        flagged = self.verdict()
        if flagged in ("transient", "uncleared"):  # they would only tighten it round a wrong value
            return 0, ""
        widths = [(0.0, "")]
        for heading in metrics or ("throughput", "delay_mean"):
            column = self.column(heading)
            if column.is_counter:
                never_counted = column.name in self.totals and not any(self.values(column))
                width = math.inf if never_counted else _width(self.values(column))
                widths.append((width, f"`{heading}`"))
            elif not (flagged and is_delay(column.name)):
                widths += self._widths(column.name)
        return max(widths, key=lambda pair: pair[0])

    def _widths(self, metric: str) -> Iterator[tuple[float, str]]:
        """A built-in metric's, for the network and for each group."""
        is_count = metric in COUNTS
        interval = self.intervals().get(metric) if metric in SHARES else None
        yield _width(self.values(Column(metric)), is_count, interval), f"`{metric}`"
        by_group = zip(*(groups for _, groups in sorted(self._of_groups.items())), strict=True)
        for number, runs in enumerate(by_group):
            interval = self.intervals(number).get(metric) if metric in SHARES else None
            width = _width([run.get(Column(metric)) for run in runs], is_count, interval)
            yield width, f"`{metric}` of {self.case.setup.groups[number].name}"


def _columns(result: RunResult | GroupResult) -> dict[Column, float | None]:
    values = {Column(name): value for name, value in result.metrics.items()}
    return values | {Column(name, True): count for name, count in result.counters.items()}


def _width(
    values: Sequence[float | None], is_count: bool = False, interval: tuple[float, float] | None = None
) -> float:
    """How far the interval reaches, as a share of the mean. Infinity if there were too few events to tell."""
    found = estimate(values)
    if found.mean is None:
        return 0
    if interval:
        return max(abs(end - found.mean) for end in interval) / found.mean if found.mean else math.inf
    return math.inf if is_count and found.mean * len(values) < _ENOUGH_EVENTS else found.relative_half_width
