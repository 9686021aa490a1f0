import math

import pytest

from macsim.report.view.theory import bianchi, offered_load, perfect_scheduling
from tests.report.pictures import WIFI

FHSS = {
    **{"standard": "custom", "data_rate": "1 Mbps", "payload": "1023 B"},
    **{"data": "8584 us", "ack": "240 us", "rts": "288 us", "cts": "240 us"},
    **{"sifs": "28 us", "difs": "128 us", "backoff_slot": "50 us"},
}
BRIEF = {"duration": 30, "replications": 1}


@pytest.mark.parametrize(
    ("rts_cts", "table"),
    [
        (False, [0.8473, 0.8368, 0.8097, 0.7532, 0.6788, 0.5529]),
        (True, [0.8189, 0.8279, 0.8342, 0.8371, 0.8356, 0.8270]),
    ],
)
def test_bianchis_model_gives_the_table_for_his_timings(study, rts_cts, table):
    cases = study(
        **BRIEF | WIFI | {"phy": FHSS},
        channel={"propagation": "1 us"},
        protocols=[{"name": "dcf", "cw_min": 31, "cw_max": 255, "rts_cts": rts_cts}],
        sweep={"terminals": [2, 3, 5, 10, 20, 50]},
    ).cases
    assert [bianchi(case) for case in cases] == pytest.approx(table, abs=5e-5)


def test_bianchis_model_of_a_lone_sender_is_its_cycle_of_backoff_data_and_ack(study):
    [case] = study(**BRIEF | WIFI, terminals=1, protocols=["dcf"]).cases
    assert bianchi(case) == pytest.approx(2000 / (34 + 7.5 * 9 + 2072 + 16 + 44))


@pytest.mark.parametrize(
    ("keys", "applies"),
    [
        ({"traffic": {"model": "poisson", "load": 1.5}}, True),
        ({"channel": {"packet_loss": "0%"}}, True),
        ({"topology": {"range": 9, "positions": [[0, 1], [1, 0]]}, "terminals": 2}, True),
        ({"traffic": {"model": "poisson", "load": 0.3}}, False),
        ({"traffic": {"model": "poisson", "load": 1.5}, "queue_limit": 1}, False),
        ({"channel": {"packet_loss": 0.1}}, False),
        ({"sweep": {"channel.packet_loss": [1e-5]}}, False),
        ({"topology": "hidden-pair"}, False),
        ({"protocols": [{"name": "dcf", "burst": True}]}, False),
        ({"protocols": ["csma-ca"]}, False),
    ],
)
def test_bianchis_model_applies_only_to_plain_saturated_dcf(study, keys, applies):
    [case] = study(**BRIEF | WIFI | {"protocols": ["dcf"]} | keys).cases
    assert math.isnan(bianchi(case)) != applies


def test_the_bounds_scale_with_the_packets_length(study):
    keys = {"traffic": {"model": "Poisson", "load": 0.5}, "sweep": {"packet_slots": [1, 4]}}
    cases = study(**BRIEF, **keys, protocols=["tdma"]).cases
    assert [perfect_scheduling(case) for case in cases] == pytest.approx([2, 8])
    assert [offered_load(case) for case in cases] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    "keys",
    [
        {"traffic": {"model": "poisson", "load": 1.1}},
        {"traffic": {"model": "periodic", "period": 100}},
        {"sweep": {"traffic": [{"model": "periodic", "period": 100}]}},
        {"traffic": "saturated"},
        {"queue_limit": 2},
        {"topology": "exposed-pair"},
    ],
)
def test_perfect_scheduling_applies_only_to_one_stable_poisson_queue(study, keys):
    assert all(math.isnan(perfect_scheduling(case)) for case in study(**BRIEF, **keys).cases)
