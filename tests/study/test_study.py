import pytest

import macsim
from macsim import api
from macsim.study.running import run as run_module
from tests.study.support import ALOHA, TABLES, TRACES, contents, scenario, write_plugin, write_scenario


def run_study(source, out, progress=lambda *_: None):
    return api.run_study(source, out, (), 1, None, False, progress)


def test_a_second_time_does_no_run_again(tmp_path):
    assert run_study(scenario(), tmp_path).reused == 0
    first = contents(tmp_path)
    assert run_study(scenario(), tmp_path).reused == 4
    assert contents(tmp_path) == first


def test_added_points_and_replications_give_what_a_fresh_study_would(tmp_path):
    run_study(scenario(sweep={"traffic.rate": [0.05]}), tmp_path / "grown")
    larger = scenario(sweep={"traffic.rate": [0.02, 0.05]}, replications=3)
    assert run_study(larger, tmp_path / "grown").reused == 4
    run_study(larger, tmp_path / "fresh")
    assert contents(tmp_path / "grown") == contents(tmp_path / "fresh")


def test_a_smaller_study_shows_nothing_of_a_larger_one_before_it(tmp_path):
    run_study(scenario(replications=4, trace=["packets"]), tmp_path)
    results = run_study(scenario(protocols=["stack"]), tmp_path).results
    assert list(results.runs["protocol"]) == ["stack", "stack"]
    assert results.packets is None
    assert not (tmp_path / "packets.csv").exists()


@pytest.mark.parametrize("change", [{"seed": 2}, {"duration": 601}, {"warmup": 10}, {"queue_limit": 1}])
def test_a_changed_setting_reuses_nothing(tmp_path, change):
    run_study(scenario(), tmp_path)
    assert run_study(scenario(**change), tmp_path).reused == 0


def test_a_changed_plugin_is_run_again_and_the_others_are_not(tmp_path):
    both = scenario(protocols=[write_plugin(tmp_path, "terminal.observe('edition', 1)", ALOHA), "stack"])
    run_study(both, tmp_path / "out")
    write_plugin(tmp_path, "terminal.observe('edition', 2)", ALOHA)
    again = run_study(both, tmp_path / "out")
    assert again.reused == 2
    assert list(again.results.runs["edition"].dropna()) == [2, 2]


def test_a_changed_arrival_trace_is_run_again(tmp_path):
    file = write_scenario(tmp_path, slot="1 s", traffic={"model": "trace", "file": "arrivals.csv"})
    for times in ([0, 10], [0, 10, 20]):
        (tmp_path / "arrivals.csv").write_text("\n".join(["time", *map(str, times)]))
        assert set(run_study(file, tmp_path / "out").results.runs["generated"]) == {len(times)}


def test_another_release_or_other_shipped_policies_reuse_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(run_module, "installation", run_module.installation.__wrapped__)
    monkeypatch.setattr(run_module, "POLICIES", tmp_path / "policies")
    (tmp_path / "policies").mkdir()
    for version, policy, reused in [("1", b"a", 0), ("1", b"a", 4), ("1", b"b", 0), ("2", b"b", 0)]:
        monkeypatch.setattr(run_module, "__version__", version)
        (tmp_path / "policies/five.npz").write_bytes(policy)
        (tmp_path / "policies/.DS_Store").write_text(str(reused))
        assert run_study(scenario(), tmp_path / "out").reused == reused


def test_damaged_runs_and_missing_traces_are_done_again(tmp_path):
    traced = scenario(trace=["packets", "channel"])
    run_study(traced, tmp_path)
    whole = contents(tmp_path, TABLES + TRACES)
    first, second, *_ = (tmp_path / ".macsim/runs").glob("*.json")
    first.write_bytes(first.read_bytes()[:100])
    second.with_suffix(".channel").unlink()
    assert run_study(traced, tmp_path).reused == 2
    assert contents(tmp_path, TABLES + TRACES) == whole


def test_protocols_meet_the_same_arrivals_and_seed_zero_gives_distinct_replications(tmp_path):
    packets = run_study(scenario(seed=0, trace=["packets"]), tmp_path).results.packets
    arrivals = packets.groupby(["protocol", "replication"])["arrival"].apply(sorted)
    assert arrivals["stack", 0] == arrivals["slotted-aloha", 0]
    assert arrivals["stack", 0] != arrivals["stack", 1]


def test_a_drawn_seed_is_told_saved_and_resumed_with(tmp_path, caplog):
    seedless = scenario()
    del seedless["seed"]
    seed = run_study(seedless, tmp_path / "first").results.manifest["seed"]
    assert f"drawn seed {seed}" in caplog.text
    assert run_study(seedless, tmp_path / "first").reused == 4
    run_study(tmp_path / "first/scenario.resolved.yaml", tmp_path / "second")
    assert contents(tmp_path / "second") == contents(tmp_path / "first")


def test_only_overloaded_runs_are_flagged(tmp_path):
    swept = scenario(protocols=["stack"], duration=3000, sweep={"traffic.rate": [0.03, 0.5]})
    assert list(run_study(swept, tmp_path).results.summary["overloaded"]) == [0, 1]


def test_precision_adds_replications_until_the_intervals_are_that_tight(tmp_path):
    summary = run_study(scenario(precision="20%"), tmp_path).results.summary
    assert (summary["replications"] > 5).all()
    for metric in ("throughput", "delay_mean"):
        assert (summary[f"{metric}_ci"] <= 0.2 * summary[metric]).all()


def test_precision_does_not_depend_on_what_is_stored(tmp_path):
    run_study(scenario(protocols=["stack"], replications=40), tmp_path / "used")
    for folder in ("used", "fresh"):
        run_study(scenario(protocols=["stack"], precision="30%"), tmp_path / folder)
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")


def test_precision_stops_at_its_cap_and_says_so(tmp_path, caplog):
    capped = scenario(protocols=["stack"], precision="0.1%", max_replications=7)
    assert list(run_study(capped, tmp_path).results.summary["replications"]) == [7]
    assert "stack: 7 replications gave a precision of" in caplog.text


def test_progress_counts_stored_runs_as_over(tmp_path):
    run_study(scenario(replications=1), tmp_path)
    told = []
    run_study(scenario(), tmp_path, lambda status: told.append((status.over, status.planned)))
    assert list(dict.fromkeys(told)) == [(2, 4), (3, 4), (4, 4)]


def test_a_study_whose_runs_all_fail_leaves_no_older_results_behind(tmp_path):
    run_study(scenario(), tmp_path / "out")
    with pytest.raises(macsim.RunError):
        macsim.run(scenario(protocols=[write_plugin(tmp_path, "yield 1 / 0")]), out=tmp_path / "out")
    assert macsim.open_results(tmp_path / "out").runs.empty
