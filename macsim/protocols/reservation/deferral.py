"""The extra reservation, in which terminals that got no CTS order themselves, whatever their cell."""

import math
from collections.abc import Generator
from typing import Any

from simpy import Event

from macsim import Cell, Process, Terminal
from macsim.protocols.reservation.contention import Contention
from macsim.protocols.reservation.intervals import Windows
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.turn import Turn

_RESUME = 1 / 3  # the chance that a pause ends at each slot, so that it lasts 2 slots on average


def pause_length(cell: Cell) -> int:
    return (cell.random.geometric(_RESUME) - 1) * cell.timing.slot


class Deferrals:
    """A receiver's part."""

    def __init__(self, cell: Cell) -> None:
        self.listeners: dict[int, Event] = {}
        """By terminal, those held up within earshot."""
        self._cell = cell

    def random_pause(self) -> Event:
        """A short wait that keeps neighbouring receivers out of lockstep."""
        return self._cell.wait(pause_length(self._cell))

    def reserve_again(self, held_up: Turn) -> Process:
        """Once the medium is free, hold an extra reservation, unless a neighbour's has served the turn."""
        cell = self._cell
        yield cell.clear()
        if held_up.owners:
            yield self.random_pause()
            yield cell.clear()
        if not held_up.owners:
            return
        contention = Contention(
            cell, Windows(Rounds.of(cell), population=math.inf, expected=1, trusted=False)
        )
        for listener in self.listeners.values():
            if not listener.triggered:
                listener.succeed(contention)
        self.listeners.clear()
        for turn in (yield from contention.lead()):
            yield from turn.call()


def win_extra_turn(terminal: Terminal) -> Generator[Event, Any, Turn]:
    """A held-up terminal's part: join each extra reservation that it hears announced, until it wins."""
    while True:
        announced = terminal.event()
        for cell in terminal.cells_heard:
            cell.state.deferrals.listeners[terminal.id] = announced
        contention: Contention = yield announced
        if turn := (yield from contention.join(terminal)):
            return turn
