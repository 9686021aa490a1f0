"""Showing a study's progress where there is no terminal: in a notebook, or as lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from macsim.study.progress import Progress, Status

_NOTEBOOK_AFTER, _NOTEBOOK_EVERY = 1.0, 0.4  # seconds
_FIRST_LINE_AFTER, _LONGEST_SILENCE = 10.0, 600.0


@contextmanager
def notebook_bar() -> Iterator[Progress]:
    """A bar under the cell, for a study that lasts. Outside a notebook it shows nothing."""
    ipython: Any = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield lambda _: None
        return
    # Its place is taken now, since another thread's output may not find this cell.
    handle, due = ipython.display.display({"text/html": ""}, raw=True, display_id=True), _NOTEBOOK_AFTER

    def show(status: Status) -> None:
        nonlocal due
        if status.elapsed >= due:
            due = status.elapsed + _NOTEBOOK_EVERY
            bar = f'<progress value="{status.over + status.under_way}" max="{status.planned}"></progress>'
            handle.update({"text/html": f"{bar} {escape(str(status))}", "text/plain": str(status)}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/html": ""}, raw=True)


def log_lines() -> Progress:
    """A line on standard error now and then, ever more rarely."""
    due = _FIRST_LINE_AFTER

    def show(status: Status) -> None:
        nonlocal due
        if status.elapsed >= due and status.over < status.planned:
            due = status.elapsed + min(status.elapsed, _LONGEST_SILENCE)
            print(status, file=sys.stderr, flush=True)

    return show
