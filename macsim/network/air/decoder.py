"""Whether a listener decodes a frame. The rule of reception is asked once, and its answer stands."""

from collections.abc import Sequence

from macsim.network.air.links import Links
from macsim.network.air.site import Frame
from macsim.network.phy.reception import KnownRule, Reception, Signal


class Collisions:
    """Any overlap is fatal, so no power need be worked out."""

    def decodes(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        """`heard` is the frame's busy period at that node."""
        return len(heard) == 1

    decodes_again = decodes
    """The same, once cancellation has left less in the way."""

    def has_collided(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        """Whether other frames are to blame, if a node has not decoded a frame."""
        return bool(heard)


class WithinEachMode(Collisions):
    """Only an overlap in the same mode is fatal, as between spreading factors."""

    def __init__(self, links: Links) -> None:
        self._mode_of = links.mode_of

    def decodes(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        if len(heard) < 2:
            return bool(heard)
        mode = self._mode_of(frame)
        for other in heard:
            overlaps = other is not frame and other.end > frame.start and other.start < frame.end
            if overlaps and (other.sender == node or self._mode_of(other) == mode):
                return False
        return True

    decodes_again = decodes


class NoCollisions(Collisions):
    """Each frame has a resource of its own."""

    def decodes(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        return True


class Decoder(Collisions):
    def __init__(self, rule: Reception, links: Links) -> None:
        self._rule, self._links = rule, links
        self._least_power = rule.least_power(links.listener(0)) if isinstance(rule, KnownRule) else 0
        self._question: tuple[object, ...] = ()
        self._period: Sequence[Frame] = ()
        self._heard: list[Signal] = []
        self._deaf = False

    def decodes(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        listener = node, id(heard)
        if (verdict := frame.verdicts.get(listener)) is None:
            verdict = frame.verdicts[listener] = self.decodes_again(frame, node, heard)
        return verdict

    def decodes_again(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        start, end, signal_of = frame.start, frame.end, self._links.signal
        question = (node, start, end, len(heard))
        if heard is not self._period or question != self._question:  # the frames of a slot share this work
            self._period, self._question, self._heard, self._deaf = heard, question, [], False
            for other in heard:
                if other.end > start and other.start < end:
                    self._heard.append(other.signals.get(node) or signal_of(other, node))
                    if other.sender == node:  # a radio cannot hear while it sends
                        self._deaf = True
        # An ACK that takes no time overlaps nothing, not even itself.
        signal = signal_of(frame, node) if start == end else frame.signals.get(node)
        if signal is None or self._deaf or not heard:
            return False
        return bool(self._rule.decodes(signal, self._heard or [signal], self._links.listener(node)))

    def has_collided(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        start, end = frame.start, frame.end
        if not any(other is not frame and other.end > start and other.start < end for other in heard):
            return False
        return self._links.signal(frame, node).power >= self._least_power
