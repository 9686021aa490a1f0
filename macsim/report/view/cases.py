"""A study as the report sees it: cases, each a protocol at a sweep point, with their rows of the tables."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from macsim.study.results import Results

Point = Mapping[str, Any]


@dataclass(frozen=True)
class CaseView:
    label: str
    point: Point
    protocol: str
    options: Mapping[str, Any]
    terminals: int
    duration: float
    warmup: float
    rate: float | None
    traffic: str
    queue_limit: int | None
    packet_loss: float
    timing: Mapping[str, Any]
    topology: Mapping[str, Any] | None
    summary: Mapping[str, Any]
    """Its row of the summary."""

    def metric(self, name: str) -> float:
        """NaN where the value does not exist."""
        return float(self.summary.get(name, math.nan))

    def lies_at(self, point: Point) -> bool:
        return point.items() <= self.point.items()

    @property
    def overloaded(self) -> bool:
        return self.metric("overloaded") > 0

    @property
    def drops(self) -> bool:
        return self.metric("dropped") > 0

    @property
    def saturated(self) -> bool:
        return self.traffic == "saturated"

    @property
    def one_shot(self) -> bool:
        """Whether its traffic comes once and is over."""
        return self.traffic in ("batch", "surge")


class StudyView:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.manifest = results.manifest
        rows = {self.identify(row["protocol"], row): row for row in results.summary.to_dict("records")}
        wanted = {field.name for field in fields(CaseView)} - {"summary"}
        self.cases = [
            CaseView(
                **{name: case[name] for name in wanted},
                summary=rows[self.identify(case["label"], case["point"])],
            )
            for case in self.manifest["cases"]
        ]
        self.labels = distinct(case.label for case in self.cases)
        self.in_ms = all(case.timing["slot_seconds"] for case in self.cases)
        """Whether times are shown in milliseconds, or else in slots."""
        self.in_mbps = all(case.timing["data_rate"] for case in self.cases)
        self.time_unit = "ms" if self.in_ms else "slots"

    def slot_length(self, case: CaseView) -> float:
        """In `time_unit`."""
        return float(case.timing["slot_seconds"] * 1e3) if self.in_ms else 1.0

    def identify(self, label: str, point: Point) -> Hashable:
        """What names a case alike in the manifest and in a table, where CSV has changed the types."""
        return label, *(_spelling(point[key]) for key in self.results.swept)

    def rows(self, table: pd.DataFrame, case: CaseView) -> pd.DataFrame:
        """The rows of a table that belong to a case."""
        table = table[table["protocol"] == case.label]
        for key in self.results.swept:
            wanted = _spelling(case.point[key])
            cells = [cell for cell in table[key].unique() if _spelling(cell) == wanted]
            table = table[table[key].isin(cells)]
        return table


def distinct(values: Iterable[Any]) -> list[Any]:
    """Each value once, in order. They need not be hashable."""
    return list({repr(value): value for value in values}.values())


def _spelling(value: object) -> str:
    try:
        return repr(float(str(value)))
    except ValueError:
        return str(value)
