"""Random streams, addressed by seed, replication and purpose, so that none disturbs another."""

import random
from enum import IntEnum
from math import floor, log1p

import numpy as np


class Purpose(IntEnum):
    TRAFFIC = 0
    PROTOCOL = 1
    FAULTS = 2
    TOPOLOGY = 3
    SIZES = 4
    FADING = 5


class Random(random.Random):
    """Python's generator, which is the fastest for single draws, with the geometric law added."""

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        """Python's own draws, without its layers of calls in the usual case."""
        if stop is not None or step != 1 or type(start) is not int or start < 1:
            return super().randrange(start, stop, step)
        bits = start.bit_length()
        while (drawn := self.getrandbits(bits)) >= start:
            pass
        return drawn

    def geometric(self, p: float) -> int:
        """The number of tries up to and including the first success: 1, 2, ..."""
        return 1 if p >= 1.0 else 1 + floor(log1p(-self.random()) / log1p(-p))


def block_stream(seed: int, replication: int, purpose: Purpose, group: int = 0) -> np.random.Generator:
    address = (replication, int(purpose), group) if group else (replication, int(purpose))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=address))


def scalar_stream(seed: int, replication: int, purpose: Purpose, group: int = 0) -> Random:
    return Random(block_stream(seed, replication, purpose, group).bytes(32))
