"""A study as the report sees it: cases, each a protocol at a sweep point, with their rows of the tables."""

import copy
import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from macsim.report.keys import GROUP, Keys
from macsim.report.units import Unit, fitting, length_of_time
from macsim.report.wording import Quantity, span
from macsim.study.notices import drops_far_more
from macsim.study.results import StoredResults, built_in_headings, verdicts
from macsim.study.statistics import estimate_of

Point = Mapping[str, Any]


@dataclass(frozen=True)
class CaseView:
    label: str
    point: Point
    """In the units in which the sweep was written, or in others if those do not fit."""
    table_point: Point
    """In the units of the tables."""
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
    verdict: str | None
    """Why its figures are unsettled, if they are."""
    summary: Mapping[str, Any]
    """Its row of the summary."""
    headings: Mapping[str, str]
    offered_load: float | None = None
    is_plain: bool = True
    """Whether it has one channel, one group, one size and the collision rule, as most theory assumes."""
    channels: int = 1
    groups: Sequence[Mapping[str, Any]] = ()
    intervals: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The low and the high end for each share of packets."""
    drops_far_more: bool = False
    """Whether it drops far more than a rival, and so has an unfair lead in delay."""
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """The values of its searched keys, in the units of the tables."""
    found: Mapping[str, Any] = field(default_factory=dict)
    tuned: Mapping[str, Any] = field(default_factory=dict)
    """What `find` and `tune` say of it."""
    trials: int = 0

    def metric(self, name: str) -> float:
        """A built-in metric's mean, or its half-width if the name ends in `_ci`. NaN if there is none."""
        metric = name.removesuffix("_ci")
        return self.cell(self.headings.get(metric, "?") + name.removeprefix(metric))

    def cell(self, heading: str) -> float:
        value = self.summary.get(heading)
        return math.nan if value is None else float(value)

    def unit_of(self, key: str) -> tuple[str, float] | None:
        """The unit in which a searched key was written, and how many of it make one of the tables'."""
        unit = self.found["unit"] if self.found.get("key") == key else self.tuned.get("units", {}).get(key)
        return (unit[0], unit[1]) if unit else None

    def lies_at(self, point: Point) -> bool:
        return point.items() <= self.point.items()

    @property
    def replications(self) -> int:
        return int(self.summary["replications"])

    @property
    def overloaded(self) -> bool:
        return self.verdict == "overloaded"

    @property
    def least_delay(self) -> float:
        """The mean delay in slots; if that is unsettled, the larger of it and Little's."""
        delays = (self.metric("delay_mean"), self.metric("delay_little") if self.verdict else math.nan)
        return max((delay for delay in delays if not math.isnan(delay)), default=math.nan)

    @property
    def drops(self) -> bool:
        return self.metric("dropped") > 0

    @property
    def dropped_share(self) -> float:
        return self.metric("dropped") / self.metric("generated") if self.drops else 0

    @property
    def saturated(self) -> bool:
        return bool(self._models) and self._models <= {"saturated", "at-will"}

    @property
    def sends_to_neighbours(self) -> bool:
        return any(group.get("direction") == "neighbours" for group in self.groups)

    @property
    def one_shot(self) -> bool:
        """Whether its traffic comes once and is over."""
        return self._models in ({"batch"}, {"surge"})

    @property
    def _models(self) -> set[str]:
        """The traffic of the groups that send. The first release listed no groups."""
        sending = {group["traffic"] for group in self.groups if group["rate"] != 0}
        return (sending or {self.traffic}) - {"none"}


class StudyView:
    def __init__(self, results: StoredResults, *, fits_units: bool = True) -> None:
        """Unless it `fits_units`, times are in ms, bit rates in Mb/s, and swept values as written."""
        self.results = results
        self.manifest = results.manifest
        self.headings = built_in_headings(results)
        self.fitting = fitting if fits_units else lambda usual, _: Unit(usual)
        self.units: dict[Hashable, Unit] = {}
        """Those that were chosen for its metrics."""
        listed = self.manifest["cases"]
        self.keys = Keys(
            {case["label"]: case["protocol"] for case in listed},
            {group["name"]: group["protocol"] for case in listed for group in case.get("groups", ())},
        )
        rows = results.summary.to_dict("records")
        self.cases = _among_rivals(list(map(self._case, listed, self._points(), rows, verdicts(results))))
        self.labels = distinct(case.label for case in self.cases)
        self.all_labels = self.labels
        """The whole study's, also in a view of some cases, so that each protocol keeps its colour."""
        self.in_ms = all(case.timing["slot_seconds"] for case in self.cases)
        """Whether times are in milliseconds before a unit is fitted to them, or else in slots."""
        self.in_mbps = all(case.timing["data_rate"] for case in self.cases)
        self.time_unit = "ms" if self.in_ms else "slots"

    def by_group(self) -> "StudyView | None":
        """The study as if it also swept over its groups, if it has several."""
        groups = range(len(self.cases[0].groups))
        cases = (self._of_group(case, case.groups[number]) for number in groups for case in self.cases)
        return self.of_cases(_among_rivals(list(cases))) if groups[1:] else None

    def part_of(self, case: CaseView, group: str) -> CaseView:
        """A case with the figures of one group. Without a name, or with only one group, it is the whole."""
        named = [one for one in case.groups if one["name"] == group]
        return (
            replace(self._of_group(case, named[0]), label=case.label) if named and case.groups[1:] else case
        )

    def of_cases(self, cases: list[CaseView]) -> "StudyView":
        view = copy.copy(self)
        view.cases, view.units = cases, {}
        view.labels = distinct(case.label for case in view.cases)
        return view

    def slot_length(self, case: CaseView) -> float:
        """In `time_unit`."""
        return float(case.timing["slot_seconds"] * 1e3) if self.in_ms else 1.0

    def lengths(self, slots: Callable[[CaseView], float]) -> str:
        """The shortest and the longest of the cases' lengths of time, in words."""
        times = [slots(case) * self.slot_length(case) for case in self.cases]
        if self.in_ms:
            return span(times, lambda time: length_of_time(time / 1e3))
        return f"{span([round(time) for time in times])} slots"

    def identify(self, label: str, point: Point) -> Hashable:
        """What names a case alike in the manifest and in a table, where CSV has changed the types."""
        return label, *(_spelling(point[key]) for key in self.results.swept)

    def rows(self, table: pd.DataFrame, case: CaseView) -> pd.DataFrame:
        """The rows of a table that belong to a case."""
        table = table[table["protocol"] == case.label]
        for key in self.results.swept:
            wanted = _spelling(case.table_point[key])
            cells = [cell for cell in table[key].unique() if _spelling(cell) == wanted]
            table = table[table[key].isin(cells)]
        return table

    def _of_group(self, case: CaseView, group: Mapping[str, Any]) -> CaseView:
        runs = self.rows(self.results.groups, case)
        runs = runs[runs["group"] == group["name"]]
        summary: dict[str, float | None] = {"replications": len(runs)}
        built_in = {heading: name for name, heading in self.headings.items()}
        for heading in runs.columns[runs.columns.get_loc("group") + 1 :]:
            found = estimate_of(built_in.get(heading), runs[heading].tolist())
            summary |= {heading: found.mean, f"{heading}_ci": found.half_width}
        own = {name: group[name] for name in group.keys() & CaseView.__annotations__}
        point = {GROUP: group["name"], **case.point}
        return replace(case, **own, point=point, groups=[group], summary=summary)

    def _points(self) -> list[Point]:
        """Each case's, with one unit for all values of a key."""
        points = [
            case["point"]
            | {
                key: Quantity(value, re.sub(r"^u(?=[sWJ]$)", "µ", unit))
                for key, (value, unit) in case.get("as_written", {}).items()
            }
            for case in self.manifest["cases"]
        ]
        for key in self.results.swept:
            numeric = [point for point in points if not isinstance(point[key], str | bool)]
            usual = self.keys[key].unit_of(numeric[0][key]) if numeric else ""
            unit = self.fitting(usual, [point[key] for point in numeric])
            for point in numeric if unit.name != usual else ():
                point[key] = Quantity(point[key] * unit.factor, unit.name)
        return points

    def _case(self, listed: Mapping[str, Any], point: Point, row: Point, verdict: str | None) -> CaseView:
        known = {name: listed[name] for name in listed.keys() & CaseView.__annotations__}
        known |= {"point": point, "table_point": listed["point"], "verdict": verdict}
        return CaseView(**known, summary=row, headings=self.headings)


def _among_rivals(cases: Sequence[CaseView]) -> list[CaseView]:
    least: dict[str, float] = {}
    for case in cases:
        least[repr(case.point)] = min(case.dropped_share, least.get(repr(case.point), 1))
    return [
        replace(case, drops_far_more=drops_far_more(case.dropped_share, least[repr(case.point)]))
        for case in cases
    ]


def distinct(values: Iterable[Any]) -> list[Any]:
    """Each value once, in order. They need not be hashable."""
    return list({repr(value): value for value in values}.values())


def _spelling(value: object) -> str:
    try:
        return repr(float(str(value)))
    except ValueError:
        return str(value)
