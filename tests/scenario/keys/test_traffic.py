import pytest

from macsim.network import traffic


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("{model: poisson, rate: 1e-3}", traffic.Poisson(0.001)),
        ("{model: Poisson, rate: 500/s}", traffic.Poisson(0.5)),
        ("{model: poisson, load: 75%, weights: [4, 1, 1, 1, 0]}", traffic.Poisson(0.25, (4, 1, 1, 1, 0))),
        ("saturated", traffic.Saturated(1)),
        ("{model: saturated, backlog: 4}", traffic.Saturated(4)),
        ("{model: batch, size: 3}", traffic.Batch(3)),
        ("{model: batch}", traffic.Batch(5)),
        ("{model: periodic, period: 0.1 s, jitter: 5}", traffic.Periodic(100, 5)),
        ("{model: on_off, load: 1.5, on: 10, off: 90 ms}", traffic.OnOff(0.5, 10, 90)),
        ("{model: surge}", traffic.Surge(10_000)),
    ],
)
def test_each_model_is_read_in_slots(read, written, expected):
    assert read(f"slot: 1 ms\ntraffic: {written}").cases[0].setup.groups[0].traffic == expected


def test_with_a_phy_a_rate_may_be_in_megabits(read):
    setup = read("phy: 802.11a\ntraffic: {model: poisson, rate: 3 Mb/s}").cases[0].setup
    assert setup.groups[0].traffic.rate == pytest.approx(3e6 / 12_000 * 128e-6)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("{model: poison, rate: 1}", "did you mean 'poisson'?"),
        ("{modle: poisson, rate: 1}", "did you mean 'model'?"),
        ("{rate: 1}", "traffic.model: is missing"),
        ("{model: poisson}", "either `rate` or `load`"),
        ("{model: poisson, rate: 1, load: 1}", "either `rate` or `load`"),
        ("{model: poisson, rate: -0.1}", "greater than or equal to 0"),
        ("{model: poisson, rate: 1 Mbps}", "needs `phy`"),
        ("{model: poisson, rate: 1e7}", "the limit is 1,000,000,000"),
        ("{model: poisson, rate: 1, weights: [1, 2]}", "each of the 5 terminals"),
        ("{model: poisson, rate: 1, weights: [0, 0, 0, 0, 0]}", "positive"),
        ("{model: on-off, rate: 1, on: 1e-9, off: 1e-9}", "bursts"),
        ("{model: on-off, rate: 1, on: -1, off: -1}", "traffic.on: must be greater than 0"),
        ("{model: periodic, period: 10, jitter: 11}", "at most the period"),
        ("{model: batch, size: 6}", "there are 5"),
        ("{model: saturated, backlog: 3}\nqueue_limit: 2", "queue_limit of 2"),
        ("{model: surge}", "traffic.span: '10 s' needs slots to have a length"),
        ("{model: trace, file: arrivals.csv}", "needs slots to have a length"),
    ],
)
def test_impossible_traffic_is_refused(refusal, written, cause):
    message = refusal(f"traffic: {written}")
    assert message.startswith("study.yaml:1: traffic")
    assert cause in message
