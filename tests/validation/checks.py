"""Every check of the simulator against theory, an independent simulation or ns-3.

`python -m tests.validation.checks` prints them as the table in docs/validation.md.
Seeds are fixed, and each tolerance allows for the noise of its run and of its reference.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from macsim.network import timing, topology
from macsim.network.traffic import Batch, Poisson, Saturated
from macsim.protocols.aloha.framed import FramedAloha
from macsim.protocols.aloha.pure import PureAloha
from macsim.protocols.aloha.slotted import SlottedAloha
from macsim.protocols.aloha.stabilized import StabilizedAloha
from macsim.protocols.carrier_sense.csma import Csma
from macsim.protocols.carrier_sense.csma_ca import CsmaCa
from macsim.protocols.carrier_sense.dcf import Dcf
from macsim.protocols.reservation import Reservation
from macsim.protocols.scheduled.polling import Polling
from macsim.protocols.scheduled.tdma import Tdma
from macsim.protocols.splitting.fcfs import Fcfs
from macsim.protocols.splitting.stack import Stack
from macsim.protocols.splitting.tree import Tree
from macsim.scenario import load
from tests.simulation import CROWD, UNIT_PACKETS, measure, replicate, setup


@dataclass(frozen=True)
class Check:
    what: str
    source: str
    expected: float
    tolerance: float
    """Relative."""
    measure: Callable[[], float]


def metric(name, protocol, terminals, duration, traffic, **rest):
    network = setup(terminals, duration, traffic, **{"timing": UNIT_PACKETS, **rest})
    return lambda: measure(protocol, network)[name]


throughput, delay = partial(metric, "throughput"), partial(metric, "delay_mean")


def mean_of(replications, name, protocol, network):
    return lambda: replicate(protocol, network, name, replications).mean()


def per(amount, rate):
    return lambda: amount / rate()


def aloha_and_csma():
    saturated = throughput(SlottedAloha(p=0.1), 10, 60_000, Saturated())
    yield Check("`slotted-aloha` throughput, N = 10, p = 0.1", "N p (1 − p)^(N−1)", 0.9**9, 0.02, saturated)
    for attempts in (0.5, 1):
        pure = throughput(PureAloha(retry_limit=0), CROWD, 80_000 / attempts, Poisson(attempts))
        expected = attempts * math.exp(-2 * attempts)
        yield Check(f"`pure-aloha` throughput, G = {attempts}", "G e^(−2G)", expected, 0.03, pure)
    for attempts, a in ((1, 0.01), (3, 0.2)):
        delayed = timing.with_channel(UNIT_PACKETS, propagation=a)
        sensed = throughput(Csma(retry_limit=0), CROWD, 60_000 / attempts, Poisson(attempts), timing=delayed)
        expected = attempts * math.exp(-a * attempts) / (attempts * (1 + 2 * a) + math.exp(-a * attempts))
        yield Check(
            f"`csma` throughput, G = {attempts}, a = {a}", "Kleinrock and Tobagi", expected, 0.025, sensed
        )
    for rate, expected in ((0.1, 1.97), (0.2, 3.17)):
        waited = delay(StabilizedAloha(), CROWD, 30_000 / rate, Poisson(rate))
        yield Check(
            f"`stabilized-aloha` delay, rate {rate}", "independent simulation", expected, 0.05, waited
        )
    batch = setup(100, 2000, Batch(100), timing=UNIT_PACKETS)
    drained = mean_of(200, "last_delivery", FramedAloha(first_frame=100), batch)
    yield Check("`framed-aloha` slots for 100 terminals", "independent simulation", 267.4, 0.025, drained)


def splitting():
    lengths = {
        False: {2: 5, 3: 7.6667, 6: 16.3131, 10: 27.8532},
        True: {2: 4.5, 3: 7, 6: 14.9848, 10: 25.6399},
    }
    for skip, limit in ((False, 0.3466), (True, 0.3754)):
        name = "`tree` with `skip`" if skip else "`tree`"
        for count, expected in lengths[skip].items():
            slots = per(count, throughput(Tree(skip=skip), count, 30_000, Saturated()))
            yield Check(f"{name} slots for {count} terminals", "exact recursion", expected, 0.03, slots)
        drained = metric("last_delivery", Tree(skip=skip), 6000, 20_000, Batch(6000))
        yield Check(f"{name} stable throughput", "exact recursion", limit, 0.03, per(6000, drained))
    for branches, delays in ((2, (1.9691, 3.3321, 11.3827)), (3, (1.9276, 2.9139, 6.3757))):
        for rate, expected, tolerance in zip((0.1, 0.2, 0.3), delays, (0.03, 0.06, 0.12), strict=True):
            waited = delay(Stack(branches=branches), CROWD, 500_000 * rate + 100_000, Poisson(rate))
            yield Check(
                f"`stack` delay, {branches} branches, rate {rate}", "theory", expected, tolerance, waited
            )
    overloaded = throughput(Fcfs(), CROWD, 80_000, Poisson(0.4872 * 1.02))
    yield Check("`fcfs` throughput, just overloaded", "Gallager", 0.487117, 0.012, overloaded)


def scheduling():
    for terminals, name in ((1, "perfect scheduling (M/D/1)"), (5, "theory")):
        waited = delay(Tdma(), terminals, 100_000, Poisson(0.5))
        yield Check(f"`tdma` delay, N = {terminals}, rate 0.5", name, 1 + terminals / (2 * 0.5), 0.03, waited)
    waited = delay(Polling(poll_slots=0.5), 5, 100_000, Poisson(0.5))
    expected = 1 + (0.5 + (5 + 0.5) * 0.5) / (2 * 0.5)
    yield Check("`polling` delay, N = 5, rate 0.5, polls of 0.5", "theory", expected, 0.03, waited)


def paper_model():
    baselines = {
        "`slotted-aloha`": (SlottedAloha(), (0.299, 0.424, 0.527, 0.605, 0.680)),
        "`stack`": (Stack(), (0.299, 0.344, 0.327, 0.296, 0.288)),
        "`csma-ca`": (CsmaCa(), (0.298, 0.443, 0.479, 0.487, 0.489)),
        "`csma-ca`, no initial backoff": (CsmaCa(initial_backoff=False), (0.299, 0.446, 0.592, 0.695, 0.724)),
    }
    source = "independent simulation"
    for name, (protocol, values) in baselines.items():
        replications = 30 if isinstance(protocol, SlottedAloha) else 6  # one terminal's hold makes it noisy
        for rate, expected in zip((0.1, 0.15, 0.2, 0.25, 0.3), values, strict=True):
            carried = mean_of(replications, "throughput", protocol, setup(5, 20_000, Poisson(rate)))
            yield Check(f"{name} throughput, N = 5, rate {rate}", source, expected, 0.015 / expected, carried)
    for rate, frame, name, expected, tolerance in (
        (0.05, "dynamic", "delay_mean", 5.70, 0.02),
        (0.15, "dynamic", "delay_mean", 19.0, 0.05),
        (0.25, "dynamic", "delay_mean", 85.2, 0.06),
        (0.15, 50, "delay_mean", 52.98, 0.03),
        (0.30, 25, "throughput", 0.506, 0.02),
    ):
        protocol = Reservation(policy="binary-tree", frame=frame)
        duration = 400_000 if name == "delay_mean" else 100_000
        measured = metric(name, protocol, 5, duration, Poisson(rate), timing=timing.abstract())
        what = f"`binary-tree` {name.removesuffix('_mean')}, rate {rate}, frame {frame}"
        yield Check(what, source, expected, tolerance, measured)


# Mb/s with basic access and with RTS/CTS, from `python benchmarks/ns3.py reference` on ns-3 3.37.
NS3 = {
    6: {1: (5.373, 5.081), 5: (4.715, 5.130), 10: (4.330, 5.122), 20: (3.962, 5.107), 50: (3.330, 5.072)},
    54: {
        1: (30.498, 23.013),
        5: (29.689, 24.029),
        10: (28.027, 23.866),
        20: (25.988, 23.532),
        50: (22.380, 22.839),
    },
}
NS3_PAIRS = {"hidden": (0.883, 5.011), "exposed": (5.787, 5.467)}
BIANCHI = {
    "basic": {2: 0.8473, 3: 0.8368, 5: 0.8097, 10: 0.7532, 20: 0.6788, 50: 0.5529},
    "rts-cts": {2: 0.8189, 3: 0.8279, 5: 0.8342, 10: 0.8371, 20: 0.8356, 50: 0.8270},
}


def saturated_dcf(rate, senders, rts_cts, layout=None):
    phy = timing.ofdm_phy(rate, 1500)
    warmup, packets = 1 / phy.slot_seconds, 6000 if rts_cts or senders == 1 else 25_000
    duration = warmup + packets * phy.packet / phy.slot
    protocol = Dcf(rts_cts=rts_cts)
    return metric(
        "throughput_mbps",
        protocol,
        senders,
        duration,
        Saturated(),
        timing=phy,
        warmup=warmup,
        topology=layout,
    )


def dcf():
    for rts_cts, access, tolerance in ((False, "basic", 0.02), (True, "RTS/CTS", 0.03)):
        for rate, by_senders in NS3.items():
            for senders, values in by_senders.items():
                what = f"`dcf` Mb/s, {access}, {rate} Mb/s, N = {senders}"
                yield Check(what, "ns-3", values[rts_cts], tolerance, saturated_dcf(rate, senders, rts_cts))
        for pair, layout in (("hidden", topology.hidden_pair()), ("exposed", topology.exposed_pair())):
            # Versions of ns-3 put the collapse anywhere from 0.85 to 1.4 Mb/s.
            allowed = 0.5 if pair == "hidden" and not rts_cts else 0.05
            what = f"`dcf` Mb/s, {access}, 6 Mb/s, {pair} pair"
            yield Check(what, "ns-3", NS3_PAIRS[pair][rts_cts], allowed, saturated_dcf(6, 2, rts_cts, layout))
    for case in load("bianchi").cases:
        senders = case.setup.terminals
        what = f"`dcf` throughput, FHSS, {case.label}, N = {senders}"
        carried = mean_of(2 if case.label == "basic" else 1, "throughput", case.protocol.build(), case.setup)
        yield Check(what, "Bianchi", BIANCHI[case.label][senders], 0.015, carried)


CHECKS = [*aloha_and_csma(), *splitting(), *scheduling(), *paper_model(), *dcf()]

if __name__ == "__main__":
    print("| check | reference | expected | macsim | off by | allowed |\n" + "| --- " * 6 + "|")
    for check in CHECKS:
        value = check.measure()
        figures = (
            f"{check.expected:.4g} | {value:.4g} | {value / check.expected - 1:+.1%} | {check.tolerance:.1%}"
        )
        print(f"| {check.what} | {check.source} | {figures} |", flush=True)
