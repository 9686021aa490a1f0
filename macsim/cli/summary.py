"""A study's summary, for the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer

from macsim.api import REPORT
from macsim.cli.text import print_table, printable
from macsim.report.wording import estimate
from macsim.study.results import Results

_MOST_ROWS = 200

_Record = Mapping[str, Any]


def print_summary(results: Results, reused: int) -> None:
    summary, runs = results.summary, len(results.runs)
    stored = f", {reused:,} of them already stored" if reused else ""
    count = f"{runs:,} run{'s' * (runs != 1)}"
    typer.echo(printable(f"{results.name}: {count}{stored}, seed {results.manifest['seed']}\n"))
    _print_rows(results, summary.head(_MOST_ROWS).to_dict("records"))
    typer.echo()
    if len(summary) > _MOST_ROWS:
        typer.echo(f"The other {len(summary) - _MOST_ROWS:,} rows are in summary.csv.")
    if summary["throughput_ci"].notna().any():
        typer.echo("± is the half-width of a 95% interval over replications.")
    if summary["overloaded"].any():
        typer.echo("overloaded: the backlog kept growing, so the delay depends on the duration.")
    typer.echo(printable(f"Tables, plots and {REPORT} are in {_short(results.folder)}"))


def _print_rows(results: Results, rows: list[_Record]) -> None:
    physical = "throughput_mbps" in results.summary
    metrics = (
        {"throughput_mbps": "throughput, Mb/s", "delay_mean_ms": "delay, ms"}
        if physical
        else {"throughput": "throughput", "delay_mean": "delay, slots"}
    )
    swept = [", ".join(results.swept)] if results.swept else []
    print_table(
        {
            **dict.fromkeys(["protocol", *swept], "left"),
            **dict.fromkeys(metrics.values(), "right"),
            "": "left",
        },
        (
            [
                row["protocol"],
                *(", ".join(_value(row[key]) for key in results.swept) for _ in swept),
                *(
                    " ± ".join(filter(None, estimate(row[name], row[f"{name}_ci"]))) or "-"
                    for name in metrics
                ),
                _flags(row),
            ]
            for row in rows
        ),
    )


def _value(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _flags(row: _Record) -> str:
    flags = []
    if row["overloaded"]:
        share = f" {round(row['overloaded'] * row['replications'])}/{row['replications']}"
        flags.append("overloaded" + (share if row["overloaded"] < 1 else ""))
    if row["dropped"]:
        flags.append(f"{100 * row['dropped'] / row['generated']:.3g}% dropped")
    return ", ".join(flags)


def _short(folder: Path) -> Path:
    return folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
