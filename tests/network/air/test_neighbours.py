"""The shortcuts for large maps, against a medium that asks every listener about every frame."""

import math
from random import Random
from statistics import NormalDist
from types import SimpleNamespace

import pytest

from macsim import Protocol
from macsim.network import receivers
from macsim.network.access.backoff import BackoffClock
from macsim.network.air import medium, neighbours, site
from macsim.network.air.links import NO_MODE, Links, PathLoss, Radio
from macsim.network.phy.base import milliwatts
from macsim.network.records.pairs import Pairs
from macsim.network.topology import from_positions
from tests.simulation import network_of, trace

FADES = (0.05, 1, 1, 3, 53 * math.log(2))  # the last is the most that `expovariate` can give


def random_map(random):
    def may(chance):
        return random.random() < chance

    is_lora = may(0.3)
    phy = {"standard": "lora", "spreading_factor": 7, "sensitivities": "gateway", "demodulators": 2}
    directions = ["up", random.choice(["up", "neighbours"])]
    return {
        "seed": random.randrange(999),
        "duration": "2 s" if is_lora else "3 ms",
        "phy": phy if is_lora else {"data_rate": "54 Mbps", "payload": 100},
        "groups": [
            {"name": f"g{at}", "terminals": 10, "traffic": {"model": "saturated", "direction": direction}}
            for at, direction in enumerate(directions)
        ],
        "topology": {
            "radius": 70,
            "range": random.choice([None, None, 90]),
            "receivers": [[random.randrange(900), random.randrange(300)] for _ in range(4)],
        },
        "channels": random.choice([1, 1, 2]),
        "channel": {
            "path_loss": {
                "loss": 65 if is_lora else 20,
                "exponent": 4,
                "shadowing": random.choice([0, 0, 3]),
            },
            "fading": "rayleigh" if may(0.4) else "none",
        },
        "radio": {} if is_lora else {"sensitivity": -92},
        "reception": {"model": "capture", "threshold": 3} if may(0.5) else "collision",
    }


class Restless(Protocol):
    """Does all that depends on who hears whom, and changes its power and mode as it goes."""

    works_with = ("neighbours",)

    def run(self, terminal):
        random, timing = Random(terminal.id), terminal.timing
        verbs = [
            lambda _: terminal.receive(timing.packet),
            lambda _: terminal.transmit(length=timing.packet // 2),
            terminal.broadcast,
        ]
        if terminal.id % 3:  # the others never have a site of their own
            verbs += [lambda _: terminal.sense(timing.packet // 9)]
        if terminal.id % 3 and not timing.missing:
            verbs += [
                lambda _: terminal.backoff(random.randrange(4), random.choice([None, 2])),
                lambda packet: terminal.exchange(packet) if packet.destination else terminal.wait(1),
                lambda _: terminal.request(hold=timing.slot),
            ]
        while True:
            packet = yield terminal.next_packet()
            yield terminal.wait(random.randrange(timing.packet))
            if random.random() < 0.3:
                terminal.power = random.choice([-10, 0, 14, 25])
                if terminal.spreading_factor:
                    terminal.spreading_factor = random.choice([7, 9])
            got = yield random.choice(verbs)(packet)
            terminal.count("heard", getattr(got, "power", got is True))
            terminal.count("woke_at", terminal.now)


class AskEveryone(medium.SensitiveMedium):
    def heard_at(self, node, start, end):
        if node in self._listeners:
            return super().heard_at(node, start, end)
        frames = self._everyone.last_period_before(end).frames
        return [one for one in frames if one.end > start and one.start < end and self._is_audible(one, node)]

    def reach(self, node):
        links, sites = self._links, self._listeners
        needed = milliwatts(links.radio.sensitivity) / links.usual_power
        allowed = (other for other in sites if not self._hears or other in self._hears[node])
        return [sites[other] for other in allowed if links.gain(node, other) >= needed]

    def _launch(self, frame):
        self._links.start(frame)
        frame.tiles = self._tile_of
        frame.reach = [own for node, own in self._listeners.items() if self._is_audible(frame, node)]
        for own in (self._everyone, *frame.reach):  # one by one, so that they share no period
            site.occupy(frame, [own])


@pytest.fixture
def fading_in_any_order(monkeypatch):
    signal = Links.signal

    def by_frame_and_node(links, frame, node, gain=None):
        fade = FADES[hash((frame.sender, frame.start, node)) % len(FADES)]
        links.random = SimpleNamespace(expovariate=lambda _: fade)
        return signal(links, frame, node, gain)

    monkeypatch.setattr(Links, "signal", by_frame_and_node)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_map_gives_the_same_run_as_if_every_listener_were_asked(
    seed, monkeypatch, fading_in_any_order
):
    network = network_of(**random_map(Random(seed)), protocols=[Restless])
    monkeypatch.setattr(medium, "_FEW", seed % 3 * 4)
    monkeypatch.setattr(neighbours, "_MOST_KEPT", 10**6 if seed % 4 else 300)
    quick = trace(Restless(), network)

    set_in_use = BackoffClock.set_in_use
    monkeypatch.setattr(BackoffClock, "set_in_use", lambda clock, _: set_in_use(clock, True))
    monkeypatch.setattr(receivers, "SensitiveMedium", AskEveryone)
    assert len(quick.channel) > 50 and quick == trace(Restless(), network)


@pytest.mark.parametrize("seed", range(8))
def test_a_packet_for_neighbours_is_for_those_that_its_mean_power_reaches(seed):
    keys = random_map(Random(seed)) | {"phy": "802.11a", "radio": {"sensitivity": -92}}
    keys["topology"]["range"] = None
    network = network_of(**keys, protocols=[Restless])
    pairs, places, model = Pairs(network), network.topology.positions[:20], network.radio.path_loss
    for sender, own in enumerate(places):
        reached = [at for at, place in enumerate(places) if model.over(math.dist(own, place)) <= 92]
        reached.remove(sender)
        assert (pairs.in_reach(sender), pairs.is_alone(sender)) == (reached, not reached)


def links_of(places, **radio):
    return Links(Radio(**radio), from_positions(places, [(0, 0)], None), len(places), None, None, Random)


@pytest.mark.parametrize("shadowing", [0, 4])
def test_the_luckiest_draws_carry_a_frame_nearly_to_the_farthest_distance_and_no_farther(shadowing):
    model = PathLoss(40, 1, 3, shadowing)
    metres = links_of([(1, 0)], sensitivity=-90, path_loss=model, fading=True).farthest(5, NO_MODE)
    luckiest = Random()
    luckiest.random = lambda: 1 - 2**-53
    fade, shadow = 10 * math.log10(luckiest.expovariate(1)), NormalDist().inv_cdf(0.5 / 2**48)
    assert -90.5 < 5 + fade - model.over(metres, shadow) < -90


def test_a_sender_is_weighed_against_each_listener_nearby_once_and_against_no_other(monkeypatch):
    places = [(1000 * cell + at, 0) for cell in range(1, 31) for at in range(3)]
    links, asked = links_of(places, sensitivity=-90, path_loss=PathLoss(40, 1, 3)), []
    monkeypatch.setattr(links, "path_gain", lambda _, node: asked.append(node) or 1)
    known = neighbours.Neighbours(links, None)
    for node in range(len(places)):
        known.add(node, site.Site(node))
        near = known.of(30, None, NO_MODE)
    assert ([one.node for one in near.sites], asked) == ([30, 31, 32], [31, 32])
