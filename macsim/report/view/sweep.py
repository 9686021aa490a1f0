"""How a sweep is laid out: which key runs along the axis, and which points get a panel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from macsim.report.drawing.grid import LegendEntry
from macsim.report.drawing.style import MOST_STYLES, LineStyle, line_styles
from macsim.report.keys import GROUP
from macsim.report.view.cases import CaseView, Point, StudyView, distinct
from macsim.report.wording import plain, sentences

_MOST_NUMBERS, _MOST_WORDS = 50, 12
_MOST_PANELS = 12
_MOST_SAMPLES = 3
_MOST_FAMILY = 8  # curves of a lone protocol that share a panel


@dataclass(frozen=True)
class PlotAxis:
    """The swept key that metrics are drawn against, empty if there is none."""

    key: str
    values: list[Any]
    numeric: bool
    left_out: str = ""
    label: str = ""
    words: Sequence[str] = ()
    """The names of the values' rows, if they are not numeric."""

    @property
    def points(self) -> list[Point]:
        return [{self.key: value} for value in self.values] or [{}]


@dataclass(frozen=True)
class Series:
    """One line of a plot."""

    name: str
    style: LineStyle
    cases: list[CaseView]


@dataclass(frozen=True)
class Arrangement:
    panels: list[tuple[str, list[Series]]]
    """Each panel's title and lines."""
    left_out: str
    """What a caption must say of the cases that found no room."""

    @property
    def titles(self) -> list[str]:
        return [title for title, _ in self.panels]

    @property
    def cases(self) -> list[CaseView]:
        return [case for _, panel in self.panels for series in panel for case in series.cases]

    @property
    def styles(self) -> dict[str, LineStyle]:
        return {series.name: series.style for _, panel in self.panels for series in panel}

    @property
    def legend(self) -> list[LegendEntry]:
        return [(name, style.line()) for name, style in self.styles.items()]

    def merged(self) -> "Arrangement":
        """All lines in one panel, unless they are too many to tell apart."""
        named = {f"{series.name}, {title}": series.cases for title, panel in self.panels for series in panel}
        lines = [Series(name, style, named[name]) for name, style in line_styles(list(named)).items()]
        return Arrangement([("", lines)], self.left_out) if len(lines) == len(named) else self


def varied(study: StudyView) -> dict[str, list[Any]]:
    """The swept keys that take several values, with those values."""
    values = {key: distinct(case.point[key] for case in study.cases) for key in study.cases[0].point}
    return {key: taken for key, taken in values.items() if len(taken) > 1}


def sweep_axis(study: StudyView) -> PlotAxis:
    """Numbers make a better axis than words, and many values a better one than few."""
    keys = varied(study)
    if not keys:
        return PlotAxis("", [], numeric=False)
    key = max(keys, key=lambda key: (_all_numbers(keys[key]), key == GROUP, len(keys[key])))
    values, numeric = keys[key], _all_numbers(keys[key])
    shown = _spread(sorted(values), _MOST_NUMBERS) if numeric else _spread(values, _MOST_WORDS)
    name = study.keys[key].phrase
    left_out = sentences(
        len(shown) < len(values) and f"{len(shown)} of the {len(values):,} values of the {name} are drawn.",
        *(
            f"The {study.keys[other].phrase} changes along with the {name}."
            for other in _paired_with(study, key)[1:]
        ),
    )
    # A name speaks for itself, but `true` or a number needs its key.
    are_names = all(isinstance(value, str) for value in shown)
    words = shown if are_names else [study.keys[key].setting(value) for value in shown]
    return PlotAxis(key, shown, numeric, left_out, study.keys[key].label(shown[0]), words)


def along_axis(study: StudyView) -> Arrangement:
    """Lines along the sweep's axis, in a panel for each combination of the other keys."""
    axis = sweep_axis(study)
    points = _points(study, [key for key in varied(study) if key not in _paired_with(study, axis.key)])
    if len(study.labels) > 1 or not 1 < len(points) <= _MOST_FAMILY:
        return _panel_per_point(study, points, _MOST_PANELS)
    # A lone protocol has no rival to be told from, so its panels can merge into one.
    styles = line_styles([study.keys.describe(point) for point in points])
    family = [
        Series(name, style, [case for case in study.cases if case.lies_at(point)])
        for point, (name, style) in zip(points, styles.items(), strict=True)
    ]
    return Arrangement([(plain(study.labels[0]), family)], "")


def samples(study: StudyView, most: int = _MOST_SAMPLES) -> Arrangement:
    """A few whole sweep points, so that each line is one case. Unless all fit, they differ in one key."""
    keys, axis = list(varied(study)), sweep_axis(study)
    others = _points(study, [key for key in keys if key not in _paired_with(study, axis.key)])
    points = _points(study, keys)
    held = others[(len(others) - 1) // 2] if len(points) > most else {}
    layout = _panel_per_point(study, [one for one in points if held.items() <= one.items()], most)
    only = bool(held) and f"All are for {study.keys.describe(held)}."
    return Arrangement(layout.panels, sentences(layout.left_out, only))


def _paired_with(study: StudyView, key: str) -> list[str]:
    """The key, and those that have only one value for each of its values."""
    others = (other for other in varied(study) if other != key)
    return [
        key,
        *(other for other in others if len(_points(study, [key, other])) == len(_points(study, [key]))),
    ]


def _all_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _spread(items: Sequence[Any], most: int) -> list[Any]:
    """At most `most` items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def _points(study: StudyView, keys: list[str]) -> list[Point]:
    return distinct({key: case.point[key] for key in keys} for case in study.cases)


def _panel_per_point(study: StudyView, points: list[Point], most: int) -> Arrangement:
    styles = line_styles(study.all_labels if len(study.all_labels) <= MOST_STYLES else study.labels)
    panels = []
    for point in _spread(points, most):
        cases = [case for case in study.cases if case.lies_at(point)]
        lines = [
            Series(label, style, [c for c in cases if c.label == label]) for label, style in styles.items()
        ]
        panels.append((study.keys.describe(point), [series for series in lines if series.cases]))
    left_out = sentences(
        len(points) > most and f"The panels show {most} of {len(points):,} settings, first to last.",
        len(study.labels) > MOST_STYLES
        and f"The first {MOST_STYLES} of {len(study.labels)} protocols are drawn.",
    )
    return Arrangement(panels, left_out)
