from itertools import pairwise

import pytest

from macsim.report.drawing import scales
from macsim.report.drawing.grid import PanelGrid


@pytest.fixture
def axes():
    return PanelGrid([""], []).panels[0]


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([0.05, 0.1, 0.2], "linear"),
        (list(range(1, 51)), "linear"),
        ([10, 100, 1000], "log"),
        ([0, 0.001, 0.01, 0.1], "symlog"),
        ([-5, 1, 2, 100], "linear"),
    ],
)
def test_a_sweep_is_logarithmic_if_its_values_go_by_ratios_and_always_shows_them_all(axes, values, scale):
    scales.swept(axes, values)
    low, high = axes.get_xlim()
    assert axes.get_xscale() == scale
    assert low < min(values) < max(values) < high


def test_ticks_are_round_and_short(axes):
    scales.linear(axes, "x", 0, 0.4)
    scales.counts(axes, "y", 30_000, log=True)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0", *(f"0.{n}" for n in range(1, 5))]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0", "1", "10", "100", "1k", "10k"]


@pytest.mark.parametrize(
    "values",
    [[0.15, 0.3, 0.6, 0.75, 0.9], [25, 50, 100, 600], [0, 0.001, 0.07], list(range(1, 48)), [9.99, 10, 1]],
)
def test_both_ends_of_a_sweep_have_a_tick_and_no_two_labels_overlap(axes, values):
    scales.swept(axes, values)
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert list(axes.get_xticks()[[0, -1]]) == [min(values), max(values)]
    assert not any(one.overlaps(other) for one, other in pairwise(boxes))
