"""A map of who hears whom."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from macsim.report.drawing.curves import Values
from macsim.report.drawing.grid import LegendEntry, PanelGrid, Plot
from macsim.report.drawing.style import DATA, INK, RESERVATION
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.sweep import samples
from macsim.report.wording import plain, sentences

_MOST_NAMED = 16
_MOST_LINKS = 3000
_NODE: dict[str, Any] = {"linestyle": "none", "markeredgecolor": INK, "markeredgewidth": 0.5}
_TERMINAL: dict[str, Any] = _NODE | {"marker": "o", "color": DATA.colour}
_RECEIVER: dict[str, Any] = _NODE | {"marker": "s", "color": RESERVATION.colour}
_BELONGS_TO: dict[str, Any] = {"color": "#444444", "linewidth": 0.8}
_HEARS: dict[str, Any] = {"color": "#aaaaaa", "linewidth": 0.6, "linestyle": (0, (3, 2))}
_LEGEND: list[LegendEntry] = [
    ("terminal", _TERMINAL | {"markersize": 6}),
    ("receiver", _RECEIVER | {"markersize": 6}),
    ("belongs to", _BELONGS_TO),
    ("hears", _HEARS),
]


def topology_plot(study: StudyView) -> list[Plot]:
    """One plot, or none if everyone hears everyone."""
    maps: dict[str, CaseView] = {}  # one case for each, whichever key they change with
    for case in study.cases:
        if case.topology and case.topology["links"]:
            maps.setdefault(repr(case.topology), case)
    if not maps:
        return []
    layout = samples(study.of_cases(list(maps.values())))
    panels = [(title, panel[0].cases[0].topology or {}) for title, panel in layout.panels]
    places = [_places(topology) for _, topology in panels]
    shape = max(np.ptp(nodes[:, 1]) / (np.ptp(nodes[:, 0]) or 1) for nodes in places)
    height = min(2.6, 0.7 + 2.4 * shape)
    grid = PanelGrid([title for title, _ in panels], _LEGEND, panel_height=height, bare=True)
    for axes, (_, topology), nodes in zip(grid.panels, panels, places, strict=True):
        _draw(axes, topology, nodes)
    caption = sentences(
        "Nodes that are joined hear each other. Two terminals that are not joined cannot sense each other's",
        "frames, but these still collide at a receiver that hears both.",
        any(not topology["positions"] for _, topology in panels) and "Distances mean nothing here.",
        any(len(topology["links"]) > _MOST_LINKS for _, topology in panels)
        and "There are too many links to draw, so only each terminal's link to its receiver is shown.",
    )
    return [Plot("topology", "Who hears whom", caption, grid.figure)]


def _places(topology: Mapping[str, Any]) -> Values:
    """Where the nodes are, or else a circle, cell by cell, on which no link hides another."""
    if topology["positions"]:
        return np.array(topology["positions"], float)[:, :2]
    cells = [*topology["receiver_of"], *range(topology["receivers"])]
    angles = 2 * math.pi * np.argsort(np.argsort(cells, kind="stable")) / len(cells)
    return np.column_stack([-np.cos(angles), np.sin(angles)])


def _draw(axes: Axes, topology: Mapping[str, Any], nodes: Values) -> None:
    terminals = len(topology["receiver_of"])
    crowded = len(np.unique(nodes, axis=0)) > _MOST_NAMED
    own = {(terminal, terminals + receiver) for terminal, receiver in enumerate(topology["receiver_of"])}
    links = topology["links"] if len(topology["links"]) <= _MOST_LINKS else []
    others = {(min(link), max(link)) for link in links} - own
    for pairs, looks in ((others, _HEARS), (own, _BELONGS_TO)):
        segments = [nodes[list(pair)] for pair in sorted(pairs)]
        axes.add_collection(LineCollection(segments, alpha=0.35 if crowded else 1, **looks))
    axes.plot(*nodes[:terminals].T, markersize=3 if crowded else 6, **_TERMINAL)
    many_receivers = topology["receivers"] > _MOST_NAMED
    axes.plot(*nodes[terminals:].T, markersize=3.5 if many_receivers else 6, **_RECEIVER)
    names = defaultdict(list)  # presets put several terminals at one place
    for node in range(len(nodes) if many_receivers else terminals if crowded else 0, len(nodes)):
        names[tuple(nodes[node])].append(f"T{node}" if node < terminals else f"R{node - terminals}")
    for place, here in names.items():
        name = plain(" ".join(here), longest=16)
        axes.annotate(name, place, (0, 5), textcoords="offset points", ha="center")
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
