"""A figure of a journal's width, with a legend above a grid of panels."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from macsim.report.drawing.style import FAINT, TEXT_SIZE, Use
from macsim.report.wording import plain

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.16
DPI = 300
_SCREEN_DPI = 125

LegendEntry = tuple[str, Mapping[str, Any]]
"""An entry of a legend: a name, and the properties of its line or patch."""

_LINE, _MARGIN = 0.17, 0.5  # inches that a line of text takes, and an axis with its label
_SAMPLE = 0.45  # inches beside each name in a legend
_BOX = 0.34  # half the height of a box, in rows


class _Figure(Figure):
    """Shows in a notebook without pyplot, and keeps the fonts that publishers accept wherever it is saved."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=DPI)
        return file.getvalue(), {"width": round(_SCREEN_DPI * self.get_figwidth())}


@dataclass(frozen=True)
class Plot:
    name: str
    """The stem of its files."""
    title: str
    caption: str
    figure: Figure

    @property
    def is_wide(self) -> bool:
        return self.figure.get_figwidth() > ONE_COLUMN

    @cached_property
    def png(self) -> bytes:
        file = io.BytesIO()
        FigureCanvasAgg(self.figure).print_png(file, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        self.figure.set_layout_engine(None)  # laying it out is slow, and once is enough
        return file.getvalue()

    @property
    def pdf(self) -> bytes:
        file = io.BytesIO()
        # Without a date, the same results give the same bytes.
        self.figure.savefig(file, format="pdf", metadata={"Title": self.title, "CreationDate": None})
        return file.getvalue()


class PanelGrid:
    """A panel for each title. Their vertical axis has a label or named `rows`.

    Panels in a line share its ticks, unless they have `own_scales`. Rows count from the top.
    A `wide` grid takes two columns for one panel; a `bare` one has no axes.
    `into` are a user's own axes, one for each title, to take the place of a new figure.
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
        own_scales: bool = False,
        into: Sequence[Axes] = (),
    ) -> None:
        columns = 2 if len(titles) == 4 else min(3, len(titles))
        lines = math.ceil(len(titles) / columns)
        rows = [plain(row) for row in rows]
        left = max(map(text_width, rows), default=_MARGIN)
        width = TWO_COLUMNS if wide or columns > 1 or left > ONE_COLUMN / 2 else ONE_COLUMN
        self.panel_width = (width - left) / columns - _LINE
        """Roughly, in inches."""
        headings = [_wrapped(title, self.panel_width) for title in titles]
        names = [plain(name) for name, _ in legend]
        key_lines, key_columns = _legend_shape(names, width)
        pitch = panel_height or len(rows) * row_height or (2.0 if columns < 3 else 2.2 if lines == 1 else 1.8)
        pitch += _LINE * max(map(len, headings)) + (0 if bare else _MARGIN)
        samples = [Patch(**looks) if "facecolor" in looks else Line2D([], [], **looks) for _, looks in legend]
        if into:
            self.figure, self.panels, columns = into[0].figure.figure, list(into), 1
            if legend:
                into[0].legend(samples, names)
        else:
            self.figure = _Figure((width, key_lines * _LINE + lines * pitch), dpi=DPI, layout="constrained")
            if legend:
                self.figure.legend(samples, names, loc="outside upper center", ncols=key_columns)
            self.panels = [self.figure.add_subplot(lines, columns, 1 + place) for place in range(len(titles))]
        for place, (axes, heading) in enumerate(zip(self.panels, headings, strict=True)):
            axes.set(title="\n".join(heading), xlabel=x_label, ylabel="" if place % columns else y_label)
            axes.tick_params("y", labelleft=own_scales or not place % columns, left=not rows)
            if rows:
                axes.set(yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows) - 0.5, -0.5))
            if bare:
                axes.set_axis_off()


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


def _legend_shape(names: Sequence[str], width: float) -> tuple[int, int]:
    """The fewest lines on which a legend fits, and its columns then."""
    widths = [_SAMPLE + text_width(name) for name in names]
    for lines in range(1, len(names)):
        columns = np.array_split(widths, math.ceil(len(names) / lines))
        if sum(map(max, columns)) <= width:
            return lines, len(columns)
    return len(names), 1


def _wrapped(title: str, width: float) -> list[str]:
    """A title on one line if it fits, or else a line for each of its settings."""
    if not title:
        return []
    whole = plain(title, longest=120)
    return [whole] if text_width(whole) <= width else [plain(part) for part in title.split(", ")]
