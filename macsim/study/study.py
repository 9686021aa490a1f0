"""Getting all the runs of a scenario done: reusing stored ones, and adding more for precision."""

import logging
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from macsim.errors import RunError
from macsim.network.records.result import RunResult
from macsim.scenario import Case, Scenario
from macsim.study.run import Failure, Run, describe
from macsim.study.statistics import Metrics, relative_half_width, replications_needed
from macsim.study.store import Store
from macsim.study.workers import Workers

Progress = Callable[[int, int], None]
"""Is told the runs that are over, and the runs planned so far."""

_log = logging.getLogger(__name__)

_FEWEST_FOR_PRECISION = 5  # fewer can agree by chance


@dataclass
class Replications:
    """A case, and the metrics of its finished runs by their number."""

    case: Case
    planned: int = 0
    finished: dict[int, Metrics] = field(default_factory=dict)
    totals: set[str] = field(default_factory=set)
    """The protocol's counters that are 0 in a run that never touched them."""

    @property
    def runs(self) -> list[Run]:
        return [Run(self.case, number) for number in sorted(self.finished)]

    @property
    def metrics(self) -> list[Metrics]:
        zeros = dict.fromkeys(self.totals, 0.0)
        return [{**zeros, **metrics} for _, metrics in sorted(self.finished.items())]


class Study:
    def __init__(self, scenario: Scenario, store: Store) -> None:
        self.scenario = scenario
        self.store = store
        self.reused = 0
        """How many runs were found in the store."""
        totals: dict[str, set[str]] = defaultdict(set)  # shared by a protocol's sweep points
        self._cases = {id(case): Replications(case, totals=totals[case.label]) for case in scenario.cases}
        self._failed: list[tuple[Run, Failure]] = []
        self._stalled: set[str] = set()
        self._breakdown: RunError | None = None

    @property
    def cases(self) -> list[Replications]:
        """The cases that have results, in the scenario's order."""
        return [one for one in self._cases.values() if one.finished]

    def complete(self, workers: Workers, progress: Progress) -> None:
        """Do every run that can be done. What went wrong is left in `failures`."""
        try:
            while runs := list(self._plan()):
                self._do(runs, workers, progress)
        except RunError as error:
            self._breakdown = error
        else:
            self._note_imprecise_cases()

    def failures(self) -> list[str]:
        """What went wrong, with runs that failed at one line of one protocol told of once."""
        alike: dict[object, list[tuple[Run, Failure]]] = {}
        for run, failure in self._failed:
            alike.setdefault((run.case.label, failure.place), []).append((run, failure))
        messages = []
        for (run, failure), *others in alike.values():
            more = f", and {len(others)} more" if others else ""
            skipped = ". This protocol's other runs were not started" if failure.stalled else ""
            messages.append(f"{failure}\n  in the run of {run}{more}{skipped}.")
        return [*messages, str(self._breakdown)] if self._breakdown else messages

    def _plan(self) -> Iterator[Run]:
        """The next round of runs. It depends on results alone, never on workers or on what is stored."""
        for one in self._cases.values():
            start, one.planned = one.planned, self._wanted(one)
            yield from (Run(one.case, number) for number in range(start, one.planned))

    def _wanted(self, one: Replications) -> int:
        scenario = self.scenario
        if scenario.precision is None:
            return scenario.replications
        if not one.planned:
            return max(scenario.replications, min(_FEWEST_FOR_PRECISION, scenario.max_replications))
        if len(one.finished) < one.planned or one.case.label in self._stalled:
            return one.planned
        needed = replications_needed(one.metrics, scenario.precision)
        return max(one.planned, min(needed, scenario.max_replications))

    def _do(self, runs: list[Run], workers: Workers, progress: Progress) -> None:
        todo: deque[Run] = deque()
        for run in runs:
            if stored := self.store.find(run):
                self.reused += 1
                self._finish(run, stored)
            else:
                todo.append(run)
        planned = sum(one.planned for one in self._cases.values())
        over = planned - len(todo)
        progress(over, planned)
        for run, result in workers.simulate(todo, self.store):
            if isinstance(result, Failure):
                over += self._fail(run, result, todo)
            else:
                self.store.save(run, result)
                self._finish(run, result)
            over += 1
            progress(over, planned)

    def _finish(self, run: Run, outcome: RunResult) -> None:
        one = self._cases[id(run.case)]
        one.finished[run.replication] = outcome.metrics
        one.totals.update(outcome.totals)

    def _fail(self, run: Run, failure: Failure, todo: deque[Run]) -> int:
        """Note a failure, and give how many runs it took off `todo`: each stall is slow to prove."""
        self._failed.append((run, failure))
        if not failure.stalled:
            return 0
        self._stalled.add(run.case.label)
        waiting = list(todo)
        todo.clear()
        todo.extend(other for other in waiting if other.case.label != run.case.label)
        return len(waiting) - len(todo)

    def _note_imprecise_cases(self) -> None:
        precision, cap = self.scenario.precision, self.scenario.max_replications
        for one in self.cases:
            if (
                precision
                and len(one.finished) >= cap
                and (reached := relative_half_width(one.metrics)) > precision
            ):
                _log.warning(
                    f"{describe(one.case)}: {len(one.finished)} replications gave a precision of "
                    f"{100 * reached:.3g}%, not {100 * precision:.3g}%. Raise max_replications or duration."
                )
