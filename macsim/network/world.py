"""One run: builds the network, feeds it packets and runs a protocol on it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import ClassVar, Protocol

from macsim.network.access.slots import Receiver
from macsim.network.clock import Clock, Process
from macsim.network.delivery import Delivery
from macsim.network.medium import Site, sites_by_node
from macsim.network.queues import Queues
from macsim.network.randomness import Purpose, block_stream, scalar_stream
from macsim.network.records.packets import PENDING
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
        self,
        setup: Setup,
        protocol: Behaviour,
        *,
        packets: Sink | None = None,
        channel: Sink | None = None,
        guarded: int = 0,
    ) -> None:
        """`packets` and `channel` are given the rows of those traces, a block at a time."""
        self.setup, self._protocol = setup, protocol
        self.env = Clock()
        self._sites = sites_by_node(setup.topology) if setup.topology else []
        receiver_sites = self._sites[setup.terminals :] or [Site(setup.terminals + 1)]
        self._records = Records(setup, receiver_sites, packets, channel)
        self._random = scalar_stream(setup.seed, setup.replication, Purpose.PROTOCOL)
        self._queues = Queues(setup, self._records.packets, guarded)
        fault_random = scalar_stream(setup.seed, setup.replication, Purpose.FAULTS)
        delivery = Delivery(setup, fault_random, self._queues, self._records)
        self._receivers: dict[Cell, Receiver] = {}
        for index, site in enumerate(receiver_sites):
            receiver = Receiver(index, site, self.env, setup.timing, delivery)
            self._receivers[Cell(receiver, self._random, self._records.counters, None, setup)] = receiver
        self._cells, self._members = list(self._receivers), setup.members
        rng = block_stream(setup.seed, setup.replication, Purpose.TRAFFIC)
        last = setup.timing.ticks(setup.duration + setup.overtime)
        self._arrivals = arrivals(setup.traffic, rng, setup.terminals, last, setup.timing.slot)
        self._due: list[tuple[int, int]] = []  # an arrival that was drawn, and whose time has not come

    def run(self) -> RunResult:
        """Simulate. What ends at exactly `duration` counts; what would arrive then does not."""
        _, end = self.setup.measured
        records, queues = self._records, self._queues
        with _rare_collections(self.setup.terminals):
            self._start()
            self._advance(end + 1)
            shares, longest = records.airtime.shares(), queues.longest(busy_since=end // 2)
            self._follow_last_packets()
        for terminal, packet in queues.held():
            records.packets.add(terminal, packet, PENDING, self.env.now)
        records.packets.missing = queues.missing()
        return records.close(shares, longest)

    def _start(self) -> None:
        if self.setup.faults.per_terminal and not self._protocol.led_by_receiver:
            for number in range(self.setup.terminals):  # each must hear all feedback, from the start
                self._start_terminal(number, own_cell=True)
        else:
            for cell in self._cells:
                if cell.size:
                    self._start_following(cell)

    def _advance(self, until: int) -> None:
        """Simulate all that happens before a tick."""
        env, queues = self.env, self._queues
        due, self._due = self._due, []
        for tick, number in chain(due, self._arrivals):
            if tick >= until:
                self._due = [(tick, number)]
                break
            env.advance_to(tick)
            if number not in queues.by_terminal:  # so a terminal without traffic costs nothing
                self._start_terminal(number)
            queues.admit(number, tick)
        env.advance_to(until)

    def _follow_last_packets(self) -> None:
        """Those still waiting at the end are the slow ones, so a mean without them would be too low."""
        end, overtime = self.env.now, self.setup.timing.ticks(self.setup.overtime)
        waiting = [packet for _, packet in self._queues.held()] if overtime else []
        for percent in range(1, 101):
            while waiting and waiting[-1].holder is None:
                waiting.pop()
            if waiting:
                self._advance(end + overtime * percent // 100)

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
