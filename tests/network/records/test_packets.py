import numpy as np
import pytest

from macsim.network.traffic import Poisson, Saturated
from macsim.protocols.aloha.slotted import SlottedAloha
from macsim.protocols.scheduled.tdma import Tdma
from tests.simulation import arrive, measure, scripted, send_at_once, setup, simulate, trace

SENDER = scripted(send_at_once)


def only_terminal_0_sends(terminal):
    if terminal.id == 0:
        yield from send_at_once(terminal)


def test_littles_law_counts_the_packets_that_never_leave():
    # After the warm-up, terminal 0's packets wait for 1 + 3 slots, and terminal 1's for 20.
    network = setup(2, 30, arrive((0, 1), (8, 0), (20, 0)), warmup=10)
    metrics = measure(scripted(only_terminal_0_sends), network)
    assert (metrics["delay_mean"], metrics["delay_little"]) == (3, (1 + 3 + 20) / 2)


def test_littles_law_counts_a_packet_that_was_given_up_but_not_one_that_never_got_in():
    network = setup(2, 30, arrive((0, 0), (0, 1), (1, 0), (10, 0)), queue_limit=1)
    metrics = measure(SENDER, network)
    assert (metrics["dropped"], metrics["delay_little"]) == (3, 3)


def test_terminals_that_were_active_only_in_the_warm_up_are_not_starved():
    metrics = measure(SENDER, setup(3, 30, arrive((0, 0), (15, 1), (20, 2)), warmup=10))
    assert (metrics["fairness"], metrics["fairness_normalized"]) == (1, 1)


def test_normalized_fairness_measures_the_protocol_and_not_the_arrivals():
    metrics = measure(Tdma(), setup(200, 20_000, Poisson(0.015)))
    assert metrics["fairness"] < 0.8
    assert metrics["fairness_normalized"] > 0.97


@pytest.mark.parametrize("traffic", [arrive((0, 0), (5, 0), (9, 0), (0, 1)), Saturated()])
def test_a_starved_terminal_halves_both_fairnesses(traffic):
    metrics = measure(scripted(only_terminal_0_sends), setup(2, 30, traffic, warmup=1))
    assert (metrics["fairness"], metrics["fairness_normalized"]) == (0.5, 0.5)


def test_saturated_terminals_count_as_offered_the_same():
    def unevenly(terminal):
        while True:
            yield terminal.skip_slots(terminal.id, 12 * terminal.timing.slot)
            yield terminal.wait(terminal.id * terminal.timing.packet)
            yield terminal.send((yield terminal.next_packet()))

    metrics = measure(scripted(unevenly), setup(2, 3000, Saturated()))
    assert metrics["fairness_normalized"] == metrics["fairness"] == pytest.approx(0.9, abs=0.01)


def test_the_sums_of_many_blocks_are_those_of_the_packet_trace():
    network = setup(4, 120_000, Poisson(0.09), warmup=1000)
    packets = trace(SlottedAloha(), network).packets
    result = simulate(SlottedAloha(), network)
    arrival, left = np.array([(row.arrival, row.delivery or 120_001) for row in packets]).T
    waited = (np.clip(left, 1000, 120_000) - np.clip(arrival, 1000, 120_000)).sum()
    departures = ((left > 1000) & (left <= 120_000)).sum()
    assert result.metrics["delay_little"] == pytest.approx(waited / departures)
    assert result.metrics["last_delivery"] == left[left <= 120_000].max()
    assert np.mean(result.groups[0].course.backlog) == pytest.approx(waited / 119_000)
    assert result.timeseries["backlog"] == [
        ((arrival <= t) & (left > t)).sum() for t in result.timeseries["time"]
    ]


@pytest.mark.parametrize("change", ["remaining = 1", "delivered = True", "arrival = 0"])
def test_a_plug_in_cannot_change_what_only_the_network_knows(change):
    def run(terminal):
        exec(f"packet.{change}", {"packet": (yield terminal.next_packet())})

    with pytest.raises(AttributeError, match=f"cannot set packet.{change.split()[0]}"):
        simulate(scripted(run), setup(1, 10, Saturated()), guarded=1)
