"""Getting all the runs of a scenario done: reusing stored ones, and adding more for precision."""

import logging
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from macsim.errors import RunError
from macsim.network.records.result import RunResult
from macsim.scenario import Case, Scenario
from macsim.study import warmup
from macsim.study.progress import Progress, Tracker
from macsim.study.replications import Replications
from macsim.study.running.run import Failure, Run, describe
from macsim.study.running.workers import Workers
from macsim.study.search.answers import Answer, Search
from macsim.study.search.candidates import together
from macsim.study.statistics import replications_needed
from macsim.study.store import Store

_log = logging.getLogger(__name__)

_FEWEST_FOR_PRECISION = 5  # fewer can agree by chance

Do = Callable[[list[Run]], Iterator[tuple[Run, RunResult]]]


class Study:
    def __init__(self, scenario: Scenario, store: Store) -> None:
        self.scenario = scenario
        self.store = store
        self.reused = 0
        """How many runs were found in the store."""
        self._answers: dict[str, Answer] = {}
        self._refusals: list[str] = []
        self._watched = watched_metrics(scenario)
        self._cases: dict[int, Replications] = {}
        self._failed: list[tuple[Run, Failure]] = []
        self._stalled: set[str] = set()
        self._breakdown: RunError | None = None

    @property
    def cases(self) -> list[Replications]:
        """The cases that have results, in the scenario's order."""
        return [one for one in self._cases.values() if one.finished]

    def answer_to(self, case: Case) -> Answer | None:
        return self._answers.get(_row(case))

    def complete(self, workers: Workers, progress: Progress) -> None:
        """Do every run that can be done. What went wrong is left in `failures`."""

        def do(runs: list[Run]) -> Iterator[tuple[Run, RunResult]]:
            return self._do(runs, workers, tracker)

        totals: dict[str, set[str]] = defaultdict(set)  # shared by a protocol's sweep points
        try:
            with Tracker(progress, self.store.notes) as tracker:
                cases = self._warmed_up(self._searched(do), do)
                self._cases = {
                    id(case): Replications(case, totals[case.label], self._watched) for case in cases
                }
                while runs := list(self._plan()):
                    for run, result in do(runs):
                        self._cases[id(run.case)].add(run.replication, result)
        except RunError as error:
            self._breakdown = error
        else:
            self._note_imprecise_cases()

    def prepare(self, workers: Workers, progress: Progress) -> list[Case]:
        """Do only the searches and the pilots, and give the cases as `complete` would then run them."""
        with Tracker(progress, self.store.notes) as tracker:
            do = partial(self._do, workers=workers, tracker=tracker)
            return self._warmed_up(self._searched(do), do)

    def failures(self) -> list[str]:
        """What went wrong, with runs that failed at one line of one protocol told of once."""
        alike: dict[object, list[tuple[Run, Failure]]] = {}
        for run, failure in self._failed:
            alike.setdefault((run.case.label, failure.place), []).append((run, failure))
        messages = list(dict.fromkeys(self._refusals))
        for (run, failure), *others in alike.values():
            more = f", and {len(others)} more" if others else ""
            skipped = ". This protocol's other runs were not started" if failure.stalled else ""
            messages.append(f"{failure}\n  in the run of {run}{more}{skipped}.")
        return [*messages, str(self._breakdown)] if self._breakdown else messages

    def _searched(self, do: Do) -> list[Case]:
        """The scenario's cases, with the values that `tune` and `find` give. A failed search has none."""
        scenario = self.scenario
        searches = [Search(question, scenario) for question in scenario.questions if question]
        for wanted in together([search.steps() for search in searches]):
            owners = defaultdict(list)  # two sweep points may want the very same run
            for owner, run in wanted:
                owners[run.key].append(owner)
            for run, result in do(list({run.key: run for _, run in wanted}.values())):
                for owner in owners[run.key]:
                    owner.add(run.replication, result)
        self._refusals = [search.refusal for search in searches if search.refusal]
        self._answers = {_row(search.answer.case): search.answer for search in searches if search.answer}
        answers = (search.answer for search in searches)
        found = (next(answers) if question else None for question in scenario.questions)
        return [
            answer.case if answer else case
            for case, question, answer in zip(scenario.cases, scenario.questions, found, strict=True)
            if answer or not question
        ]

    def _warmed_up(self, cases: list[Case], do: Do) -> list[Case]:
        """The cases, with a warm-up for each sweep point that asks for `auto`."""
        needs: dict[str, list[float]] = defaultdict(list)
        cases = [_with_trends(case) if self._watched else case for case in cases]
        waiting = [case for case in cases if case.auto_warmup]
        for length in warmup.PILOT_LENGTHS:
            pilots = [(case, warmup.pilots(case, length)) for case in waiting]
            done = {run.key: result for run, result in do([run for _, runs in pilots for run in runs])}
            waiting = []
            for case, runs in pilots:
                if any(run.key not in done for run in runs):
                    continue
                results = [done[run.key] for run in runs]
                if need := warmup.needed(runs[0].case, results, self._watched):
                    needs[self._sweep_point(case)].append(need)
                elif length == 1 or not warmup.seem_overloaded(results):
                    waiting.append(case)
        return [
            warmup.warmed_up(case, max(needs[self._sweep_point(case)], default=case.setup.duration))
            if case.auto_warmup
            else case
            for case in cases
        ]

    def _sweep_point(self, case: Case) -> str:
        return repr([case.point[key] for key in self.scenario.swept])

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
        reached, _ = one.precision(scenario.metrics)
        needed = replications_needed(one.planned, reached, scenario.precision)
        return max(one.planned, min(needed, scenario.max_replications))

    def _do(self, runs: list[Run], workers: Workers, tracker: Tracker) -> Iterator[tuple[Run, RunResult]]:
        """The runs that succeed, stored or new, with their results."""
        todo: deque[Run] = deque()
        for run in runs:
            if stored := self.store.find(run):
                self.reused += not run.is_pilot
                yield run, stored
            elif run.case.label not in self._stalled:
                todo.append(run)
        if runs:
            tracker.plan(len(runs), stored=len(runs) - len(todo))
        for run, result in workers.simulate(todo, self.store):
            skipped = 0
            if isinstance(result, Failure):
                skipped = self._fail(run, result, todo)
            else:
                self.store.save(run, result)
                yield run, result
            tracker.finish(1 + skipped, self.store.note(run))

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
            if precision is None or len(one.finished) < cap:
                continue
            reached, metric = one.precision(self.scenario.metrics)
            if reached > precision:
                outcome = (
                    f"saw too few events for any precision in {metric}"
                    if reached == math.inf
                    else f"gave a precision of {100 * reached:.3g}%, not {100 * precision:.3g}%, in {metric}"
                )
                runs = f"{describe(one.case)}: {len(one.finished)} replications"
                _log.warning("%s %s. Raise max_replications or duration.", runs, outcome)


def watched_metrics(scenario: Scenario) -> list[str]:
    """What must settle beside the backlog. Traffic at will is only ever studied for its age."""
    at_will = any(group.traffic.samples_at_will for case in scenario.cases for group in case.setup.groups)
    return list(dict.fromkeys([*scenario.metrics, *["age_mean"] * at_will]))


def _row(case: Case) -> str:
    return repr((case.label, case.point))


def _with_trends(case: Case) -> Case:
    """Its fingerprint stays, since its figures do."""
    can_settle = any(group.traffic.total(group.terminals) is None for group in case.setup.groups)
    return replace(case, setup=replace(case.setup, keeps_trends=can_settle))
