"""One reservation: rounds of requests and feedback, until the feedback proves that nobody is left."""

import copy
import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from simpy import Event

from macsim import Cell, Feedback, Process, Terminal
from macsim.protocols.reservation.splitter import Splitter
from macsim.protocols.reservation.turn import Turn

IDLE, SUCCESS, COLLISION = Feedback

Joining = Generator[Event, Any, Turn | None]
"""Gives a terminal's turn, or None if it is too late or a fault has put it out."""


class Immediate(NamedTuple):
    """How a reservation goes whose winners send at once."""

    offers: Callable[[bool], bool]
    """Whether the next round takes offers in place of short requests, given whether it is the first."""
    serve: Callable[[list[Turn]], Process]


class Contention:
    _offered_at: int | None = None  # the start of the round, if it takes offers
    _last_won: Turn | None = None
    # A winner has drowned other requests. They go again, or the far terminals would never be heard.
    _repeating = False

    def __init__(self, cell: Cell, splitter: Splitter, immediate: Immediate | None = None) -> None:
        self.splitter = splitter
        self.may_be_in_lockstep = False
        """Whether there was a collision and nothing random follows, so that a neighbour's could recur."""
        self._cell, self._immediate = cell, immediate
        self._rounds = cell.new_gate()
        self._may_pause = cell.has_neighbours or immediate is not None  # between two rounds

    def lead(self) -> Generator[Event, Any, list[Turn]]:
        """The receiver's part. Gives the turns that were won, in order."""
        cell, splitter, rounds, immediate = self._cell, self.splitter, self._rounds, self._immediate
        turns: list[Turn] = []
        hear, served, is_first = cell.hear_requests, 0, True
        while not splitter.over:
            if cell.has_neighbours:
                yield cell.clear()
            if immediate:
                offers, is_first = immediate.offers(is_first), False
                hear, self._offered_at = (
                    (cell.hear_offers, cell.now) if offers else (cell.hear_requests, None)
                )
            rounds.level = splitter.level
            rounds.open()
            feedback = yield hear()
            self._last_won, self._repeating = None, False
            while feedback is SUCCESS:
                self._last_won, self._repeating = Turn(cell, self._offered_at), cell.captured
                turns.append(self._last_won)
                if not self._repeating:
                    break
                feedback = yield hear()
                self._last_won, self._repeating = None, False
            splitter.hear(feedback)
            if feedback is COLLISION:
                self.may_be_in_lockstep = splitter.is_announced
            if immediate and len(turns) > served:
                yield cell.wait(0)  # the winner has yet to hear that it won
                yield from immediate.serve(turns[served:])
                served = len(turns)
        rounds.level = math.inf  # wakes whoever a fault has left behind
        rounds.open()
        if len(turns) > served:
            yield cell.wait(0)
        return turns

    def join(self, terminal: Terminal) -> Joining:
        """A terminal's part."""
        return self._answer_calls(terminal) if self.splitter.is_announced else self._follow_feedback(terminal)

    def _answer_calls(self, terminal: Terminal) -> Joining:
        """Sleep until a reply names a window with its address, and send then."""
        splitter, random = self.splitter, terminal.random
        place: float | None = splitter.enter(terminal)
        while place is not None:
            yield self._rounds.wait(place)
            if splitter.over or not splitter.sends(place, random) or self._is_silenced(terminal):
                return None
            if (feedback := (yield from self._round(terminal, sends=True))) is not COLLISION:
                return self._claim(feedback)
            place = None if splitter.over else splitter.move(place, True, random)
        return None

    def _follow_feedback(self, terminal: Terminal) -> Joining:
        """Work out from each round's feedback whether to send in the next."""
        # With common feedback every terminal's splitter equals the receiver's, so one serves them all.
        is_shared, random = self._cell.common_feedback, terminal.random
        splitter = self.splitter if is_shared else copy.copy(self.splitter)
        place: float | None = splitter.enter(terminal)
        while place is not None:
            if self._may_pause or (is_shared and place > splitter.level):  # else the next round is on
                yield self._rounds.wait(place if is_shared else 0)
            if self.splitter.over or splitter.over:
                return None
            if (sends := splitter.sends(place, random)) and self._is_silenced(terminal):
                return None
            feedback = yield from self._round(terminal, sends)
            if sends and feedback is not COLLISION:
                return self._claim(feedback)
            if not is_shared:
                splitter.hear(feedback)
            place = None if splitter.over else splitter.move(place, sends, random)
        return None

    def _round(self, terminal: Terminal, sends: bool) -> Generator[Event, Any, Feedback]:
        """Send or listen in a round, and again for as long as another's capture has it repeated."""
        while True:
            if self._offered_at is None:
                feedback: Feedback = yield terminal.request(sends, cell=self._cell)
            else:
                feedback = yield from _offer(terminal, sends)
            if not self._repeating or (sends and feedback is SUCCESS):
                return feedback

    def _claim(self, feedback: Feedback) -> Turn | None:
        """Turns are called by the round that won them, so a 1 that a terminal alone heard is never called."""
        if feedback is not SUCCESS or not self._last_won:
            return None
        self._last_won.owners += 1
        return self._last_won

    def _is_silenced(self, terminal: Terminal) -> bool:
        return self._cell.has_neighbours and terminal.silent_until > terminal.now


def _offer(terminal: Terminal, sends: bool) -> Generator[Event, Any, Feedback]:
    """A sender goes by its acknowledgement, which no false 1 can stand in for."""
    packet = terminal.queue[0] if sends else None
    feedback: Feedback = yield terminal.offer(packet)
    if packet and packet.delivered:
        return SUCCESS
    return COLLISION if packet and feedback is SUCCESS else feedback
