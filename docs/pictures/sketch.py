"""A card to draw on. It is 100 units wide, y counts down, and its type can be read on a phone."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Rectangle

from macsim.report.drawing.style import FAINT, INK, RULE, Use

GREY = "#5c5c5c"
_INCHES = 5.2


class Sketch:
    def __init__(self, height: float) -> None:
        self.figure = Figure((_INCHES, _INCHES * height / 100))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(height, 0))
        self.axes.set_axis_off()
        # With a ground of its own, it looks the same on a dark page.
        card = FancyBboxPatch((2.2, 2.2), 95.6, height - 4.4, "round,pad=2", fc="white", ec=RULE, zorder=0)
        self.axes.add_patch(card)

    def text(self, x: float, y: float, words: object, colour: str = INK, **looks: Any) -> None:
        middle = "center" if "\n" in str(words) else "center_baseline"
        looks = {"size": 13, "ha": "center", "va": middle, "family": "DejaVu Sans"} | looks
        self.axes.text(x, y, str(words), color=colour, **looks)

    def heading(self, y: float, words: str) -> None:
        self.text(4, y, words, ha="left", weight="bold")

    def box(self, left: float, right: float, y: float, use: Use, words: object = "", high: float = 6) -> None:
        self.axes.add_patch(
            Rectangle((left, y - high / 2), right - left, high, fc=use.colour, ec=GREY, lw=0.6, zorder=2)
        )
        self.text((left + right) / 2, y, words, use.ink)

    def key(self, x: float, y: float, use: Use, words: str) -> None:
        self.box(x, x + 3.2, y, use, high=4.5)
        self.text(x + 5, y, words, GREY, ha="left")

    def line(self, xs: list[float], ys: list[float], colour: str = FAINT, **looks: Any) -> None:
        self.axes.plot(xs, ys, color=colour, **{"lw": 1, "zorder": 1} | looks)

    def arrow(self, start: tuple[float, float], end: tuple[float, float], colour: str = GREY) -> None:
        self.axes.add_patch(
            FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=13, color=colour, lw=1.2, zorder=2)
        )

    def brace(self, left: float, right: float, y: float, words: str) -> None:
        """Names the stretch below it."""
        self.line([left + 0.3, left + 0.3, right - 0.3, right - 0.3], [y + 1.2, y, y, y + 1.2], GREY)
        self.text((left + right) / 2, y - 1.2, words, GREY, va="bottom")

    def save(self, path: Path) -> None:
        with rc_context({"svg.hashsalt": ""}):  # so that the same picture has the same bytes
            self.figure.savefig(path, transparent=True, metadata={"Date": None, "Creator": None})


class Chart:
    """Named rows, 8 units apart, along which time runs to the right."""

    def __init__(self, sketch: Sketch, top: float, rows: list[str], length: float, left: float = 21) -> None:
        self._sketch, self._left, self._scale = sketch, left, (96 - left) / length
        self.y = {name: top + 8 * number for number, name in enumerate(rows)}
        for name, y in self.y.items():
            sketch.text(left - 1.5, y, name, ha="right")
            sketch.line([left, 96], [y, y], RULE)

    def x(self, time: float) -> float:
        return self._left + time * self._scale

    def box(self, row: str, start: float, end: float, use: Use, words: object = "") -> None:
        self._sketch.box(self.x(start), self.x(end), self.y[row], use, words)

    def grid(self, times: range) -> None:
        for time in times:
            self._sketch.line([self.x(time)] * 2, [min(self.y.values()) - 4, max(self.y.values()) + 4], RULE)
