"""The policy server: reads each file once, and knows which families ship with macsim."""

from functools import lru_cache
from pathlib import Path

from macsim import bundled
from macsim.errors import InputError
from macsim.policy import file
from macsim.policy.family import Family

FEWEST_SHIPPED = 2
MOST_SHIPPED = 8
SHIPPED = {f"best-{count}": count for count in range(FEWEST_SHIPPED, MOST_SHIPPED + 1)}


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


def shipped(terminals: int) -> Family:
    """The smallest bundled family that covers so many terminals, or else the largest."""
    return load(bundled.POLICIES / f"best-{min(max(terminals, FEWEST_SHIPPED), MOST_SHIPPED)}.npz")


@lru_cache(maxsize=32)
def _read(path: Path, stamp: tuple[int, ...]) -> Family:
    """`stamp` is only part of the cache's key."""
    return file.read(path)
