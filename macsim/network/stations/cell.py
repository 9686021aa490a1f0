"""A cell as a protocol sees it: what all its terminals can know from the feedback."""

from functools import cached_property
from typing import Any

from simpy import Event

from macsim.network.access.slots import Receiver
from macsim.network.clock import Alarm, Pending, Ready
from macsim.network.randomness import Random
from macsim.network.records.counters import Counters
from macsim.network.setup import Setup
from macsim.network.stations.gate import Gate
from macsim.network.stations.station import Station

_NOTHING_SKIPPED = Ready(0)


class Cell(Station):
    """One receiver and its terminals. A protocol gets it as the argument of `follow`, and as `terminal.cell`.

    Methods that return an event are there to be yielded: `feedback = yield cell.listen()`.
    """

    def __init__(
        self,
        receiver: Receiver,
        random: Random,
        counters: Counters | None,
        listener: int | None,
        setup: Setup,
    ) -> None:
        super().__init__(receiver, random, counters, listener)
        self.size = len(setup.members[receiver.index])
        """The number of terminals, active or not."""
        rate = setup.traffic.steady_rate(setup.terminals)
        self._rate = None if rate is None else rate * self.size / setup.terminals
        self.has_neighbours = bool(setup.topology and receiver.index in setup.topology.overlapping)
        """Whether another cell is within earshot."""
        self.reliable = not (setup.faults.feedback_error or self.has_neighbours)
        """Whether feedback is sure to be right, and about this cell alone."""
        self.common_feedback = not setup.faults.per_terminal
        """Whether all terminals are sure to hear the same feedback."""
        self.gate = self.new_gate()
        """A gate at which terminals can wait for `follow`."""
        self.state: Any = None
        """Whatever else `follow` wants to show to terminals."""

    @cached_property
    def rate(self) -> float | None:
        """The cell's packets per slot if traffic is steady and even, infinity if it is saturated, else None.

        No real radio knows this, so the report names the protocols that read it.
        """
        if self._counters and self._rate is not None:
            self._counters.told_rate = True
        return self._rate

    def new_gate(self) -> Gate:
        """A further gate, for a protocol whose terminals wait for two different things."""
        return Gate(self._env)

    def hear_requests(self) -> Event:
        """Hear the reservation round that starts now: `feedback = yield cell.hear_requests()`."""
        return self._hear(self._receiver.slot(None))

    def skip_idle(self, length: int | None = None) -> Event:
        """Sleep through slots that are sure to be idle: `idle_slots = yield cell.skip_idle()`.

        Slots here are one packet long, or `length` ticks. This only saves time, and may always give 0:
        the protocol must go on just as if it had heard that many idle slots.
        """
        backlog = self._receiver.backlog
        if backlog.packets or not (self.reliable and self.common_feedback):
            return _NOTHING_SKIPPED
        env = self._env
        start, length, awake = env.now, length or self.timing.packet, Pending(env)

        def finish_slot(_: Event) -> None:
            slots = -((start - env.now) // length)
            Alarm(env, start + slots * length - env.now, lambda _: awake.wake(slots))

        backlog.on_arrival = arrival = Pending(env)
        arrival.callbacks.append(finish_slot)
        return awake

    def clear(self) -> Event:
        """`yield cell.clear()` waits until the receiver hears nothing, and no other cell has silenced it."""
        return self._receiver.clear()
