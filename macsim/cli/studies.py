"""`macsim run` and `macsim report`."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from macsim.cli.progress import progress_bar
from macsim.cli.text import printable


def run(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A YAML file, or the name of a bundled scenario.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder.  [default: results/<name>]")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Replace a value of the scenario. May be repeated."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Worker processes.  [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler, in place of --jobs."),
    ] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write the tables, and draw nothing.")
    ] = False,
) -> None:
    """Run a scenario, or finish one that was interrupted.

    It prints a summary, and writes the result folder. A scenario that names a plug-in runs its code.

    `--set` takes the keys of `sweep`, and a value in YAML. `--set traffic.load=0.5` sets a key and ends its
    sweep, `--set 'sweep.terminals=[2, 5]'` adds a swept key, and `--set sweep=` leaves a key out.
    """
    from macsim.api import run_study
    from macsim.cli.summary import print_summary
    from macsim.displays import log_lines
    from macsim.study.progress import Status

    gc.freeze()  # the libraries, before any plug-in: or they are searched for garbage at the exit
    is_terminal = sys.stderr.isatty()  # before the bar takes the stream over
    with progress_bar("Starting", estimates=False) as show:

        def on_the_bar(status: Status) -> None:
            stage = "Running" if status.over < status.planned else "Writing results"
            show(stage, status.over + status.under_way, status.planned, status.detail)

        progress = on_the_bar if is_terminal else log_lines()
        try:
            completion = run_study(scenario, out, overrides or (), jobs, scheduler, not no_report, progress)
        except (KeyboardInterrupt, OSError) as error:
            error.add_note("Finished runs are kept, and the same command resumes the study.")
            raise
    if len(completion.results.runs):
        print_summary(completion.results, completion.reused)
    completion.raise_failures()


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder that `macsim run` wrote.")],
) -> None:
    """Draw a study's report and plots again, without running it."""
    from macsim.api import redraw

    typer.echo(printable(f"Wrote {redraw(folder)}"))
