"""A figure of a journal's width, with a legend above a grid of panels.

Everything is placed in inches here, because matplotlib's layout engines and legends measure every text
again for each file, and text is what takes the time.
"""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from macsim.report.drawing.style import FAINT, TEXT_SIZE, Use
from macsim.report.wording import plain

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.16
DPI = 300

LegendEntry = tuple[str, Mapping[str, Any]]
"""An entry of a legend: a name, and the properties of its line or patch."""

_LINE = 0.16  # of text
_EDGE = 0.06
_LEFT, _RIGHT, _BELOW, _BETWEEN = 0.56, 0.2, 0.4, 0.3  # margins of the panels
_BOX = 0.34  # half the height of a box, in rows
_LINE_SAMPLE, _PATCH_SAMPLE, _KEY_GAP = 0.26, 0.14, 0.13


@dataclass(frozen=True)
class Plot:
    name: str
    """The stem of its files."""
    title: str
    caption: str
    figure: Figure

    @cached_property
    def png(self) -> bytes:
        file = io.BytesIO()
        FigureCanvasAgg(self.figure).print_png(file, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        return file.getvalue()

    @property
    def pdf(self) -> bytes:
        file = io.BytesIO()
        # Without a date, the same results give the same bytes.
        self.figure.savefig(file, format="pdf", metadata={"Title": self.title, "CreationDate": None})
        return file.getvalue()


class PanelGrid:
    """A panel for each title. They share their vertical axis, which has a label or named `rows`.

    Rows count from the top. A `wide` grid takes two columns for one panel; a `bare` one has no axes.
    """

    def __init__(
        self,
        titles: Sequence[str],
        legend: Sequence[LegendEntry],
        x_label: str = "",
        y_label: str = "",
        *,
        rows: Sequence[str] = (),
        row_height: float = 0.24,
        panel_height: float | None = None,
        wide: bool = False,
        bare: bool = False,
    ) -> None:
        columns = 2 if len(titles) == 4 else min(3, len(titles))
        lines = math.ceil(len(titles) / columns)
        rows = [plain(row) for row in rows]
        left, below = (_RIGHT, _EDGE) if bare else (_LEFT, _BELOW)
        if rows:
            left = max(map(text_width, rows)) + 2 * _EDGE
        width = TWO_COLUMNS if wide or columns > 1 or left > ONE_COLUMN / 2 else ONE_COLUMN
        self.panel_width = (width - left - _RIGHT - (columns - 1) * _BETWEEN) / columns
        panel_height = panel_height or len(rows) * row_height or (2.0 if columns < 3 else 1.8)
        headings = [_wrapped(title, self.panel_width + _BETWEEN / 2) for title in titles]
        above = _EDGE + _LINE * max(len(heading) for heading in headings)
        pitch = above + panel_height + below
        places = _flow(legend, min(left, _LEFT), width - _EDGE)
        legend_height = _LINE * len({line for _, line in places})
        height = _EDGE + legend_height + lines * pitch

        self.figure = Figure((width, height), dpi=DPI)
        for key, (x, line) in zip(legend, places, strict=True):
            self._add_entry(key, x, height - _EDGE - (line + 0.5) * _LINE)
        self.panels: list[Axes] = []
        for index, heading in enumerate(headings):
            line, column = divmod(index, columns)
            x, y = left + column * (self.panel_width + _BETWEEN), (lines - 1 - line) * pitch + below
            axes = self.figure.add_axes(
                (x / width, y / height, self.panel_width / width, panel_height / height)
            )
            axes.set_title("\n".join(heading), fontsize=TEXT_SIZE, pad=4)
            axes.set_xlabel(x_label)
            axes.set_ylabel("" if column else y_label)
            axes.xaxis.set_label_coords(0.5, -0.22 / panel_height)
            axes.yaxis.set_label_coords((_EDGE + 0.11 - _LEFT) / self.panel_width, 0.5)
            axes.tick_params("y", labelleft=not column, left=not rows)
            if rows:
                axes.set_yticks(range(len(rows)), rows)
                axes.set_ylim(len(rows) - 0.5, -0.5)
            if bare:
                axes.set_axis_off()
            self.panels.append(axes)

    def _add_entry(self, key: LegendEntry, x: float, y: float) -> None:
        (name, looks), width, inches = key, _sample_width(key), self.figure.dpi_scale_trans
        if "facecolor" in looks:
            self.figure.add_artist(Rectangle((x, y - 0.05), width, 0.1, transform=inches, **looks))
        else:
            along = [x, x + width / 2, x + width]
            self.figure.add_artist(Line2D(along, [y] * 3, markevery=[1], transform=inches, **looks))
        self.figure.text(x + width + _EDGE, y - 0.035, plain(name), transform=inches)


def add_boxes(axes: Axes, boxes: Iterable[tuple[float, float, float]], use: Use) -> None:
    """Boxes on a grid of rows, each from a start to an end on a row."""
    corners = [
        [(start, row - _BOX), (end, row - _BOX), (end, row + _BOX), (start, row + _BOX)]
        for start, end, row in boxes
        if end > start
    ]
    axes.add_collection(PolyCollection(corners, linewidth=0.4, **use.patch()), autolim=False)


def say_empty(axes: Axes) -> None:
    axes.text(
        0.5, 0.5, "nothing was measured", color=FAINT, ha="center", va="center", transform=axes.transAxes
    )


def text_width(text: str, size: float = TEXT_SIZE) -> float:
    """In inches."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0] / 72


def _sample_width(key: LegendEntry) -> float:
    return _PATCH_SAMPLE if "facecolor" in key[1] else _LINE_SAMPLE


def _flow(legend: Sequence[LegendEntry], left: float, right: float) -> list[tuple[float, int]]:
    """Where each entry of a legend starts, and on which line: in aligned columns, on as few lines as fit."""
    widths = [_sample_width(key) + _EDGE + text_width(plain(key[0])) + _KEY_GAP for key in legend]
    for lines in range(1, len(legend) + 1):
        count = math.ceil(len(legend) / lines)
        columns = [max(widths[column::count]) for column in range(count)]
        start = min(left, right + _KEY_GAP - sum(columns))
        if start >= _EDGE or count == 1:
            return [(max(start, _EDGE) + sum(columns[: n % count]), n // count) for n in range(len(legend))]
    return []


def _wrapped(title: str, width: float) -> list[str]:
    """A title on one line if it fits, or else a line for each of its settings."""
    if not title:
        return []
    whole = plain(title, longest=120)
    return [whole] if text_width(whole) <= width else [plain(part) for part in title.split(", ")]
