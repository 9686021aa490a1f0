import weakref
from collections import deque
from copy import copy

import numpy as np
import pytest

from macsim.network.traffic import Batch, Poisson, Saturated
from tests.simulation import (
    UNIT_PACKETS,
    arrive,
    measure,
    scripted,
    send_at_once,
    setup,
    simulate,
    trace,
    wifi,
)

SENDER = scripted(send_at_once)


def test_what_ends_at_the_duration_counts_and_what_arrives_then_does_not():
    metrics = measure(SENDER, setup(2, 10, arrive((7, 0), (10, 1))))
    assert (metrics["generated"], metrics["delivered"]) == (1, 1)


def test_a_packet_that_arrives_as_a_wait_ends_is_already_there():
    held = []

    def run(terminal):
        yield terminal.wait(terminal.timing.ticks(2))
        held.append(len(terminal.queue))

    measure(scripted(run), setup(1, 5, arrive((0, 0), (2, 0))))
    assert held == [2]


def test_the_queue_limit_counts_the_packet_in_service():
    metrics = measure(SENDER, setup(1, 20, arrive((0, 0), (0, 0), (1, 0)), queue_limit=1))
    assert (metrics["delivered"], metrics["dropped"]) == (1, 2)


def test_a_saturated_terminal_always_holds_its_backlog():
    metrics = measure(SENDER, setup(1, 30, Saturated(backlog=4)))
    assert (metrics["throughput"], metrics["pending"], metrics["overloaded"]) == (1, 4, 0)


def test_a_burst_before_the_warm_up_ends_counts_toward_throughput_but_not_delay():
    network = setup(1, 40, arrive(*[(9, 0)] * 3, (30, 0)), warmup=10)
    outcome = simulate(SENDER, network)
    assert outcome.metrics["generated"] == outcome.metrics["delivered"] == 4
    assert outcome.metrics["throughput"] == pytest.approx(4 * 3 / 30)
    assert outcome.metrics["delay_mean"] == 3
    assert (min(outcome.timeseries["backlog"]), max(outcome.timeseries["backlog"])) == (0, 3)


def test_without_traffic_no_delay_or_fairness_is_made_up():
    metrics = measure(SENDER, setup(3, 100, Poisson(0)))
    assert [metrics[name] for name in ("throughput", "delay_mean", "delay_p95", "fairness")] == [
        0,
        None,
        None,
        None,
    ]


def test_fairness_is_jains_index_over_terminals_that_had_traffic():
    metrics = measure(SENDER, setup(9, 50, arrive((0, 0), (5, 0), (10, 0), (15, 1), (49, 2))))
    assert metrics["fairness"] == pytest.approx(4**2 / (3 * (3**2 + 1)))


def test_the_delay_percentile_agrees_with_the_packet_trace():
    metrics, packets, _ = trace(SENDER, setup(1, 30_000, Poisson(0.25)))
    delays = [packet.delivery - packet.arrival for packet in packets if packet.delivery]
    assert metrics["delay_mean"] == pytest.approx(np.mean(delays))
    assert metrics["delay_p95"] == pytest.approx(np.quantile(delays, 0.95), rel=0.003)


def test_the_channels_time_is_split_by_use():
    metrics = measure(SENDER, setup(2, 20, arrive((0, 0), (10, 0), (11, 1))))
    assert [metrics[f"share_{use}"] for use in ("data", "collision", "idle")] == pytest.approx(
        [0.15, 0.2, 0.65]
    )


@pytest.mark.parametrize(("rate", "flag"), [(0.3, 0), (0.36, 1)])
def test_a_run_is_flagged_if_its_backlog_keeps_growing(rate, flag):
    assert measure(SENDER, setup(1, 20_000, Poisson(rate)))["overloaded"] == flag


def test_with_a_physical_layer_results_come_in_megabits_and_milliseconds():
    metrics = measure(SENDER, setup(1, 1 / 128e-6, arrive((0, 0)), timing=wifi(6, 1500)))
    assert metrics["throughput_mbps"] == pytest.approx(0.012)
    assert metrics["delay_mean_ms"] == pytest.approx(2.072 + 0.016 + 0.044 + 0.016)


def test_a_protocols_own_counters_leave_out_the_warm_up():
    def run(terminal):
        for value in range(10):
            terminal.count("ticks")
            terminal.observe("level", value)
            yield terminal.wait(terminal.timing.slot)

    metrics = measure(scripted(run), setup(1, 20, Saturated(), warmup=6))
    assert (metrics["ticks"], metrics["level"]) == (4, 7.5)


@pytest.mark.parametrize("name", ["throughput", "two words", "x_ci"])
def test_a_counter_cannot_take_a_name_that_would_clash(name):
    def run(terminal):
        terminal.count(name)
        yield terminal.next_packet()

    with pytest.raises(ValueError, match="cannot name a counter"):
        measure(scripted(run), setup(1, 5, Saturated()))


def test_a_packet_cannot_be_sent_after_its_delivery():
    def run(terminal):
        packet = yield terminal.next_packet()
        yield terminal.send(packet)
        yield terminal.send(packet)

    with pytest.raises(ValueError, match="does not hold this packet"):
        measure(scripted(run), setup(1, 20, Saturated()))


def test_a_packet_sent_in_parts_is_delivered_with_its_last():
    def run(terminal):
        packet = yield terminal.next_packet()
        yield terminal.send(packet, limit=terminal.timing.slot)
        yield terminal.wait(terminal.timing.ticks(5))
        yield terminal.send(packet)

    assert measure(scripted(run), setup(1, 20, arrive((0, 0))))["delay_mean"] == 8


def test_traces_are_handed_over_in_blocks_as_the_run_goes():
    sizes = []
    network = setup(1, 10_000, Saturated(), timing=UNIT_PACKETS)
    simulate(SENDER, network, packets=lambda rows: sizes.append(len(rows)))
    assert sum(sizes) == 10_001
    assert max(sizes) < 5000


def test_a_large_network_is_freed_as_its_run_ends():
    notes = weakref.WeakSet()

    class Note:
        pass

    def run(terminal):
        notes.add(note := Note())
        note.terminal, note.itself = terminal, note
        yield terminal.event()

    assert measure(scripted(run), setup(10_000, 1, Saturated(backlog=30)))["pending"] == 300_000
    assert not notes


def test_a_batchs_queue_reads_as_a_deque_does():
    def run(terminal):
        packet, queue = (yield terminal.next_packet()), terminal.queue
        assert (len(queue), queue[0], queue[-1], [*reversed(queue)]) == (1, packet, packet, [packet])
        assert (packet in queue, queue.index(packet), queue.count(packet), queue.maxlen) == (True, 0, 1, None)
        assert queue.copy() == copy(queue) == deque([packet])
        yield terminal.send(packet)
        terminal.count("left", len(queue))

    assert measure(scripted(run), setup(1, 10, Batch(1)))["left"] == 0


def test_what_is_counted_as_a_protocol_is_closed_makes_no_column():
    def run(terminal):
        try:
            yield terminal.event()
        finally:
            terminal.count("closed")

    assert "closed" not in measure(scripted(run), setup(1, 10, Batch(1)))
