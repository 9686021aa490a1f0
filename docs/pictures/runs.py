"""The runs that the pictures show. Where chance has a part, each is the first that makes its point."""

from itertools import pairwise, product
from typing import NamedTuple
from unittest.mock import patch

from macsim import Cell, protocol_class
from macsim.protocols.reservation.silent.frames import Schedule
from tests.simulation import ChannelRow, arrive, network_of, scripted, trace, with_traffic

ADDRESSES, IDLE_ROUND = 12, 0.5
TICKETS = [1, 3, 2, 9]


class Reply(NamedTuple):
    frame: ChannelRow
    schedule: Schedule
    followed_by: list[ChannelRow]
    """The terminals' frames, up to the next reply."""


def aloha():
    """Two packets collide twice, and then get through."""
    return _first(_named("slotted-aloha"), [0, 0], 12, lambda rows: _heard(rows) == "ee11")


def reserving():
    """Two requests collide twice, and then get through."""
    protocol = _named("reservation", finish_slots=0)
    return _first(protocol, [0, 0], 10, lambda rows: _heard(rows) == "ee1111")


def tree():
    """Four terminals split, and one group is empty."""
    protocol = _named("reservation", policy="binary-tree")
    return _first(protocol, [0] * 4, 9, lambda rows: _heard(rows) == "ee11ee110")


def gate():
    """Terminals sleep on their tickets, while the level rises by one in each slot."""

    def follow(cell):
        while True:
            cell.gate.open()
            yield cell.listen()
            cell.gate.level += 1

    def run(terminal):
        packet = yield terminal.next_packet()
        yield terminal.cell.gate.wait(TICKETS[terminal.id])
        yield terminal.send(packet)
        yield terminal.event()

    return _first(scripted(run, follow), [0] * len(TICKETS), 4, bool, packet_slots=1)


def hidden():
    """B's packet arrives while A sends, and both are lost."""
    return _first(_named("csma"), [0, 1.5], 4.5, lambda rows: _heard(rows) == "ee", topology="hidden-pair")


def exposed():
    """B's packet arrives while A sends, and B holds it back."""
    return _first(_named("csma"), [0, 1], 6.5, lambda rows: _heard(rows) == "11", topology="exposed-pair")


def best():
    """Four replies. The first window is idle, 6 and 8 collide in the second, and then get through."""
    network = network_of(
        terminals=ADDRESSES,
        duration=100,
        packet_slots=2,
        channel={"idle_slots": IDLE_ROUND},
        traffic="saturated",
    )
    # Earlier packets teach the receiver a load. Their gap sets the windows' width, and their count the start.
    for gap, count in product((3.1, 3.05, 3.2, 3.4), range(ADDRESSES, 2 * ADDRESSES)):
        earlier = [(gap * number, number % ADDRESSES) for number in range(count)]
        traffic = arrive(*earlier, *((earlier[-1][0] + 1.5, address) for address in (6, 8)))
        with patch.object(Cell, "note") as note:  # the receiver notes each reply, for `macsim inspect`
            rows = trace(_named("best", immediate=True), with_traffic(network, traffic)).channel
        places = [place for place, row in enumerate(rows) if row.sender == "R0"]
        replies = [
            Reply(rows[place], call.args[0].schedule, rows[place + 1 : following])
            for (place, following), call in zip(pairwise([*places, None]), note.call_args_list, strict=True)
        ][-4:]
        if replies[0].schedule.first == 0 and replies[1].schedule[:4] == (6, 6, 2, 3):
            return replies
    raise LookupError("no run of best has the stretch that its pictures explain")


def _named(name, **options):
    return protocol_class(name)(**options)


def _heard(rows):
    return "".join(row.outcome for row in rows if row.kind == "feedback")


def _first(protocol, arrivals, duration, fits, **keys):
    """The channel's trace, where each terminal gets one packet."""
    network = network_of(terminals=len(arrivals), duration=duration, traffic="saturated", **keys)
    network = with_traffic(network, arrive(*((time, terminal) for terminal, time in enumerate(arrivals))))
    for replication in range(500):
        if fits(rows := trace(protocol, network.of_replication(replication)).channel):
            return rows
    raise LookupError(f"no run of {type(protocol).__name__} goes as its picture explains")
