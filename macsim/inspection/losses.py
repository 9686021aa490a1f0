"""Why a listener has not decoded a frame.

Finding that out must not change the run. So it draws no fading, and asks a plug-in's rule nothing new.
"""

import math
from collections.abc import Sequence

from macsim.inspection.story import Loss
from macsim.inspection.words import Words, in_brackets, listed
from macsim.network.air.links import Links
from macsim.network.air.site import Frame
from macsim.network.channel import Channel
from macsim.network.phy.reception import KnownRule
from macsim.network.setup import Setup

_MOST_NAMED = 3  # of the frames that overlap one


class Losses:
    def __init__(self, setup: Setup, links: Links, words: Words) -> None:
        self._setup, self._links, self._words, self._rule = setup, links, words, setup.reception
        self._is_plug_in = bool(self._rule and not type(self._rule).__module__.startswith("macsim.network."))

    def judged(self, channel: Channel, frame: Frame, node: int, heard: Sequence[Frame]) -> Loss:
        """That of a frame which `Channel.judge` has just turned down. This follows its steps."""
        name = self._words.node(node)
        if node in channel.batteries and not channel.batteries[node].was_on_since(frame.start):
            return Loss("sent to a deaf radio", "its radio was deaf, since its battery was empty")
        if not heard and not channel.is_scheduled:
            return self.unheard(frame, node)
        if channel.was_sending(node, frame):
            return Loss("sent to a deaf radio", f"{name} was deaf, since it was sending")
        if channel.decoder.decodes(frame, node, heard):  # it remembers what the rule has said
            return Loss("lost by chance", f"by chance ({self._chances(frame)})")
        if node in getattr(frame, "missed_by", ()):
            return Loss("found no demodulator", f"all the demodulators of {name} were busy")
        others = [
            one for one in heard if one is not frame and one.end > frame.start and one.start < frame.end
        ]
        if own := [other for other in others if other.sender == node]:
            text = f"{name} was deaf, since it was sending: {self._overlap(frame, own[0], node)}"
            return Loss("sent to a deaf radio", text, _shared(frame, own[0]))
        return self._drowned_by_noise(frame, node) or self._turned_down(frame, node, others)

    def unheard(self, frame: Frame, node: int) -> Loss:
        """That of a frame which has not even come before a listener."""
        topology = self._setup.topology
        if node == frame.sender:
            return Loss("sent to a deaf radio", "a radio does not hear its own frames")
        if self._are_at_one_end(frame.sender, node):
            return Loss("out of range", "over a `round_trip`, only terminals and receivers hear each other")
        if self.is_out_of_range(frame.sender, node):
            places = topology and topology.positions
            apart = f", {math.dist(places[frame.sender], places[node]):,.1f} m away" if places else ""
            return Loss("out of range", f"out of range of {self._words.node(frame.sender)}{apart}")
        needed = self._links.sensitivity(self._links.mode_of(frame), node)
        if needed is not None and (level := self._level(frame, node)) is not None and level < needed:
            return self._too_weak(level, needed, node)
        text = "its radio was deaf, since it was asleep, sending or on another channel as the frame began"
        return Loss("sent to a deaf radio", text)

    def is_out_of_range(self, one: int, other: int) -> bool:
        topology = self._setup.topology
        is_apart = topology and topology.hears and other not in topology.hears[one]
        return bool(is_apart) or self._are_at_one_end(one, other)

    def _are_at_one_end(self, one: int, other: int) -> bool:
        setup = self._setup
        return bool(setup.timing.round_trip) and (one < setup.terminals) == (other < setup.terminals)

    def _drowned_by_noise(self, frame: Frame, node: int) -> Loss | None:
        if isinstance(self._rule, KnownRule):
            power = frame.signals[node].power
            if power < self._rule.least_power(self._links.listener(node)):
                return self._too_weak(_dbm(power), -math.inf, node)
        return None

    def _too_weak(self, level: float, sensitivity: float, node: int) -> Loss:
        """It goes by the stricter limit, so that making up the shortfall would be enough."""
        limits = [(sensitivity, "the sensitivity is")]
        if isinstance(self._rule, KnownRule):
            over_noise = _dbm(self._rule.least_power(self._links.listener(node)))
            limits.append((over_noise, "to be decoded over the noise it needs"))
        (needed, why), faded = max(limits), " after fading" * self._setup.radio.fading
        arrived = f"it arrived at {level:.1f} dBm{faded}, and {why} {needed:.1f} dBm"
        return Loss("too weak", f"too weak by {needed - level:.3g} dB: {arrived}")

    def _turned_down(self, frame: Frame, node: int, others: list[Frame]) -> Loss:
        fatal = [] if self._is_plug_in else [one for one in others if self._is_fatal(one, frame, node)]
        blamed = sorted(fatal or others, key=lambda other: -_ticks_shared(frame, other))
        overlaps = [self._overlap(frame, other, node) for other in blamed[:_MOST_NAMED]]
        more = len(blamed) - len(overlaps)
        text = "; ".join(overlaps) + (f"; so did {more:,} more" if more else "")
        longest = _shared(frame, blamed[0]) if blamed else None
        if self._is_plug_in:
            level = _dbm(frame.signals[node].power)
            refusal = f"the rule {type(self._rule).__name__} turned it down at {level:.1f} dBm"
            return Loss("turned down by the rule", f"{refusal}; {text or 'nothing overlapped it'}", longest)
        if not blamed:  # only a frame that takes no time can be in a busy period without an overlap
            return Loss("overlapped", "it fell among other frames")
        is_hidden = any(self._is_hidden(other, frame.sender) for other in blamed[:_MOST_NAMED])
        cause = "overlapped by a hidden node" if is_hidden else "overlapped"
        return Loss(cause, text if fatal else f"{text}. None of these alone would have been fatal", longest)

    def _is_fatal(self, other: Frame, frame: Frame, node: int) -> bool:
        """Whether it alone would have destroyed a frame. A built-in rule has no memory and no dice."""
        if self._rule is None:
            links = self._links
            return not links.usual_mode.spreading_factor or links.mode_of(other) == links.mode_of(frame)
        pair = [one.signals[node] for one in sorted((frame, other), key=lambda one: one.start)]
        return not self._rule.decodes(frame.signals[node], pair, self._links.listener(node))

    def _overlap(self, frame: Frame, other: Frame, node: int) -> str:
        words = self._words
        by = words.exact_length(_ticks_shared(frame, other))
        whose = f"{words.node(other.sender)}'s {other.kind.name}{in_brackets(other.account.place)}"
        remarks = []
        if self._rule and other.sender != node:
            gap = _dbm(other.signals[node].power) - _dbm(frame.signals[node].power)
            remarks.append(
                f"was {abs(gap):.1f} dB {'stronger' if gap > 0 else 'weaker'}" if gap else "was as strong"
            )
        if other.sender != node and self._is_hidden(other, frame.sender):
            remarks.append(f"was hidden from {words.node(frame.sender)}")
        return listed([f"{whose} overlapped it by {by}", *remarks])

    def _is_hidden(self, frame: Frame, node: int) -> bool:
        """Whether a node could not have sensed a frame."""
        if node == frame.sender:
            return False
        if self.is_out_of_range(frame.sender, node):
            return True
        needed = self._links.sensitivity(self._links.mode_of(frame), node)
        return needed is not None and (level := self._level(frame, node)) is not None and level < needed

    def _level(self, frame: Frame, node: int) -> float | None:
        """A frame's dBm at a node, or None if a fading that was never drawn could make it audible."""
        if signal := getattr(frame, "signals", {}).get(node):
            return _dbm(signal.power)
        radio, own = self._setup.radio, frame.settings.power
        if radio.fading and any(self._links.may_hear(frame.sender, own, self._links.mode_of(frame), [node])):
            return None
        return (radio.power if own is None else own) + _dbm(self._links.gain(frame.sender, node))

    def _chances(self, frame: Frame) -> str:
        faults = self._setup.faults
        chances = {
            "packet_loss": faults.packet_loss * frame.kind.is_lossy,
            "control_loss": faults.control_loss * (not frame.kind.is_data),
            "feedback_error": getattr(frame, "garbling", 0) and faults.feedback_error,
        }
        return " and ".join(f"`{key}` is {100 * chance:g}%" for key, chance in chances.items() if chance)


def _shared(frame: Frame, other: Frame) -> tuple[int, int]:
    return max(other.start, frame.start) - frame.start, min(other.end, frame.end) - frame.start


def _ticks_shared(frame: Frame, other: Frame) -> int:
    return min(other.end, frame.end) - max(other.start, frame.start)


def _dbm(milliwatts: float) -> float:
    return 10 * math.log10(milliwatts) if milliwatts else -math.inf
