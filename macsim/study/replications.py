"""A case's finished runs, and what they add up to."""

from dataclasses import dataclass, field
from typing import NamedTuple

from macsim.network.records.result import RunResult
from macsim.scenario import Case
from macsim.study.run import Run
from macsim.study.statistics import Estimate, estimate
from macsim.study.verdict import Evidence, verdict


class Column(NamedTuple):
    """A protocol's counter may have the name of a built-in metric, so a name alone is not enough."""

    name: str
    is_counter: bool = False


DELAY, THROUGHPUT = Column("delay_mean"), Column("throughput")


@dataclass
class Replications:
    case: Case
    totals: set[str]
    """The protocol's counters that are 0 in a run that never touched them."""
    planned: int = 0
    finished: dict[int, dict[Column, float | None]] = field(default_factory=dict)
    told_rate: bool = False
    _evidence: dict[int, Evidence] = field(default_factory=dict)

    def add(self, replication: int, result: RunResult) -> None:
        values = {Column(name): value for name, value in result.metrics.items()}
        self.finished[replication] = values | {Column(name, True): n for name, n in result.counters.items()}
        self._evidence[replication] = Evidence.of(result)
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

    def verdict(self) -> str | None:
        evidence = [one for _, one in sorted(self._evidence.items())]
        return verdict(evidence, self.estimate(DELAY), self.estimate(THROUGHPUT), self.case.setup)

    def precision(self) -> float:
        """The widest interval that more runs are worth tightening, as a share of its mean."""
        # More runs would only tighten the interval round a wrong value.
        watched = {None: [THROUGHPUT, DELAY], "overloaded": [THROUGHPUT], "stranded": [THROUGHPUT]}
        estimates = map(self.estimate, watched.get(self.verdict(), []))
        return max((one.relative_half_width for one in estimates), default=0)
