import pytest
from matplotlib.figure import Figure

from macsim import InputError

RATES = {"traffic.rate": [0.05, 0.1]}


def test_a_plot_has_a_labelled_line_of_any_column_for_each_protocol(simulate):
    results = simulate(sweep=RATES)
    for column in ("delay_p95", "transmissions", "share_data", "replications"):
        lines, labels = results.plot(column).axes[0].get_legend_handles_labels()
        assert labels == ["stack", "tdma"]
        assert list(lines[1].get_ydata()) == list(results.summary.query("protocol == 'tdma'")[column])


def test_a_plot_goes_into_the_users_axes_as_panels_or_as_one(simulate):
    results, figure = simulate(sweep=RATES | {"terminals": [2, 5]}), Figure()
    left, right, single = figure.subplots(1, 3)
    assert results.plot(ax=[left, right]) is results.plot(ax=single) is figure
    assert [axes.get_title() for axes in figure.axes] == ["2 terminals", "5 terminals", ""]
    assert [len(axes.get_legend_handles_labels()[0]) for axes in figure.axes] == [2, 2, 4]
    with pytest.raises(InputError, match="has 2 panels"):
        results.plot(ax=figure.axes)


def test_a_plot_takes_a_formula_as_its_label_and_keeps_its_fonts(simulate, tmp_path):
    figure = simulate().plot()
    assert figure.axes[0].xaxis.label.get_parse_math()
    figure.savefig(tmp_path / "plot.pdf")
    assert b"/Type3" not in (tmp_path / "plot.pdf").read_bytes()


def test_a_plot_stays_in_milliseconds_where_the_summary_takes_minutes(simulate):
    results = simulate(slot="1 min", sweep=RATES)
    [axes] = results.plot("delay_mean").axes
    drawn = axes.get_legend_handles_labels()[0][0].get_ydata()
    assert axes.get_ylabel() == "Mean delay (ms)"
    assert list(drawn) == pytest.approx(list(results.summary.query("protocol == 'stack'")["delay_mean_ms"]))
    assert "Mean delay (min)" in results._repr_html_()


def test_an_unknown_column_is_refused_with_those_that_there_are(simulate):
    with pytest.raises(InputError, match=r"no column 'delay' to plot; it has .*delay_mean"):
        simulate().plot("delay")


def test_the_summary_shows_intervals_and_flags_and_escapes_labels(simulate):
    html = simulate(
        protocols=[{"name": "stack", "label": "<b>"}], sweep={"traffic.rate": [0.05, 0.9]}
    )._repr_html_()
    assert "±" in html and "overloaded" in html and "&lt;b&gt;" in html and "<b>" not in html


def test_paired_keys_share_one_axis(simulate):
    results = simulate(
        protocols=["slotted-aloha", "stack"], sweep={"terminals, slotted-aloha.p": [[2, 0.5], [5, 0.2]]}
    )
    [axes] = results.plot("throughput").axes
    assert list(axes.get_legend_handles_labels()[0][0].get_xdata()) == [2, 5]
