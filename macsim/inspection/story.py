"""What happened in a stretch of a run. The text and the timeline both show this."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from macsim.inspection.words import Words, in_brackets, listed
from macsim.network.air.site import EVERYONE
from macsim.study.running.blame import Place
from macsim.study.running.run import Failure, Run

Topic = Literal["arrival", "delivery", "drop", "feedback", "note", "warning", "unpaid", "other"]

_MOST_LOSSES = 3  # that are spelled out for one frame


@dataclass(slots=True)
class Happening:
    """Anything but a frame."""

    tick: int
    node: int
    topic: Topic
    text: str


class Loss(NamedTuple):
    """Why one listener has not decoded a frame."""

    cause: str
    """The same few words for all losses of its kind."""
    text: str
    overlap: tuple[int, int] | None = None
    """The longest, in ticks from the frame's start."""


@dataclass(slots=True)
class Account:
    """A frame, and what became of it. Its times are those at its sender."""

    tick: int
    end: int
    node: int
    to: int
    kind: str
    packet: str | None
    channel: str | None
    """None if the run has only one."""
    place: Place | None
    destination: int = EVERYONE
    """Whom its packet is for, if the frame is for all."""
    received: bool | None = None
    """None until it has been judged."""
    recovered_at: int | None = None
    is_cleaned: bool = False
    """Whether cancellation had taken frames out of its way."""
    decoded_by: list[int] = field(default_factory=list)
    losses: dict[int, Loss] = field(default_factory=dict)
    """By listener."""
    is_told: bool = False

    @property
    def fate(self) -> str:
        if self.received is None:
            return "unfinished"
        if not self.received:
            return "lost" if self.recovered_at is None else "recovered"
        return "lost by some" if self.main_loss else "decoded" if self.decoded_by else "unheard"

    @property
    def main_loss(self) -> Loss | None:
        """The one that matters most: that of whom it is for, or else an overlap."""
        if self.destination in self.decoded_by:
            return None
        own = self.losses.get(self.to) or self.losses.get(self.destination)
        return own or min(self.losses.values(), key=lambda loss: loss.overlap is None, default=None)

    def text(self, words: Words) -> str:
        what = f"{self.kind} with {self.packet}" if self.packet else self.kind
        where = f" on {self.channel}" if self.channel else ""
        sent = f"sends {what} to {words.node(self.to)}{where} for {words.length(self.end - self.tick)}"
        return f"{sent}{in_brackets(self.place)}: {'. '.join(self._outcomes(words))}"

    def _outcomes(self, words: Words) -> list[str]:
        if self.received is None:
            return ["the run ends before it does"]
        outcomes = []
        if self.decoded_by == [self.to]:
            outcomes.append("decoded" + ", once copies of known packets were subtracted" * self.is_cleaned)
        elif self.decoded_by:
            outcomes.append(f"decoded by {listed([*map(words.node, self.decoded_by)])}")
        alike = defaultdict(list)
        for node, loss in sorted(self.losses.items(), key=lambda pair: pair[1] is not self.main_loss):
            alike[loss.text].append(node)
        for text, nodes in list(alike.items())[:_MOST_LOSSES]:
            at = "" if nodes == [self.to] else f" at {listed([*map(words.node, nodes)])}"
            outcomes.append(f"LOST{at}: {text}")
        if others := [node for nodes in list(alike.values())[_MOST_LOSSES:] for node in nodes]:
            outcomes.append(f"LOST at {listed([*map(words.node, others)])} too")
        if not self.losses and not (self.received and self.decoded_by):
            outcomes.append(
                f"{'' if self.received else 'LOST: '}no node that it is for was in range and listening"
            )
        if self.recovered_at is not None:
            outcomes.append(f"Cancellation recovers it at {words.time(self.recovered_at)}")
        return outcomes


@dataclass
class Story:
    run: Run
    start: int
    end: int = 0
    events: list[Happening | Account] = field(default_factory=list)
    waits: list[tuple[int, str]] = field(default_factory=list)
    """Each node that holds packets at the end, with what it is waiting for."""
    is_cut: bool = False
    """Whether it ends early, since it has as many events as were allowed."""
    goes_on: bool = False
    """Whether the run does."""
    failure: Failure | None = None

    def __post_init__(self) -> None:
        self.words = Words(self.run.case.setup)

    @property
    def frames(self) -> list[Account]:
        return [event for event in self.events if isinstance(event, Account)]

    def about(self, topic: Topic) -> list[Happening]:
        return [event for event in self.events if isinstance(event, Happening) and event.topic == topic]

    def text_of(self, event: Happening | Account) -> str:
        return event.text if isinstance(event, Happening) else event.text(self.words)
