import pytest

from macsim.report.plots.backlog import backlog_plot
from tests.report.pictures import lines


def test_the_line_is_the_mean_backlog_of_the_replications_in_real_time(study):
    busy = study(protocols=["stack"], slot="1 s", duration=100, traffic={"model": "poisson", "rate": 0.2})
    [axes] = backlog_plot(busy)[0].figure.axes
    [line] = lines(axes)
    expected = busy.results.timeseries.groupby("time")["backlog"].mean()
    assert line == pytest.approx(expected.reset_index().to_numpy())
    assert axes.get_xlabel() == "Time (s)"


def test_a_batch_is_shown_only_until_it_has_drained(study):
    batch = study(traffic={"model": "batch"})
    _, end = backlog_plot(batch)[0].figure.axes[0].get_xlim()
    assert batch.results.runs["last_delivery"].max() < end < 200


def test_a_short_surge_in_a_long_run_keeps_its_shape(study):
    surge = study(terminals=200, traffic={"model": "surge", "span": 500}, duration=6000, protocols=["stack"])
    [line] = lines(backlog_plot(surge)[0].figure.axes[0])
    assert (line[:, 0] <= 500).sum() == 25


def test_saturated_terminals_get_no_panel(study):
    assert backlog_plot(study(traffic="saturated")) == []
    [plot] = backlog_plot(study(sweep={"traffic": ["saturated", "batch"]}))
    assert len(plot.figure.axes) == 1
