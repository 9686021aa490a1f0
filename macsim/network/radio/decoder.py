"""Asking a rule of reception about a frame."""

from collections.abc import Sequence

from macsim.network.medium import Frame, Site
from macsim.network.radio.links import Links, milliwatts
from macsim.network.radio.reception import Listener, Reception, Signal


class Collisions:
    """Any overlap is fatal, so no power need be worked out. `heard` is a frame's busy period."""

    def decodes(self, frame: Frame, heard: Sequence[Frame]) -> bool:
        """Whether the frame's addressee decodes it."""
        return len(heard) == 1

    def overhears(self, frame: Frame, heard: Sequence[Frame], site: Site) -> bool:
        """Whether the bystanders at a site do."""
        return len(heard) == 1

    def decodes_at(self, node: int, frame: Frame, heard: Sequence[Frame]) -> bool:
        """Whether one given node does."""
        return len(heard) == 1

    def is_too_weak(self, frame: Frame) -> bool:
        """Whether it would have failed even alone."""
        return not frame.heard


class Decoder(Collisions):
    def __init__(self, rule: Reception, links: Links) -> None:
        self._rule, self._links = rule, links
        self._listener = Listener(milliwatts(links.radio.noise), links.random)
        self._question: tuple[object, ...] = ()
        self._period: Sequence[Frame] = ()
        self._heard: list[Signal] = []
        self._deaf = False

    def decodes(self, frame: Frame, heard: Sequence[Frame]) -> bool:
        return bool(heard) and self.decodes_at(self._links.addressee(frame), frame, heard)

    def overhears(self, frame: Frame, heard: Sequence[Frame], site: Site) -> bool:
        if site.node == frame.sender:
            return len(heard) == 1
        return self.decodes_at(self._links.addressee(frame) if site.node is None else site.node, frame, heard)

    def is_too_weak(self, frame: Frame) -> bool:
        if not frame.heard:
            return True
        signal = self._links.signal(frame, self._links.addressee(frame))
        return not self._rule.decodes(signal, [signal], self._listener)

    def decodes_at(self, node: int, frame: Frame, heard: Sequence[Frame]) -> bool:
        start, end, signal_of = frame.start, frame.end, self._links.signal
        question = (node, start, end, len(heard))
        if heard is not self._period or question != self._question:  # the frames of a slot share this work
            self._period, self._question, self._heard, self._deaf = heard, question, [], False
            for other in heard:
                if other.end > start and other.start < end:
                    self._heard.append(other.signals.get(node) or signal_of(other, node))
                    if other.sender == node:  # a radio cannot hear while it sends
                        self._deaf = True
        signal = frame.signals.get(node)
        return (
            signal is not None and not self._deaf and self._rule.decodes(signal, self._heard, self._listener)
        )
