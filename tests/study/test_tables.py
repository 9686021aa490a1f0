import csv

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import macsim
from macsim.network.records.result import QUANTILES
from macsim.network.records.traces import CHANNEL_COLUMNS, PACKET_COLUMNS
from macsim.study.results import read_chunks
from tests.study.support import ALOHA, scenario, write_plugin

KEYS = ["protocol", "traffic.rate", "replication"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    swept = scenario(sweep={"traffic.rate": [0, 0.05]}, replications=3, trace=["packets", "channel"])
    return macsim.run(swept, out=tmp_path_factory.mktemp("tables"), report=False)


def test_runs_are_listed_once_each(results):
    assert sorted(results.runs[KEYS].itertuples(index=False, name=None)) == [
        (label, rate, number)
        for label in ("slotted-aloha", "stack")
        for rate in (0, 0.05)
        for number in range(3)
    ]


def test_every_table_starts_with_what_its_rows_belong_to(results):
    assert list(results.runs)[:4] == [*KEYS, "generated"]
    assert list(results.summary)[:5] == [*KEYS[:2], "replications", "generated", "generated_ci"]
    assert list(results.timeseries) == [*KEYS, "time", "throughput", "delay_mean", "backlog"]
    assert list(results.delays) == [*KEYS, "quantile", "delay"]
    assert list(results.packets) == [*KEYS, *PACKET_COLUMNS]
    assert list(results.channel) == [*KEYS, *CHANNEL_COLUMNS]


def test_the_summary_is_the_mean_and_interval_of_the_runs(results):
    throughput = results.runs.groupby(KEYS[:2], sort=False)["throughput"]
    assert list(results.summary["throughput"]) == pytest.approx(list(throughput.mean()))
    assert list(results.summary["throughput_ci"]) == pytest.approx(list(4.302653 * throughput.sem()))


def test_the_packet_trace_agrees_with_the_runs(results):
    packets = results.packets.assign(delay=lambda rows: rows["delivery"] - rows["arrival"]).groupby(KEYS)
    runs = results.runs.query("generated > 0").set_index(KEYS).sort_index()
    assert list(packets.size()) == list(runs["generated"])
    assert list(packets["delay"].mean()) == pytest.approx(list(runs["delay_mean"]))


def test_no_traffic_gives_no_made_up_delay(results):
    idle = results.runs[results.runs["traffic.rate"] == 0]
    assert (idle["throughput"] == 0).all()
    assert idle[["delay_mean", "delay_p95", "fairness"]].isna().all(axis=None)
    assert list(results.delays["quantile"]) == list(QUANTILES) * 6


def test_chunks_add_up_to_the_whole_table(results):
    chunks = list(read_chunks(results.folder / "channel.csv", 100))
    assert len(chunks) > 1
    assert list(pd.concat(chunks)["outcome"]) == list(results.channel["outcome"])


def run_labelled(labels, folder):
    protocols = [{"name": "stack", "label": label} for label in labels]
    small = scenario(protocols=protocols, replications=1, duration=100, trace=["packets"])
    return macsim.run(small, out=folder, report=False)


def test_awkward_labels_stay_plain_text_and_read_back_unchanged(tmp_path):
    labels = ["=1+1", "+1", "-x", "@a", "'q", "<b>", "[red]", "$x", "../x", "NA", "007", 'a,"b"', "λ"]
    results = run_labelled(labels, tmp_path / "out")
    for table in (results.runs, results.summary, results.timeseries, results.delays, results.packets):
        assert list(table["protocol"].unique()) == labels
    with (tmp_path / "out/runs.csv").open(encoding="utf-8") as file:
        assert [row[0] for row in csv.reader(file)][1:6] == ["'=1+1", "'+1", "'-x", "'@a", "''q"]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@settings(max_examples=20)
@given(label=st.text("=+-@'\",;#0.eN\\é", min_size=1, max_size=5))
def test_any_label_reads_back_unchanged(label, tmp_path_factory):
    assert list(run_labelled([label], tmp_path_factory.mktemp("label")).runs["protocol"]) == [label]


def test_a_plugins_counters_are_columns_even_if_named_like_a_swept_key(tmp_path):
    plugin = write_plugin(tmp_path, "terminal.count('terminals', 2); terminal.observe('mood', 7)", ALOHA)
    swept = scenario(protocols=[plugin], sweep={"terminals": [1, 3]}, replications=1)
    runs = macsim.run(swept, out=tmp_path / "out", report=False).runs
    assert runs[["terminals", "terminals_counter", "mood"]].to_numpy().tolist() == [[1, 2, 7], [3, 6, 7]]


def test_a_swept_key_with_a_word_among_its_values_is_text_in_every_chunk(tmp_path):
    swept = scenario(protocols=["reservation"], sweep={"reservation.frame": [10, "dynamic"]}, replications=1)
    [key] = macsim.run(swept, out=tmp_path, report=False).swept
    assert [chunk[key].item() for chunk in read_chunks(tmp_path / "runs.csv", 1)] == [
        "10",
        "dynamic",
    ]


def test_a_total_that_a_run_never_touched_is_zero_and_a_mean_is_empty(tmp_path):
    touch = "terminal.id and (terminal.count('others'), terminal.observe('mood', 7))"
    swept = scenario(
        protocols=[write_plugin(tmp_path, touch, ALOHA)], sweep={"terminals": [1, 3]}, replications=1
    )
    runs = macsim.run(swept, out=tmp_path / "out", report=False).runs
    assert (list(runs["others"]), list(runs["mood"].isna())) == ([0, 2], [True, False])
