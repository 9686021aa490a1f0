import numpy as np
import pytest

import macsim
from macsim import api
from macsim.study.warmup import mser
from tests.study.support import contents, scenario

SLOW = scenario(terminals=30, duration=3000, warmup="auto", traffic={"model": "poisson", "rate": 0.2})


def run(keys, out, jobs=1):
    planned = []
    completion = api.run_study(
        keys, out, (), jobs, None, False, lambda status: planned.append((status.over, status.planned))
    )
    return completion.results, planned


def test_mser_cuts_a_transient_and_little_else():
    noise = np.random.default_rng(1).normal(0, 0.02, 50)
    assert 8 <= mser(1 - np.exp(-np.arange(50) / 3) + noise) <= 14
    assert mser([5.0] * 50) == 0


def test_all_protocols_of_a_point_get_the_longest_warm_up_that_one_which_settles_needs(tmp_path):
    def warmups(*protocols):
        return list(run(SLOW | {"protocols": list(protocols)}, tmp_path)[0].summary["warmup_slots"])

    alone = warmups("tdma") + warmups("polling")
    assert alone[0] != alone[1]
    assert warmups("tdma", "polling", "stack") == [max(alone)] * 3  # the stack is overloaded


def test_the_duration_is_the_measured_length_and_its_last_packets_are_followed(tmp_path):
    results, _ = run(SLOW | {"protocols": ["tdma"], "replications": 1, "trace": ["packets"]}, tmp_path)
    [row], packets = results.runs.to_dict("records"), results.packets
    end = row["warmup_slots"] + 3000
    measured = packets[packets["arrival"] >= row["warmup_slots"]]
    assert results.timeseries["time"].max() == pytest.approx(end)
    assert packets["arrival"].max() < end < packets["delivery"].max()
    assert (row["generated"], row["delivered"], row["pending"]) == (len(packets), len(packets), 0)
    assert row["delay_mean"] == pytest.approx((measured["delivery"] - measured["arrival"]).mean())
    assert row["throughput"] == pytest.approx(packets["delivery"].between(end - 2999.999, end).sum() / 1000)


def test_the_last_packets_meet_the_same_load_as_the_others(tmp_path):
    results, _ = run(
        SLOW | {"protocols": ["tdma"], "replications": 1, "trace": ["packets", "channel"]}, tmp_path
    )
    assert (results.channel["kind"] == "data").sum() > len(results.packets)


def test_the_effort_on_an_overloaded_point_is_bounded(tmp_path):
    results, planned = run(SLOW | {"protocols": ["stack"], "trace": ["channel"]}, tmp_path)
    assert planned[-1] == (2 * 3 + 2, 2 * 3 + 2)
    assert results.channel["end"].max() == pytest.approx(4 * 3000, abs=3)
    assert results.manifest["cases"][0]["verdict"] == "overloaded"


def test_it_is_the_same_on_workers_and_resumes_without_its_pilots_running_again(tmp_path):
    keys = SLOW | {"protocols": ["tdma"], "duration": 70_000, "traffic": {"model": "poisson", "rate": 0.02}}
    run(keys, tmp_path / "one")
    run(keys, tmp_path / "two", jobs=2)
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
    assert all(over == planned for over, planned in run(keys, tmp_path / "two")[1])


@pytest.mark.parametrize("traffic", ["batch", {"model": "surge", "span": 10}])
def test_a_rush_has_no_steady_state_to_wait_for(tmp_path, traffic):
    with pytest.raises(macsim.InputError, match="warmup: cannot be `auto`"):
        run(SLOW | {"traffic": traffic}, tmp_path)
