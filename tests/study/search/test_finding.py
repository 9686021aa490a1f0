import math

import pytest

import macsim
from macsim.report.view.answers import answers
from macsim.report.view.cases import StudyView
from tests.study.support import scenario


def found(folder, where, between=(1, 40), key="terminals", way="largest", **keys):
    """Under saturated TDMA, a packet waits one slot for each terminal."""
    find = {way: key, "between": between, "where": where}
    usual = {"protocols": ["tdma"], "packet_slots": 1, "traffic": "saturated", "duration": 400, "warmup": 50}
    return macsim.run(scenario(**usual | keys, find=find), out=folder, report=False)


def limit(results, key="terminals"):
    return [None if math.isnan(at) else at for at in results.summary.loc[0, [key, "found_low", "found_high"]]]


def said(results):
    return answers(StudyView(results))[0]


def test_a_limit_without_noise_is_found_to_the_whole_number(tmp_path):
    results = found(tmp_path, "delay_mean <= 17.5")
    assert limit(results) == [17, 17, 17]
    assert results.runs["terminals"].tolist() == [17, 17]
    assert said(results).startswith(
        "tdma: the largest number of terminals with mean delay ≤ 17.5 slots is 17 ("
    )


@pytest.mark.parametrize(("where", "expected"), [("delay_mean >= 5", 5), ("delay_mean > 5", 6)])
def test_the_smallest_value_heeds_whether_the_bound_itself_counts(tmp_path, where, expected):
    assert limit(found(tmp_path, where, (1, 9), way="smallest")) == [expected] * 3


def test_the_strictest_of_several_conditions_sets_the_limit_in_its_own_unit(tmp_path):
    where = ["throughput >= 50%", "delay_p99 <= 0.013 s", "delay_mean_ms < 30 ms"]
    assert limit(found(tmp_path, where, slot="2 ms")) == [6, 6, 6]


@pytest.mark.parametrize(
    ("where", "expected", "words"),
    [
        ("delay_mean <= 0.5", [None, None, 1], "holds nowhere"),
        ("delay_mean <= 100", [40, 40, None], "holds everywhere"),
        ("delay_mean >= 10", [40, 40, None], "Did you mean `smallest`?"),
        (["delay_mean >= 3", "delay_mean <= 12.5"], [12, 12, 12], "fails at some lower values too"),
    ],
)
def test_it_says_plainly_when_there_is_no_simple_limit(tmp_path, caplog, where, expected, words):
    results = found(tmp_path, where)
    assert limit(results) == expected
    assert words in said(results)
    assert "`find`" in caplog.text


def test_an_overloaded_network_does_not_pass_on_the_packets_that_it_delivers(tmp_path):
    results = found(tmp_path, "delivery_ratio >= 99%", (0.2, 3), "traffic.rate", traffic="poisson")
    assert 0.9 < limit(results, "traffic.rate")[0] < 1.1
    assert "overloaded" in said(results)


def test_a_few_runs_without_a_rare_event_do_not_settle_a_value(tmp_path, caplog):
    results = found(tmp_path, "missed_deadline <= 0%", (1, 3), deadline=2.5, max_replications=6)
    assert limit(results)[0] == 2
    assert results.search["replications"][0] >= 6
    assert "saw no exception" in caplog.text


def test_a_condition_can_be_on_one_group(tmp_path):
    groups = [{"name": "few", "terminals": 1}, {"name": "many", "terminals": 1}]
    keys = {"key": "many.terminals", "groups": groups, "terminals": None}
    results = found(tmp_path, "few.throughput >= 9.5%", **keys)
    assert limit(results, "many.terminals") == [9, 9, 9]
    assert results.search["few.throughput"][0] == pytest.approx(0.5)


def test_most_runs_are_spent_near_a_noisy_limit(tmp_path):
    keys = {"terminals": 1, "traffic": "poisson", "duration": 300, "max_replications": 40}
    search = found(tmp_path, "throughput <= 0.2", (0.001, 1), "traffic.rate", **keys).search
    near = search["traffic.rate"].between(0.14, 0.28)
    assert search["replications"][near].sum() > search["replications"][~near].sum()


def test_a_battery_without_end_meets_any_condition_on_its_lifetime(tmp_path):
    draw = {"send": "100 mW", "receive": "0 mW", "sleep": "0 mW"}
    keys = {
        "terminals": 1,
        "slot": "1 ms",
        "packet_slots": 1,
        "duration": 2000,
        "seed": 1,
        "protocols": ["tdma"],
    }
    keys |= {
        "radio": {"draw": draw, "battery": {"capacity": "1 Wh"}},
        "traffic": {"model": "periodic", "period": 10},
    }
    find = {
        "smallest": "radio.battery.harvest",
        "between": ["1 mW", "30 mW"],
        "where": "lifetime_days >= 10 d",
    }
    [row] = macsim.run(keys | {"find": find}, out=tmp_path, report=False).summary.to_dict("records")
    assert row["found_low"] <= 10 - 1000 / 240 <= row["found_high"] < 6.5
