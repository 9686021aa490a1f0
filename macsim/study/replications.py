"""A case's finished runs, and what they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from macsim.network.records.result import RunResult
from macsim.scenario import Case
from macsim.study.notices import FLAGS
from macsim.study.running.run import Run
from macsim.study.statistics import Estimate, estimate
from macsim.study.verdict import Evidence, verdict


class Column(NamedTuple):
    """A protocol's counter may have the name of a built-in metric, so a name alone is not enough."""

    name: str
    is_counter: bool = False


_DELAYS = ("delay_mean", "delay_mean_ms", "delay_p95", "delay_little", "age_mean", "last_delivery")


@dataclass
class Replications:
    case: Case
    totals: set[str]
    """The protocol's counters that are 0 in a run that never touched them."""
    planned: int = 0
    finished: dict[int, dict[Column, float | None]] = field(default_factory=dict)
    told_rate: bool = False
    _evidence: dict[int, list[Evidence]] = field(default_factory=dict)

    def add(self, replication: int, result: RunResult) -> None:
        values = {Column(name): value for name, value in result.metrics.items()}
        self.finished[replication] = values | {Column(name, True): n for name, n in result.counters.items()}
        self._evidence[replication] = list(map(Evidence.of, result.groups))
        self.totals.update(result.totals)
        self.told_rate |= result.told_rate

    @property
    def runs(self) -> list[Run]:
        return [Run(self.case, number) for number in sorted(self.finished)]

    def values(self, column: Column) -> list[float | None]:
        """One for each of `runs`."""
        untouched = 0.0 if column.is_counter and column.name in self.totals else None
        return [values.get(column, untouched) for _, values in sorted(self.finished.items())]

    def estimate(self, column: Column) -> Estimate:
        return estimate(self.values(column))

    def verdicts(self) -> list[str | None]:
        """One for each group."""
        by_group = zip(*(runs for _, runs in sorted(self._evidence.items())), strict=True)
        return list(map(verdict, by_group, self.case.setup.groups))

    def verdict(self) -> str | None:
        """The gravest of its groups'."""
        found = self.verdicts()
        return next((one for one in FLAGS if one in found), None)

    def column(self, heading: str) -> Column:
        """What a name in a scenario's `metrics` means. A counter goes before a built-in metric."""
        counter = Column(heading, True)
        is_counter = heading in self.totals or any(counter in values for values in self.finished.values())
        return counter if is_counter else Column(heading.removesuffix("_builtin"))

    def precision(self, metrics: Sequence[str]) -> float:
        """The widest interval that more runs are worth tightening, as a share of its mean."""
        watched, flagged = list(map(self.column, metrics or ("throughput", "delay_mean"))), self.verdict()
        if flagged in ("transient", "uncleared"):  # they would only tighten it round a wrong value
            return 0
        sound = (one for one in watched if not (flagged and one in map(Column, _DELAYS)))
        return max((self.estimate(one).relative_half_width for one in sound), default=0)
