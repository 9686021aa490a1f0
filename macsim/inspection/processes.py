"""Following a protocol's processes: the line that each is at, and what it is waiting for."""

import inspect
import linecache
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from pathlib import Path
from traceback import walk_stack
from types import FrameType
from typing import Any, cast

from simpy import Event
from simpy.events import Condition

from macsim.inspection.words import Words, short
from macsim.network.clock import Clock, Process
from macsim.study.running.blame import Place

_MACSIM = Path(__file__).parents[1]
_BUILT_IN, _ENGINE = str(_MACSIM / "protocols"), (str(_MACSIM / "network"), str(_MACSIM / "inspection"))
MOST_WAKINGS = 10_000
"""Of one process within one slot."""

Purpose = str | Callable[[], str]
"""What an event is waited for, in words."""


class Processes:
    def __init__(self, env: Callable[[], Clock], slot: int, on_spin: Callable[[Place | None], None]) -> None:
        """`on_spin` is told of a process that wakes again and again, while time hardly passes."""
        self.env, self.slot, self.on_spin = env, slot, on_spin
        self.running: Followed | None = None
        self.of_node: dict[int | None, dict[Followed, None]] = defaultdict(dict)

    def follow(self, process: Process, node: int | None) -> Process:
        """The same process, followed. What is no generator is left for the network to refuse."""
        return cast(Process, Followed(self, process, node)) if hasattr(process, "throw") else process

    def ask(self, event: Event, purpose: Purpose) -> None:
        """The process that is running has been given an event, which it may be about to yield."""
        if self.running:
            self.running.asked[event] = purpose

    def place(self) -> Place | None:
        """The line that is running, if it is a process's."""
        if not self.running:
            return None
        stack = walk_stack(inspect.currentframe())
        return _innermost(takewhile(lambda entry: entry[0].f_code is not _STEP, stack))

    def waits_of(self, node: int, due: dict[Event, int], words: Words) -> str:
        waits = [process.wait(due, words) for process in self.of_node[node]]
        return "; ".join(waits) or "waits for nothing: its `run` has ended"


class Followed:
    """Stands in for a generator."""

    def __init__(self, processes: Processes, generator: Process, node: int | None) -> None:
        self.asked: dict[Event, Purpose] = {}
        self._processes, self._followed, self._peers = processes, generator, processes.of_node[node]
        self._event: Event | None = None
        self._since = self._slot = self._wakings = 0
        self._peers[self] = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._followed, name)

    def send(self, value: object) -> Event:
        return self._step(self._followed.send, value)

    def throw(self, error: BaseException) -> Event:
        return self._step(self._followed.throw, error)

    def wait(self, due: dict[Event, int], words: Words) -> str:
        place, event = self._place(), self._event
        if not (place and isinstance(event, Event)):
            return "has yet to start" if place and event is None else "has failed"
        # After `a | b` or `a & b`, it is the condition that waits for them.
        parts = [one for one in self.asked if one.callbacks] if isinstance(event, Condition) else [event]
        purposes = [self.asked[one] for one in parts if one in self.asked] or ["an event of the protocol's"]
        what = " / ".join(one if isinstance(one, str) else one() for one in purposes)
        until = f", until {words.time(due[event])}" if event in due else ""
        code = linecache.getline(place.file, place.line).strip()
        return f"has waited since {words.time(self._since)} for {what}{until}, at {short(place)}: {code}"

    def _step(self, resume: Callable[[Any], Event], value: object) -> Event:
        processes = self._processes
        self._since = processes.env().now
        slot = self._since // processes.slot
        self._slot, self._wakings = slot, self._wakings + 1 if slot == self._slot else 1
        if self._wakings == MOST_WAKINGS:
            processes.on_spin(self._place())
        self.asked = {event: purpose for event, purpose in self.asked.items() if not event.processed}
        outer, processes.running = processes.running, self
        try:
            self._event = resume(value)
        except StopIteration:
            self._peers.pop(self, None)
            raise
        finally:
            processes.running = outer
        return self._event

    def _place(self) -> Place | None:
        return _innermost(reversed(list(_suspended(self._followed))))


_STEP = vars(Followed)["_step"].__code__


def _suspended(generator: Any) -> Iterator[tuple[FrameType, int]]:
    while frame := getattr(generator, "gi_frame", None):
        yield frame, frame.f_lineno
        generator = generator.gi_yieldfrom


def _innermost(stack: Iterable[tuple[FrameType, int]]) -> Place | None:
    """The user's own code goes before a built-in protocol's. The stack starts with its innermost call."""
    built_in = None
    for frame, line in stack:
        file = frame.f_code.co_filename
        if file.startswith(_BUILT_IN):
            built_in = built_in or Place(file, line)
        elif not file.startswith(_ENGINE):
            return Place(file, line)
    return built_in
