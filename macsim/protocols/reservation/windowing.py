"""How many addresses a window should hold, from the true costs of its outcomes."""

import math
from functools import cache, lru_cache

from macsim.protocols.reservation.rounds import Rounds

_STEPS = 12  # the grid of loads, per factor of e
_LIGHTEST = -5 * _STEPS  # below this, the best window holds the same load whatever the addresses
_HEAVIEST = _STEPS


class Windowing:
    """An address's *load* is the number of packets expected to have reached it since it was last asked."""

    def __init__(self, rounds: Rounds) -> None:
        self._rounds = rounds
        self.first_part = rounds.caution / (1 + rounds.caution)
        """The share of a collided window that goes first. It parts two terminals with the least waste."""
        self._sizes = [self._best_size(math.exp(step / _STEPS)) for step in range(_LIGHTEST, _HEAVIEST + 1)]
        self._lightest = math.exp(_LIGHTEST / _STEPS)

    def fill(self, load: float) -> float:
        """The share of a window that one address with this load takes up."""
        if load <= self._lightest:
            return load / self._lightest / self._sizes[0]
        return 1 / self._sizes[min(round(math.log(load) * _STEPS), _HEAVIEST) - _LIGHTEST]

    def _best_size(self, load: float) -> int:
        """The number of addresses that wastes the least time for each, if all have this load."""
        rounds = self._rounds

        def waste(idle: float, success: float, collision: float) -> float:
            # Packets pile up in a long pause, so it delays more than many short ones. The root is empirical.
            return rounds.waste(idle, success, collision / math.cbrt(rounds.idle_ratio))

        def chances(size: int) -> tuple[float, float, float]:
            none = math.exp(-load * size)
            one = size * math.expm1(load) * none
            return none, one, 1 - none - one

        @cache
        def to_resolve(size: int) -> float:
            return waste(*chances(size)) + after_collision(size)

        @cache
        def after_collision(size: int) -> float:
            """Weighted by the chance of that collision."""
            if size == 1:
                return 0
            first = min(max(round(size * self.first_part), 1), size - 1)
            (none, one, many), (_, one_more, many_more) = chances(first), chances(size - first)
            return (
                waste(none * many_more, one * (one_more + many_more), many)
                + after_collision(first)
                + many * to_resolve(size - first)
                + one * waste(0, one_more, many_more)
                + (none + one) * after_collision(size - first)
            )

        sizes = {round(1.1**step) for step in range(math.ceil(math.log(3 / load + 2, 1.1)))}
        return min(sorted(sizes), key=lambda size: to_resolve(size) / size)


windowing = lru_cache(maxsize=64)(Windowing)
