"""What terminals and cells have in common: a clock, random numbers, feedback and counters."""

import math

from simpy import Event

from macsim.network.access.slots import FeedbackSlot, Receiver
from macsim.network.clock import NOW, WAIT, Alarm, Process
from macsim.network.randomness import Random
from macsim.network.records.counters import Counters


class Station:
    def __init__(self, receiver: Receiver, random: Random, counters: Counters | None, listener: int | None):
        """`listener` is the terminal whose own feedback errors it suffers, where each has its own."""
        self._env = receiver.env
        self._receiver = receiver
        self._counters = counters
        self._listener = listener
        self.timing = receiver.timing
        """Durations, in ticks."""
        self.random = random
        """A seeded `random.Random`, with `geometric(p)` added."""

    @property
    def now(self) -> int:
        """The time, in ticks. Divide it by `timing.slot` to get slots."""
        return self._env.now

    def wait(self, ticks: float) -> Event:
        """Let time pass. To wait for 2.5 slots: `yield terminal.wait(terminal.timing.ticks(2.5))`."""
        delay = round(ticks)
        if delay < 0:
            raise ValueError(f"cannot wait for {delay} ticks: time only goes forward")
        return Alarm(self._env, delay, None, WAIT)

    def skip_slots(self, slots: int = 0, length: int | None = None) -> Event:
        """Wait for the start of a slot, and then for `slots` more.

        Slots here are one packet long, or `length` ticks. `yield terminal.skip_slots()` waits for the
        next slot boundary, and does not wait if this is one.
        """
        length = length or self.timing.packet
        delay = -self._env.now % length + whole_slots(slots) * length
        return Alarm(self._env, round(delay), None, WAIT) if delay else NOW

    def listen(self, length: int | None = None) -> Event:
        """Hear the slot that starts now: `feedback = yield terminal.listen()`.

        The slot is one packet long, or `length` ticks. It is a `SUCCESS` only if a frame fills exactly
        that slot. A frame that starts or ends at another time cannot be decoded, so it is a `COLLISION`.
        """
        return self._hear(self._receiver.slot(self.timing.packet if length is None else whole_ticks(length)))

    def event(self) -> Event:
        """A plain SimPy event. One of the protocol's processes yields it, and another calls `succeed()`."""
        return Event(self._env)

    def spawn(self, process: Process) -> None:
        """Start a further process, which runs beside this one: `terminal.spawn(self.beacon(terminal))`."""
        self._env.process(process)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a result column that holds a total: `terminal.count("retries")`. Not during the warm-up."""
        if self._counters:
            self._counters.add(name, amount, self._env.now, averaged=False)

    def observe(self, name: str, value: float) -> None:
        """Add to a result column that holds a mean: `terminal.observe("window", 8)`. Not in the warm-up."""
        if self._counters:
            self._counters.add(name, value, self._env.now, averaged=True)

    def _hear(self, slot: FeedbackSlot) -> Event:
        return slot if self._listener is None else slot.heard_by(self._listener)


def whole_slots(slots: float) -> int:
    """A count given by a protocol, which must not put a terminal between slots."""
    if slots < 0 or slots % 1:
        raise ValueError(f"a count of slots must be a whole number from 0, not {slots}")
    return int(slots)


def whole_ticks(length: float) -> int:
    """A length given by a protocol, which must not put the clock off its integer ticks."""
    if not 1 <= length < math.inf:
        raise ValueError(f"a length must be at least one tick, not {length}; timing.ticks() converts slots")
    return round(length)
