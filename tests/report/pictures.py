"""Reading a plot back, and scenarios that several tests draw."""

import numpy as np

WIFI = {"phy": {"standard": "802.11a", "data_rate": "6 Mbps"}, "traffic": {"model": "saturated"}}


def legend(plot):
    return [text.get_text() for key in plot.figure.legends for text in key.get_texts()]


def rows(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def titles(plot):
    return [axes.get_title() for axes in plot.figure.axes]


def lines(axes, **looks):
    """The points of each line that has these properties."""
    return [
        np.asarray(line.get_xydata())
        for line in axes.lines
        if all(getattr(line, f"get_{name}")() == value for name, value in looks.items())
    ]


def boxes(axes):
    """The start, end and row of each box."""
    extents = (path.get_extents() for collection in axes.collections for path in collection.get_paths())
    return sorted((box.x0, box.x1, rows(axes)[round((box.y0 + box.y1) / 2)]) for box in extents)
