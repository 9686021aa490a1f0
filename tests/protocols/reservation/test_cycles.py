from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macsim.network import timing
from macsim.network.traffic import Poisson
from macsim.protocols.reservation import Reservation
from tests import strategies
from tests.simulation import arrive, measure, on_air, setup, trace

reservations = st.builds(
    Reservation,
    policy=st.sampled_from(["auto", "binary-tree"]),
    frame=st.sampled_from(["dynamic", "dynamic", 5, 12.5, 40]),
    finish_slots=st.sampled_from([0, 1, 2.5]),
    activity=st.sampled_from(["auto", "estimate", 0.0, 1.0]),
)


def log(*arrivals, **options):
    network = setup(1, 30, arrive(*((time, 0) for time in arrivals)))
    frames = on_air(trace(Reservation(policy="binary-tree", **options), network).channel)
    return [(start, end, kind) for start, end, _, kind, _ in frames]


def test_a_winner_sends_what_it_held_at_the_frames_start_and_no_more():
    assert log(0.2, 1, 1.5) == [
        *[(1, 2, "request"), (2, 5, "data"), (5, 8, "data"), (8, 9, "finish")],
        *[(9, 10, "request"), (10, 13, "data"), (13, 14, "finish")],
    ]


def test_without_finish_signals_the_next_frame_follows_the_data():
    assert log(0, 2, finish_slots=0) == [(0, 1, "request"), (1, 4, "data"), (4, 5, "request"), (5, 8, "data")]


def test_a_fixed_frame_pauses_a_packet_and_serves_earlier_frames_first():
    assert log(0, 0, 2, frame=6) == [
        *[(0, 1, "request"), (1, 4, "data"), (4, 6, "data")],
        *[(6, 7, "request"), (7, 8, "data"), (8, 9, "finish"), (9, 12, "data")],
        (13, 14, "finish"),
    ]


def test_after_an_overrun_the_next_reservation_starts_on_a_boundary():
    network = setup(6, 200, arrive(*((0, terminal) for terminal in range(5)), (1, 5)))
    metrics, _, channel = trace(Reservation(policy="binary-tree", frame=4), network)
    rounds = [row for row in channel if row.kind == "request"]
    wins = [row for row in rounds if row.outcome == "ok"]
    first_length = 2 * metrics["reservation_slots"] - 1  # the second reservation takes one slot
    assert first_length > 4
    assert (wins[-1].terminal, wins[-1].start) == (5, first_length + -first_length % 4)


@given(reservations, strategies.single_cells())
def test_data_never_collides_and_frames_are_served_in_order(protocol, network):
    _, packets, channel = trace(protocol, network)
    assert all(row.outcome == "ok" for row in channel if row.kind in ("data", "finish"))
    delivered = sorted((packet.delivery, packet.frame) for packet in packets if packet.delivery)
    frames = [frame for _, frame in delivered]
    assert frames == sorted(frames)
    waiting = [packet.frame for packet in packets if packet.outcome == "pending" and packet.frame is not None]
    assert min(waiting, default=float("inf")) >= max(frames, default=0)


@given(reservations, strategies.single_cells(terminals=st.integers(1, 40)))
def test_no_terminal_is_ever_left_for_a_later_frame(protocol, network):
    packets = [packet for packet in trace(protocol, network).packets if packet.frame is not None]
    frames = [packet.frame for packet in sorted(packets, key=lambda packet: (packet.arrival, packet.frame))]
    assert frames == sorted(frames)


def test_winners_send_in_the_order_in_which_they_won():
    channel = trace(Reservation(), setup(5, 3000, Poisson(0.25))).channel
    won = [row.terminal for row in channel if row.kind == "request" and row.outcome == "ok"]
    finished = [row.terminal for row in channel if row.kind == "finish"]
    assert len(finished) > 100
    assert finished == won[: len(finished)]


def test_an_empty_frame_costs_one_slot():
    metrics, packets, _ = trace(Reservation(), setup(5, 2000, Poisson(0.001)))
    assert packets[0].frame == -(-packets[0].arrival // 1)
    assert metrics["reservation_slots"] == 1


def test_it_carries_a_load_of_nine_tenths():
    network = replace(setup(5, 40_000, Poisson(0.3)), warmup=5000)
    assert measure(Reservation(), network)["throughput"] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frame": 1}, "greater than or equal to 2"),
        ({"activity": 2}, "less than or equal to 1"),
        ({"frame": 9, "rts_cts": True}, "dynamic"),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        Reservation(**options)


def test_a_frame_that_one_round_would_fill_is_refused():
    with pytest.raises(ValueError, match="no data would fit"):
        Reservation(frame=2).check(5, timing.with_channel(timing.abstract(), success=2))
