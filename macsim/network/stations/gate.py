"""A way for terminals to sleep until the shared state of their protocol needs them."""

from heapq import heappop, heappush

from simpy import Event

from macsim.network.clock import Clock, Pending


class Gate:
    """Lets terminals sleep until it is their turn, like the numbered tickets in a waiting room.

    `follow` sets `level`, the number that is being served, and calls `open()` as each slot starts.
    A terminal yields `wait(ticket)`, and wakes at the first opening at which `level` has reached its ticket.
    """

    def __init__(self, env: Clock) -> None:
        self.level: float = 0
        """The number that is being served. It starts at 0, and `follow` sets it."""
        self._env = env
        self._opened_at: int | None = None
        self._levels: list[float] = []
        self._events: dict[float, Pending] = {}  # all who wait for one level share an event

    def wait(self, level: float) -> Event:
        """Wait until the gate opens at `level` or above. An opening at this very tick counts.

        Every level is above minus infinity, so `yield gate.wait(-math.inf)` waits for the next opening.
        """
        if level <= self.level and self._opened_at == self._env.now:
            return self._env.ready
        event = self._events.get(level)
        if event is None:
            event = self._events[level] = self._env.pending()
            heappush(self._levels, level)
        return event

    def open(self) -> None:
        """Wake every terminal whose level has been reached. Call it in `follow`, just before listening."""
        self._opened_at = self._env.now
        levels = self._levels
        while levels and levels[0] <= self.level:
            self._events.pop(heappop(levels)).wake()
