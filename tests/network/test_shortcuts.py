from dataclasses import replace
from random import Random

import pytest

from macsim.network import receivers
from macsim.network.parts import Parts
from macsim.network.port import Port
from macsim.network.world import World
from macsim.protocols.registry import BUILT_IN
from macsim.scenario import load
from tests.simulation import network_of, scripted

OPTIONS = {"agent": {"policy": "random"}, "irsa": {"frame": 10}}


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_short_way_gives_the_same_results_as_the_long_way(name, monkeypatch):
    keys = {"terminals": 6, "duration": 600, "seed": 1, "traffic": {"model": "poisson", "load": 0.5}}
    phy = {"phy": "802.15.4" if name == "ieee802154" else "802.11a"}
    [case] = load(keys | phy | {"protocols": [{"name": name, **OPTIONS.get(name, {})}]}).cases
    assert receivers._is_plain(case.setup, hops=False)
    short = World(*case.build(0)).run()
    monkeypatch.setattr(receivers, "_is_plain", lambda *_: False)
    assert short.metrics["delivered"] and short == World(*case.build(0)).run()


WIFI = network_of(
    terminals=4,
    duration=100,
    warmup=11.3,
    traffic={"model": "poisson", "load": 0.8},
    phy={"standard": "802.11a", "data_rate": "54 Mbps"},
)


class EveryFrame(Parts):
    need_every_frame = True


def sensing(terminal):
    yield terminal.wait(0)
    return terminal.senses_busy, terminal.busy_until(), terminal.silent_until


def one(verb):
    def step(terminal):
        return (yield verb(terminal, terminal.queue[0]))

    return step


def in_a_slot(terminal):
    yield terminal.skip_slots(terminal.random.randrange(3))
    sends = terminal.queue and terminal.random.random() < 0.7
    return (yield terminal.send(terminal.queue[0]) if sends else terminal.listen())


def after_backoff(terminal):
    yield terminal.backoff(terminal.random.randrange(4))
    return (yield terminal.exchange(terminal.queue[0]))


OTHER_STEPS = {
    "senses_busy": sensing,
    "sense": one(lambda t, _: t.sense(t.timing.slot // 5)),
    "backoff": one(lambda t, _: t.backoff(1)),
    "clear": one(lambda t, _: t.cell.clear()),
    "listen": one(lambda t, _: t.listen(t.timing.slot)),
    "send": one(lambda t, packet: t.send(packet)),
    "hold": one(lambda t, packet: t.send(packet, hold=t.timing.slot)),
    "twice": one(lambda t, _: t.finish(t.timing.packet) and t.finish(t.timing.packet)),
    "request": one(lambda t, _: t.request()),
    "offer": one(lambda t, packet: t.offer(packet)),
    "exchange": one(lambda t, packet: t.exchange(packet, hold=t.timing.sifs)),
    "handshake": one(lambda t, packet: t.handshake(packet.length)),
    "broadcast": one(lambda t, packet: t.broadcast(packet)),
    "transmit": one(lambda t, _: t.transmit(length=t.timing.slot)),
    "cancellation": one(lambda t, _: t.cell.store_collisions() or t.wait(0)),
}


def all_that_is_seen(usual, other, seed, parts):
    """Terminals take their `usual` step, but one of them takes the `other` now and then."""
    seen, draws = [], Random(seed)

    def run(terminal):
        while True:
            yield terminal.next_packet()
            is_odd = terminal.id == 0 and terminal.now > 20 * terminal.timing.slot and draws.random() < 0.5
            if is_odd:
                yield terminal.skip_slots()
                yield terminal.wait(draws.choice([0, 1, draws.randrange(terminal.timing.packet)]))
            outcome = yield from (other if is_odd else usual)(terminal)
            seen.append((terminal.id, terminal.now, outcome))

    network = replace(WIFI, seed=seed)
    return seen, World(network, [scripted(run)], warn=seen.append, parts=parts).run()


@pytest.mark.parametrize("usual", [in_a_slot, after_backoff])
@pytest.mark.parametrize("name", OTHER_STEPS)
def test_nobody_can_tell_that_frames_are_not_made(usual, name):
    for seed in range(3):
        short, long = (all_that_is_seen(usual, OTHER_STEPS[name], seed, one()) for one in (Parts, EveryFrame))
        assert len(short[0]) > 10 and short == long


@pytest.mark.parametrize(("protocol", "spared"), [("slotted-aloha", {"data"}), ("dcf", {"ack"})])
def test_a_plain_run_spares_frames(protocol, spared, monkeypatch):
    keys = {"terminals": 1, "duration": "20 ms", "seed": 1, "traffic": "saturated", "phy": "802.11a"}
    [case] = load(keys | {"protocols": [protocol]}).cases
    transmit, kinds = Port.transmit, []
    monkeypatch.setattr(Port, "transmit", lambda *given: kinds.append(given[1].name) or transmit(*given))
    World(*case.build(0)).run()
    made, kinds = set(kinds), []
    World(*case.build(0), parts=EveryFrame()).run()
    assert set(kinds) - made == spared


@pytest.mark.parametrize("seed", range(3))
def test_a_receiver_that_begins_to_listen_and_send_finds_the_frames_that_are_on_the_air(seed):
    def run(terminal):
        while True:
            yield terminal.next_packet()
            yield from in_a_slot(terminal)

    def seen_with(**options):
        seen = []

        def follow(cell):
            yield cell.wait(cell.timing.ticks(10.5 + 7 * seed))
            for _ in range(3):
                message = yield cell.receive()
                seen.append((message.sender, message.start, message.end))
            while cell.channel == 0:  # which makes it deaf on the other channel too
                yield cell.transmit(length=cell.timing.slot)
                yield cell.wait(cell.timing.ticks(7))

        protocol = scripted(run, follow)
        type(protocol).led_by_receiver = True
        network = network_of(terminals=4, channels=2, duration=200, traffic="saturated", seed=seed)
        return seen, World(network, [protocol], **options).run()

    short = seen_with()
    assert len(short[0]) == 6 and short == seen_with(channel=lambda _: None)  # a trace takes the long way
