import numpy as np
import pytest

from macsim.report.plots.distribution import distribution_plot
from tests.report.pictures import legend, lines


def test_the_tail_passes_the_95th_percentile_and_stops_where_packets_run_out(study):
    small = study(protocols=["tdma"], duration=3000)
    [tail] = lines(distribution_plot(small).figure.axes[0])
    [case] = small.cases
    assert np.interp(0.95, 1 - tail[:, 1], tail[:, 0]) == pytest.approx(case.metric("delay_p95"), rel=0.05)
    assert 100 < case.metric("delivered") < 200
    assert tail[-1, 1] == pytest.approx(0.01)


def test_all_panels_have_one_kind_of_axis(study):
    panels = distribution_plot(study(sweep={"terminals": [1, 60]}, duration=5000)).figure.axes
    assert [axes.get_xscale() for axes in panels] == ["log", "log"]


def test_a_protocol_that_is_left_out_is_not_in_the_legend(study):
    assert legend(distribution_plot(study(traffic={"model": "poisson", "rate": 0.25}, duration=20_000))) == [
        "tdma"
    ]
