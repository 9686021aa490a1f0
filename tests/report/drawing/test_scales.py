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
