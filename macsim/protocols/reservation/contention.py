"""One reservation: rounds of requests and feedback, until the feedback proves that nobody is left."""

import copy
import math
from collections.abc import Generator
from typing import Any

from simpy import Event

from macsim import Cell, Feedback, Terminal
from macsim.protocols.reservation.splitter import Splitter
from macsim.protocols.reservation.turn import Turn

IDLE, SUCCESS, COLLISION = Feedback


class Contention:
    def __init__(self, cell: Cell, splitter: Splitter) -> None:
        self._cell = cell
        self._splitter = splitter
        self._rounds = cell.new_gate()
        self._last_won: Turn | None = None
        # A winner has drowned other requests. They go again, or the far terminals would never be heard.
        self._repeating = False

    def lead(self) -> Generator[Event, Any, list[Turn]]:
        """The receiver's part. Gives the turns that were won, in order."""
        cell, splitter, rounds = self._cell, self._splitter, self._rounds
        turns = []
        while not splitter.over:
            if cell.has_neighbours:
                yield cell.clear()
            rounds.level = splitter.level
            rounds.open()
            feedback = yield cell.hear_requests()
            self._last_won, self._repeating = None, False
            while feedback is SUCCESS:
                self._last_won, self._repeating = Turn(cell), cell.captured
                turns.append(self._last_won)
                if not self._repeating:
                    break
                feedback = yield cell.hear_requests()
                self._last_won, self._repeating = None, False
            splitter.hear(feedback)
        rounds.level = math.inf  # wakes whoever a fault has left behind
        rounds.open()
        if turns:
            yield cell.wait(0)  # the last winner has yet to hear that it won
        return turns

    def join(self, terminal: Terminal) -> Generator[Event, Any, Turn | None]:
        """A terminal's part. Gives its turn, or None if a fault has put it out of this reservation."""
        cell, rounds, random = self._cell, self._rounds, terminal.random
        # With common feedback every terminal's splitter equals the receiver's, so one serves them all.
        alone = not cell.common_feedback
        splitter = copy.copy(self._splitter) if alone else self._splitter
        place: float | None = splitter.enter(random)
        while place is not None:
            if cell.has_neighbours or (place > splitter.level and not alone):  # else the next round is on
                yield rounds.wait(0 if alone else place)
            if self._splitter.over or splitter.over:
                break
            sent = splitter.sends(place, random)
            if sent and cell.has_neighbours and terminal.silent_until > terminal.now:
                break
            feedback = yield terminal.request(sent, cell=cell)
            while self._repeating and not (sent and feedback is SUCCESS):
                feedback = yield terminal.request(sent, cell=cell)
            # Turns are called by the round that won them, so a 1 that it alone heard is never called.
            if sent and feedback is SUCCESS and self._last_won:
                self._last_won.owners += 1
                return self._last_won
            if alone:
                splitter.hear(feedback)
            if splitter.over or (sent and feedback is not COLLISION):
                break
            place = splitter.move(place, sent, random)
        return None
