"""Dividing terminals into cells: one for each protocol, receiver and channel."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from macsim.network.access.slots import Receiver
from macsim.network.clock import LeanProcess, Process
from macsim.network.ledger.queues import Queue
from macsim.network.port import Port
from macsim.network.records.counters import Counters
from macsim.network.setup import Setup
from macsim.network.stations.cell import Cell
from macsim.network.stations.station import CellSetup
from macsim.network.stations.terminal import Terminal


class Behaviour(Protocol):
    """What the network needs of a protocol."""

    @property
    def led_by_receiver(self) -> bool: ...
    @property
    def starts_at_zero(self) -> bool: ...
    def run(self, terminal: Terminal) -> Process: ...
    def follow(self, cell: Cell) -> Process: ...
    def picks_channels(self) -> bool: ...
    def listens_when(self) -> Literal["asked", "holding", "always"]: ...


@dataclass
class Home:
    """A protocol's cell at one receiver, on one channel or across all."""

    protocol: Behaviour
    members: Sequence[int]
    cell: Cell
    shared: CellSetup
    real_receivers: Sequence[Receiver]
    """On each channel. Over a round trip, those of `shared` only stand in for them."""
    own_cells: bool
    """Whether each terminal must follow all feedback for itself, from the start."""
    has_copies: bool = False
    downlink: Queue | None = None

    def follow(self, cell: Cell) -> None:
        process = self.protocol.follow(cell)
        if process is not None:  # a `follow` that only sets `cell.state` has nothing to yield
            LeanProcess(self.shared.receivers[0].env, process)

    def own_cell(self, channel: int, counters: Counters, port: Port) -> Cell:
        """A terminal's copy of the cell. Of all the copies, one keeps the counters."""
        cell = type(self.cell)(self.shared, channel, None if self.has_copies else counters, port)
        self.has_copies = True
        self.follow(cell)
        return cell


def cells_of(setup: Setup, protocol: Behaviour) -> Iterator[tuple[int, Sequence[int], Sequence[int]]]:
    """The receiver, the channels and the members of each."""
    count = setup.channels
    for index, members in enumerate(setup.members):
        if count == 1 or protocol.picks_channels():
            yield index, range(count), members
        elif isinstance(members, range):
            yield from ((index, [channel], members[channel::count]) for channel in range(count))
        else:
            by_channel: dict[int, list[int]] = {}
            for number in members:
                by_channel.setdefault(number % count, []).append(number)
            yield from ((index, [channel], own) for channel, own in sorted(by_channel.items()))


def rates_among(members: Sequence[int], setup: Setup, groups: Sequence[int]) -> Iterator[float | None]:
    """The steady rate that each of these groups has among some terminals, if it is there at all."""
    for number in groups:
        group, numbers = setup.groups[number], setup.numbers[number]
        if count := bisect_left(members, numbers.stop) - bisect_left(members, numbers.start):
            rate = group.traffic.steady_rate(group.terminals)
            yield None if rate is None else rate * count / group.terminals
