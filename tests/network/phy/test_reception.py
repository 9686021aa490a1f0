import pytest

from macsim import Reception, protocol_class
from macsim.network import timing
from macsim.network.air.links import Radio
from macsim.network.air.site import Frame, Site, occupy
from macsim.network.traffic import Saturated
from tests.simulation import arrive, measure, network_of, on_air, scripted, send_at_once, setup, trace, wifi


class FirstFrameWins(Reception):
    def decodes(self, signal, heard, listener):
        return signal is heard[0]


class Terminal1Wins(Reception):
    def decodes(self, signal, heard, listener):
        return signal.terminal == 1


def exchange_at_once(terminal):
    yield terminal.exchange((yield terminal.next_packet()))


@pytest.mark.parametrize("run", [send_at_once, exchange_at_once])
def test_one_rule_decides_for_slots_and_exchanges_alike(run):
    phy = wifi(54, 1500)
    network = setup(2, 50, arrive((0, 0), (0.05, 1)), timing=phy, reception=FirstFrameWins())
    metrics, _, channel = trace(scripted(run), network)
    data = [(terminal, outcome) for _, _, terminal, kind, outcome in on_air(channel) if kind == "data"]
    assert data == [(0, "ok"), (1, "collided")]
    assert metrics["delivered"] == 1


def test_any_frame_of_a_slot_can_be_the_one_that_is_decoded():
    network = setup(3, 9, arrive((0, 0), (0, 1), (0, 2)), reception=Terminal1Wins())
    packets = trace(scripted(send_at_once), network).packets
    assert [packet.terminal for packet in packets if packet.outcome == "delivered"] == [1]


def test_an_endless_busy_period_keeps_all_that_overlaps_a_frame_and_little_else():
    site = Site()
    frames = [Frame() for _ in range(5000)]
    for start, frame in enumerate(frames):
        frame.sender, frame.at, frame.start, frame.end = 0, site, start, start + 10
        occupy(frame, [site])
        frame.heard = site.period.frames
    assert set(frames[-20:]) <= set(frames[-11].heard)
    assert len(frames[-1].heard) < 200


class Coin(Reception):
    def decodes(self, signal, heard, listener):
        ASKED.append(signal)
        return len(heard) == 1 and listener.random.random() < 0.5


ASKED = []


@pytest.mark.parametrize("name", ["tdma", "reservation", "csma-ca", "dcf", "lorawan", "ieee802154"])
@pytest.mark.parametrize("on_air", [False, True])
def test_a_rule_is_asked_once_for_each_frame_and_listener_and_a_lone_frame_never_collides(name, on_air):
    ASKED.clear()
    phy = timing.with_channel(wifi(54, 1500), idle=0.1, success=2)
    network = setup(1, 2000, Saturated(), timing=phy, reception=Coin(), on_air=on_air)
    metrics, _, channel = trace(protocol_class(name)(), network)
    assert len(ASKED) == len(set(ASKED)) > 0
    assert metrics["collided"] == metrics["requests_collided"] == 0
    assert {row.outcome for row in channel if row.kind != "feedback"} == {"ok", "lost"}


def test_a_round_lasts_as_long_as_its_own_outcome_says():
    rounds = timing.with_channel(timing.abstract(), idle=0.1, success=2)
    network = setup(1, 2000, Saturated(), timing=rounds, reception=Coin())
    channel = trace(protocol_class("csma-ca")(), network).channel
    asked = {row.start for row in channel if row.kind == "rts"}
    heard = [row for row in channel if row.kind == "feedback" and row.start in asked]
    assert {(row.outcome, round(row.end - row.start, 6)) for row in heard} == {("1", 2), ("e", 1)}


def test_a_rule_is_always_given_the_frame_that_it_judges():
    class Counting(Reception):
        least_power: float = 1  # a name that the built-in rules use too

        def decodes(self, signal, heard, listener):
            return heard == [signal]

    network = setup(1, 10, arrive((0, 0)), reception=Counting(), radio=Radio(sensitivity=-90))
    assert [row[-2:] for row in on_air(trace(scripted(exchange_at_once), network).channel)][-1] == (
        "ack",
        "ok",
    )


def test_an_ack_that_takes_no_time_is_decoded_under_a_rule_too():
    def run(terminal):
        while True:
            yield terminal.exchange((yield terminal.next_packet()))

    capture = {"model": "capture", "threshold": 6}
    network = network_of(terminals=1, duration=20, traffic="saturated", reception=capture)
    assert measure(scripted(run), network)["delivered"] == 6
