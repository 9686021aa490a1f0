"""A winner's place in the order of sending."""

from simpy import Event

from macsim import Cell, Process


class Turn:
    """Kept, or made for a 1 that the receiver reports. A false 1 makes a turn with no owner, or several."""

    __slots__ = ("_cell", "_finish_heard", "_handed_back", "_holders", "called", "offered_at", "owners")
    _handed_back: Event
    _holders: int

    def __init__(self, cell: Cell, offered_at: int | None = None) -> None:
        self.offered_at = offered_at
        """The tick at which it began, if it was won by its first packet."""
        self.owners = 0
        """The terminals that claim it and have not finished."""
        self.called = cell.event()
        """Gives the tick by which the channel must be handed back, or None with dynamic cycles."""
        self._cell = cell
        self._finish_heard = False

    def call(self, deadline: int | None = None) -> Process:
        """The receiver gives the owners the channel, and waits to get it back."""
        cell = self._cell
        if cell.has_neighbours:
            yield cell.clear()
        if self.owners:
            self._holders, self._handed_back = self.owners, cell.event()
            self.called.succeed(deadline)
            yield self._handed_back
        if not self.owners and not self._finish_heard:
            # Without a finish signal, an idle slot shows that the turn is over.
            idle = cell.timing.idle
            yield cell.wait(idle if deadline is None else max(0, min(idle, deadline - cell.now)))

    def hand_back(self) -> None:
        """An owner is off the channel: it has finished, paused, or got no CTS."""
        self._holders -= 1
        if not self._holders:
            self._handed_back.succeed()

    def pause(self) -> Event:
        """An owner stops at the end of a fixed cycle, and waits to be called again."""
        self.hand_back()
        if self.called.triggered:
            self.called = self._cell.event()
        return self.called

    def leave(self, finish_heard: bool) -> None:
        """An owner has no more use for the turn."""
        self.owners -= 1
        self._finish_heard = finish_heard
