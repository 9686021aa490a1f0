"""The policy server: reads each file once, and knows which families ship with macsim."""

import math
from functools import lru_cache
from pathlib import Path

from macsim import bundled
from macsim.errors import InputError
from macsim.policy import file
from macsim.policy.family import Family

FEWEST_SHIPPED = 2
MOST_SHIPPED = 8
# The kinds of family, by the length of an idle round over a collision's for which each was trained.
_IDLE_RATIOS = {"best": 1, "short-idle": 0.07}
SHIPPED = {
    f"{kind}-{count}": (count, ratio)
    for kind, ratio in _IDLE_RATIOS.items()
    for count in range(FEWEST_SHIPPED, MOST_SHIPPED + 1)
}


def load(path: str | Path) -> Family:
    """The family in a policy file, read again only if the file has changed."""
    try:
        status = Path(path).stat()
        return _read(Path(path), (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        raise InputError(
            f"Cannot read the policy file {path}: {error.strerror}. "
            "Check the path, or make the file with `macsim train`."
        ) from error


def shipped(terminals: int, idle_ratio: float = 1) -> Family:
    """The bundled family for the nearest costs that covers so many terminals, or else the largest."""
    kind = min(_IDLE_RATIOS, key=lambda kind: abs(math.log(_IDLE_RATIOS[kind] / idle_ratio)))
    return load(bundled.POLICIES / f"{kind}-{min(max(terminals, FEWEST_SHIPPED), MOST_SHIPPED)}.npz")


@lru_cache(maxsize=32)
def _read(path: Path, stamp: tuple[int, ...]) -> Family:
    """`stamp` is only part of the cache's key."""
    return file.read(path)
