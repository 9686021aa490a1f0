"""How far a study has come, within its runs too.

A run that lasts leaves a note of its simulated time in a file, which works alike for this process and for
workers. A thread reads those notes.
"""

import json
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_LOOK_EVERY = 0.5  # seconds


@dataclass(frozen=True)
class Status:
    over: int
    planned: int
    """The runs that are planned so far. A `precision` or a warm-up may add more."""
    under_way: float = 0
    """The finished shares of the runs that are going on, added up."""
    slowest: str = ""
    """The one of them that is furthest from its end, and its simulated time."""
    elapsed: float = 0
    left: float | None = None
    """In seconds, as `elapsed` is."""

    @property
    def detail(self) -> str:
        left = "" if self.left is None or self.over == self.planned else f"about {in_words(self.left)} left"
        return "; ".join(filter(None, [left, self.slowest]))

    def __str__(self) -> str:
        return ", ".join(filter(None, [f"{self.over:,}/{self.planned:,} runs", self.detail]))


Progress = Callable[[Status], None]


def in_words(seconds: float) -> str:
    for size, unit in ((365 * 86_400, "years"), (86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"


def leave_note(file: Path, share: float, text: str) -> None:
    with suppress(OSError):  # no run should fail for this
        file.write_text(json.dumps([share, text]), encoding="utf-8")


class Tracker:
    """Tells `show` whenever a run is over, and twice a second in between."""

    def __init__(self, show: Progress, notes: Path) -> None:
        self._show, self._notes = show, notes
        self._over = self._planned = self._stored = 0
        self._read: dict[Path, tuple[float, str]] = {}
        self._lock, self._closed = threading.Lock(), threading.Event()

    def __enter__(self) -> "Tracker":
        self._notes.mkdir(exist_ok=True)
        self._forget_notes()
        self._start, self._thread = time.monotonic(), threading.Thread(target=self._keep_telling, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        self._forget_notes()

    def plan(self, runs: int, stored: int) -> None:
        with self._lock:
            self._planned += runs
            self._over += stored
            self._stored += stored
            self._tell()

    def finish(self, runs: int, note: Path) -> None:
        with self._lock:
            self._over += runs
            self._read.pop(note, None)
            with suppress(OSError):
                note.unlink()
            self._tell()

    def _keep_telling(self) -> None:
        while not self._closed.wait(_LOOK_EVERY):
            with self._lock, suppress(OSError):
                for note in self._notes.iterdir():
                    with suppress(OSError, ValueError):  # it is being written
                        self._read[note] = tuple(json.loads(note.read_bytes()))
                if self._planned:
                    self._tell()

    def _tell(self) -> None:
        going_on = [note for note in self._read.values() if note[0] < 1]
        under_way = min(sum(share for share, _ in self._read.values()), self._planned - self._over)
        elapsed, done = time.monotonic() - self._start, self._over - self._stored + under_way
        left = elapsed / done * (self._planned - self._over - under_way) if done else None
        self._show(
            Status(self._over, self._planned, under_way, min(going_on, default=(0, ""))[1], elapsed, left)
        )

    def _forget_notes(self) -> None:
        with suppress(OSError):
            for note in self._notes.iterdir():
                note.unlink()
