import itertools

import pytest

import macsim
from tests.validation.intervals import SETTLED, TOO_SHORT, WARMED_UP, poisson


@pytest.fixture
def study(tmp_path):
    folders = (tmp_path / str(number) for number in itertools.count())
    return lambda **keys: macsim.run({"seed": 1, "replications": 3, **keys}, out=next(folders), report=False)


def verdicts(results):
    assert [bool(case["verdict"]) for case in results.manifest["cases"]] == list(results.summary["unsettled"])
    return [case["verdict"] for case in results.manifest["cases"]]


def test_a_protocol_that_starves_terminals_cannot_pass_for_the_quickest(study, caplog):
    results = study(terminals=50, duration=20_000, traffic="saturated", protocols=["stack", "reservation"])
    assert list(results.summary["delay_little"]) == pytest.approx([523, 302], rel=0.03)
    assert verdicts(results) == ["stranded", None]
    assert "(stack): `delay_mean` leaves out packets" in caplog.text


def test_an_uncleared_batch_has_no_last_delivery(study, caplog):
    keys = {"terminals": 200, "traffic": "batch", "protocols": ["reservation"]}
    results = study(**keys, duration=1000, sweep={"duration": [1000, 1500]})
    assert verdicts(results) == ["uncleared", None]
    assert results.summary["last_delivery"].isna().tolist() == [True, False]
    assert results.summary["last_delivery"][1] == pytest.approx(1219, rel=0.03)
    assert not results.runs["overloaded"].any()
    assert "Raise `duration`" in caplog.text


def test_a_surge_that_outlasts_the_run_has_not_cleared(study):
    results = study(
        terminals=20, duration=3000, traffic={"model": "surge", "span": 9000}, protocols=["stack"]
    )
    assert verdicts(results) == ["uncleared"]


def test_precision_does_not_tighten_round_a_transient(study, caplog):
    results = study(**TOO_SHORT.keys, precision="0.5%")
    assert (verdicts(results), len(results.runs)) == (["transient"], 10)
    assert "Set `warmup: auto`" in caplog.text


def test_precision_ignores_the_delay_of_an_overloaded_point(study):
    results = study(terminals=1, duration=3000, traffic=poisson(0.5), protocols=["tdma"], precision="1%")
    assert (verdicts(results), len(results.runs)) == (["overloaded"], 5)
    assert results.summary["delay_mean_ci"][0] > 0.01 * results.summary["delay_mean"][0]


def test_bursts_at_half_the_capacity_are_no_overload(study):
    bursts = {"model": "on-off", "load": 0.5, "on": 300, "off": 1200}
    results = study(terminals=5, duration=10_000, replications=20, traffic=bursts, protocols=["reservation"])
    assert verdicts(results) == [None]
    assert results.summary["overloaded"][0] == 0


def test_one_overloaded_terminal_among_many_is_noticed(study):
    uneven = poisson(0.1) | {"weights": [5.85] + [1] * 49}
    assert verdicts(study(terminals=50, duration=5000, traffic=uneven, protocols=["tdma"])) == ["overloaded"]


def test_a_stable_protocol_that_is_slow_to_settle_is_told_from_an_overloaded_one(study):
    protocols = ["polling", "reservation", {"name": "stack", "burst": True}]
    results = study(terminals=500, duration=20_000, traffic=poisson(0.3), protocols=protocols)
    assert verdicts(results) == ["transient", "transient", "overloaded"]


def test_one_flagged_run_does_not_condemn_a_point(study):
    results = study(
        terminals=5, duration=10_000, replications=5, traffic=poisson(0.15), protocols=["csma-ca"]
    )
    assert 0 < results.summary["overloaded"][0] < 0.5
    assert verdicts(results) != ["overloaded"]


def test_queues_with_a_limit_fill_up_and_are_never_overloaded(study):
    keys = {
        "terminals": 20,
        "duration": 6000,
        "queue_limit": 20,
        "traffic": poisson(0.5),
        "protocols": ["tdma"],
    }
    results = study(**keys, sweep={"warmup": [0, "auto"]})
    assert verdicts(results) == ["transient", None]
    assert not results.runs["overloaded"].any()


class Tiring(macsim.Protocol):
    def run(self, terminal):
        while True:
            yield terminal.send((yield terminal.next_packet()))
            yield terminal.wait(terminal.now / 5000)


def test_a_saturated_throughput_that_still_drifts_is_unsettled(study):
    assert verdicts(study(terminals=1, duration=5000, traffic="saturated", protocols=[Tiring])) == [
        "transient"
    ]


@pytest.mark.parametrize("known", SETTLED, ids=lambda known: known.what)
def test_settled_intervals_cover_the_exact_delay_and_are_not_flagged(known, tmp_path):
    rows = known.summary(range(20), tmp_path)
    assert rows["covers"].sum() >= 16
    assert rows["unsettled"].sum() <= 1


def test_an_automatic_warm_up_finds_the_exact_delay_and_throughput(tmp_path):
    [row] = WARMED_UP.summary([1], tmp_path).to_dict("records")
    assert (row["covers"], row["unsettled"], row["pending"]) == (True, 0, 0)
    assert row["throughput"] == pytest.approx(0.6, rel=0.015)


def test_the_longest_of_many_stable_queues_is_no_overload(study):
    keys = {"terminals": 200, "duration": 120_000, "warmup": 80_000, "replications": 1}
    assert not study(**keys, traffic=poisson(0.3), protocols=["tdma"]).runs["overloaded"].any()
