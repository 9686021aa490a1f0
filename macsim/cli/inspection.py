"""`macsim inspect`."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from macsim.cli.text import printable
from macsim.errors import InputError

if TYPE_CHECKING:
    from macsim.check.rules import Verdict
    from macsim.study.running.run import Run

_log = logging.getLogger(__name__)


def inspect(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A YAML file or a bundled scenario; or FILE.py:Class, for a run of `macsim check`.",
        ),
    ],
    protocol: Annotated[
        str | None, typer.Option(metavar="LABEL", help="One of its protocols.  [default: the first]")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Replace a value, or pick a sweep point (with paired keys, add sweep=). May be repeated.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="T", help="Where to start: a slot, or a time such as 2.5ms.  [default: 0]"
        ),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="T", help="Where to stop.  [default: 100 frames or 1,000 events later]"),
    ] = None,
    terminal: Annotated[
        int | None,
        typer.Option(metavar="N", help="Tell only what this terminal sends, is sent, hears and notes."),
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a timeline to explore.")
    ] = None,
    replication: Annotated[
        int | None,
        typer.Option(min=0, max=10**9 - 1, metavar="N", help="Which run, as in runs.csv.  [default: 0]"),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The study's result folder, only read for its seed and searches.  [default: results/<name>]",
        ),
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For a plug-in, the rule of `check`.  [default: the first with trouble]"
        ),
    ] = None,
) -> None:
    """Tell one run event by event, and say why each lost frame was lost.

    It is the very run that `macsim run` makes with the same `--set`. Time counts from the start of the
    warm-up. A stretch stops after 200,000 frames or a million events. If the run fails, it is told up to the
    failure, and the exit status is still 0.
    """
    from macsim.inspection import telling
    from macsim.inspection.choice import stretch_of
    from macsim.inspection.watched import watch

    if html and (html.is_dir() or not html.parent.is_dir() or html.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"--html {html}: name a file that ends in .html, in a folder that exists.")
    if html and html.exists() and not _is_timeline(html):
        raise InputError(f"--html {html}: that file exists, and is no timeline. Name another, or delete it.")
    first, last = start, end
    if rule is not None or re.search(r"\.py(:|$)", scenario):
        if (protocol, replication, study) != (None, None, None):
            raise InputError(
                "--protocol, --replication and --study are for a scenario, and not for a plug-in."
            )
        verdict = _verdict(scenario, overrides or [], rule)
        assert verdict.run
        run, remarks = verdict.run, _remarks(verdict, verdict.run)
        if start is None and end is None:
            first, last = (None if slot is None else str(slot) for slot in verdict.trouble)
    else:
        run, remarks = _run_of_study(scenario, protocol, overrides or [], replication or 0, study), []
    stretch = stretch_of(run.case.setup, first, last, terminal)
    if html:
        from macsim.atomic import replacing
        from macsim.inspection import timeline  # Bokeh is slow to import

        story = watch(run, stretch if last is None else replace(stretch, limit=timeline.TOO_MANY))
        with replacing(html) as scratch:
            scratch.write_text(timeline.page(story), encoding="utf-8", errors="replace")
        typer.echo(printable(f"Wrote {html}"), err=True)
    else:
        story = watch(run, stretch)
    for line in (*remarks, *telling.lines(story)):
        print(printable(line))


def _is_timeline(file: Path) -> bool:
    with file.open("rb") as page:
        return b'content="macsim inspect"' in page.read(200)


def _run_of_study(
    source: str, label: str | None, overrides: list[str], replication: int, study: Path | None
) -> "Run":
    from macsim.api import load_with_folder
    from macsim.displays import log_lines
    from macsim.inspection.choice import case_of
    from macsim.study.folder import drawn_seed
    from macsim.study.running.run import Run

    scenario, folder = load_with_folder(source, study, overrides)
    if study and not folder.runs.is_dir():
        raise InputError(f"--study {study}: `macsim run` has left no runs there.")
    for notice in scenario.notices:
        _log.warning(notice)
    if scenario.seed_was_drawn and drawn_seed(folder.path) is None:
        _log.warning(
            "The scenario has no seed, and %s has no study that drew one. For this run again: --set seed=%d",
            *(folder.path, scenario.seed),
        )
    return Run(case_of(scenario, label, folder.runs, log_lines()), replication)


def _verdict(reference: str, options: list[str], rule: str | None) -> "Verdict":
    from macsim.check.rules import verdict_on
    from macsim.scenario import plug_ins_in

    kinds = plug_ins_in(reference)
    if len(kinds) != 1:
        example = kinds[0].__name__ if kinds else "Class"
        raise InputError(f"{reference} defines {len(kinds)} plug-ins. Name one, as in {reference}:{example}.")
    return verdict_on(kinds[0], options, rule)


def _remarks(verdict: "Verdict", run: "Run") -> list[str]:
    from macsim.inspection.telling import first_difference
    from macsim.inspection.watched import watch
    from macsim.inspection.watcher import LONGEST_STRETCH, Stretch

    found = (
        f"FAILED: {verdict.failure}"
        if verdict.failure
        else f"warning: {verdict.warning}"
        if verdict.warning
        else "ok"
    )
    remarks = [f"The rule `{verdict.rule}` of `macsim check`: {found}."]
    if verdict.is_unrepeatable:
        whole = Stretch(limit=LONGEST_STRETCH)
        remarks += first_difference(watch(run, whole), watch(run, whole))
    return remarks
