import pytest

from macsim.report.plots.backlog import backlog_plot
from tests.report.pictures import lines


def test_the_line_is_the_mean_backlog_of_the_replications_in_real_time(study):
    busy = study(protocols=["stack"], slot="1 s", traffic={"model": "poisson", "rate": 0.2})
    [axes] = backlog_plot(busy).figure.axes
    [line] = lines(axes)
    expected = busy.results.timeseries.groupby("time")["backlog"].mean()
    assert line == pytest.approx(expected.reset_index().to_numpy())
    assert axes.get_xlabel() == "Time (s)"


def test_a_batch_is_shown_only_until_it_has_drained(study):
    batch = study(traffic={"model": "batch"})
    _, end = backlog_plot(batch).figure.axes[0].get_xlim()
    assert batch.results.runs["last_delivery"].max() < end < 200
