"""Finished runs on disk, each under its key, so that no run is done twice and no stale one is used."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from macsim.atomic import replacing
from macsim.network.records.result import RunResult
from macsim.study.run import Run


@dataclass(frozen=True)
class Store:
    folder: Path
    traced: Sequence[str]
    """The traces that a run must have left to count as finished."""

    def traces(self, run: Run) -> dict[str, Path]:
        """The files for a run's traces: their rows, with no header and no label."""
        return {name: self.folder / f"{run.key}.{name}" for name in self.traced}

    def save(self, run: Run, outcome: RunResult) -> None:
        with replacing(self._file(run)) as scratch:
            scratch.write_text(json.dumps(vars(outcome)), encoding="utf-8")

    def load(self, run: Run) -> RunResult:
        return RunResult(**json.loads(self._file(run).read_bytes()))

    def find(self, run: Run) -> RunResult | None:
        """A finished run's results. A damaged one counts as not done."""
        try:
            return self.load(run) if all(path.is_file() for path in self.traces(run).values()) else None
        except (OSError, ValueError, TypeError):
            return None

    def _file(self, run: Run) -> Path:
        return self.folder / f"{run.key}.json"
