"""The addresses that send far more than their share. Two in one window would collide on every pass."""

from collections import Counter, deque
from itertools import pairwise

_MEMORY = 256  # turns
_FEWEST_TURNS = 4
_UNLIKE = 32  # the ratio from which two gaps belong to different clusters


class Regulars:
    def __init__(self, size: int) -> None:
        self.addresses: set[int] = set()
        self._size = size
        self._winners: deque[int] = deque()
        self._turns: Counter[int] = Counter()

    def count(self, winner: int) -> None:
        self._winners.append(winner)
        self._add(winner, 1)
        if len(self._winners) > _MEMORY:
            self._add(self._winners.popleft(), -1)

    def keep_apart(self, first: int, wide: int) -> tuple[int, int, int]:
        """A schedule's span and two widths that give the next regulars windows of their own.

        A *cluster* is a row of regulars at about one spacing. Places count from the address `first`.
        """
        start = end = 0
        before = spacing = wide
        for one, other in pairwise(sorted((address - first) % self._size for address in self.addresses)):
            gap = other - one
            if end and gap >= min(wide, _UNLIKE * spacing):
                break
            if gap < wide:
                if not end or _UNLIKE * gap < spacing:
                    start, before = one, spacing
                end, spacing = other + 1, min(gap, spacing)
        # There are only two widths. So if the cluster comes later, its narrow one goes on beyond it.
        return (end, spacing, wide) if start < spacing else (start, before, spacing)

    def _add(self, address: int, turns: int) -> None:
        self._turns[address] += turns
        # Chance seldom gives an address four times its share.
        if self._turns[address] >= max(_FEWEST_TURNS, 4 * len(self._winners) / self._size + 2):
            self.addresses.add(address)
        else:
            self.addresses.discard(address)
