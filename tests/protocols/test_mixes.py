"""Random mixes of channels, groups, sizes, signal strength and energy, under every built-in protocol."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim import Cell
from macsim.network import topology
from macsim.network.air.links import PathLoss, Radio
from macsim.network.clock import Ready
from macsim.network.phy.reception import Capture, Multipacket
from macsim.network.traffic import Batch, Poisson, Saturated
from macsim.protocols.reservation import Reservation
from tests import strategies
from tests.protocols.test_common_rules import VARIANTS, build, every_protocol, named, usable
from tests.simulation import ChannelRow, PacketRow, measure, network_of, setup, simulate, trace

HOPPING = [("slotted-aloha", {"hop": True}), ("pure-aloha", {"hop": True})]
protocols = st.sampled_from([*VARIANTS, *HOPPING]).map(lambda variant: build(*variant))


@pytest.mark.parametrize(("name", "options"), [*VARIANTS, *HOPPING], ids=named)
@settings(max_examples=12)
@given(data=st.data())
def test_counts_balance_in_each_group_and_a_radios_times_add_up(name, options, data):
    network, own = data.draw(strategies.wide_networks()), build(name, options)
    others = [data.draw(st.just(own) | protocols) for _ in network.groups[1:]]
    packets, channel, rows = [], [], []
    sinks = {"packets": packets.extend, "channel": channel.extend, "terminals": rows.extend}
    result = simulate([own, *others], usable(network, own, *others), **sinks)
    packets, channel = [PacketRow(*row) for row in packets], [ChannelRow(*row) for row in channel]

    for group, numbers in zip(result.groups, network.numbers, strict=True):
        fates = Counter(row.outcome for row in packets if row.terminal in numbers)
        assert all(group.metrics[fate] == fates[fate] for fate in ("delivered", "dropped", "pending"))
        assert group.metrics["generated"] == fates.total()
        assert group.metrics["dropped"] == group.metrics["dropped_queue"] + group.metrics["dropped_protocol"]
    assert all(value >= -1e-9 for key, value in result.metrics.items() if key.startswith("share_"))

    ack = (network.timing.packet - network.timing.data) / network.timing.slot
    for terminal in (dict(zip(rows[0], row, strict=True)) for row in rows[1:]):
        frames = [row for row in channel if row.terminal == terminal["terminal"] and row.kind == "data"]
        # No packet is delivered twice: each delivery has a frame of its own that got through.
        good = Counter(
            row.kind for row in channel if (row.terminal, row.outcome) == (terminal["terminal"], "ok")
        )
        assert terminal["delivered"] <= good["data"] + good["recovery"] + good["granted"]
        times = [terminal[f"radio_{state}"] for state in ("sending", "listening", "asleep")]
        assert min(times) >= -1e-9 and sum(times) == pytest.approx(1)
        on_air = sum(max(0, row.end - ack - max(row.start, network.warmup)) for row in frames)
        assert times[0] * (network.duration - network.warmup) >= on_air - 1e-5


@every_protocol
@settings(max_examples=5)
@given(data=st.data())
def test_a_rule_that_never_saves_a_frame_gives_the_plain_results(name, options, data):
    kinds = (strategies.single_cells, strategies.rough_networks)
    network = data.draw(st.one_of(kind(timing=strategies.phy_timings) for kind in kinds))
    network = usable(network, build(name, options))
    plain = trace(build(name, options), network)
    for rule in (Capture(ratio=1e30), Multipacket(packets=1)):
        assert (
            trace(build(name, options), replace(network, reception=rule, radio=Radio(fading=True))) == plain
        )


NEAR_AND_FAR = {
    "topology": topology.from_positions([(distance, 0) for distance in (1, 3, 10, 30, 100)], [(0, 0)], None),
    "radio": Radio(path_loss=PathLoss(40, 1, 3)),
    "reception": Capture(ratio=4),
}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"policy": "binary-tree"},
        {"known_rate": False},
        {"frame": 40},
        {"preset": "best"},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "traffic", [Saturated(), Poisson(0.15, (8, 1, 1, 1, 1))], ids=["saturated", "uneven"]
)
def test_under_capture_the_reservation_protocol_drops_nothing_and_starves_no_far_terminal(options, traffic):
    metrics = measure(Reservation(**options), setup(5, 10_000, traffic, **NEAR_AND_FAR))
    assert metrics["dropped"] == 0
    assert metrics["collided"] == 0 or "preset" in options  # whose offers are data
    assert metrics["fairness_normalized"] > 0.999


@settings(max_examples=40)
@given(
    strategies.wide_networks(),
    st.sampled_from([one for one in VARIANTS if one[0] in ("reservation", "best")]),
)
def test_under_any_reception_the_reservation_protocol_clears_a_batch(network, variant):
    network = replace(network, radio=replace(network.radio, sensitivity=None, noise=None), warmup=0)
    everyone = replace(network.groups[0], terminals=network.terminals, traffic=Batch(network.terminals))
    network = replace(network, groups=(everyone,))
    duration = 3000 + 200 * network.timing_of(network.groups).packet / network.timing.slot
    assert measure(build(*variant), replace(network, duration=duration))["delivered"] == network.terminals


@pytest.mark.parametrize("name", ["reservation", "stabilized-aloha"])
def test_skipping_idle_slots_misses_no_frame_of_a_protocol_without_slots(name, monkeypatch):
    groups = [{"name": "slotted", "terminals": 5}, {"name": "unslotted", "terminals": 5}]
    network = network_of(groups=groups, duration=2000, traffic={"model": "poisson", "load": 0.1})
    quick = simulate([build(name, {}), build("pure-aloha", {})], network).metrics
    monkeypatch.setattr(Cell, "skip_idle", lambda cell, *_: Ready(cell.event().env, 0))
    assert simulate([build(name, {}), build("pure-aloha", {})], network).metrics == quick
