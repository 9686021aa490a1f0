"""A study's summary, for the terminal."""

import math
from pathlib import Path

import typer

from macsim.api import REPORT
from macsim.cli.text import print_table, printable
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.wording import Quantity, estimate, number, span
from macsim.study.notices import FLAGS
from macsim.study.results import Results

_MOST_ROWS = 200


def print_summary(results: Results, reused: int) -> None:
    study, runs = StudyView(results), len(results.runs)
    stored = f", {reused:,} of them already stored" if reused else ""
    count = f"{runs:,} run{'s' * (runs != 1)}"
    typer.echo(printable(f"{results.name}: {count}{stored}, seed {results.manifest['seed']}\n"))
    _print_rows(study)
    typer.echo()
    if len(study.cases) > _MOST_ROWS:
        typer.echo(f"The other {len(study.cases) - _MOST_ROWS:,} rows are in summary.csv.")
    if any(case.replications > 1 for case in study.cases):
        typer.echo("± is the half-width of a 95% interval over replications.")
    if any(case.verdict for case in study.cases):
        typer.echo("> marks a delay that counts the packets still waiting, and would grow.")
    if warmups := [case.warmup for case in study.cases if case.metric("warmup_slots") >= 0]:
        typer.echo(f"Pilot runs chose a warm-up of {span(warmups)} slots.")
    typer.echo(printable(f"Tables, plots and {REPORT} are in {_short(results.folder)}"))


def _print_rows(study: StudyView) -> None:
    swept = [", ".join(study.results.swept)] if study.results.swept else []
    figures = ("throughput, Mb/s", "delay, ms") if study.in_mbps else ("throughput", "delay, slots")
    print_table(
        {**dict.fromkeys(["protocol", *swept], "left"), **dict.fromkeys(figures, "right"), "": "left"},
        (
            [
                case.label,
                *(", ".join(map(_value, case.point.values())) for _ in swept),
                _figure(case, "throughput_mbps" if study.in_mbps else "throughput"),
                _delay(case, study.slot_length(case) if study.in_mbps else 1),
                _flags(case),
            ]
            for case in study.cases[:_MOST_ROWS]
        ),
    )


def _value(value: object) -> str:
    unit = f" {value.unit}" if isinstance(value, Quantity) else ""
    return f"{value:.10g}{unit}" if isinstance(value, float) else str(value)


def _figure(case: CaseView, name: str, factor: float = 1) -> str:
    mean, half_width = factor * case.metric(name), factor * case.metric(f"{name}_ci")
    return " ± ".join(filter(None, estimate(mean, half_width))) or "-"


def _delay(case: CaseView, factor: float) -> str:
    if case.verdict and not math.isnan(case.least_delay):
        return f"> {number(factor * case.least_delay)}"
    return _figure(case, "delay_mean", factor)


def _flags(case: CaseView) -> str:
    flags = [FLAGS[case.verdict]] if case.verdict else []
    if case.drops:
        flags.append(f"{100 * case.metric('dropped') / case.metric('generated'):.3g}% dropped")
    return ", ".join(flags)


def _short(folder: Path) -> Path:
    return folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
