import math
from collections import deque
from itertools import count
from typing import NamedTuple

from macsim import Cell, Feedback, Field, Gate, Process, Protocol, Terminal, Timing

IDLE, SUCCESS, COLLISION = Feedback

_NEWCOMERS = math.inf  # in place of a group's ticket


class _Slot(NamedTuple):
    first_ticket: int
    """Minislots are numbered, and a place in a queue goes by the minislot that gave it."""
    is_free: bool
    """Whether both queues are empty, so that newcomers send their data at once."""
    turns: Gate


class Dqrap(Protocol):
    """Distributed queuing: requests in minislots sort terminals into a data queue and a collision queue.

    From Xu and Campbell, 1993. A lone request joins the data queue. A collided group joins the other, and
    splits in its turn. While both are empty, new packets go at once. It leaves out losing the receiver's
    calls of each queue's head.
    """

    led_by_receiver = True

    minislots: int = Field(3, ge=2, le=1000)
    """The reservation rounds before each data slot."""

    def check(self, terminals: int, timing: Timing) -> None:
        timing.require("rts", "cts")

    def follow(self, cell: Cell) -> Process:
        winners, groups, turns = deque[int](), deque[int](), cell.new_gate()
        for first in count(0, self.minislots):
            is_free = not (winners or groups)
            if is_free:
                yield cell.skip_idle(self.minislots * cell.timing.idle + cell.timing.packet)
            if cell.has_neighbours:
                yield cell.clear()
            cell.state = _Slot(first, is_free, turns)
            turns.level = winners.popleft() if winners else first - 0.5
            cell.gate.level = groups.popleft() if groups else _NEWCOMERS
            cell.gate.open()
            for ticket in range(first, first + self.minislots):
                feedback = yield cell.hear_requests()
                if feedback is SUCCESS:
                    winners.append(ticket)
                elif feedback is COLLISION and len(groups) < cell.size:  # more could only be interference
                    groups.append(ticket)
            turns.open()
            if (yield cell.listen()) is SUCCESS and is_free:
                winners.clear()

    def run(self, terminal: Terminal) -> Process:
        cell, random = terminal.cell, terminal.random
        group: float = _NEWCOMERS
        while True:
            packet = yield terminal.next_packet()
            yield cell.gate.wait(group)
            if cell.gate.level != group:  # a fault has cost it its place
                yield cell.gate.wait(_NEWCOMERS)
            slot, own, heard = cell.state, random.randrange(self.minislots), []
            for minislot in range(self.minislots):
                heard.append((yield terminal.request(minislot == own)))
            if slot.is_free:
                yield terminal.send(packet)
            ticket = slot.first_ticket + own
            group = ticket if heard[own] is COLLISION and not packet.delivered else _NEWCOMERS
            if heard[own] is SUCCESS and not packet.delivered:
                yield slot.turns.wait(ticket)
                if slot.turns.level == ticket:
                    yield terminal.send(packet)
                if not packet.delivered:  # two cells would otherwise collide in lockstep
                    yield terminal.wait((random.geometric(0.5) - 1) * terminal.timing.packet)
