"""From a scenario to its result folder: this joins scenario, study and report."""

import logging
import os
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import macsim.report
from macsim.displays import notebook_bar
from macsim.errors import InputError, RunError
from macsim.protocols.base import Protocol
from macsim.results import Results, open_results
from macsim.scenario import Scenario, find_protocol, load
from macsim.scenario.loading import Overrides, Source
from macsim.scenario.plugins import user_code
from macsim.study import forecast
from macsim.study.folder import Folder, default_folder, drawn_seed
from macsim.study.manifest import RESOLVED_SCENARIO, manifest, resolved_scenario
from macsim.study.notices import notices
from macsim.study.progress import Progress
from macsim.study.results import MANIFEST, read_manifest, tables_of
from macsim.study.running.workers import LocalWorkers, Workers
from macsim.study.search.cost import cost_notices
from macsim.study.store import Store
from macsim.study.study import Study
from macsim.study.tables import Tables, table_names

PathLike = str | os.PathLike[str]

REPORT = "report.html"
_NOTES = (RESOLVED_SCENARIO, MANIFEST)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Completion:
    """How a study went."""

    results: Results
    reused: int
    failures: list[str]

    def raise_failures(self) -> None:
        if self.failures:
            kept = (
                [f"The other runs' results are in {self.results.folder}."] if len(self.results.runs) else []
            )
            raise RunError("\n".join([*self.failures, *kept]))


def run(
    scenario: Source,
    *,
    out: PathLike | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    report: bool = True,
) -> Results:
    """Run a study, or finish one that was begun, and give its tables.

    A dict's `protocols` may also hold `Protocol` classes and instances. Notices go to the logger `macsim`.

    Args:
        scenario: a YAML file, the name of a bundled scenario, or a dict with a scenario's keys.
        out: the result folder, `results/<name>` by default.
        overrides: values that replace the scenario's, as `{"traffic.rate": 0.1}` or `["traffic.rate=0.1"]`.
        jobs: the number of worker processes, or None for one per core.
        scheduler: the address of a Dask scheduler, whose workers then do the runs.
        report: whether to draw `report.html` and the plots.

    Raises:
        InputError: the scenario or an argument is wrong. Nothing was run.
        RunError: a run failed. The other runs' results are in the folder.
    """
    with notebook_bar() as progress:
        completion = run_study(scenario, out, overrides or (), jobs, scheduler, report, progress)
    completion.raise_failures()
    return completion.results


@user_code.up_to_date(_log.warning)
def run_study(
    source: Source,
    out: PathLike | None,
    overrides: Overrides,
    jobs: int | None,
    scheduler: str | None,
    report: bool,
    progress: Progress,
) -> Completion:
    """`run` for the command line, which shows progress, and what results there are before any failure."""
    scenario, folder = load_with_folder(source, out, overrides)
    costs = cost_notices(scenario)
    with (
        closing(_workers(jobs, scheduler, scenario)) as workers,
        folder.claimed([*table_names(scenario), *_NOTES]),
    ):
        for notice in (*scenario.notices, *forecast.warnings(scenario), *costs):
            _log.warning(notice)
        if scenario.seed_was_drawn:
            folder.remember_seed(scenario.seed)
            _log.warning("The scenario has no seed, so this study uses the drawn seed %d.", scenario.seed)
        study = Study(scenario, Store(folder.runs, sorted(scenario.trace)))
        study.complete(workers, progress)
        _prepare_tables(study, folder)
        results = open_results(folder.stage)
        for notice in notices(results.manifest["cases"], scenario.metrics):
            _log.warning(notice)
        for name in scenario.metrics:
            if study.cases and name not in results.summary:
                _log.warning("No run recorded the metric %r. Check its spelling.", name)
        kept = (
            folder.whole_report(macsim.report.fingerprint(results)) if (folder.path / REPORT).exists() else []
        )
        try:
            if report and study.cases and not kept:
                _prepare_report(results, folder)
        finally:  # the tables are worth having even if the drawing fails
            _publish(results, folder, kept)
    results.folder = folder.path.absolute()
    return Completion(results, study.reused, study.failures())


def protocol_class(name: str) -> type[Protocol]:
    """A built-in or installed protocol, to build on: `class Mine(macsim.protocol_class("stack"))`."""
    return find_protocol(name, Path())


def redraw(path: PathLike) -> Path:
    """Draw a result folder's report and plots again, and give the report's path."""
    folder = Folder(Path(path).expanduser())
    if not read_manifest(folder.path)["cases"]:
        raise InputError(f"{folder.path} has nothing to draw: all its runs failed.")
    with folder.claimed([REPORT]):
        results = open_results(folder.path)
        _prepare_report(results, folder)
        _publish(results, folder)
    return folder.path / REPORT


def load_with_folder(source: Source, out: PathLike | None, overrides: Overrides) -> tuple[Scenario, Folder]:
    """A scenario without a seed gets the one that was drawn for the study in its folder."""
    scenario = load(source, overrides)
    path = default_folder(scenario.name) if out is None else Path(out).expanduser()
    if scenario.seed_was_drawn and (seed := drawn_seed(path)) is not None:
        scenario = load(source, overrides, fallback_seed=seed)
    return scenario, Folder(path)


def _workers(jobs: int | None, scheduler: str | None, scenario: Scenario) -> Workers:
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
    if cause := next(filter(None, (case.unsendable for case in scenario.cases)), None):
        if scheduler is not None:
            raise InputError(f"{cause}. Run it without a scheduler.")
        if jobs != 1:
            _log.warning("%s, so all runs are done in this process.", cause)
        return LocalWorkers(1)
    if scheduler is None:
        return LocalWorkers(jobs)
    from macsim.study.running.cluster import Cluster  # Dask is optional

    return Cluster(scheduler)


def _prepare_tables(study: Study, folder: Folder) -> None:
    tables = Tables(study)
    digests = {name: folder.prepare(name, chunks) for name, chunks in tables}
    folder.prepare(RESOLVED_SCENARIO, [resolved_scenario(study.scenario)])
    folder.prepare(MANIFEST, [manifest(study, tables, digests)])


def _prepare_report(results: Results, folder: Folder) -> None:
    digests = {name: folder.prepare(name, [contents]) for name, contents in macsim.report.render(results)}
    folder.remember_report(macsim.report.fingerprint(results), digests)


def _publish(results: Results, folder: Folder, kept: Collection[str] = ()) -> None:
    if blocked := folder.publish(needed=[*tables_of(results.manifest), *_NOTES, *kept]):
        _log.warning("Not written, since files that are not macsim's are in the way: %s.", ", ".join(blocked))
