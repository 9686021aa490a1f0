"""The progress bar, which goes to standard error and only to a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(first_stage: str, estimates: bool = True) -> Iterator[Callable[..., None]]:
    """Gives a function to call with the stage, its steps so far, its steps in all, and perhaps a detail.

    The detail is shown if the bar makes no `estimates` of its own.
    """
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    last = TimeRemainingColumn() if estimates else TextColumn("{task.fields[detail]}", markup=False)
    columns = ("{task.description}", BarColumn(15), MofNCompleteColumn(), last)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first_stage, total=None, detail="")

        def show(stage: str, done: float, planned: int, detail: str = "") -> None:
            if stage != bar.tasks[0].description:
                bar.reset(task, description=stage, detail="")  # its estimate of the time left starts afresh
            bar.update(task, completed=done, total=planned, detail=detail)

        yield show
