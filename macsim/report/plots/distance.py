"""Delivery against the distance from the receiver."""

import numpy as np

from macsim.report.drawing import scales
from macsim.report.drawing.curves import Curve, draw_lines
from macsim.report.drawing.grid import PanelGrid, Plot
from macsim.report.view.cases import StudyView
from macsim.report.view.sweep import Series, samples
from macsim.report.wording import sentences


def distance_plot(study: StudyView) -> list[Plot]:
    """One plot, or none without distances."""
    if study.results.distances is None:
        return []
    layout = samples(study)
    # With endless retries a far terminal delivers all in the end, and what suffers is each try.
    by_pairs = any(case.sends_to_neighbours for case in layout.cases)
    drops = by_pairs or any(case.drops for case in layout.cases)
    label = "Packets delivered (%)" if drops else "Transmissions that got through (%)"
    distance = "Distance between sender and listener (m)" if by_pairs else "Distance from the receiver (m)"
    grid = PanelGrid(layout.titles, layout.legend, distance, label)
    column = "delivery_ratio" if drops else "success_ratio"
    panels = [[_line(study, series, column) for series in panel] for _, panel in layout.panels]
    for axes, lines in zip(grid.panels, panels, strict=True):
        scales.from_zero(axes, "x", (distance for places, _ in lines for distance in places))
        scales.up_to_100(axes, "y", (mean for panel in panels for _, curve in panel for mean in curve.means))
        for places, curve in reversed(lines):
            draw_lines(axes, places, [curve])
    what = "pairs of neighbours" if by_pairs else "terminals"
    caption = sentences(
        f"Each marker is a tenth of the {what}, from the nearest to the farthest.",
        "It gives their delivery ratio, which leaves out packets still waiting."
        if drops
        else "It gives their deliveries per data frame sent.",
        layout.left_out,
    )
    return [Plot("distance", "Delivery against distance", caption, grid.figure)]


def _line(study: StudyView, series: Series, column: str) -> tuple[list[float], Curve]:
    rows = study.rows(study.results.distances, series.cases[0])
    rings = rows.groupby(rows.groupby("replication").cumcount())
    shares = 100 * rings[study.headings[column]].mean().to_numpy(float)
    never = np.zeros(len(shares), bool)
    return rings["distance"].mean().tolist(), Curve(
        series.name, series.style, shares, np.nan * shares, np.nan * shares, never, never, never
    )
