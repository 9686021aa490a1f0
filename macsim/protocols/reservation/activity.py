"""The share of terminals that are expected to be active when a cycle starts."""

import math

from macsim import Cell

_MEMORY = 8  # arrivals: few enough to follow a burst, and the tables forgive the noise
_LONG_MEMORY = 64
_DOUBT = 1.2  # in roots of a count, where 1 is two standard deviations
_TINY = 1e-30  # a rate at which everyone is asked at once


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


class SweptRate:
    """The packets per tick at one address, from the senders that sweeps find and the time that they cover.

    The usual rate has a long memory. It holds until the last few finds of this sweep contradict it.
    """

    def __init__(self, known: float | None) -> None:
        self._known = known
        self._found = self._exposure = 0.0
        self.usual = self.current = known or _TINY
        self.start_sweep()

    def start_sweep(self) -> None:
        self._found_lately = self._exposure_lately = 0.0
        self.current = self.usual

    def learn(self, senders_age: float, exposure: float) -> None:
        """A window's addresses had `exposure` ticks to get a packet. `senders_age` is 0 if none did."""
        if senders_age:
            # A sender was exposed only until its first packet came.
            load = min(self.current * senders_age, 30)
            exposure -= senders_age * (1 - (1 / load - 1 / math.expm1(load) if load > 0.01 else 0.5))
            self._found, self._exposure = _count(self._found, self._exposure, _LONG_MEMORY)
            self._found_lately, self._exposure_lately = _count(
                self._found_lately, self._exposure_lately, _MEMORY
            )
        if exposure:
            self._exposure += exposure
            self._exposure_lately += exposure
            self.usual = self._known or (self._found + 0.1) / self._exposure
            root, lately = math.sqrt(self._found_lately), self._exposure_lately
            self.current = min(max(self.usual, max(root - _DOUBT, 0) ** 2 / lately), (root + 2) ** 2 / lately)


def _count(found: float, exposure: float, memory: int) -> tuple[float, float]:
    """Add a find, and let older ones fade to make room for it."""
    kept = min(1, (memory - 1) / found) if found else 1
    return found * kept + 1, exposure * kept


def activity_model(option: str | float, cell: Cell, rate: float | None) -> Activity:
    if not isinstance(option, str):
        return Activity(option)
    if rate is None:
        return EstimatedRate(cell.size)
    return KnownRate(rate / cell.size / cell.timing.slot)
