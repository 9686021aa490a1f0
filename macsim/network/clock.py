"""The events that the network adds to SimPy's, and their order at one instant.

At one tick, packets arrive first; then frames end and their feedback is heard; then waits end; and
last, receivers check whether the medium is clear.

This is the only file that touches SimPy's underscored attributes.
"""

from collections.abc import Callable, Generator
from heapq import heappop, heappush
from types import FrameType
from typing import Any

import simpy
from simpy import Event
from simpy.events import NORMAL, URGENT, EventPriority

FIRST = EventPriority(-1)
END = URGENT
WAIT = NORMAL
LATE = EventPriority(2)

LONG_AGO = -(2**62)

Callback = Callable[[Any], Any]
Process = Generator[Event, Any, None]
"""What a protocol's `run` and `follow` return: a generator that yields the events it waits for.

Time passes only at a `yield`. To wait for the first of two events, or for both, join them with `|` or `&`:
`yield terminal.next_packet() | terminal.wait(ticks)`.
"""


class Clock(simpy.Environment):
    """SimPy's environment, with time in whole ticks."""

    __slots__ = ("now", "ready")  # `now` is a plain attribute, since SimPy's property costs a call
    now: int

    def __init__(self) -> None:
        super().__init__()
        self.now = 0
        self.ready = Ready(self)
        """What a wait gives that is over already."""

    def schedule(self, event: Event, priority: EventPriority = WAIT, delay: float = 0) -> None:
        heappush(self._queue, (self.now + delay, priority, next(self._eid), event))

    def clear(self) -> None:
        self._queue.clear()

    def due_ticks(self) -> dict[Event, int]:
        """When each event that is scheduled will happen."""
        return {event: int(tick) for tick, _, _, event in self._queue}

    def advance_to(self, tick: int) -> None:
        """Process every event before `tick`. It is `run(tick)`, cheap enough to call for each arrival."""
        queue = self._queue
        while queue and queue[0][0] < tick:
            self.now, _, _, event = heappop(queue)  # type: ignore[assignment]
            callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
            for callback in callbacks:
                callback(event)
            if not callbacks and not event._ok and not event.defused:  # a failure that nobody waits for
                raise event.value  # type: ignore[misc]
        self.now = tick

    def finish_tick(self) -> None:
        """Process the events of this very tick, apart from the `LATE` ones."""
        queue, now = self._queue, self.now
        while queue and queue[0][0] == now and queue[0][1] < LATE:
            event = heappop(queue)[3]
            callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
            for callback in callbacks:
                callback(event)
            if not callbacks and not event._ok and not event.defused:
                raise event.value  # type: ignore[misc]


class Pending(Event):
    """An event that the network triggers. Its value may still be open when it is scheduled."""

    env: Clock

    def end_in(self, delay: int) -> None:
        """Schedule it, ahead of the waits that end at that tick."""
        env = self.env
        heappush(env._queue, (env.now + delay, END, next(env._eid), self))

    def give(self, value: object) -> None:
        """Set what the waiting processes will get."""
        self._ok, self._value = True, value

    def wake(self, value: object = None) -> None:
        """`succeed`, in one call instead of two."""
        self._ok, self._value, env = True, value, self.env
        heappush(env._queue, (env.now, WAIT, next(env._eid), self))

    def fire(self, value: object = None) -> None:
        """Resume the waiting processes now, without a trip through the queue. Not from within a process."""
        self._ok, self._value = True, value
        callbacks, self.callbacks = self.callbacks, None  # type: ignore[assignment]
        for callback in callbacks:
            callback(self)


class Alarm(Event):
    """A timeout with a priority. Its first callback, if it is given one, saves the cost of a process."""

    env: Clock

    def __init__(self, env: Clock, delay: int, call: Callback | None = None, priority: EventPriority = END):
        self.env = env
        self.callbacks = [call] if call else []
        self._ok, self._value = True, None
        heappush(env._queue, (env.now + delay, priority, next(env._eid), self))

    def again(self, delay: int, call: Callback, priority: EventPriority = END) -> None:
        """Set an alarm that has rung once more, which is cheaper than making another."""
        self.callbacks, env = [call], self.env
        heappush(env._queue, (env.now + delay, priority, next(env._eid), self))


class Ready(Event):
    """An event that has already happened: a process that yields it goes on without being queued."""

    def __init__(self, env: Clock, value: object = None) -> None:
        self.env, self.callbacks = env, None  # type: ignore[assignment]
        self._ok, self._value = True, value


class LeanProcess(Event):
    """A process that nobody waits for or interrupts. As an event, it is the alarm that starts it."""

    def __init__(self, env: Clock, generator: Process, priority: EventPriority = END) -> None:
        if not hasattr(generator, "throw"):
            raise ValueError(f"{generator} is not a generator.")
        self.env, self._generator, self._callback = env, generator, self._resume
        self._ok, self._value, self.callbacks = True, None, [self._callback]
        heappush(env._queue, (env.now, priority, next(env._eid), self))

    def forget(self) -> None:
        """Let go of all that it holds. That is quicker than leaving it to the cycle collector."""
        del self._generator, self._callback

    def _resume(self, event: Any) -> None:
        generator = self._generator
        while True:
            try:
                event = generator.send(event._value) if event._ok else generator.throw(_defused(event))
            except StopIteration:
                return
            try:
                callbacks = event.callbacks
            except AttributeError:
                raise RuntimeError(f'Invalid yield value "{event}"') from None
            if callbacks is not None:
                callbacks.append(self._callback)
                return


def _defused(event: Event) -> Any:
    event.defused = True
    return event.value


def resumed_generator(call: FrameType) -> Any:
    """The generator of the process that is resumed in this call, or None for any other call."""
    return call.f_locals.get("generator") if call.f_code is LeanProcess._resume.__code__ else None
