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
`yield terminal.next_packet() | terminal.wait(ticks)`. That gives a mapping from each event that has happened
to its value, so keep an event in a variable to test it with `in`. The other event goes on, except that a
`receive` stops listening.
"""


class Clock(simpy.Environment):
    """SimPy's environment, with time in whole ticks."""

    __slots__ = ("_until", "now", "ready", "spare_alarms")
    now: int  # a plain attribute, since SimPy's property costs a call

    def __init__(self) -> None:
        super().__init__()
        self.now = self._until = 0
        self.ready = Ready(self)
        """What a wait gives that is over already."""
        self.spare_alarms: list[Alarm] = []
        """Those that have rung, and that their callbacks have handed back for `call_in` to use again."""

    def schedule(self, event: Event, priority: EventPriority = WAIT, delay: float = 0) -> None:
        heappush(self._queue, (self.now + delay, priority, next(self._eid), event))

    def pending(self) -> "Pending":
        """`Pending(env)`, for less."""
        event: Pending = _Blank()
        event.env, event.callbacks = self, []
        return event

    def after(self, delay: int) -> Event:
        """A `timeout`, for less."""
        event: Pending = _Blank()
        event.env, event.callbacks = self, []
        event._ok, event._value = True, None
        heappush(self._queue, (self.now + delay, WAIT, next(self._eid), event))
        return event

    def call_in(self, delay: int, call: Callback, priority: EventPriority = END) -> None:
        """Set an alarm that nobody waits for."""
        if self.spare_alarms:
            alarm = self.spare_alarms.pop()
            alarm.callbacks = [call]
            heappush(self._queue, (self.now + delay, priority, next(self._eid), alarm))
        else:
            Alarm(self, delay, call, priority)

    def clear(self) -> None:
        self._queue.clear()

    def due_ticks(self) -> dict[Event, int]:
        """When each event that is scheduled will happen."""
        return {event: int(tick) for tick, _, _, event in self._queue}

    def advance_to(self, tick: int) -> None:
        """Process every event before `tick`. It is `run(tick)`, cheap enough to call for each arrival."""
        queue, self._until = self._queue, tick
        while queue and queue[0][0] < tick:
            self.now, _, _, event = heappop(queue)  # type: ignore[assignment]
            callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
            for callback in callbacks:
                callback(event)
            if not callbacks and not event._ok and not event.defused:  # a failure that nobody waits for
                raise event.value  # type: ignore[misc]
        self.now = tick

    def skip_to(self, tick: int) -> bool:
        """Jump to a tick, if nothing else happens until it is over. Only an event's last callback may ask."""
        queue = self._queue
        if tick >= self._until or (queue and queue[0][0] <= tick):
            return False
        self.now = tick
        return True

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


class _Blank(Pending):
    __init__ = object.__init__  # to call one that is written in Python would take longer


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


class LeanProcess:
    """A process that nobody waits for or interrupts. It is just enough of an event to start itself."""

    __slots__ = ("_callback", "_generator", "callbacks")
    _ok, _value = True, None

    def __init__(self, env: Clock, generator: Process, priority: EventPriority = END) -> None:
        if not hasattr(generator, "throw"):
            raise ValueError(f"{generator} is not a generator.")
        self._generator, self._callback = generator, self._resume
        self.callbacks = (self._callback,)
        heappush(env._queue, (env.now, priority, next(env._eid), self))  # type: ignore[misc]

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
