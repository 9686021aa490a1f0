"""One run: builds the network, feeds it packets and runs a protocol on it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar, Protocol

from macsim.network.access.slots import Receiver
from macsim.network.clock import Clock, Process
from macsim.network.delivery import Delivery
from macsim.network.medium import Site, sites_by_node
from macsim.network.queues import Queues
from macsim.network.randomness import Purpose, block_stream, scalar_stream
from macsim.network.records.result import Records, RunResult
from macsim.network.records.traces import Sink
from macsim.network.setup import Setup
from macsim.network.stations.cell import Cell
from macsim.network.stations.terminal import Terminal
from macsim.network.traffic import arrivals


class Behaviour(Protocol):
    """What the network needs of a protocol."""

    led_by_receiver: ClassVar[bool]

    def run(self, terminal: Terminal) -> Process: ...
    def follow(self, cell: Cell) -> Process: ...


class World:
    def __init__(
        self, setup: Setup, protocol: Behaviour, *, packets: Sink | None = None, channel: Sink | None = None
    ) -> None:
        """`packets` and `channel` are given the rows of those traces, a block at a time."""
        self.setup, self._protocol = setup, protocol
        self.env = Clock()
        self._records = Records(setup, packets, channel)
        self._random = scalar_stream(setup.seed, setup.replication, Purpose.PROTOCOL)
        self._queues = Queues(setup, self._records.packets)
        fault_random = scalar_stream(setup.seed, setup.replication, Purpose.FAULTS)
        delivery = Delivery(setup, fault_random, self._queues, self._records)
        self._sites = sites_by_node(setup.topology) if setup.topology else []
        self._receivers: dict[Cell, Receiver] = {}
        for index, site in enumerate(self._sites[setup.terminals :] or [Site(setup.terminals + 1)]):
            receiver = Receiver(index, site, self.env, setup.timing, delivery)
            self._receivers[Cell(receiver, self._random, self._records.counters, None, setup)] = receiver
        self._cells, self._members = list(self._receivers), setup.members

    def run(self) -> RunResult:
        """Simulate. What ends at exactly `duration` counts; what would arrive then does not."""
        with _rare_collections(self.setup.terminals):
            self._simulate()
        return self._records.close(self._queues.held())

    def _simulate(self) -> None:
        setup, env, queues = self.setup, self.env, self._queues
        duration = setup.timing.ticks(setup.duration)
        if setup.faults.per_terminal and not self._protocol.led_by_receiver:
            for number in range(setup.terminals):  # each must hear all feedback, from the start
                self._start_terminal(number, own_cell=True)
        else:
            for cell in self._cells:
                if cell.size:
                    self._start_following(cell)
        rng = block_stream(setup.seed, setup.replication, Purpose.TRAFFIC)
        for tick, number in arrivals(setup.traffic, rng, setup.terminals, duration, setup.timing.slot):
            env.advance_to(tick)
            if number not in queues.by_terminal:  # so a terminal without traffic costs nothing
                self._start_terminal(number)
            queues.admit(number, tick)
        env.advance_to(duration + 1)

    def _start_following(self, cell: Cell) -> None:
        process = self._protocol.follow(cell)
        if process is not None:  # a `follow` that only sets `cell.state` has nothing to yield
            self.env.process(process)

    def _start_terminal(self, number: int, own_cell: bool = False) -> None:
        setup, counters = self.setup, self._records.counters
        cell = self._cells[setup.topology.receiver_of[number] if setup.topology else 0]
        receiver = self._receivers[cell]
        index = self._members[receiver.index].index(number)
        if own_cell:  # of all the copies, one keeps the counters
            cell = Cell(receiver, self._random, None if index else counters, number, setup)
            self._start_following(cell)
        site = self._sites[number] if setup.topology else receiver.site
        terminal = Terminal(number, index, cell, site, receiver, self._receivers, self._queues, counters)
        self.env.process(self._protocol.run(terminal))


@contextmanager
def _rare_collections(terminals: int) -> Iterator[None]:
    """Python's cycle collector would search all terminals again and again as they come to life."""
    before = gc.get_threshold()
    gc.set_threshold(min(before[0] + 20 * terminals, 2_000_000) if before[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*before)
