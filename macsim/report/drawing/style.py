"""The look of every plot: type, and a style for each protocol."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib

from macsim.report.drawing.fonts import families

INK, FAINT, RULE = "#222222", "#8a8a8a", "#e4e4e4"
TEXT_SIZE = 9
MOST_STYLES = 16

# Okabe and Ito's colours less the yellow, then Paul Tol's muted ones: both sets are colour-blind-safe.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#44aa99", "#aa4499", "#666666"),
)
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p", "h", "d", "*")
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (2.2, 1.2))
# These labels look the same in any study.
_OWN_STYLE = {"reservation": 0, "slotted-aloha": 1, "stack": 2, "csma-ca": 3, "dcf": 4}

_SETTINGS = {
    "font.size": TEXT_SIZE,
    "text.color": INK,
    "text.parse_math": False,  # a label may hold a $
    "text.hinting": "none",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # spares a search for the title's place
    "axes.titlepad": 9,  # clear of the band for points off the scale
    "figure.constrained_layout.wspace": 0.05,
    "axes.titlesize": TEXT_SIZE,
    **{"legend.frameon": False, "legend.borderpad": 0, "legend.borderaxespad": 0.4},
    **{"legend.columnspacing": 1, "legend.handletextpad": 0.5, "legend.labelspacing": 0.25},
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "patch.linewidth": 0.4,
    **{
        f"{tick}.{name}": value
        for tick in ("xtick", "ytick")
        for name, value in {"color": FAINT, "labelcolor": INK, "major.size": 2.5, "major.pad": 2.5}.items()
    },
}


@dataclass(frozen=True)
class LineStyle:
    colour: str
    marker: str
    dashes: tuple[float, ...] = ()

    def line(self, *, hollow: bool = False) -> dict[str, Any]:
        """The properties of a matplotlib line."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "markerfacecolor": "white" if hollow else self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
        }

    def markers(self, *, hollow: bool = False) -> dict[str, Any]:
        return self.line(hollow=hollow) | {"linestyle": "none"}


@dataclass(frozen=True)
class Use:
    """A use of the channel, coloured alike wherever it is shown."""

    name: str
    colour: str
    ink: str = INK
    """For text on it."""

    def patch(self) -> dict[str, Any]:
        """The properties of a matplotlib patch."""
        return {"facecolor": self.colour, "edgecolor": "#555555" if self.ink == INK else self.ink}


# Paul Tol's light colours, and a dark one for collisions, which thus stand out in grey too.
DATA = Use("data", "#77aadd")
RESERVATION = Use("reservation", "#eedd88")
FINISH = Use("finish", "#44bb99")
COLLISION = Use("collision", "#bb3311", ink="white")
NEIGHBOURS = Use("other cells", "#bbbbbb")
IDLE = Use("idle", "#f6f6f6")


def line_styles(names: Sequence[str]) -> dict[str, LineStyle]:
    """A style for each of the first `MOST_STYLES` names."""
    names = names[:MOST_STYLES]
    taken = {_OWN_STYLE.get(name) for name in names}
    free = (index for index in range(MOST_STYLES) if index not in taken)
    return {name: _line_style(_OWN_STYLE[name] if name in _OWN_STYLE else next(free)) for name in names}


def house_style(*, trimmed_font: bool = False) -> AbstractContextManager[None]:
    """Our settings on matplotlib's defaults, whatever the user's are. Theirs come back afterwards."""
    settings: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    return matplotlib.rc_context(settings | _SETTINGS | {"font.family": families(trimmed=trimmed_font)})


def _line_style(index: int) -> LineStyle:
    return LineStyle(
        _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    )
