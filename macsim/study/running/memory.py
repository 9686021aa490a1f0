"""How much memory is left, and whether a run's backlog is about to use it up."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

PACKET_BYTES = 130  # of one that waits in a queue

_RESERVE = 100e6  # bytes, for the run to end in good order
_LARGE_BACKLOG = 200_000
_CGROUP = Path("/sys/fs/cgroup")


def room() -> float:
    """The bytes that this process can still get: of the machine, its container, and its own limit."""
    rooms = [psutil.virtual_memory().available + psutil.swap_memory().free]
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        rooms.append(limit - psutil.Process().memory_info().vms)
    with suppress(OSError, ValueError, KeyError):  # there is no container, or its limit is "max"
        limit = int((_CGROUP / "memory.max").read_text())
        used = dict(line.split() for line in (_CGROUP / "memory.stat").read_text().splitlines())
        rooms.append(limit - int(used["anon"]))
    return float(min(rooms))


class BacklogWatch:
    def __init__(self, end: int) -> None:
        """`end` is the run's last tick."""
        self._end, self._last = end, (0, math.inf)

    def is_hopeless(self, now: int, backlog: int) -> bool:
        """Whether memory is nearly gone, and the backlog grows too fast to fit until the end."""
        (before, earlier), self._last = self._last, (now, backlog)
        if backlog < _LARGE_BACKLOG or backlog <= earlier or now <= before:
            return False
        to_come = (backlog - earlier) / (now - before) * (self._end - now) * PACKET_BYTES
        return room() < min(_RESERVE, to_come)


def advice(backlog: int) -> str | None:
    """What to say when memory has run out, if the backlog is to blame."""
    if backlog < _LARGE_BACKLOG:
        return None
    cure = "Set a `queue_limit`, or lower the rate: a plain number counts packets per slot, not per second"
    return f"the {backlog:,} packets in the queues were about to exhaust memory. {cure}"
