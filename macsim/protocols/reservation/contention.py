"""One reservation: rounds of requests and feedback, until the feedback proves that nobody is left."""

import copy
import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from simpy import Event

from macsim import Cell, Feedback, Packet, Process, Terminal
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
    offered_at: int | None = None  # the start of the round, if it takes offers
    last_won: Turn | None = None
    # A winner has drowned other requests. They go again, or the far terminals would never be heard.
    is_repeating = False

    def __init__(self, cell: Cell, splitter: Splitter, immediate: Immediate | None = None) -> None:
        self.splitter = splitter
        self.may_be_in_lockstep = False
        """Whether there was a collision and nothing random follows, so that a neighbour's could recur."""
        self.cell, self._immediate = cell, immediate
        self.rounds = cell.new_gate()
        self.is_shared = splitter.is_announced or cell.common_feedback
        """Whether every terminal's splitter would equal the receiver's, so that one serves them all."""
        self.may_pause = splitter.is_announced or cell.has_neighbours or immediate is not None
        """Whether a round may start later than the last one ends."""

    def lead(self) -> Generator[Event, Any, list[Turn]]:
        """The receiver's part. Gives the turns that were won, in order."""
        cell, splitter, rounds, immediate = self.cell, self.splitter, self.rounds, self._immediate
        turns: list[Turn] = []
        hear, served, is_first = cell.hear_requests, 0, True
        while not splitter.over:
            if cell.has_neighbours:
                yield cell.clear()
            if immediate:
                offers, is_first = immediate.offers(is_first), False
                hear, self.offered_at = (cell.hear_offers, cell.now) if offers else (cell.hear_requests, None)
            rounds.level = splitter.level
            rounds.open()
            feedback = yield hear()
            self.last_won, self.is_repeating = None, False
            while feedback is SUCCESS:
                self.last_won, self.is_repeating = Turn(cell, self.offered_at), cell.captured
                turns.append(self.last_won)
                if not self.is_repeating:
                    break
                feedback = yield hear()
                self.last_won, self.is_repeating = None, False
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
        """A terminal's part, from the first round to its last."""
        contender = Contender(self, terminal)
        while contender.is_in:
            if opening := contender.next_round():
                yield opening
            if round_ends := contender.take_part():
                contender.hear((yield round_ends))
        return contender.turn


class Contender:
    """A terminal in a reservation, until it has won a `turn` or is out. A crowd needs these to be small."""

    __slots__ = ("_contention", "_offer", "_place", "_sends", "_splitter", "_terminal", "is_in", "turn")
    _offer: Packet | None

    def __init__(self, contention: Contention, terminal: Terminal) -> None:
        self._contention, self._terminal = contention, terminal
        self._splitter = contention.splitter if contention.is_shared else copy.copy(contention.splitter)
        self._place, self.is_in = self._splitter.enter(terminal), True
        self._sends: bool | None = None  # settled for a round, and for its repeats
        self.turn: Turn | None = None

    def next_round(self) -> Event | None:
        """The start of the next round that concerns it, unless that is sure to be on."""
        contention = self._contention
        may_be_later = contention.may_pause or (contention.is_shared and self._place > self._splitter.level)
        if may_be_later and self._sends is None:
            return contention.rounds.wait(self._place if contention.is_shared else 0)
        return None

    def take_part(self) -> Event | None:
        """Send or listen in the round that starts now, unless it is too late."""
        contention, splitter, terminal = self._contention, self._splitter, self._terminal
        sends = self._sends
        if sends is None:
            if contention.splitter.over or splitter.over:
                self.is_in = False
            elif sends := splitter.sends(self._place, terminal.random):
                self.is_in = not (contention.cell.has_neighbours and terminal.silent_until > terminal.now)
            else:
                self.is_in = not splitter.is_announced  # or the window with its address has passed
            if not self.is_in:
                return None
        self._sends = sends = bool(sends)
        if contention.offered_at is None:
            self._offer = None
            return terminal.request(sends, cell=contention.cell)
        self._offer = terminal.queue[0] if sends else None
        return terminal.offer(self._offer)

    def hear(self, feedback: Feedback) -> None:
        contention, splitter, sent = self._contention, self._splitter, self._sends is True
        if self._offer and (self._offer.delivered or feedback is SUCCESS):
            feedback = SUCCESS if self._offer.delivered else COLLISION  # no false 1 stands in for its ACK
        if contention.is_repeating and not (sent and feedback is SUCCESS):
            return
        self._sends = None
        if sent and feedback is not COLLISION:
            self.is_in = False
            # Turns are called by the round that won them, so a 1 that a terminal alone heard is never called.
            if feedback is SUCCESS and contention.last_won:
                self.turn = contention.last_won
                self.turn.owners += 1
            return
        if not contention.is_shared:
            splitter.hear(feedback)
        place = None if splitter.over else splitter.move(self._place, sent, self._terminal.random)
        if place is None:
            self.is_in = False
        else:
            self._place = place
