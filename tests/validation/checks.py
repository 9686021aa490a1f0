"""Every check of the simulator against a formula, ns-3 or a reference model in this folder.

`python -m tests.validation.checks` writes them to docs/reference/checks.md. It fails if a row is
off by more than is allowed, or if it would also pass with TDMA in its protocol's place.
Words after the command pick the rows that have them, which are then only printed.
Seeds are fixed, and each tolerance allows for the noise of its run and of its reference.
"""

import math
import sys
from functools import partial
from statistics import fmean

from macsim.network import timing, topology
from macsim.network.air.links import Radio
from macsim.network.phy.reception import Capture, Multipacket
from macsim.network.setup import Group, Setup
from macsim.network.sizes import Size, Sizes
from macsim.network.traffic import AtWill, Batch, Poisson, Saturated
from macsim.policy import server
from macsim.policy.views import as_json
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
from macsim.scenario import load as load_scenario
from tests.simulation import CROWD, UNIT_PACKETS, setup, simulate, wifi
from tests.validation import models, modern, two_way, unlike_radios
from tests.validation.measuring import (
    Check,
    Measurement,
    delay,
    mean_of,
    metric,
    modelled,
    per,
    publish,
    throughput,
)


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
    for rate in (0.1, 0.25):
        waited = delay(StabilizedAloha(), CROWD, 30_000 / rate, Poisson(rate))
        expected = modelled(fmean, models.stabilized_aloha, rate, 400_000)
        yield Check(f"`stabilized-aloha` delay, rate {rate}", "model", expected, 0.2 * rate, waited)
    batch = setup(100, 2000, Batch(100), timing=UNIT_PACKETS)
    drained = mean_of(200, "last_delivery", FramedAloha(first_frame=100), batch)
    expected = modelled(max, models.framed_aloha, 100, runs=1000)
    yield Check("`framed-aloha` slots for 100 terminals", "model", expected, 0.025, drained)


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
                f"`stack` delay, {branches} branches, rate {rate}",
                "exact analysis",
                expected,
                tolerance,
                waited,
            )
    overloaded = throughput(Fcfs(), CROWD, 80_000, Poisson(0.4872 * 1.02))
    yield Check("`fcfs` throughput, just overloaded", "Gallager", 0.487117, 0.012, overloaded)


def scheduling():
    for terminals, name in ((1, "M/D/1"), (5, "1 + N / (2 (1 − λ))")):
        waited = delay(Tdma(), terminals, 100_000, Poisson(0.5))
        yield Check(f"`tdma` delay, N = {terminals}, rate 0.5", name, 1 + terminals / (2 * 0.5), 0.03, waited)
    waited = delay(Polling(poll_slots=0.5), 5, 100_000, Poisson(0.5))
    expected = 1 + (0.5 + (5 + 0.5) * 0.5) / (2 * 0.5)
    yield Check(
        "`polling` delay, N = 5, rate 0.5, polls of 0.5",
        "1 + (λ + (N + λ) V) / (2 (1 − λ))",
        expected,
        0.03,
        waited,
    )


def baselines():
    for name, protocol, model in (
        ("`slotted-aloha`", SlottedAloha(), models.slotted_aloha),
        ("`stack`", Stack(), models.stack),
        ("`csma-ca`", CsmaCa(), models.csma_ca),
        (
            "`csma-ca`, no initial backoff,",
            CsmaCa(initial_backoff=False),
            partial(models.csma_ca, initial_backoff=False),
        ),
    ):
        waited = mean_of(1, "delay_mean", protocol, setup(5, 600_000, Poisson(0.05)))
        yield Check(f"{name} delay, rate 0.05", "model", modelled(fmean, model, 0.05, 10**6), 0.04, waited)
        runs = 30 if isinstance(protocol, SlottedAloha) else 8  # one terminal's hold makes it noisy
        carried = mean_of(runs, "throughput", protocol, setup(5, 20_000, Poisson(0.25)))
        expected = modelled(lambda delays: len(delays) * 3 / 20_000, model, 0.25, 20_000, runs=2 * runs)
        yield Check(f"{name} throughput, rate 0.25", "model", expected, 0.04, carried)


def reservation():
    family = server.shipped(5)
    learned = models.learned(dict(zip(family.activities, map(as_json, family.members), strict=True)))
    for policy, rate, frame, tolerance in (
        ("binary-tree", 0.05, None, 0.02),
        ("binary-tree", 0.15, None, 0.05),
        ("binary-tree", 0.25, None, 0.06),
        ("binary-tree", 0.15, 50, 0.03),
        ("auto", 0.15, None, 0.04),
        ("auto", 0.25, None, 0.06),
    ):
        protocol = Reservation(policy=policy, frame=frame or "dynamic")
        waited = mean_of(1, "delay_mean", protocol, setup(5, 400_000, Poisson(rate)))
        reserve = learned if policy == "auto" else models.binary_tree
        expected = modelled(fmean, models.reservation, rate, 800_000, reserve=reserve, frame=frame)
        what = f"`reservation` delay, {policy}, rate {rate}{f', frame {frame}' if frame else ''}"
        yield Check(what, "model", expected, tolerance, waited)
    carried = mean_of(
        1, "throughput", Reservation(policy="binary-tree", frame=25), setup(5, 10**5, Poisson(0.3))
    )
    expected = modelled(lambda delays: len(delays) * 3e-5, models.reservation, 0.3, 10**5, frame=25)
    yield Check("`reservation` throughput, binary-tree, rate 0.3, frame 25", "model", expected, 0.02, carried)


def radio():
    """Poisson attempts at rate G, or N terminals that each send with probability p."""
    for z, attempts in ((2, 1.5), (4, 1.25), (10, 1.1)):
        keys = {"reception": Capture(ratio=z), "radio": Radio(fading=True)}
        carried = throughput(SlottedAloha(retry_limit=0), 20_000, 40_000, Poisson(attempts), **keys)
        expected = attempts * math.exp(-attempts * z / (1 + z))
        yield Check(
            f"Rayleigh capture, z = {z}, G = {attempts}", "G e^(−Gz / (1 + z))", expected, 0.02, carried
        )
    keys = {"reception": Capture(ratio=4), "radio": Radio(power=10, noise=0, fading=True)}
    carried = throughput(SlottedAloha(p=0.1), 10, 60_000, Saturated(), **keys)
    expected, source = (1 - 0.1 * 4 / 5) ** 9 * math.exp(-4 / 10), "N p (1 − pz / (1 + z))^(N−1) e^(−z / SNR)"
    yield Check("Rayleigh capture, z = 4, N = 10, p = 0.1, SNR = 10", source, expected, 0.02, carried)
    for k, attempts in ((2, 1.618), (4, 2.945)):
        rule = Multipacket(packets=k)
        carried = throughput(SlottedAloha(retry_limit=0), 20_000, 25_000, Poisson(attempts), reception=rule)
        expected = attempts * math.exp(-attempts) * sum(attempts**n / math.factorial(n) for n in range(k))
        yield Check(f"`multipacket`, K = {k}, G = {attempts}", "G P(Poisson(G) < K)", expected, 0.02, carried)
    carried = throughput(SlottedAloha(p=0.2, hop=True), 20, 20_000, Saturated(), channels=4)
    yield Check("hopping, M = 4, N = 20, p = 0.2", "N p (1 − p / M)^(N−1)", 4 * 0.95**19, 0.02, carried)


def ages_groups_and_sizes():
    for terminals in (10, 100):
        p = 1 / terminals
        aged = metric("age_mean", SlottedAloha(p=p), terminals, 100_000, AtWill(), warmup=2000)
        expected, source = 1 / (p * (1 - p) ** (terminals - 1)) + 0.5, "1 / (p (1 − p)^(N−1)) + 1/2"
        yield Check(f"`slotted-aloha` age, N = {terminals}, p = 1 / N", source, expected, 0.02, aged)
    aged = metric("age_mean", Tdma(), 10, 2000, AtWill(), warmup=100)
    yield Check("`tdma` age, N = 10", "(N + 1) / 2 + 1/2", 6, 0.001, aged)

    network = Setup((Group("a", 6, Saturated()), Group("b", 4, Saturated())), 100_000, UNIT_PACKETS, seed=1)
    for number, (name, expected) in enumerate((("0.05", 6 * 0.05 / 0.95), ("0.15", 4 * 0.15 / 0.85))):

        def of_group(protocol, number=number):
            return simulate([protocol, SlottedAloha(p=0.15)], network).groups[number].metrics["throughput"]

        what, source = f"two ALOHA groups of 6 and 4, that with p = {name}", "n p / (1 − p) × P(nobody sends)"
        yield Check(
            what, source, expected * 0.95**6 * 0.85**4, 0.02, Measurement(SlottedAloha(p=0.05), of_group)
        )

    slot = UNIT_PACKETS.slot
    sizes = Sizes((Size(slot, slot), Size(10 * slot, 10 * slot)), (0.7, 0.3))
    waited = delay(PureAloha(), 1, 800_000, Poisson(0.15), sizes=sizes)
    expected = 3.7 + 0.15 * (0.7 + 0.3 * 100) / (2 * (1 - 0.15 * 3.7))
    yield Check("delay, N = 1, sizes 1 and 10, rate 0.15", "Pollaczek and Khinchine", expected, 0.025, waited)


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
# Mean delays in ms by Mb/s, senders, RTS/CTS and load, from `python benchmarks/ns3.py delays`.
# Two senders are the hidden pair.
NS3_DELAYS = {
    (54, 10, False, 0.6): 1.012,
    (6, 10, False, 0.6): 4.681,
    (6, 10, True, 0.7): 6.135,
    (6, 2, False, 0.1): 4.259,
    (6, 2, True, 0.6): 6.729,
}
BIANCHI = {
    "basic": {2: 0.8473, 3: 0.8368, 5: 0.8097, 10: 0.7532, 20: 0.6788, 50: 0.5529},
    "rts-cts": {2: 0.8189, 3: 0.8279, 5: 0.8342, 10: 0.8371, 20: 0.8356, 50: 0.8270},
}


def saturated_dcf(rate, senders, rts_cts, layout=None):
    phy = wifi(rate, 1500)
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
            allowed = 0.1 if pair == "hidden" and not rts_cts else 0.03  # the collapse leaves few packets
            what = f"`dcf` Mb/s, {access}, 6 Mb/s, {pair} pair"
            yield Check(what, "ns-3", NS3_PAIRS[pair][rts_cts], allowed, saturated_dcf(6, 2, rts_cts, layout))
    for (rate, senders, rts_cts, load), expected in NS3_DELAYS.items():
        phy, hidden = wifi(rate, 1500), senders == 2
        arrivals = load * phy.slot / phy.packet
        network = {"timing": phy, "topology": topology.hidden_pair() if hidden else None}
        waited = metric(
            "delay_mean_ms", Dcf(rts_cts=rts_cts), senders, 50_000 / arrivals, Poisson(arrivals), **network
        )
        who = "hidden pair" if hidden else f"N = {senders}"
        what = f"`dcf` delay, {'RTS/CTS' if rts_cts else 'basic'}, {rate} Mb/s, {who}, load {load}"
        yield Check(what, "ns-3", expected, 0.1 if hidden and rts_cts else 0.05, waited)
    for case in load_scenario("bianchi").cases:
        senders = case.setup.terminals
        what = f"`dcf` throughput, FHSS, {case.label}, N = {senders}"
        carried = mean_of(2 if case.label == "basic" else 1, "throughput", case.protocol.build(), case.setup)
        yield Check(what, "Bianchi", BIANCHI[case.label][senders], 0.015, carried)


CHECKS = [*aloha_and_csma(), *splitting(), *scheduling(), *baselines(), *reservation(), *dcf()]
CHECKS += [*radio(), *ages_groups_and_sizes(), *modern.checks(), *two_way.checks(), *unlike_radios.checks()]


def tdma_passes_too(check, expected):
    is_tdma = isinstance(check.measurement.protocol, Tdma)
    return not is_tdma and abs(check.measure(Tdma()) / expected - 1) <= check.tolerance


INTRODUCTION = """# The table of checks

[Validation](../validation.md) explains the references. Unless N is given, each packet has a terminal of its
own and takes one slot. The rows that set `slotted-aloha`, `stack`, `csma-ca` and `reservation` against a
model have 5 terminals and packets of 3 slots. Delays are in slots, or in ms for `dcf` and `ieee802154`.

| check | reference | expected | macsim | off by | allowed |
| --- | --- | --- | --- | --- | --- |"""

if __name__ == "__main__":
    rows, faults = [], []
    for check in (one for one in CHECKS if all(word in one.what for word in sys.argv[1:])):
        expected, value = check.reference(), check.measure()
        figures = f"{expected:.4g} | {value:.4g} | {value / expected - 1:+.1%} | {check.tolerance:.1%}"
        rows.append(f"| {check.what} | {check.source} | {figures} |")
        print(rows[-1], flush=True)
        if not abs(value / expected - 1) <= check.tolerance:
            faults.append(f"Off by too much: {check.what}")
        if tdma_passes_too(check, expected):
            faults.append(f"TDMA passes too: {check.what}")
    if len(rows) == len(CHECKS):
        publish("checks", INTRODUCTION, rows)
    sys.exit("\n".join(faults) or 0)
