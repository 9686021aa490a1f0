"""Finished runs on disk, each under its key, so that no run is done twice and no stale one is used."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from macsim.atomic import replacing
from macsim.network.records.result import RunResult
from macsim.scenario.plugins import user_code
from macsim.study.running.run import Run


@dataclass(frozen=True)
class Store:
    folder: Path
    traced: Sequence[str]
    """The traces that a run must have left to count as finished."""

    @property
    def notes(self) -> Path:
        """Where the runs that are going on say how far they are."""
        return self.folder.with_name("running")

    def note(self, run: Run) -> Path:
        return self.notes / run.key

    def traces(self, run: Run) -> dict[str, Path]:
        """The files for a run's traces: their rows, with no header and no label."""
        return {name: self.folder / f"{run.key}.{name}" for name in self.traced if not run.is_pilot}

    def save(self, run: Run, result: RunResult) -> None:
        with replacing(self._file(run)) as scratch:
            scratch.write_text(json.dumps(result, default=vars), encoding="utf-8")

    def load(self, run: Run) -> RunResult:
        return RunResult.from_json(json.loads(self._file(run).read_bytes()))

    def find(self, run: Run) -> RunResult | None:
        """A finished run's results. One that is damaged, or whose code has changed, counts as not done."""
        try:
            result = self.load(run)
        except (OSError, ValueError, TypeError, KeyError):
            return None
        current = all(user_code.version(file) == digest for file, digest in result.user_files.items())
        return result if current and all(path.is_file() for path in self.traces(run).values()) else None

    def _file(self, run: Run) -> Path:
        return self.folder / f"{run.key}.json"
