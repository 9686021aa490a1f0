import pytest

from macsim.report.plots.channel_time import channel_time_plot
from tests.report.pictures import boxes, legend


def test_each_protocols_bar_starts_with_its_data_and_fills_the_whole_time(study):
    small = study()
    drawn = boxes(channel_time_plot(small).figure.axes[0])
    for case in small.cases:
        bar = [(start, end) for start, end, row in drawn if row == case.label]
        assert bar[0] == pytest.approx((0, 100 * case.metric("share_data")))
        assert sum(end - start for start, end in bar) == pytest.approx(100)


def test_the_legend_lists_only_what_some_protocol_has(study):
    assert legend(channel_time_plot(study(protocols=["tdma"]))) == ["data", "idle"]
