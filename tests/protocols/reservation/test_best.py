from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from macsim.network import timing, topology
from macsim.network.air.faults import Faults
from macsim.network.traffic import Batch, Poisson, Saturated
from macsim.protocols.reservation import Best, Reservation
from macsim.protocols.reservation.cycles import Cycles
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.windowing import Windowing
from macsim.scenario import load
from tests.simulation import arrive, measure, on_air, setup, trace

BEST = Reservation(preset="best")
PAPER = Reservation(finish_slots=0)


def log(protocol, *arrivals, terminals=2):
    return [row[:4] for row in on_air(trace(protocol, setup(terminals, 40, arrive(*arrivals))).channel)]


def test_its_name_stands_for_the_preset():
    named, preset = (
        load({"terminals": 2, "duration": 9, "traffic": "saturated", "protocols": [one]}).cases[0]
        for one in ("best", {"name": "reservation", "preset": "best"})
    )
    assert (named.label, named.protocol.options) == ("best", preset.protocol.options)
    assert Best(immediate=False).model_dump() == Reservation(preset="best", immediate=False).model_dump()


def test_options_beside_the_preset_override_it():
    options = {"piggyback": True, "immediate": "auto", "addresses": True, "known_rate": False}
    assert Reservation(preset="best", finish_slots=2) == Reservation(preset="best", finish_slots=2, **options)
    assert Reservation(preset="best", addresses=False).model_dump().items() >= {
        ("addresses", False),
        ("piggyback", True),
        ("finish_slots", 0),
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"preset": "best", "frame": 20}, "need dynamic frames"),
        ({"immediate": True, "rts_cts": True}, "before its CTS"),
        ({"preset": "best", "policy": "binary-tree"}, "no `policy`"),
        ({"addresses": True, "activity": 0.5}, "no fixed `activity`"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, cause):
    with pytest.raises(ValidationError, match=cause):
        Reservation(**options)


def test_an_immediate_winner_sends_all_that_it_held_with_no_request():
    frames = log(Reservation(immediate=True), (0.5, 0), (0.6, 0))
    assert frames == [(1, 4, 0, "data"), (4, 7, 0, "data"), (7, 8, 0, "finish")]


@pytest.mark.parametrize(("third", "requests"), [(4.9, 1), (5.1, 2)])
def test_a_turn_is_kept_only_for_a_packet_that_came_before_the_last_one_started(third, requests):
    protocol = Reservation(piggyback=True, finish_slots=0, policy="binary-tree")
    frames = log(protocol, (0.5, 0), (0.6, 0), (third, 0))
    assert frames[:3] == [(1, 2, 0, "request"), (2, 5, 0, "data"), (5, 8, 0, "data")]
    assert [kind for *_, kind in frames].count("request") == requests


def test_a_kept_turn_whose_owner_has_gone_costs_one_idle_round(monkeypatch):
    terminals, keep = {}, Cycles.keep

    class Leaving(Reservation):
        def run(self, terminal):
            terminals[terminal.index] = terminal
            return super().run(terminal)

    def keep_and_leave(cycles, address):
        terminals[address].drop(terminals[address].queue[0])
        return keep(cycles, address)

    monkeypatch.setattr(Cycles, "keep", keep_and_leave)
    frames = log(Leaving(preset="best", immediate=True), (0.5, 0), (0.6, 0), (2, 0), (6, 1))
    assert frames == [(1, 4, 0, "data"), (4, 7, 0, "data"), (8, 11, 1, "data")]


@pytest.mark.parametrize("terminals", [5, 50])
def test_saturated_addresses_slide_into_polling_and_waste_nothing(terminals):
    metrics = measure(BEST, setup(terminals, 6000, Saturated(), warmup=3000))
    assert metrics["throughput"] > 0.998
    assert metrics["fairness"] > 0.999


def test_two_cells_that_jam_each_other_do_not_stay_in_lockstep():
    layout = topology.from_positions([(-40, 0), (190, 0)], [(0, 0), (120, 0)], None)
    assert measure(BEST, setup(2, 200, Batch(2), topology=layout))["delivered"] == 2


@pytest.mark.parametrize(
    ("terminals", "load", "prototype"), [(5, 0.3, 4.94), (50, 0.6, 23.3), (500, 0.15, 4.22)]
)
def test_its_delay_lies_between_perfect_scheduling_and_an_independent_prototype(terminals, load, prototype):
    delay = measure(BEST, setup(terminals, 60_000, Poisson(load / 3), warmup=5000))["delay_mean"]
    assert 3 * (1 + load / (2 * (1 - load))) < delay < 1.1 * prototype


@pytest.mark.parametrize("neighbours", [False, True])
def test_an_unannounced_batch_clears_sooner_than_under_the_papers_form(neighbours):
    traffic = arrive(*((500, 4000 + one) for one in range(1000))) if neighbours else Batch(1000)
    best, paper = (trace(one, setup(10_000, 7000, traffic)).packets for one in (BEST, PAPER))
    assert max(packet.delivery for packet in best) < max(packet.delivery for packet in paper)


def test_no_address_is_favoured():
    packets = trace(BEST, setup(5, 150_000, Poisson(0.17))).packets
    delays = [
        [one.delivery - one.arrival for one in packets if one.terminal == n and one.delivery]
        for n in range(5)
    ]
    means = np.array([np.mean(own) for own in delays])
    assert np.ptp(means) < 0.04 * means.mean()


@pytest.mark.parametrize(("terminals", "rate"), [(5, 0.1), (50, 0.2)])
def test_one_percent_of_faults_does_not_double_the_delay(terminals, rate):
    network = setup(terminals, 20_000, Poisson(rate))
    clean, faulty = (
        measure(BEST, replace(network, faults=one)) for one in (Faults(), Faults(0.01, False, 0.01))
    )
    assert clean["delay_mean"] < faulty["delay_mean"] < 2 * clean["delay_mean"]


@pytest.mark.parametrize("addresses", [False, True])
@pytest.mark.parametrize(("packet_slots", "better"), [(1, True), (30, False)])
def test_auto_is_as_good_as_the_better_kind_of_request(packet_slots, better, addresses):
    network = setup(
        200,
        5000 * packet_slots,
        Poisson((0.3 if better else 0.8) / packet_slots),
        timing=timing.abstract(packet_slots),
    )
    options = {"preset": "best", "addresses": addresses}
    auto, right, wrong = (
        measure(Reservation(**options, immediate=one), network)["delay_mean"]
        for one in ("auto", better, not better)
    )
    assert auto < 1.05 * right < wrong


def test_after_a_surprise_auto_does_not_go_on_risking_long_packets():
    network = setup(50, 700, Batch(15), timing=timing.abstract(30))
    runs = [trace(BEST, replace(network, seed=seed)).packets for seed in range(20)]
    wasted = np.mean([max(packet.delivery for packet in packets) - 15 * 30 for packets in runs])
    assert wasted < 3 * 30  # the first collision, and about as much again for 15 requests


def test_windows_shrink_as_the_load_rises_and_as_idle_rounds_get_cheaper():
    def size(idle, load):
        return 1 / Windowing(Rounds(idle, 100, 100, 300, False, False, 6)).fill(load)

    assert size(100, 1e-4) == pytest.approx(1.2e4, rel=0.15)  # about one sender, as in Gallager's algorithm
    assert size(100, 0.01) > size(100, 0.1) > size(100, 2) == 1
    assert size(7, 0.01) < size(100, 0.01) / 2
