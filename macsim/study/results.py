"""Reading a result folder."""

import json
import logging
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from macsim.errors import InputError
from macsim.study.digests import digests_of, has_digest
from macsim.study.statistics import estimate

FORMAT = 1
MANIFEST = "manifest.json"
TEXT_MARK = "'"
"""Goes before text that a spreadsheet would take for a formula, and before text that starts with it."""

_log = logging.getLogger(__name__)

_TEXT_COLUMNS = {
    "packets": ["outcome"],
    "channel": ["kind", "outcome", "sender", "to"],
    "groups": ["group"],
    "terminals": ["group"],
}
_FIRST_METRICS = (
    *("generated", "delivered", "dropped", "pending", "throughput", "delay_mean", "delay_p95", "fairness"),
    *("reservation_slots", "throughput_mbps", "delay_mean_ms", "last_delivery", "overloaded"),
    *("share_data", "share_reservation", "share_finish", "share_collision", "share_idle"),
)


class StoredResults:
    """A study's tables. The public `Results` adds its plots."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder = folder
        """The path of the result folder."""
        self.manifest = manifest
        """What `manifest.json` holds. Only its `format` is sure to stay in later releases."""
        self.name: str = manifest["name"]
        """The scenario's name."""
        self.swept: tuple[str, ...] = tuple(manifest["swept"])
        """The swept keys. Each is a column of every table."""
        self.groups = self._if_written("groups.csv")
        """A row for each run and group. None without groups."""
        self.distances = self._if_written("distances.csv")
        """A row for each run and tenth of the terminals, nearest first. None without path loss."""
        self.search = self._if_written("search.csv")
        """A row for each candidate of `tune` and `find`. None without them."""
        self.runs = read_table(folder / "runs.csv")
        """A row for each run, with its metrics."""
        self.summary = read_table(folder / "summary.csv")
        """A row for each protocol and sweep point, with each metric's mean and its 95% interval."""
        self.timeseries = read_table(folder / "timeseries.csv")
        """A row for each run and time bin, with the throughput, the delay and the backlog."""
        self.delays = read_table(folder / "delays.csv")
        """A row for each run and quantile of the delay."""
        self._check_rows("summary.csv", self.summary, len(manifest["cases"]))
        self._check_rows("runs.csv", self.runs, self.summary["replications"].sum())

    def _if_written(self, name: str) -> pd.DataFrame | None:
        return read_table(self.folder / name) if name in tables_of(self.manifest) else None

    def _check_rows(self, name: str, table: pd.DataFrame, expected: int) -> None:
        if len(table) < expected:
            raise _damaged(self.folder / name, f"was cut short: it has {len(table)} rows of {expected}")

    @cached_property
    def packets(self) -> pd.DataFrame | None:
        """A row for each packet, read on first use. None if packets were not traced."""
        return self._trace("packets")

    @cached_property
    def channel(self) -> pd.DataFrame | None:
        """A row for each transmission and feedback, read on first use. None if the channel was not traced."""
        return self._trace("channel")

    @cached_property
    def terminals(self) -> pd.DataFrame | None:
        """A row for each run and terminal, read on first use. None if terminals were not traced."""
        return self._trace("terminals")

    def compare(self, a: str, b: str, metric: str = "delay_mean") -> pd.DataFrame:
        """Protocol `a` less protocol `b` at each sweep point: `results.compare("reservation", "stack")`.

        Both met the same arrivals in each replication, so the difference is taken run by run. That usually
        gives a tighter interval than the two protocols' own. The columns are the swept keys, `difference`,
        `difference_ci`, the number of `pairs`, and `unsettled`, which is 1 if either protocol's figures are.
        """
        labels = list(self.summary["protocol"].unique())
        columns = self.runs.columns[self.runs.columns.get_loc("replication") + 1 :]
        for what, name, known in (
            ("protocol", a, labels),
            ("protocol", b, labels),
            ("metric", metric, columns),
        ):
            if name not in known:
                raise InputError(f"this study has no {what} {name!r}; it has {', '.join(known)}.")
        if any(case.get("found") for case in self.manifest["cases"]):
            _log.warning("Each protocol ran at the limit that `find` gave it, so these are unlike networks.")
        flags = self.summary[["protocol", *self.swept]].assign(flagged=list(map(bool, verdicts(self))))
        runs = (
            self.runs[["protocol", *self.swept, "replication"]].assign(value=self.runs[metric]).merge(flags)
        )
        ours, theirs = (runs[runs["protocol"] == label] for label in (a, b))
        pairs, rows = ours.merge(theirs, on=[*self.swept, "replication"]), []
        for point, rest in pairs.groupby([*self.swept], sort=False) if self.swept else [((), pairs)]:
            differences = (rest["value_x"] - rest["value_y"]).dropna()
            found, unsettled = estimate(differences), (rest["flagged_x"] | rest["flagged_y"]).any()
            rows.append((*point, found.mean, found.half_width, len(differences), int(unsettled)))
        table = pd.DataFrame(rows, columns=[*self.swept, "difference", "difference_ci", "pairs", "unsettled"])
        return table.astype({"difference": float, "difference_ci": float})

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}: {len(self.runs)} runs in {self.folder}>"

    def _trace(self, name: str) -> pd.DataFrame | None:
        if name not in self.manifest["trace"]:
            return None
        if read_manifest(self.folder) != self.manifest:
            raise InputError(f"{self.folder} now holds another study, and the traces of this one are gone.")
        return read_table(self.folder / f"{name}.csv")


def tables_of(manifest: dict[str, Any]) -> list[str]:
    """The names of a study's tables. The first release's manifests do not list them."""
    first = [f"{name}.csv" for name in ("runs", "summary", "timeseries", "delays", *manifest["trace"])]
    return list(manifest.get("tables", first))


def built_in_headings(results: StoredResults) -> dict[str, str]:
    """The column of each built-in metric. The first release's manifests do not list them."""
    first = {name: name for name in _FIRST_METRICS if name in results.summary}
    return dict(results.manifest.get("headings", first))


def verdicts(results: StoredResults) -> list[str | None]:
    """For each row of the summary, why it is unsettled. The first release judged only overload."""
    rows = zip(results.manifest["cases"], results.summary["overloaded"], strict=True)
    return [case.get("verdict", "overloaded" if share > 0.5 else None) for case, share in rows]


def read_manifest(folder: Path) -> dict[str, Any]:
    """What a folder says of its finished study."""
    manifest = find_manifest(folder)
    if manifest is None and digests_of(folder, MANIFEST) and (folder / MANIFEST).exists():
        raise _damaged(folder / MANIFEST, "is damaged")
    if manifest is None:
        raise InputError(
            f"{folder} holds no finished study: it has no {MANIFEST} of macsim's. "
            "Name the folder that `macsim run` wrote, or run the study again to finish it."
        )
    return manifest


def find_manifest(folder: Path) -> dict[str, Any] | None:
    """A folder's manifest, if it has one of ours. One in a later format is refused."""
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        newer, writer = manifest["format"] > FORMAT, manifest["versions"]["macsim"]
    except (OSError, ValueError, LookupError, TypeError):
        return None
    if newer:
        raise InputError(
            f"{folder} is in result format {manifest['format']}, and this macsim knows formats up to "
            f"{FORMAT}. Upgrade to macsim {writer} or later."
        )
    return manifest


def read_table(path: Path) -> pd.DataFrame:
    [table] = read_chunks(path, None)
    return table


def read_chunks(path: Path, chunksize: int | None) -> Iterator[pd.DataFrame]:
    """One of a result folder's CSV files, so many rows at a time.

    Labels come back as they were given. A swept key with any text among its values is text throughout.
    """
    manifest = read_manifest(path.parent)
    cases = manifest["cases"]
    swept_text = {key for case in cases for key, value in case["point"].items() if isinstance(value, str)}
    swept_text.update(key for case in cases for key in case.get("tuned", {}).get("with_text", ()))
    text_columns = {*_TEXT_COLUMNS.get(path.stem, ()), "protocol", *swept_text}
    try:
        _check_whole(path, manifest)
        with pd.read_csv(
            path,
            dtype=dict.fromkeys(text_columns, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            iterator=True,
            chunksize=chunksize,
        ) as reader:
            for table in reader:
                for column in text_columns.intersection(table.columns):
                    table[column] = table[column].str.removeprefix(TEXT_MARK)
                if path.stem == "packets" and "tag" in table:  # which may hold numbers, and then stays so
                    table["tag"] = table["tag"].replace(f"^{TEXT_MARK}", "", regex=True)
                yield table
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _damaged(path, f"cannot be read ({error})") from error


def _check_whole(path: Path, manifest: dict[str, Any]) -> None:
    if "digests" in manifest:
        if not has_digest(path, [manifest["digests"].get(path.name)]):
            raise _damaged(path, "was cut short or changed after macsim wrote it")
        return
    # The first release opened tables that their owner had edited, so those still open.
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != b"\n":
            raise _damaged(path, "was cut short")
    known = digests_of(path.parent, path.name)
    if known and not has_digest(path, known):
        _log.warning("%s was cut short or changed after macsim wrote it.", path)


def _damaged(path: Path, how: str) -> InputError:
    return InputError(f"{path} {how}. Move it away, and run the study again to restore it.")
