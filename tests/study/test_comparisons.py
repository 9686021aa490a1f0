"""Protocols are compared fairly, and the reader is told where they are not."""

import pytest
from scipy import stats

import macsim
from macsim.report.page import html
from macsim.report.view.cases import StudyView
from tests.study.support import scenario


def run(folder, **keys):
    return macsim.run(scenario(**keys), out=folder, report=False)


def page(results):
    return html.page(StudyView(results), [], {})


def test_differences_are_paired_by_replication(tmp_path):
    results = run(tmp_path, replications=6, protocols=["tdma", "stack"], sweep={"traffic.rate": [0.05, 0.3]})
    table = results.compare("tdma", "stack")
    runs = results.runs[results.runs["traffic.rate"] == 0.05]
    ours, theirs = (runs[runs["protocol"] == label]["delay_mean"] for label in ("tdma", "stack"))
    low, high = stats.ttest_rel(ours, theirs).confidence_interval()
    assert list(table.iloc[0]) == pytest.approx([0.05, (low + high) / 2, (high - low) / 2, 6, 0])
    assert list(table["unsettled"]) == [0, 1]
    own_interval = results.summary["throughput_ci"][0]
    assert results.compare("tdma", "stack", "throughput")["difference_ci"][0] < own_interval / 3
    assert f"{-table['difference'][0]:+.2f}".replace("-", "−") in page(results)


@pytest.mark.parametrize("arguments", [("stak", "stack"), ("stack", "stack", "delay")])
def test_a_wrong_name_is_answered_with_the_right_ones(tmp_path, arguments):
    with pytest.raises(macsim.InputError, match=r"has no .*; it has .*(stack|delay_mean)"):
        run(tmp_path).compare(*arguments)


def test_an_interval_holds_for_one_layout_unless_it_is_redrawn(tmp_path, caplog):
    def megabits(**topology):
        keys = {
            "terminals": 6,
            "duration": "0.5 s",
            "phy": "802.11a",
            "traffic": "saturated",
            "replications": 8,
        }
        keys |= {"protocols": ["dcf"], "topology": {"range": 1, **topology}, "sweep": {"seed": [1, 2]}}
        summary = run(tmp_path, **keys).summary
        return abs(summary["throughput_mbps"].diff()[1]), summary["throughput_mbps_ci"].sum()

    gap, intervals = megabits(redraw=True)
    assert gap < intervals
    assert "that layout only" not in caplog.text
    gap, intervals = megabits()
    assert gap > 2 * intervals
    assert "that layout only" in caplog.text


def test_given_positions_cannot_be_redrawn(tmp_path):
    with pytest.raises(macsim.InputError, match="leave nothing to draw"):
        run(tmp_path, terminals=1, topology={"range": 1, "positions": [[0, 0]], "redraw": True})


def test_equal_weights_are_no_weights(tmp_path):
    traffic = {"model": "poisson", "rate": 0.1}
    plain, weighted = (
        run(tmp_path, protocols=["framed-aloha"], traffic=traffic | weights).runs
        for weights in ({}, {"weights": [2, 2, 2]})
    )
    assert plain.equals(weighted)


@pytest.mark.parametrize("name", ["reservation", "framed-aloha", "stabilized-aloha"])
def test_the_rate_can_be_withheld(tmp_path, name):
    protocols = [name, {"name": name, "label": "blind", "known_rate": False}]
    results = run(tmp_path, protocols=protocols, traffic={"model": "poisson", "rate": 0.1})
    assert [case["told_rate"] for case in results.manifest["cases"]] == [True, False]
    assert results.compare(name, "blind")["difference"][0] != 0


def test_the_report_says_who_is_told_the_rate_and_whom_wrong_feedback_spares(tmp_path):
    class Curious(macsim.Protocol):
        def run(self, terminal):
            yield terminal.wait(terminal.cell.rate)

    protocols = [Curious, "tdma", "framed-aloha", "stack"]
    html = page(run(tmp_path, protocols=protocols, channel={"feedback_error": 0.1}))
    assert "no real radio knows: Curious, framed-aloha." in html
    assert "acknowledgements alone: tdma." in html


def test_a_counter_keeps_its_name_when_a_new_column_wants_it(tmp_path):
    class Own(macsim.Protocol):
        def run(self, terminal):
            terminal.observe("delay_little", 7)
            terminal.observe("unsettled", 8)
            while True:
                yield terminal.send((yield terminal.next_packet()))

    results = run(tmp_path, terminals=1, traffic="saturated", protocols=[Own])
    columns = ["delay_little", "delay_little_builtin", "unsettled", "unsettled_builtin"]
    assert list(results.summary[columns].iloc[0]) == [7, 3, 8, 0]
    assert all(f"<td>{cell}" in page(results) for cell in ("7.00", "3.00", "8.00"))
