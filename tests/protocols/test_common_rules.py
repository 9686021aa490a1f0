"""What every built-in protocol must keep to, on random networks."""

import pkgutil
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.network.air.faults import Faults
from macsim.network.clock import Ready
from macsim.network.randomness import Random
from macsim.network.stations.cell import Cell
from macsim.network.stations.terminal import Terminal
from macsim.network.traffic import Batch, Poisson
from macsim.protocols.registry import BUILT_IN
from tests import strategies
from tests.simulation import measure, setup, trace, wifi, with_traffic

NEEDED = {  # to run at all, or so that short runs see them at work
    "irsa": {"frame": 10},
    "lorawan": {"duty_cycle": 0.5},
    "agent": {"policy": lambda observation, random: int(random.random() < 0.15)},
}
VARIANTS = [
    *((name, NEEDED.get(name, {})) for name in BUILT_IN),
    ("ieee802154", {"ack": False}),
    *((name, {"burst": True}) for name in ("slotted-aloha", "stack", "csma-ca", "dcf")),
    ("dcf", {"rts_cts": True, "burst": True}),
    ("tree", {"skip": True}),
    ("reservation", {"rts_cts": True}),
    ("reservation", {"frame": 17, "finish_slots": 2}),
    ("reservation", {"policy": "binary-tree", "finish_slots": 0}),
    ("reservation", {"activity": "estimate"}),
    ("reservation", {"preset": "best", "rts_cts": True}),
    ("reservation", {"piggyback": True}),
    ("reservation", {"immediate": True}),
    ("reservation", {"addresses": True}),
]


def named(value):
    """The same in every process, which a function's address is not."""
    return re.sub(r"<function.*?at \w+>", "function", str(value))


every_protocol = pytest.mark.parametrize(("name", "options"), VARIANTS, ids=named)
EXAMPLES = 15


def build(name, options):
    return pkgutil.resolve_name(BUILT_IN[name])(**options)


def usable(network, *protocols):
    """A receiver that cancels collisions cannot have its feedback on the air."""
    cancels = any(one.cancels_collisions for one in protocols)
    return replace(network, on_air=False) if cancels else network


def timings_for(name):
    return strategies.phy_timings if name in ("dcf", "ieee802154") else strategies.timings


@every_protocol
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_every_packet_is_delivered_once_dropped_or_pending(name, options, data):
    kinds = (strategies.single_cells, strategies.rough_networks)
    network = data.draw(st.one_of(kind(timing=timings_for(name)) for kind in kinds))
    protocol = build(name, options)
    metrics, packets, _ = trace(protocol, usable(network, protocol))
    assert metrics["generated"] == metrics["delivered"] + metrics["dropped"] + metrics["pending"]
    assert len(packets) == metrics["generated"]
    for outcome in ("delivered", "dropped", "pending"):
        assert sum(packet.outcome == outcome for packet in packets) == metrics[outcome]
    assert sum(value for key, value in metrics.items() if key.startswith("share_")) == pytest.approx(1)


@every_protocol
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_no_terminal_waits_for_ever_whatever_the_topology_and_faults(name, options, data):
    network = data.draw(strategies.rough_networks(timing=timings_for(name)))
    if name in ("tdma", "polling", "aloha-q"):
        # Fixed schedules of neighbouring cells can collide in lockstep: nothing in them is random.
        network = replace(network, topology=None)
    network = replace(
        with_traffic(network, Batch(network.terminals)),
        duration=300 * network.timing.packet / network.timing.slot + 1500,
    )
    protocol = build(name, options)
    assert measure(protocol, usable(network, protocol))["pending"] == 0


@settings(max_examples=EXAMPLES)
@given(strategies.single_cells(strategies.open_traffic, timing=strategies.phy_timings))
def test_every_protocol_meets_the_same_arrivals(network):
    seen = {
        tuple(
            sorted(
                (packet.arrival, packet.terminal)
                for packet in trace(build(name, NEEDED.get(name, {})), network).packets
            )
        )
        for name in BUILT_IN
    }
    assert len(seen) == 1


@every_protocol
def test_one_seed_gives_one_result_and_replications_differ(name, options):
    network = setup(6, 1500, Poisson(0.15), timing=wifi(54, 1500), seed=0)
    first, again = (measure(build(name, options), network) for _ in range(2))
    assert first == again
    assert first != measure(build(name, options), replace(network, replication=1))


@pytest.fixture
def own_dice(monkeypatch):
    """Each terminal draws from a stream of its own, so that the order of waking cannot matter."""
    start = Terminal.__init__

    def start_with_own_dice(terminal, *arguments):
        start(terminal, *arguments)
        terminal.random = Random(terminal.id)

    monkeypatch.setattr(Terminal, "__init__", start_with_own_dice)


@every_protocol
@pytest.mark.parametrize(("terminals", "rate"), [(5, 0.02), (14, 0.15)])
@pytest.mark.usefixtures("own_dice")
def test_shortcuts_equal_every_terminal_following_every_slot(name, options, terminals, rate, monkeypatch):
    network = setup(terminals, 1500, Poisson(rate), timing=wifi(54, 1500))
    quick = trace(build(name, options), network).packets
    monkeypatch.setattr(Cell, "skip_idle", lambda cell, *_: Ready(cell.event().env, 0))
    plain = trace(build(name, options), replace(network, faults=Faults(per_terminal=True))).packets
    assert sorted(quick, key=str) == sorted(plain, key=str)
    assert any(packet.outcome == "delivered" for packet in quick)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_protocols_that_are_said_to_ignore_feedback_are_those_that_do(name):
    network = setup(5, 1500, Poisson(0.1), timing=wifi(54, 1500))
    clean, noisy = (
        measure(build(name, NEEDED.get(name, {})), replace(network, faults=Faults(error)))
        for error in (0, 0.3)
    )
    assert (clean == noisy) == (
        build(name, {}).ignores_feedback or name == "agent"
    )  # whose policy may look or not
