"""Traffic as a plug-in: its base class, and the group as it sees it."""

import math
from collections.abc import Callable
from functools import cache

from pydantic import BaseModel, ConfigDict
from simpy import Event

from macsim.network.clock import FIRST, Alarm, Clock, LeanProcess, Pending, Process
from macsim.network.ledger.queues import Queue
from macsim.network.packet import Packet
from macsim.network.randomness import Purpose, scalar_stream
from macsim.network.records.packets import PacketRecords
from macsim.network.setup import Setup
from macsim.network.sizes import Size


class TrafficSource:
    """A group's terminals, as a traffic model sees them. It gets this as the argument of `run`."""

    def __init__(
        self, env: Clock, setup: Setup, group: int, queue_of: Callable[[int], Queue], records: PacketRecords
    ) -> None:
        self._env, self._setup, self._queue_of, self._records = env, setup, queue_of, records
        self._numbers, self._mode = setup.numbers[group], setup.groups[group].mode or setup.mode
        self._last = setup.timing.ticks(setup.duration + setup.overtime)
        self._size_of = cache(self._size)
        self.terminals = len(self._numbers)
        """How many terminals the group has. They count from 0 here, whatever their ids."""
        self.timing = setup.timing
        """Durations, in ticks."""
        self.random = scalar_stream(setup.seed, setup.replication, Purpose.TRAFFIC, group)
        """A seeded `random.Random` that no protocol draws from, so that all meet the same arrivals."""

    @property
    def now(self) -> int:
        """The time, in ticks."""
        return self._env.now

    def wait(self, ticks: float) -> Event:
        """Let time pass: `yield source.wait(source.timing.ticks(1000))`."""
        if not ticks >= 0:
            raise ValueError(f"cannot wait for {ticks} ticks: time only goes forward")
        return Alarm(self._env, round(min(ticks, self._last + 1)), None, FIRST)

    def emit(self, terminal: int, *, size: float | None = None) -> Packet:
        """A packet arrives now at one of the group's terminals, which count from 0.

        `size` is in slots, or in bytes with `phy`. Without it, the packet has the scenario's. A slotted
        protocol's slots are as long as the scenario's largest packet, so a larger one gets a notice.
        """
        if terminal not in range(self.terminals):
            raise ValueError(
                f"this group's terminals count from 0 to {self.terminals - 1}, not to {terminal!r}"
            )
        own_size = None if size is None else self._size_of(size)
        if self._env.now >= self._last:  # what would arrive as the run ends does not
            packet = Packet(None, self._env.now, own_size or (1, 0))
        else:
            packet = self._queue_of(self._numbers[int(terminal)]).bring(self._env.now, own_size)
            if packet.holder is None:  # its queue was full
                return packet
        self._records.await_fate(packet)
        return packet

    def done(self, packet: Packet) -> Event:
        """Wait until a packet is delivered or dropped: `yield source.done(packet)`."""
        if not isinstance(packet, Packet):
            raise TypeError("`done` takes a packet that `emit` has given")
        awaited = self._records.awaited
        if packet not in awaited:
            return self._env.ready
        event = awaited[packet] = awaited[packet] or Pending(self._env)
        return event

    def spawn(self, process: Process) -> None:
        """Start a further process, such as one for each terminal: `source.spawn(self.user(source, n))`."""
        LeanProcess(self._env, process, FIRST)

    def _size(self, amount: float) -> Size:
        setup = self._setup
        if not 0 < amount < math.inf:
            raise ValueError(f"a packet cannot have a size of {amount}")
        if not (setup.phy and self._mode):
            ticks = max(1, setup.timing.ticks(amount))
            return Size(ticks, ticks)
        if amount > setup.phy.max_payload:
            raise ValueError(f"this `phy` carries at most {setup.phy.max_payload} bytes, not {amount:g}")
        return setup.phy.size(self._mode, amount)


class Traffic(BaseModel):
    """A model of when packets arrive. Subclass it, define `run`, and name it as `traffic`'s `model`.

    Annotated attributes, such as `spread: Slots = 5`, are its options. No option can be called `sizes` or
    `direction`, which keep their usual meaning.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def run(self, source: TrafficSource) -> Process:
        """One group's traffic: a generator that waits, and calls `source.emit` for each packet."""
        raise NotImplementedError(f"{type(self).__name__} must define run(self, source)")
