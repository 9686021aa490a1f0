"""A study's summary, for the terminal."""

from pathlib import Path

import typer

from macsim.api import REPORT
from macsim.cli.text import print_table, printable
from macsim.report.keys import GROUP
from macsim.report.view.answers import answers, chosen
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.metrics import headline
from macsim.report.wording import unit_after_number, word
from macsim.study.notices import FLAGS
from macsim.study.results import StoredResults

_MOST_ROWS = 200


def print_summary(results: StoredResults, reused: int) -> None:
    study, runs = StudyView(results), len(results.runs)
    stored = f", {reused:,} of them already stored" if reused else ""
    count = f"{runs:,} run{'s' * (runs != 1)}"
    if said := answers(study):
        typer.echo(printable("\n".join(said) + "\n"))
        stored += f", after {sum(case.trials for case in study.cases):,} trial runs"
    typer.echo(printable(f"{results.name}: {count}{stored}, seed {results.manifest['seed']}\n"))
    if groups := study.by_group():
        _print_rows(groups)
        typer.echo("\nAll groups together:")
    _print_rows(study)
    typer.echo()
    if len(study.cases) > _MOST_ROWS:
        typer.echo(f"The other {len(study.cases) - _MOST_ROWS:,} rows are in summary.csv.")
    if any(case.replications > 1 for case in study.cases):
        typer.echo("Each mean over replications has its 95% interval beside it.")
    if any(metric.is_bound(case) for metric in headline(study) for case in study.cases):
        typer.echo("> marks a delay that counts the packets still waiting, and would grow.")
    if piloted := [case for case in study.cases if case.metric("warmup_slots") >= 0]:
        typer.echo(
            f"Pilot runs chose a warm-up of {study.of_cases(piloted).lengths(lambda case: case.warmup)}."
        )
    what = f"Tables, plots and {REPORT}" if (results.folder / REPORT).exists() else "The tables"
    typer.echo(printable(f"{what} are in {_short(results.folder)}"))


def _print_rows(study: StudyView) -> None:
    cases, point, metrics = study.cases[:_MOST_ROWS], study.cases[0].point, headline(study)
    swept = [key for key in point if key != GROUP]
    names = {GROUP: [case.point[GROUP] for case in cases]} if GROUP in point else {}
    names["protocol"] = [case.label for case in cases]
    if swept:
        keys = (_heading(study.keys[key].name, study.keys[key].unit_of(point[key])) for key in swept)
        names[", ".join(keys)] = [", ".join(word(case.point[key]) for key in swept) for case in cases]
    if study.manifest.get("searched"):
        names["chosen"] = [chosen(study, case) for case in cases]
    figures = {
        _heading(one.words, one.unit(study)): [one.text(study, case) for case in cases] for one in metrics
    }
    print_table(
        {**dict.fromkeys(names, "left"), **dict.fromkeys(figures, "right"), "": "left"},
        zip(*names.values(), *figures.values(), map(_flags, cases), strict=True),
        width=20 * max(4, len(figures) + 2) + 15 * (GROUP in names) + 40 * ("chosen" in names),
    )


def _heading(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit_after_number(unit) else words


def _flags(case: CaseView) -> str:
    flags = [FLAGS[case.verdict]] if case.verdict else []
    if case.drops:
        flags.append(f"{100 * case.dropped_share:.3g}% dropped")
    return ", ".join(flags)


def _short(folder: Path) -> Path:
    return folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
