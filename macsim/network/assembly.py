"""Putting a run's network together: its cells, and each terminal as it is needed."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from macsim.network.access.always_on import AlwaysOn
from macsim.network.access.slots import Receiver
from macsim.network.air.links import Links
from macsim.network.clock import Clock, LeanProcess
from macsim.network.homes import Behaviour, Home, cells_of, rates_among
from macsim.network.ledger.journeys import DirectedQueue
from macsim.network.ledger.queues import Queue, Source
from macsim.network.parts import Parts
from macsim.network.port import Port
from macsim.network.randomness import Purpose, block_stream, scalar_stream
from macsim.network.receivers import Receivers
from macsim.network.records.battery import Battery
from macsim.network.records.counters import Counters
from macsim.network.records.energy import Meter
from macsim.network.records.packets import PacketRecords
from macsim.network.records.traces import Rows
from macsim.network.setup import Setup
from macsim.network.stations.cell import Cell
from macsim.network.stations.modes import Modes
from macsim.network.stations.source import TrafficSource
from macsim.network.stations.station import CellSetup
from macsim.network.stations.terminal import Terminal
from macsim.network.traffic import PlugIn


class Network:
    def __init__(
        self,
        setup: Setup,
        protocols: Sequence[Behaviour],
        records: PacketRecords,
        channel_rows: Rows | None,
        guarded: int,
        warn: Callable[[str], None],
        parts: Parts,
    ) -> None:
        """`protocols` has one for each group. Groups that have the same one share its cells."""
        self.env = Clock()
        self.queues: dict[int, Queue] = {}
        self.downlinks: list[Queue] = []
        """The receivers' queues."""
        self.meters: dict[int, Meter] = {}
        self.batteries: dict[int, Battery] = {}
        self.counters = Counters(*setup.measured)
        self.group_counters = [self.counters.part() for _ in setup.groups]
        self.terminal_counters: dict[int, Counters] | None = None
        """Kept only if it is set to a dict."""
        self._setup, self._protocols, self._records = setup, protocols, records
        self._parts, self._new_queue, self._new_terminal = parts, parts[Queue], parts[Terminal]
        self._processes: list[LeanProcess] = []
        stream = setup.seed, setup.replication
        self._random = scalar_stream(*stream, Purpose.PROTOCOL)
        fading = partial(scalar_stream, *stream, Purpose.FADING)
        self.links = Links(setup.radio, setup.topology, setup.terminals, setup.timing, setup.mode, fading)
        self._hear_apart, self._draws_power = setup.feedback_differs, bool(setup.radio.draw)
        self._is_one_way = setup.directions == {"up"}
        self._receiver_of = setup.topology.receiver_of if setup.topology else None
        self._ends = [numbers.stop for numbers in setup.numbers]
        self.sources = []
        for number, group in enumerate(setup.groups):
            sizes = setup.sizes_of(group).stream(partial(block_stream, *stream, Purpose.SIZES, number))
            self.sources.append(Source(group, sizes, records, guarded))
        self._modes = Modes(setup, self.links, self.sources)

        hops = any(protocol.picks_channels() for protocol in protocols)
        self.receivers = Receivers(
            setup, self.env, self.links, self.queues, self.batteries, hops, channel_rows, warn, parts
        )
        self.channels = self.receivers.channels[: setup.channels]
        self._always_on = AlwaysOn(setup, records.pairs, self.receivers.new_slot)
        self._homes: dict[tuple[int, int, int], Home] = {}  # by group, receiver and channel
        for protocol in {id(protocol): protocol for protocol in protocols}.values():
            self._add_cells(protocol)

    @property
    def backlog(self) -> int:
        """The packets that have entered a queue, and that the network has not taken out."""
        return sum(backlog.packets for backlog in self.receivers.backlogs)

    @property
    def had_ideal_feedback(self) -> bool:
        return not self._setup.on_air and any(
            one.last_sent >= 0 for row in self.receivers.real for one in row
        )

    def start(self) -> None:
        """Start the cells, and the terminals that cannot wait for a packet of their own."""
        setup = self._setup
        for home in {id(home): home for home in self._homes.values()}.values():
            if not home.own_cells:
                home.follow(home.cell)
        for protocol, group, numbers in zip(self._protocols, setup.groups, setup.numbers, strict=True):
            is_addressed = group.direction == "down" or "neighbours" in setup.directions
            is_awake = protocol.starts_at_zero is True or protocol.listens_when() == "always"
            if (
                is_addressed
                or is_awake
                or self._has_own_cells(protocol)
                or not group.traffic.starts_terminals
            ):
                for number in numbers:
                    self.start_terminal(number)
        for number, group in enumerate(setup.groups):
            if isinstance(group.traffic, PlugIn):
                source = TrafficSource(self.env, setup, number, self._queue_of, self._records)
                source.spawn(group.traffic.model.run(source))

    def start_terminal(self, number: int) -> Queue:
        group, channel = bisect_right(self._ends, number), number % len(self.channels)
        home = self._homes[group, self._receiver_of[number] if self._receiver_of else 0, channel]
        protocol, shared, members = home.protocol, home.shared, home.members
        index = number // members.step if type(members) is range else bisect_left(members, number)
        index = number if index == number else index  # an int of its own would take memory
        counters, source = self.group_counters[group], self.sources[group]
        receiver = shared.receivers[channel]
        port = receiver.port.for_terminal(number, self._hear_apart)
        cell = home.own_cell(channel, counters, copy(port)) if home.own_cells else home.cell
        if self._is_one_way:
            queue = self._new_queue(number, len(self.queues), source, receiver.backlog)
        else:
            queue = self._two_way_queue(number, source, home, channel, counters)
            self._always_on.ports[number] = port
        self.queues[number] = queue
        if source.group.mode:
            self._modes.set(self._modes.first(number, source.group), port, queue)
        self._records.terminals.append(number)
        if self.terminal_counters is not None:
            counters = self.terminal_counters[number] = counters.part()
        if self._draws_power or shared.picks_channels:
            port.in_use, port.meter = 0, self._meter(port, queue, protocol) if self._draws_power else None
        terminal = self._new_terminal(shared, channel, counters, port, index, cell, queue)
        self._processes.append(LeanProcess(self.env, protocol.run(terminal)))
        return queue

    def dismantle(self) -> None:
        self.counters.is_closed = True
        while self._processes:
            self._processes.pop().forget()
        self.queues.clear()
        self.env.clear()

    def radio_settings(self) -> dict[str, list[int | None]]:
        """Columns for the table of terminals."""
        has_factors = self.links.usual_mode.spreading_factor
        return {"spreading_factor": self._modes.spreading_factors()} if has_factors else {}

    def _queue_of(self, number: int) -> Queue:
        return self.queues.get(number) or self.start_terminal(number)

    def _two_way_queue(
        self, number: int, source: Source, home: Home, channel: int, counters: Counters
    ) -> Queue:
        backlog, direction = home.shared.receivers[channel].backlog, source.group.direction
        if direction == "up":
            return self._new_queue(number, len(self.queues), source, backlog)
        if direction == "down" and not home.downlink:
            home.downlink = self._start_downlink(home, channel, source, counters)
        queue = self._parts[DirectedQueue](number, len(self.queues), source, backlog)
        queue.at_receiver = home.downlink if direction == "down" else None
        return queue

    def _start_downlink(self, home: Home, channel: int, source: Source, counters: Counters) -> Queue:
        """The receiver runs the protocol as a terminal does, with one queue for all its packets."""
        shared = replace(home.shared, receivers=home.real_receivers)
        receiver = shared.receivers[channel]
        port = copy(receiver.port) if shared.picks_channels else receiver.port  # a copy is free to tune
        queue = self._new_queue(port.node, -1, source, receiver.backlog)
        cell = home.own_cell(channel, counters, copy(port)) if home.own_cells else home.cell
        station = self._new_terminal(shared, channel, counters, port, len(home.members), cell, queue)
        station.id = f"R{port.cell}"  # type: ignore[assignment]
        self.downlinks.append(queue)
        self._processes.append(LeanProcess(self.env, home.protocol.run(station)))
        return queue

    def _has_own_cells(self, protocol: Behaviour) -> bool:
        return self._hear_apart and not protocol.led_by_receiver

    def _meter(self, port: Port, queue: Queue, protocol: Behaviour) -> Meter:
        setup = self._setup
        if setup.radio.capacity:
            port.battery = self.batteries[port.node] = self._parts[Battery](
                self.env, *setup.measured, setup.radio, setup.timing
            )
        meter = self.meters[port.node] = port.battery or Meter(self.env, *setup.measured)
        if protocol.listens_when() == "always":
            meter.wake()
        elif protocol.listens_when() == "holding":
            queue.meter = meter
        return meter

    def _add_cells(self, protocol: Behaviour) -> None:
        setup = self._setup
        own = [number for number, one in enumerate(self._protocols) if one is protocol]
        timing = setup.timing_of([setup.groups[number] for number in own])
        peers: dict[object, Receiver] = {}
        counters = self.group_counters[own[0]] if len(own) == 1 else self.counters
        for index, channels, members in cells_of(setup, protocol):
            if not (rates := list(rates_among(members, setup, own))):
                continue
            shared = CellSetup(
                setup=setup,
                receivers=self.receivers.as_terminals_see[index],
                timing=timing,
                random=self._random,
                links=self.links,
                numbers=[setup.numbers[number] for number in own],
                size=len(members),
                rate=None if None in rates else sum(filter(None, rates)),
                shares_medium=len(own) < len(setup.groups),
                picks_channels=protocol.picks_channels(),
                peers=peers,
                led_by_receiver=protocol.led_by_receiver,
                always_on=self._always_on,
                modes=self._modes,
                new_exchange=self.receivers.new_exchange,
            )
            real, channel = self.receivers.real[index], channels[0]
            of_cell = replace(shared, receivers=real) if protocol.led_by_receiver else shared
            cell = self._parts[Cell](of_cell, channel, counters, copy(of_cell.receivers[channel].port))
            peers[cell] = shared.receivers[channel]
            home = Home(protocol, members, cell, shared, real, self._has_own_cells(protocol))
            self._homes.update({(group, index, channel): home for group in own for channel in channels})
