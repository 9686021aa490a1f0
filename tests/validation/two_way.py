"""The checks of frames between any two nodes. Two of the plug-ins are those that the manual prints."""

import math
from functools import partial

from macsim import Protocol
from macsim.network import timing
from macsim.network.traffic import Poisson
from macsim.protocols.aloha.slotted import SlottedAloha
from macsim.protocols.aloha.uora import Uora
from macsim.protocols.carrier_sense.dcf import Dcf
from macsim.protocols.scheduled.tdma import Tdma
from tests.manual import WRITTEN, blocks
from tests.simulation import CROWD, UNIT_PACKETS, measure, network_of, simulate
from tests.validation.measuring import Check, Measurement, delay, mean_of


def from_manual(name):
    code = next(block.code for page in WRITTEN for block in blocks(page) if f"class {name}(" in block.code)
    found = {"__name__": __name__}
    exec(code, found)
    return found[name]


StopAndWait, TwoHops = from_manual("StopAndWait"), from_manual("TwoHops")


class Frameless(Protocol):
    """Frameless ALOHA, for saturated terminals. A beacon after each slot says whether the round goes on."""

    led_by_receiver = cancels_collisions = starts_at_zero = True

    p: float = 0.029
    enough: float = 0.87

    def follow(self, cell):
        while True:
            cell.store_collisions()
            slots = resolved = 0
            while resolved < self.enough * cell.size:
                yield cell.transmit("go on" if slots else "new round", length=cell.timing.ticks(0.1))
                slots, end = slots + 1, cell.now + cell.timing.packet
                while (yield cell.receive(within=end - cell.now)):
                    resolved += 1
            cell.observe("round_slots", slots)

    def run(self, terminal):
        packet = None
        while True:
            if (yield terminal.receive()).content == "new round":
                packet = terminal.queue[0] if terminal.queue else None
            if packet and terminal.random.random() < self.p:
                yield terminal.send_replica(packet)


def two_way(of, protocol):
    """TDMA, which each check is also tried with, cannot take all of these networks."""
    return Measurement(protocol, lambda one: math.nan if isinstance(one, Tdma) else of(one))


def wifi():
    saturated = {"model": "saturated"}
    groups = [
        {"name": way, "terminals": 5, "traffic": saturated | {"direction": way}} for way in ("up", "down")
    ]
    network = network_of(groups=groups, phy={"data_rate": 54}, duration="40 s", protocols=["dcf"])

    def megabits(group, protocol):
        return simulate(protocol, network).groups[group].metrics["throughput_mbps"]

    for group, (way, expected) in enumerate({"up": 24.47, "down": 4.83}.items()):
        what = f"`dcf` Mb/s {way}, 5 stations and their access point"
        yield Check(what, "ns-3", expected, 0.03, two_way(partial(megabits, group), Dcf()), long=way == "up")
    for stations, expected in ((5, 0.610), (20, 0.1275)):
        keys = {
            "traffic": saturated | {"direction": "neighbours"},
            "phy": {"payload": 200},
            "duration": "10 s",
        }
        decoded = mean_of(
            1, "delivery_ratio", Dcf(), network_of(terminals=stations, protocols=["dcf"], **keys)
        )
        what = f"`dcf` share of broadcasts decoded, N = {stations}"
        yield Check(what, "ns-3", expected, 0.03, two_way(decoded.of, Dcf()), long=stations == 20)


def uora():
    def per_trigger(stations, protocol):
        keys = {"channels": 9, "packet_slots": 1, "traffic": "saturated", "duration": 6300, "warmup": 300}
        found = measure(protocol, network_of(terminals=stations, **keys))
        return found["throughput"] * 6000 / found["triggers"]

    for stations, low, source, expected in (
        (20, 7, "simulation of the rule", 3.261),
        (50, 7, "simulation of the rule", 1.637),
        (20, 31, "N τ (1 − τ/M)^(N−1)", 20 * 32 / 71 * (1 - 32 / 71 / 9) ** 19),
    ):
        what = f"`uora` successes per trigger, N = {stations}, 9 units, OCW {low} to 31"
        measured = two_way(partial(per_trigger, stations), Uora(ocw_min=low))
        yield Check(what, source, expected, 0.03, measured, long=low == 7)


def round_trip():
    far = timing.with_channel(UNIT_PACKETS, round_trip=20)
    for rate, expected in ((0.1, 15.11), (0.2, 20.69)):
        waited = delay(SlottedAloha(retry_window=15), CROWD, 20_000 / rate, Poisson(rate), timing=far)
        what = f"`slotted-aloha` delay, round trip of 20, window 15, rate {rate}"
        yield Check(
            what,
            "simulation of the rule",
            expected,
            0.05,
            two_way(waited.of, waited.protocol),
            long=rate == 0.1,
        )


def plug_ins():
    for trip, data, control in ((0, 0.1, 0.2), (6, 0.3, 0.1)):
        channel = {"round_trip": trip, "packet_loss": data, "control_loss": control}
        network = network_of(terminals=1, traffic="saturated", duration=20_000 * (4 + trip), channel=channel)
        what = f"stop-and-wait throughput, round trip of {trip}, losses of {data} and {control}"
        expected = 3 / (4 + trip) * (1 - data) * (1 - control)
        yield Check(what, "closed form", expected, 0.02, mean_of(1, "throughput", StopAndWait(), network))

    alone = 10 * 0.1 * 0.9**9
    for q, room, source, expected in (
        (0.2, None, "q", 0.2),
        (0.5, None, "a / (1 + a)", alone / (1 + alone)),
        (0.5, 1, "a q / (a + q)", alone * 0.5 / (alone + 0.5)),
    ):
        relay = {"name": "relay", "terminals": 1, "traffic": "none", "queue_limit": room}
        network = network_of(
            groups=[relay, {"name": "sources", "terminals": 10, "traffic": "saturated"}],
            topology={"links": [[0, "R0"], *([source, 0] for source in range(1, 11))]},
            **{"packet_slots": 1, "duration": 30_000, "protocols": [TwoHops]},
        )
        what = f"relay throughput, q = {q}{', room for one packet' * bool(room)}"
        yield Check(
            what, source, expected, 0.03, mean_of(1, "throughput", TwoHops(q=q), network), long=not room
        )

    network = network_of(terminals=100, traffic="saturated", packet_slots=1, duration=13_000)
    rounds = two_way(lambda protocol: measure(protocol, network)["round_slots"], Frameless())
    yield Check(
        "frameless ALOHA, slots in a round, N = 100", "exact recursion", 116.75, 0.03, rounds, long=True
    )


def checks():
    return [*wifi(), *uora(), *round_trip(), *plug_ins()]
