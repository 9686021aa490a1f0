"""Which run of a study is told, and which stretch of it."""

import logging
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from macsim.errors import InputError, RunError
from macsim.inspection.watcher import FIRST_STRETCH, LONGEST_STRETCH, Stretch
from macsim.inspection.words import Words
from macsim.network.records.result import RunResult
from macsim.network.setup import Setup
from macsim.scenario import Case, Scenario
from macsim.scenario.reading.spelling import choose
from macsim.scenario.reading.units import Scale
from macsim.study.progress import Progress
from macsim.study.running.run import Run
from macsim.study.running.workers import LocalWorkers
from macsim.study.store import Store
from macsim.study.study import Study

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Borrowing(Store):
    """Finds a study's runs too, and leaves its folder as it is."""

    lender: Store

    def find(self, run: Run) -> RunResult | None:
        return self.lender.find(run) or super().find(run)


def case_of(scenario: Scenario, label: str | None, stored_runs: Path, progress: Progress) -> Case:
    """A protocol's case at the first sweep point, with the values and the warm-up that the study gives it."""
    labels = list(dict.fromkeys(case.label for case in scenario.cases))
    try:
        label = (
            labels[0] if label is None else label if label in labels else choose("protocol", label, labels)
        )
    except ValueError as error:
        raise InputError(f"--protocol: {error}") from None
    place = labels.index(label)
    case, question = scenario.cases[place], scenario.questions[place]
    if not (case.auto_warmup or question):
        return case
    # The protocols of a sweep point share their warm-up.
    needed = slice(len(labels)) if case.auto_warmup else slice(place, place + 1)
    part = replace(scenario, cases=scenario.cases[needed], questions=scenario.questions[needed])
    if not stored_runs.is_dir():
        first = (
            "the search is done first. To skip it, give its keys with --set"
            if question
            else "its pilots are run first"
        )
        _log.warning("The study has not been run in %s, so %s.", stored_runs.parents[1], first)
    with TemporaryDirectory() as scratch, closing(LocalWorkers(None)) as workers:
        Path(scratch, "runs").mkdir()
        study = Study(part, _Borrowing(Path(scratch, "runs"), (), Store(stored_runs, ())))
        for prepared in study.prepare(workers, progress):
            if prepared.label == label:
                return prepared
    raise RunError(
        "\n".join([*study.failures(), "Give the searched keys with --set, to see a run with those."])
    )


def stretch_of(setup: Setup, start: object, end: object, terminal: int | None) -> Stretch:
    """Its ends are slots or times, as users write them. Without an end, it is a short one."""
    if terminal is not None and terminal not in range(setup.terminals):
        raise InputError(f"--terminal: they count from 0 to {setup.terminals - 1}, not to {terminal}.")
    first, last = _tick(setup, "--from", start or 0), setup.timing.ticks(setup.duration + setup.overtime)
    if first > last:
        raise InputError(f"--from {start}: the run ends before that, at {Words(setup).time(last)}.")
    if end is None:
        return Stretch(first, None, terminal, FIRST_STRETCH)
    if _tick(setup, "--to", end) < first:
        raise InputError(f"--to {end} is before --from {start}.")
    return Stretch(first, _tick(setup, "--to", end), terminal, LONGEST_STRETCH)


def _tick(setup: Setup, flag: str, time: object) -> int:
    try:
        if (slots := Scale(setup.timing.slot_seconds).slots(time)) < 0:
            raise ValueError(f"a run starts at 0, not at {time}")
        return setup.timing.ticks(slots)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{flag}: {error}.") from None
