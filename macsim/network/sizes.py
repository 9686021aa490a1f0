"""How long packets are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

_BLOCK = 1024


class Size(NamedTuple):
    length: int
    """The ticks that a packet takes, with its acknowledgement."""
    payload: int
    """What counts as throughput: bits with a physical layer, and otherwise ticks."""


@dataclass(frozen=True, eq=False)
class Sizes:
    sizes: tuple[Size, ...]
    shares: tuple[float, ...] = (1,)
    """They add up to 1."""
    recorded: NDArray[np.int64] | None = None
    """For an arrival trace, each packet's place in `sizes`."""

    @property
    def mean(self) -> tuple[float, float]:
        """The mean length and the mean payload."""
        length, payload = np.average(self.sizes, axis=0, weights=self.shares)
        return float(length), float(payload)

    def stream(self, rng: Callable[[], Generator]) -> Iterator[Size]:
        """One for each arrival. `rng` is called only if there is something to draw."""
        if len(self.sizes) == 1:
            return repeat(self.sizes[0])
        return map(
            self.sizes.__getitem__, self._draws(rng()) if self.recorded is None else self.recorded.tolist()
        )

    def _draws(self, rng: Generator) -> Iterator[int]:
        while True:
            yield from rng.choice(len(self.sizes), _BLOCK, p=self.shares).tolist()
