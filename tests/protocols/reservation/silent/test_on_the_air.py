"""`best` where idle rounds are silent. Unless a test says otherwise, that is 802.11a at 54 Mb/s."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import pytest

from macsim import Terminal
from macsim.network.air.messages import Audience
from macsim.network.randomness import Random
from macsim.network.traffic import Batch
from macsim.protocols.reservation import Best
from macsim.scenario import load
from tests.simulation import arrive, measure, network_of, on_air, trace, with_traffic

SLOT = 128  # µs


def wifi(terminals, load=0.5, seconds=0.5, channel=None, **keys):
    usual = {"phy": {"data_rate": 54}, "traffic": {"model": "poisson", "load": load}, "queue_limit": 20}
    channel = {"idle_slots": "backoff", "feedback": "on-air"} | (channel or {})
    return network_of(**usual | keys, terminals=terminals, duration=f"{seconds} s", channel=channel)


def frames(network, *arrivals, protocol=None):
    """As (start, end, terminal, kind), with all times in µs."""
    traffic = arrive(*((micros / SLOT, terminal) for micros, terminal in arrivals))
    return [
        row[:4] for row in on_air(trace(protocol or Best(), with_traffic(network, traffic)).channel, SLOT)
    ]


def test_a_terminal_that_wakes_to_silence_sends_after_25_microseconds_and_the_cell_is_then_silent():
    assert frames(wifi(5), (1000, 3)) == [(1025, 1273, 3, "data"), (1273, 1333, None, "ack")]


def test_a_packets_delay_ends_with_the_gap_after_its_ack_as_under_the_other_slotted_protocols():
    assert measure(Best(), with_traffic(wifi(5), arrive((10, 3))))["delay_mean_ms"] == pytest.approx(0.333)


@pytest.mark.parametrize(("later", "kind"), [(8, "nack"), (9, "ack")])
def test_it_takes_a_backoff_slot_to_sense_a_frame(later, kind):
    first_reply = next(row for row in frames(wifi(5), (1000, 3), (1000 + later, 1)) if row[2] is None)
    assert first_reply[3] == kind


def test_only_a_terminal_that_was_awake_as_the_reply_began_goes_by_its_schedule():
    in_time, too_late = (frames(wifi(2), (1000, 1), (woke, 0))[2][0] - 1333 for woke in (1273, 1274))
    assert in_time in (0, 9) and too_late >= 25


def test_a_winner_sends_all_that_it_held_and_no_more():
    sent = [row for row in frames(wifi(2), (1000, 0), (1010, 0), (1100, 0), (1100, 1)) if row[3] == "data"]
    assert [terminal for _, _, terminal, _ in sent] == [0, 0, 1, 0]
    assert sent[1][0] == sent[0][0] + 308


@pytest.mark.parametrize(
    ("megabits", "terminals", "micros"),
    [(54, 16_384, 28), (54, 16_385, 32), (6, 4, 44), (6, 5, 48), (6, 500, 52)],
)
def test_a_reply_lasts_as_long_as_its_fields_make_it(megabits, terminals, micros):
    _, (start, end, *_) = frames(wifi(terminals, phy={"data_rate": megabits}), (1000, 0))
    assert end - start == 16 + micros + 16


def test_requests_and_finish_signals_are_frames_with_replies_of_their_own():
    sent = frames(wifi(2), (1000, 1), protocol=Best(immediate=False, finish_slots=1))
    assert [(end - start, kind) for start, end, _, kind in sent] == [
        *((52, "request"), (76, "reply"), (248, "data"), (60, "ack"), (52, "finish"), (76, "reply"))
    ]


def test_short_idle_rounds_put_its_replies_on_the_air_whatever_the_feedback():
    ideal, aired = (wifi(10, seconds=0.1, channel={"feedback": one}) for one in ("ideal", "on-air"))
    assert measure(Best(), ideal) == measure(Best(), aired)


@pytest.mark.parametrize(
    ("terminals", "load", "prototype"), [(5, 0.1, 0.358), (50, 0.5, 0.599), (500, 0.3, 0.443)]
)
def test_its_delay_lies_between_perfect_scheduling_and_a_prototype_that_knew_the_rate(
    terminals, load, prototype
):
    delay = measure(Best(), wifi(terminals, load, seconds=2))["delay_mean_ms"]
    assert 0.308 * (1 + load / (2 * (1 - load))) < delay < 1.1 * prototype


@pytest.mark.parametrize("terminals", [5, 50])
def test_in_overload_it_carries_over_38_5_megabits(terminals):
    assert measure(Best(), wifi(terminals, 1.5, warmup="0.25 s"))["throughput_mbps"] > 38.5


@pytest.mark.parametrize(("terminals", "load", "lost", "growth"), [(50, 0.7, 0.01, 1.5), (5, 0.3, 0.2, 1.5)])
def test_lost_replies_drop_nothing_count_nothing_twice_and_add_little_delay(terminals, load, lost, growth):
    clean, lossy = (trace(Best(), wifi(terminals, load, 1, {"control_loss": one})) for one in (0, lost))
    decoded = sum((row.kind, row.outcome) == ("data", "ok") for row in lossy.channel)
    delivered = [(one.terminal, one.arrival) for one in lossy.packets if one.outcome == "delivered"]
    assert decoded > lossy.metrics["delivered"] == len(set(delivered)) > clean.metrics["delivered"] - 10
    assert lossy.metrics["dropped"] == 0
    assert clean.metrics["delay_mean"] < lossy.metrics["delay_mean"] < growth * clean.metrics["delay_mean"]


def test_it_carries_the_load_of_terminals_that_are_hidden_from_each_other():
    metrics = measure(Best(), wifi(20, channel={"idle_slots": 1}, topology="hidden-pair"))
    assert metrics["delivered"] > 0.98 * metrics["generated"] and metrics["delay_mean_ms"] < 3


def test_a_crowd_clears_at_little_cost_and_sleeps_through_most_of_the_wait():
    draw = {"draw": {"send": "0 mW", "receive": "1000 mW", "sleep": "0 mW"}}
    metrics = measure(Best(), with_traffic(wifi(3000, radio=draw), Batch(300)))
    cleared = metrics["last_delivery"] * SLOT / 1000
    assert metrics["delivered"] == 300 and cleared < 300 * 0.308 * 1.3
    assert metrics["energy_per_packet_mj"] < metrics["delay_mean_ms"] / 2  # 1 W for 1 ms is 1 mJ


def test_with_rts_cts_the_terminals_between_two_cells_get_their_share():
    point = {"traffic.load": 1, "duration": "3 s", "protocols": [{"name": "best", "rts_cts": True}]}
    [case] = load("overlapping-cells", point).cases
    metrics = measure(case.protocol.build(), case.setup)
    assert metrics["fairness_normalized"] > 0.99 and metrics["deferrals"] > 0


class Alone(Best):
    """Gives each terminal a protocol, a cell and timings of its own, and only what a radio can do."""

    def run(self, terminal):
        def own(thing):
            return pickle.loads(pickle.dumps(thing))

        settings = ("id", "size", "timing", "feedback_on_air", "may_have_hidden_terminals")
        cell = {name: own(getattr(terminal.cell, name)) for name in settings}
        verbs = ("next_packet", "release", "transmit", "receive", "busy_until", "wait", "sleep")

        class Radio(SimpleNamespace):
            now = property(lambda _: terminal.now)

        radio = Radio(**{name: getattr(terminal, name) for name in (*verbs, "index", "queue", "random")})
        radio.cell, radio.timing = (
            SimpleNamespace(**cell, reply_growth=terminal.reply_growth),
            own(terminal.timing),
        )
        return Best(**self.model_dump()).run(radio)

    def follow(self, cell):
        return Best(**self.model_dump()).follow(cell)


@pytest.mark.parametrize(
    "keys",
    [{}, {"channel": {"control_loss": 0.1}}, {"channel": {"idle_slots": 1}, "topology": "hidden-pair"}],
    ids=["clean", "lossy", "hidden"],
)
def test_terminals_that_share_nothing_and_get_their_own_copies_deliver_the_same(keys, monkeypatch):
    start, hand_over = Terminal.__init__, Audience.message

    def start_with_own_dice(terminal, *arguments):
        start(terminal, *arguments)
        terminal.random = Random(terminal.id)

    def hand_over_a_copy(*arguments):
        message = hand_over(*arguments)
        return replace(message, content=pickle.loads(pickle.dumps(message.content)))

    monkeypatch.setattr(Terminal, "__init__", start_with_own_dice)
    network = wifi(30, 0.7, seconds=0.15, **keys)
    together = trace(Best(), network).packets
    monkeypatch.setattr(Audience, "message", hand_over_a_copy)
    assert trace(Alone(), network).packets == together
    assert sum(packet.outcome == "delivered" for packet in together) > 200


@pytest.mark.parametrize(("busy", "idle"), [(2, 48), (10, 490)])
def test_busy_neighbours_among_idle_addresses_do_not_collide_on_every_pass(busy, idle):
    groups = [{"name": "a", "terminals": busy, "traffic": "saturated"}, {"name": "b", "terminals": idle}]
    metrics = measure(Best(), wifi(None, seconds=0.2, warmup="0.1 s", groups=groups, traffic="none"))
    assert metrics["collided"] == 0 and metrics["throughput_mbps"] > 38


def test_terminals_that_a_sensitivity_hides_from_each_other_get_rounds_of_full_length():
    channel = {"idle_slots": 0.07, "path_loss": {"loss": 40, "exponent": 3}}
    keys = {"topology": {"positions": [[-80, 0], [80, 0]]}, "radio": {"power": 14, "sensitivity": -87}}
    metrics = measure(Best(), wifi(2, 0.3, 0.2, channel, **keys))
    assert metrics["delivered"] > 0.97 * metrics["generated"]
