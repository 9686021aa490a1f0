"""From a frame's power at its sender to its power at a listener."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import blake2b
from random import Random
from statistics import NormalDist

from macsim.network.air.site import Frame, name_of
from macsim.network.phy.base import Mode, milliwatts
from macsim.network.phy.reception import Listener, Signal
from macsim.network.timing import Timing
from macsim.network.topology import Tiles, Topology

_NORMAL = NormalDist()
NO_MODE = Mode(math.nan)
"""It has the radio's sensitivity."""

# The draws have only so many bits, so luck has limits, and beyond some distance no frame is ever heard.
_LUCKIEST_SHADOW = 7.9  # standard deviations, from 48 bits
_LUCKIEST_FADING = 37  # a factor, from the 53 bits of a float


@dataclass(frozen=True)
class PathLoss:
    """The log-distance model, in dB and metres."""

    loss: float
    at: float
    exponent: float
    shadowing: float = 0

    def over(self, metres: float, shadow: float = 0) -> float:
        """The dB that are lost, with a shadow of so many standard deviations."""
        loss = self.loss + 10 * self.exponent * math.log10(max(metres, 1e-9) / self.at)
        return max(loss + self.shadowing * shadow, 0)

    def farthest(self, decibels: float) -> float:
        """The metres beyond which more than so many dB are lost."""
        if not self.exponent:
            return math.inf
        decades = (decibels + 1e-6 - self.loss) / (10 * self.exponent)  # with room for rounding
        return self.at * math.pow(10, decades) if decades < 200 else math.inf


@dataclass(frozen=True)
class Draw:
    """What a radio takes from its battery, in mW."""

    send: float
    receive: float
    sleep: float


@dataclass(frozen=True)
class Radio:
    """Levels are in dBm."""

    power: float = 0
    sensitivity: float | None = None
    """If modes have their own, that of the one which reaches farthest."""
    noise: float | None = None
    path_loss: PathLoss | None = None
    fading: bool = False
    draw: Draw | None = None
    capacity: float | None = None
    """That of each terminal's battery, in J."""
    harvest: float = 0
    """In mW."""


class Links:
    def __init__(
        self,
        radio: Radio,
        topology: Topology | None,
        terminals: int,
        timing: Timing,
        mode: Mode | None,
        stream: Callable[[], Random],
    ) -> None:
        self._terminals, self._timing = terminals, timing
        self._listeners: dict[int, Listener] = {}
        self.usual_power, self.usual_mode = milliwatts(radio.power), mode or NO_MODE
        self.modes: dict[int, Mode] = {}
        """The terminals that have started, if their group has a mode."""
        self.radio, self._stream = radio, stream
        self._range = topology.range if topology else math.inf
        self._nodes = terminals + (topology.receivers if topology else 1)
        self._positions = topology.positions if topology and topology.positions else ()
        self._shadowing_seed = self.random.getrandbits(64) if radio.path_loss else 0
        self.gain = lru_cache(maxsize=2**17)(self.path_gain)

    @cached_property
    def random(self) -> Random:
        return self._stream()

    @cached_property
    def tiles(self) -> Tiles:
        """Nodes without positions are all on one."""
        return Tiles(self._positions or [(0, 0)] * self._nodes, self.farthest(None, self.usual_mode))

    def listener(self, node: int) -> Listener:
        if node not in self._listeners:
            name, noise = name_of(node, self._terminals), milliwatts(self.radio.noise)
            self._listeners[node] = Listener(noise, self.random, name, self._timing)
        return self._listeners[node]

    def mode_of(self, frame: Frame) -> Mode:
        return frame.settings.mode or self.modes.get(frame.terminal, self.usual_mode)

    def sensitivity(self, mode: Mode, node: int) -> float | None:
        """In dBm."""
        if node < self._terminals and mode.at_terminals is not None:
            return mode.at_terminals
        return self.radio.sensitivity if mode.sensitivity is None else mode.sensitivity

    def start(self, frame: Frame) -> None:
        """Fix a frame's mode as it goes on the air."""
        frame.mode, frame.signals, frame.verdicts = self.mode_of(frame), {}, {}

    def is_audible(self, frame: Frame, node: int, gain: float | None = None) -> bool:
        needed = milliwatts(self.sensitivity(frame.mode, node))
        return self.signal(frame, node, gain).power >= needed or node == frame.sender

    def farthest(self, dbm: float | None, mode: Mode) -> float:
        """The metres beyond which nobody hears a frame of this power, whatever the shadowing and fading."""
        model = self.radio.path_loss
        needed = min(self._least_powers(mode))
        if not (model and needed):
            return self._range
        to_spare = 10 * math.log10(self._luckiest(dbm) / needed) + _LUCKIEST_SHADOW * model.shadowing
        return min(self._range, model.farthest(to_spare))

    def may_hear(
        self, sender: int, dbm: float | None, mode: Mode, nodes: Iterable[int]
    ) -> Iterator[tuple[int, float]]:
        """Those of the nodes that hear such a frame, or could with luck in its fading, and their gains."""
        power, metres, places = self._luckiest(dbm), self.farthest(dbm, mode), self._positions
        at_terminals, at_receivers = self._least_powers(mode)
        for node in nodes:
            if node == sender:
                yield node, 1
            elif not places or math.dist(places[sender], places[node]) <= metres:
                gain = self.path_gain(sender, node)
                if power * gain >= (at_terminals if node < self._terminals else at_receivers):
                    yield node, gain

    def level(self, frame: Frame, node: int) -> float:
        """The dBm with which a frame arrives at a node."""
        if not (self.radio.path_loss or self.radio.fading):
            return self.radio.power if frame.settings.power is None else frame.settings.power
        if not hasattr(frame, "signals"):  # nothing has depended on its power so far
            self.start(frame)
        power = self.signal(frame, node).power
        return 10 * math.log10(power) if power else -math.inf

    def signal(self, frame: Frame, node: int, gain: float | None = None) -> Signal:
        """A frame as it arrives at a node. Its fading is drawn once for each. A known `gain` saves time."""
        signal = frame.signals.get(node)
        if signal is None:
            dbm, _, bits = frame.settings
            power = self.usual_power if dbm is None else milliwatts(dbm)
            if frame.packet and self._timing.data_rate:
                bits = frame.packet.payload
            factor = frame.mode.spreading_factor
            if node != frame.sender:
                power *= gain or self.gain(frame.sender, node)
                if self.radio.fading:
                    power *= self.random.expovariate(1)
            signal = Signal(power, frame.start, frame.end, frame.terminal, frame.kind.name, factor, bits)
            frame.signals[node] = signal
        return signal

    def path_gain(self, one: int, other: int) -> float:
        """The share of a frame's power that is left between two nodes. `gain` remembers the latest."""
        model, shadow = self.radio.path_loss, 0.0
        if model is None:
            return 1
        if model.shadowing:  # a function of the pair, so that it needs no table and is the same both ways
            pair = b"%d %d %d" % (self._shadowing_seed, *sorted((one, other)))
            level = int.from_bytes(blake2b(pair, digest_size=6).digest())
            shadow = _NORMAL.inv_cdf((level + 0.5) / 2**48)
        return milliwatts(-model.over(math.dist(self._positions[one], self._positions[other]), shadow))

    def _least_powers(self, mode: Mode) -> list[float]:
        """The mW that terminals need, and receivers."""
        return [milliwatts(self.sensitivity(mode, node)) for node in (0, self._terminals)]

    def _luckiest(self, dbm: float | None) -> float:
        """The mW that a frame of this power is worth, if its fading is as kind as can be."""
        power = self.usual_power if dbm is None else milliwatts(dbm)
        return power * _LUCKIEST_FADING if self.radio.fading else power
