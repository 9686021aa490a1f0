from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from macsim.report.drawing.grid import PanelGrid
from macsim.report.drawing.style import house_style, line_styles


@pytest.mark.parametrize("panels", [1, 5])
def test_long_labels_neither_overlap_nor_leave_the_figure(panels):
    names = [f"{'protocol-' * (number % 6)}{number}" for number in range(12)]
    legend = [(name, style.line()) for name, style in line_styles(names).items()]
    with house_style():
        grid = PanelGrid(["channel.feedback_error = 0.01, terminals = 50"] * panels, legend, "x", rows=names)
        renderer = FigureCanvasAgg(grid.figure).get_renderer()
        grid.figure.draw(renderer)
        texts = [*grid.figure.legends[0].get_texts(), *(axes.title for axes in grid.panels)]
        boxes = [text.get_window_extent(renderer) for text in (*texts, *grid.panels[0].get_yticklabels())]
    assert all(grid.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
