"""Watching changes nothing, and the story agrees with the run's own traces."""

from collections import Counter
from random import Random

import pytest

from macsim.inspection import watched
from macsim.network import receivers
from macsim.protocols.registry import BUILT_IN
from macsim.study.running.run import simulate
from tests.inspection.support import WHOLE, run_of
from tests.network.test_shortcuts import OPTIONS
from tests.network.test_two_way_properties import chatter, random_keys
from tests.simulation import trace

BUSY = {"terminals": 6, "duration": 200, "warmup": 20, "traffic": {"model": "poisson", "load": 0.7}}
ROUGH = {
    "topology": {"radius": 70, "receivers": [[0, 0], [60, 0]]},
    "channel": {"path_loss": {"loss": 40, "exponent": 3}, "fading": "rayleigh", "packet_loss": 0.1},
    "radio": {"power": 10, "sensitivity": -88, "noise": -92},
    "reception": {"model": "capture", "threshold": 6},
    "channels": 2,
}
OF_COLLISIONS = {"overlapped", "overlapped by a hidden node", "sent to a deaf radio", "found no demodulator"}


def assert_faithful(run):
    results = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(watched, "simulate", lambda *args, **named: results.append(simulate(*args, **named)))
        story = watched.watch(run, WHOLE)
    usual = simulate(run, {})
    assert usual.metrics["generated"]
    assert (results[0].metrics, results[0].groups) == (usual.metrics, usual.groups)

    setup, protocols = run.case.build(0)
    _, packets, channel = trace(protocols, setup)
    slot, name = (
        setup.timing.slot,
        lambda node: node if node < setup.terminals else f"R{node - setup.terminals}",
    )
    rows = [row for row in channel if row.kind not in ("feedback", "recovery")]
    ended = [frame for frame in story.frames if frame.received is not None]
    assert Counter(
        (row.sender, row.kind, round((row.end - row.start) * slot), row.outcome == "ok") for row in rows
    ) == Counter((name(frame.node), frame.kind, frame.end - frame.tick, frame.received) for frame in ended)
    assert sorted((one.node, one.tick) for one in story.about("delivery")) == sorted(
        (row.terminal, round(row.delivery * slot)) for row in packets if row.outcome == "delivered"
    )
    assert len(story.about("drop")) == sum(row.outcome == "dropped" for row in packets)

    collided = {(row.sender, row.to, round(row.start * slot)) for row in rows if row.outcome == "collided"}
    for frame in ended:
        loss, key = frame.losses.get(frame.to), (name(frame.node), name(frame.to), frame.tick)
        assert frame.to < 0 or frame.received or loss or frame.decoded_by
        if loss and loss.cause != "sent to a deaf radio":
            assert (loss.cause in OF_COLLISIONS) == (key in collided), loss
        for loss in frame.losses.values():
            if loss.overlap and not setup.timing.round_trip:
                span = tuple(frame.tick + ticks for ticks in loss.overlap)
                assert any(
                    f"{story.words.node(other.node)}'s {other.kind}" in loss.text
                    and (max(other.tick, frame.tick), min(other.end, frame.end)) == span
                    for other in story.frames
                    if other.tick < frame.end and other.channel == frame.channel and other is not frame
                )
    return story


@pytest.mark.parametrize("network", [{}, ROUGH], ids=["plain", "rough"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_protocol_runs_as_if_nobody_watched(name, network):
    phy = "802.15.4" if name == "ieee802154" else "802.11a"
    run = run_of({"name": name, **OPTIONS.get(name, {})}, **BUSY, **network, phy=phy)
    assert network or receivers._is_plain(run.case.setup, hops=False)
    assert assert_faithful(run).frames


@pytest.mark.parametrize("seed", range(12))
def test_nodes_that_talk_listen_and_relay_at_random_run_as_if_nobody_watched(seed):
    assert_faithful(run_of(type(chatter([], [], [], {})), **random_keys(Random(seed))))


@pytest.mark.parametrize(
    ("protocol", "keys"),
    [
        ("stack", {"channel": {"feedback_error": 0.1, "feedback_scope": "terminal"}}),
        ("reservation", {"channel": {"feedback": "on-air", "control_loss": 0.2}}),
        ("slotted-aloha", {"channel": {"round_trip": 7}}),
        ("dcf", {"phy": "802.11a", "traffic": {"model": "saturated", "direction": "down"}}),
        ("dcf", {"phy": "802.11a", "traffic": {"model": "saturated", "direction": "neighbours"}}),
        (
            {"name": "lorawan", "confirmed": True},
            {"phy": {"standard": "lora", "demodulators": 1}, "channels": 2},
        ),
    ],
)
def test_other_features_run_as_if_nobody_watched(protocol, keys):
    assert assert_faithful(run_of(protocol, **BUSY | keys)).frames


def test_idle_slots_are_still_skipped():
    story = assert_faithful(run_of("stack", [(1, 0), (10**9, 1)], duration=2 * 10**9))
    assert len(story.about("delivery")) == 2
