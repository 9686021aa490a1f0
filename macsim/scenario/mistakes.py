"""Likely mistakes: what can be run, but was hardly meant. Each gets a notice of one line, with its cause."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from macsim.network.phy.base import milliwatts
from macsim.network.phy.lora import EU868_PAYLOADS, LORAWAN_HEADERS, SPREADING_FACTORS, Lora
from macsim.network.records.pairs import Pairs
from macsim.network.records.result import is_delay
from macsim.network.setup import Group, Setup
from macsim.network.topology import Position
from macsim.network.traffic import OnOff, Periodic, Poisson, Replay
from macsim.scenario.cases import Case
from macsim.scenario.combinations import needs_receiver
from macsim.scenario.keys.radio import CaptureKeys
from macsim.scenario.keys.section import names_a_plug_in
from macsim.scenario.keys.standards import LoraKeys
from macsim.scenario.keys.top_level import ScenarioKeys
from macsim.scenario.keys.topology import Positions
from macsim.scenario.reading.units import NUMBER
from macsim.scenario.search.aims import conditions

Notices = Iterator[tuple[str, str]]
"""Each with its kind, of which a study shows only one."""

_LENGTHS = {
    "duration",
    "warmup",
    "deadline",
    "period",
    "jitter",
    "on",
    "off",
    "span",
    "receive_time",
    "round_trip",
}
_NO_LEVEL = 40  # dBm. A lower noise or sensitivity may be meant, as relative to a power of 0 dBm.
_NO_POWER = 60  # dBm, a kilowatt
_LUCKY_SHADOWING = 3  # standard deviations
_LUCKY_FADING = 10  # dB, which one frame in 22,000 gains
_SECOND_WINDOW = 2  # seconds after a LoRaWAN uplink
_TOO_SOON = 0.05  # the share of packets from which that window matters


def likely_mistakes(written: dict[str, Any], keys: ScenarioKeys, cases: Sequence[Case]) -> dict[str, str]:
    """Those of one sweep point, by their kinds."""
    setup = cases[0].setup
    values = [*_values(written)]
    causes = [*_signs(keys), *_degrees(keys, setup)]
    relays = any("forwards_packets" in spec.declares for case in cases for spec in case.of_groups)
    found = [*(causes if causes or relays else _out_of_reach(keys, setup)), *_units(values, keys, setup)]
    found += _alone(setup)
    for case in cases:
        for number, spec in enumerate(case.of_groups):
            if isinstance(setup.phy, Lora) and spec.name == "lorawan" and not spec.source_file:
                found += _of_lorawan(setup, setup.phy, number, spec.options)
    return dict(found)


def _values(section: Any) -> Iterator[tuple[str, Any]]:
    """The keys with their values as written. Not other protocols' options, whose `rate` may be anything."""
    for key, value in section.items() if isinstance(section, dict) else ():
        yield key, value
        for inner in value if isinstance(value, list) else [value]:
            is_lorawan = key in ("protocols", "protocol") and inner and inner["name"] == "lorawan"
            if isinstance(inner, dict) and names_a_plug_in(inner.get("model")):
                continue
            if is_lorawan or key in ("groups", "traffic", "phy", "radio", "channel"):
                yield from _values(inner)


def _signs(keys: ScenarioKeys) -> Notices:
    radio, path_loss = keys.radio, keys.channel.path_loss
    for key, level in (("sensitivity", radio.sensitivity), ("noise", radio.noise)):
        if level is not None and level > max(_NO_LEVEL, radio.power or 0):
            cause = f"`radio.{key}` is +{level:g} dBm, which no frame can beat."
            yield key, f"{cause} Is the minus sign missing, as in -{level:g} dBm?"
    if path_loss and path_loss.loss < 0:
        cause = f"`channel.path_loss.loss` is {path_loss.loss:g} dB, which would be a gain."
        yield "loss", f"{cause} A loss has no minus sign: did you mean {-path_loss.loss:g} dB?"
    if isinstance(keys.phy, LoraKeys) and (margin := keys.phy.margin or 0) < 0:
        cause = f"`phy.margin` is {margin:g} dB, so `auto` picks spreading factors that do not reach."
        yield "margin", f"{cause} Did you mean {-margin:g} dB?"
    if isinstance(keys.phy, LoraKeys) and isinstance(levels := keys.phy.sensitivities, tuple):
        if max(levels) > 0:
            cause = f"`phy.sensitivities` has +{max(levels):g} dBm."
            yield "sensitivities", f"{cause} Is the minus sign missing, as in -{max(levels):g} dBm?"
        elif levels[0] < levels[-1]:
            cause = "`phy.sensitivities` seem reversed: they go from spreading factor 7 to 12"
            yield "sensitivities", f"{cause}, so the most negative comes last."


def _units(values: list[tuple[str, Any]], keys: ScenarioKeys, setup: Setup) -> Notices:
    bare = [(key, float(value)) for key, value in values if _is_bare(value) and float(value)]
    for key, value in values:
        sizes = value if key == "sizes" and isinstance(value, dict) else [value] if key == "payload" else []
        for size in sizes if keys.phy else ():
            if found := re.fullmatch(r"(.*\d\s*[kK]?)b", str(size).strip()):
                cause = f"`{key}: {size}` is read as bytes, but b usually means bits."
                yield "bits", f"{cause} Write `{found[1]}B` for bytes, or give the size in `bits`."
    if (power := keys.radio.power or 0) > _NO_POWER and ("power", power) in bare:
        yield "power", f"`radio.power: {power:g}` is in dBm, and over a kilowatt. Did you mean {power:g} mW?"
    slot = setup.timing.slot_seconds
    if not (isinstance(setup.phy, Lora) and slot):
        return
    if lengths := [(key, slots) for key, slots in bare if key in _LENGTHS]:
        come_to = ", ".join(f"`{key}: {slots:.12g}` is {_time(slots * slot)}" for key, slots in lengths[:4])
        cause = f"A length without a unit counts slots, here of {_time(slot)}: {come_to}."
        yield (
            "lengths",
            f"{cause} Add a unit, as in `{lengths[0][1]:.12g} s` or `{lengths[0][1]:.12g} slots`.",
        )
    for one in conditions(keys):
        if is_delay(one.measure.metric) and one.measure.metric != "delay_mean_ms" and _is_bare(one.bound):
            cause = f"`{one}` counts slots, so its bound is {_time(float(one.bound) * slot)}."
            yield "bound", f"{cause} Add a unit, as in `{one.bound} s` or `{one.bound} slots`."
    for key, rate in (one for one in bare if one[0] in ("rate", "rate_per_terminal")):
        cause = f"`{key}: {rate:g}` counts packets per slot, which is {rate / slot:.3g} a second."
        yield "rate", f"{cause} Add a unit, as in `{rate:g}/s` or `{rate:g}/slot`."


def _is_bare(value: object) -> bool:
    return isinstance(value, int | float | str) and bool(NUMBER.fullmatch(str(value).strip()))


def _time(seconds: float) -> str:
    units = (("days", 86_400, 2), ("hours", 3600, 2), ("minutes", 60, 2), ("s", 1, 1))
    unit, size = next(((unit, size) for unit, size, least in units if seconds >= least * size), ("ms", 1e-3))
    return f"{seconds / size:,.{0 if seconds / size >= 10 else 1}f} {unit}"


def _degrees(keys: ScenarioKeys, setup: Setup) -> Notices:
    """Nodes that share one square metre, well away from the origin, were most likely placed in degrees."""
    if not (isinstance(keys.topology, Positions) and keys.topology.positions and setup.topology):
        return
    nodes = setup.topology.positions or ()
    terminals, (x, y, *_) = nodes[: setup.terminals], nodes[0]

    def are_close(places: Sequence[Position]) -> bool:
        return all(abs(place[0] - x) < 1 and abs(place[1] - y) < 1 for place in places)

    if not (5 < max(abs(x), abs(y)) <= 180 and min(abs(x), abs(y)) <= 90 and are_close(terminals)):
        return
    # With a receiver elsewhere, they may be a true cluster, unless they have the decimals of a GPS.
    as_from_gps = any(round(value, 3) != value == round(value, 8) for one in terminals for value in one)
    if are_close(nodes[setup.terminals :]) or as_from_gps:
        cause = f"Positions are in metres, and all terminals are within a metre or so of [{x:g}, {y:g}]."
        yield "degrees", f"{cause} If they are degrees, give a file with the headings latitude and longitude."


def _out_of_reach(keys: ScenarioKeys, setup: Setup) -> Notices:
    """Only terminals that no luck would help. To lose some to shadowing or fading is no mistake."""
    radio = setup.radio
    shadowing = radio.path_loss.shadowing if radio.path_loss else 0
    luck = _LUCKY_SHADOWING * shadowing + _LUCKY_FADING * radio.fading
    is_tied = bool(getattr(keys.topology, "receiver_of", None)) and not isinstance(
        keys.phy, LoraKeys
    )  # any gateway will do
    lost, weakest = 0, (math.inf, 0.0)
    for number, group in enumerate(setup.groups):
        if needs_receiver(group) and (needed := _needed(keys, setup, group)) > -math.inf:
            levels = _levels(setup, number, is_tied)
            if count := int((levels + luck < needed).sum()):
                lost, weakest = lost + count, min(weakest, (levels.min(), needed))
    if lost:
        reach = "reaches" if lost == 1 else "reach"
        fail = "cannot reach the receiver in `receiver_of`" if is_tied else f"{reach} no receiver"
        who = f"{lost:,} of {setup.terminals:,} terminals {fail}"
        layout = " in the first layout" if setup.placement else ""
        why = f"the weakest arrives at {weakest[0]:.1f} dBm, and needs {weakest[1]:.1f} dBm"
        suspects = "the distances, `channel.path_loss` and `radio`" if radio.path_loss else "`radio`"
        yield "reach", f"{who}{layout}: {why}. Check {suspects}."


def _alone(setup: Setup) -> Notices:
    pairs = Pairs(setup)
    senders = pairs.senders
    if count := sum(map(pairs.is_alone, senders)):
        who = (
            f"{count:,} of {len(senders):,} terminals {'has' if count == 1 else 'have'} no neighbour in reach"
        )
        layout = " in the first layout" if setup.placement else ""
        yield "alone", f"{who}{layout}. Their packets count as dropped, but not toward `delivery_ratio`."


def _needed(keys: ScenarioKeys, setup: Setup, group: Group) -> float:
    """The dBm at which a frame is decoded if it is alone."""
    radio, rule = setup.radio, keys.reception
    if group.mode and group.mode.sensitivity is not None:
        return group.mode.sensitivity
    needed = -math.inf if radio.sensitivity is None else radio.sensitivity
    if isinstance(rule, CaptureKeys) and radio.noise is not None:
        return max(needed, radio.noise + (rule.threshold or 0))
    return needed


def _levels(setup: Setup, group: int, at_own: bool = False) -> NDArray[np.float64]:
    """The dBm of a group's terminals at their nearest receivers or their own, without shadowing or fading."""
    model, numbers = setup.radio.path_loss, setup.numbers[group]
    loss = np.zeros(len(numbers))
    if model and setup.topology and (nodes := setup.topology.positions):
        places = np.array(nodes[numbers.start : numbers.stop]).T.copy()
        with np.errstate(all="ignore"):  # absurd distances overflow, and are then simply too far
            receivers = np.array(nodes[setup.terminals :])
            own = receivers[list(setup.topology.receiver_of[numbers.start : numbers.stop])].T
            squares = (
                ((places - one) ** 2).sum(axis=0) for one in ([own] if at_own else receivers[..., None])
            )
            loss = np.array([*map(model.over, np.sqrt(reduce(np.minimum, squares)).tolist())])
    return setup.radio.power - loss


def _factors(setup: Setup, lora: Lora, group: int) -> tuple[int, int]:
    """The lowest and the highest spreading factor in a group."""
    own, levels = setup.groups[group], _levels(setup, group)
    modes = (lora.fastest_that_reaches(milliwatts(one)) for one in (levels.max(), levels.min()))
    lowest, highest = (SPREADING_FACTORS[lora.modes.index(one if own.adapts else own.mode)] for one in modes)
    return lowest, highest


def _of_lorawan(setup: Setup, lora: Lora, number: int, options: dict[str, Any]) -> Notices:
    group, slot = setup.groups[number], setup.timing.slot_seconds or 0
    lowest, highest = _factors(setup, lora, number)
    octets = [size.payload // 8 for size in setup.sizes_of(group).sizes]
    most = EU868_PAYLOADS[SPREADING_FACTORS.index(highest)]
    if lora.bandwidth == 125_000 and max(octets) > most + LORAWAN_HEADERS:
        cause = f"A payload of {max(octets)} bytes is simulated, but at spreading factor {highest}"
        limit = f"{most + LORAWAN_HEADERS}: {most} of data and {LORAWAN_HEADERS} of headers"
        yield "payload", f"{cause} LoRaWAN in Europe (EU868) allows {limit}."
    frame = lora.seconds_on_air(lowest, min(octets))
    pause = max(frame * (1 / (options["duty_cycle"] or 1) - 1), options["receive_time"] * slot)
    waits = options["confirmed"] or options["adr"]
    if (
        not waits
        and pause < _SECOND_WINDOW * (1 - _TOO_SOON)
        and _is_busy(group, (frame + _SECOND_WINDOW) / slot)
    ):
        cause = f"Under `lorawan` these devices may send again {pause:.2g} s after an uplink, and often will."
        real = f"A real one first waits {_SECOND_WINDOW} s for its second receive window"
        yield "window", f"{cause} {real}, as with `receive_time: {_SECOND_WINDOW} s`."


def _is_busy(group: Group, slots: float) -> bool:
    """Whether a terminal's packets often come within so many slots of each other."""
    match group.traffic:
        case Periodic(period, jitter):  # two jitters differ by a triangular law
            return slots - period + jitter > jitter * math.sqrt(2 * _TOO_SOON)
        case Poisson(rate):
            return rate / group.terminals * slots > _TOO_SOON
        case OnOff(rate, on, off):
            return rate * (1 + off / on) / group.terminals * min(slots, on) > _TOO_SOON
        case Replay(times, None):
            return bool(len(times) / group.terminals * slots > _TOO_SOON * np.ptp(times) > 0)
        case Replay(times, senders) if senders is not None:
            order = np.lexsort((times, senders))
            close = (np.diff(times[order]) < slots) & (np.diff(senders[order]) == 0)
            return bool(close.sum() > _TOO_SOON * len(times))
    return group.traffic.refills
