"""The share of terminals that are expected to be active when a cycle starts."""

import math

from macsim import Cell

_MEMORY = 8  # arrivals: few enough to follow a burst, and the tables forgive the noise


class Activity:
    """A share that never changes. Its subclasses work it out from the ticks since the last cycle began."""

    trusted = True
    """False for an estimate, which a reservation should soon overrule."""
    informed = True
    """False while nothing at all is known."""

    def __init__(self, share: float) -> None:
        self._share = share

    def share(self, ticks: int) -> float:
        return self._share

    def learn(self, winners: int, ticks: int) -> None:
        """Take note of a reservation that covered the arrivals of so many ticks."""


class KnownRate(Activity):
    def __init__(self, per_terminal_and_tick: float) -> None:
        self._rate = per_terminal_and_tick

    def share(self, ticks: int) -> float:
        return -math.expm1(-self._rate * ticks)


class EstimatedRate(Activity):
    """Estimates the rate from the number of winners, which all terminals count from the feedback."""

    trusted = False

    def __init__(self, terminals: int) -> None:
        self.informed = False
        self._terminals = terminals
        self._arrivals = self._ticks = 0.0

    def share(self, ticks: int) -> float:
        if not self.informed:
            return 0.5
        return -math.expm1(-(self._arrivals + 0.5) / self._ticks * ticks / self._terminals)

    def learn(self, winners: int, ticks: int) -> None:
        terminals = self._terminals
        # A winner may stand for several arrivals. The half keeps this finite when everyone has won.
        self._arrivals -= terminals * math.log1p(-min(winners, terminals) / (terminals + 0.5))
        self._ticks += ticks
        self.informed = self._ticks > 0
        if self._arrivals > _MEMORY:
            self._ticks *= _MEMORY / self._arrivals
            self._arrivals = _MEMORY


def activity_model(option: str | float, cell: Cell, rate: float | None) -> Activity:
    if not isinstance(option, str):
        return Activity(option)
    if rate is None:
        return EstimatedRate(cell.size)
    return KnownRate(rate / cell.size / cell.timing.slot)
