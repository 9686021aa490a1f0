import numpy as np
import pytest

from macsim.report import contents
from macsim.report.drawing.style import INK, line_styles
from macsim.report.plots.metrics import metric_plot
from macsim.report.view.metrics import DEADLINE, DELAY, DROPPED, THROUGHPUT
from tests.report.pictures import WIFI, legend, lines, rows, titles

STACK = line_styles(["stack"])["stack"]


def test_a_numeric_sweep_shows_the_summarys_means_and_intervals_in_order(study):
    swept = study(sweep={"traffic.rate": [0.06, 0.02, 0.04]})
    [axes] = metric_plot(swept, THROUGHPUT).figure.axes
    summary = swept.results.summary.query("protocol == 'stack'").sort_values("traffic.rate")
    [means] = lines(axes, color=STACK.colour, marker=STACK.marker)
    [bars] = lines(axes, color=STACK.colour, marker="_")
    assert means == pytest.approx(summary[["traffic.rate", "throughput"]].to_numpy())
    assert bars[1::3, 1] - bars[0::3, 1] == pytest.approx(2 * summary["throughput_ci"].to_numpy())
    assert axes.get_xlabel() == "Arrival rate (packets/slot)"
    assert axes.get_ylim()[0] == 0


@pytest.mark.parametrize(
    ("metric", "label", "column"),
    [(THROUGHPUT, "Throughput (Mb/s)", "throughput_mbps"), (DELAY, "Mean delay (ms)", "delay_mean_ms")],
)
def test_a_physical_layer_gives_physical_units(study, metric, label, column):
    wifi = study(**WIFI, terminals=1, duration=6000, protocols=["stack"])
    [axes] = metric_plot(wifi, metric).figure.axes
    [dot] = lines(axes, marker=STACK.marker)
    assert axes.get_xlabel() == label
    assert dot[0, 0] == pytest.approx(wifi.results.summary[column][0])


def test_an_overloaded_delay_is_off_the_scale_hollow_and_without_an_interval(study):
    plot = metric_plot(study(duration=3000, protocols=["stack"], sweep={"traffic.rate": [0.02, 0.3]}), DELAY)
    [axes] = plot.figure.axes
    [hollow] = lines(axes, markerfacecolor="white")
    [bars] = lines(axes, marker="_")
    assert hollow.tolist() == [[0.3, axes.get_ylim()[1]]]
    assert set(bars[np.isfinite(bars[:, 1]), 0]) == {0.02}
    assert legend(plot) == ["stack", "unsettled or overloaded", "off the scale"]


def test_a_protocol_that_strands_packets_is_drawn_by_littles_law_and_never_as_the_winner(study):
    def drawn(rival):
        view = study(terminals=50, duration=20_000, traffic="saturated", protocols=["stack", rival])
        [axes] = metric_plot(view, DELAY).figure.axes
        [[[delay, _]]] = lines(axes, markerfacecolor="white")
        return delay, axes.get_xlim()[1], view.results.summary["delay_little"][0]

    delay, _, little = drawn("reservation")
    assert delay == pytest.approx(little)
    delay, edge, little = drawn({"name": "polling", "poll_slots": 10})
    assert delay == edge > little


def test_a_plot_keeps_the_unit_in_which_a_sweep_was_written(study):
    sweep = {"traffic.rate": ["500 kbps", "1 Mbps", "2 Mbps"], "phy.payload": [500, 1500]}
    plot = metric_plot(study(phy="802.11a", sweep=sweep), THROUGHPUT)
    for axes in plot.figure.axes:
        [line] = lines(axes, label="stack")
        assert (list(line[:, 0]), axes.get_xlabel()) == ([0.5, 1, 2], "Arrival rate (Mb/s)")
        assert np.isfinite(line).all()


def test_slow_networks_get_units_that_fit_on_both_axes(study):
    keys = {"phy": "lora", "protocols": ["lorawan"], "duration": "2 h", "traffic": "poisson"}
    lora = study(**keys, sweep={"traffic.rate": ["20/h", "60/h"], "phy.spreading_factor": [7, 12]})
    plot = metric_plot(lora, THROUGHPUT)
    [axes] = plot.figure.axes
    [line] = lines(axes, label="spreading factor 12")
    megabits = lora.results.summary.query("`phy.spreading_factor` == 12")["throughput_mbps"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Arrival rate (packets/h)", "Throughput (b/s)")
    assert line == pytest.approx(np.column_stack([[20, 60], 1e6 * megabits]))


def test_one_replication_has_no_bars_and_promises_none(study):
    plot = metric_plot(study(replications=1, sweep={"terminals": [2, 3]}), THROUGHPUT)
    assert not lines(plot.figure.axes[0], marker="_")
    assert "interval" not in plot.caption


def test_no_traffic_makes_up_no_delay(study):
    [axes] = metric_plot(study(traffic={"model": "poisson", "rate": 0}), DELAY).figure.axes
    assert not lines(axes, marker=STACK.marker)
    assert [text.get_text() for text in axes.texts] == ["nothing was measured"]


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ({}, ["stack", "tdma"]),
        ({"terminals": [4]}, ["stack", "tdma"]),
        ({"topology": ["hidden-pair", "exposed-pair"]}, ["hidden-pair", "exposed-pair"]),
        ({"stack.burst": [False, True]}, ["stack without burst", "stack with burst"]),
        ({"queue_limit": [1, None]}, ["queue limit 1 packet", "without queue limit"]),
    ],
)
def test_without_numbers_to_sweep_each_protocol_or_word_gets_a_row(study, sweep, expected):
    [axes] = metric_plot(study(sweep=sweep), THROUGHPUT).figure.axes
    assert rows(axes) == expected


def test_a_second_key_gives_panels_on_one_scale(study):
    plot = metric_plot(study(sweep={"terminals": [2, 8], "traffic.rate": [0.02, 0.04, 0.06]}), DELAY)
    assert titles(plot) == ["2 terminals", "8 terminals"]
    assert len({axes.get_ylim() for axes in plot.figure.axes}) == 1


def test_a_lone_protocol_gets_a_line_for_each_value_of_the_second_key(study):
    sweep = {"terminals": [2, 8], "traffic.rate": [0.02, 0.04, 0.06]}
    plot = metric_plot(study(protocols=["tdma"], sweep=sweep), DELAY)
    assert (titles(plot), legend(plot)) == (["tdma"], ["2 terminals", "8 terminals"])


def test_an_overlay_is_drawn_once_and_only_on_its_own_metric(study):
    swept = study(sweep={"traffic.rate": [0.02, 0.04]}, overlay=["offered-load", "bianchi"])
    plot = metric_plot(swept, THROUGHPUT)
    [ceiling] = lines(plot.figure.axes[0], color=INK)
    assert ceiling[:, 1] == pytest.approx([0.06, 0.12])
    assert legend(plot) == ["stack", "tdma", "offered load"]
    assert legend(metric_plot(swept, DELAY)) == ["stack", "tdma"]


def test_drops_are_a_share_of_the_packets_generated(study):
    lossy = study(protocols=["stack"], queue_limit=1, traffic={"model": "poisson", "rate": 0.3})
    [dot] = lines(metric_plot(lossy, DROPPED).figure.axes[0], marker=STACK.marker)
    runs = lossy.results.runs
    assert dot[0, 0] == pytest.approx(100 * runs["dropped"].sum() / runs["generated"].sum())
    assert "Dropped packets are left out" in metric_plot(lossy, DELAY).caption


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"queue_limit": 1, "protocols": ["tdma"]}, "Packets that found their queue full."),
        ({"protocols": [{"name": "pure-aloha", "retry_limit": 0}]}, "Packets that a protocol gave up on."),
    ],
)
def test_the_caption_blames_only_what_dropped_packets(study, keys, cause):
    assert metric_plot(study(**keys), DROPPED).caption.startswith(cause)


def test_a_protocol_that_drops_far_more_than_a_rival_is_crossed_wherever_that_flatters_it(study):
    rivals = ["stack", {"name": "slotted-aloha", "retry_limit": 3}]
    view = study(terminals=12, traffic="batch", protocols=rivals, metrics=["last_delivery"])
    main, chapters = contents.plots(view)
    plots = {plot.name: plot for chapter in (main, *chapters.values()) for plot in chapter}
    crossed = {name for name, plot in plots.items() if "drops far more than a rival" in legend(plot)}
    assert crossed == {"delay", "metric-last_delivery", "backlog", "delay-distribution"}
    [cross] = lines(plots["delay"].figure.axes[0], marker="x")
    assert cross[:, 0] == pytest.approx([view.cases[1].metric("delay_mean")])


def test_a_shares_interval_is_drawn_and_printed_within_0_and_100(study):
    view = study(deadline=200, protocols=["tdma"])
    [bar] = lines(metric_plot(view, DEADLINE).figure.axes[0], marker="|")
    high = 100 * view.cases[0].cell("missed_deadline_high")
    assert list(bar[:2, 0]) == [0, pytest.approx(high)]
    assert DEADLINE.text(view, view.cases[0]) == f"0 (0–{high:.0f})"


def test_each_of_ten_groups_gets_a_panel_in_which_protocols_keep_their_colours(study):
    groups = [{"name": f"g{number}", "terminals": 1} for number in range(10)]
    view = study(terminals=None, groups=groups, duration=100, sweep={"packet_slots": [1, 2]})
    plot = metric_plot(view.by_group(), THROUGHPUT)
    assert titles(plot) == [group["name"] for group in groups]
    assert legend(plot)[:2] == ["stack", "tdma"]
    [line] = lines(plot.figure.axes[9], label="stack", color=STACK.colour)
    runs = view.results.groups.query("group == 'g9' and protocol == 'stack'")
    assert line[:, 1] == pytest.approx(runs.groupby("packet_slots")["throughput"].mean().to_numpy())
