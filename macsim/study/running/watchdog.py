"""Stopping a protocol that never lets time pass, and a backlog that would exhaust memory.

A thread looks at the clock a few times a second, so the simulation itself does no extra work.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import count, takewhile
from traceback import walk_stack

from simpy import Event

from macsim.network.clock import FIRST, Alarm
from macsim.network.world import World
from macsim.study.running.blame import Place, ProtocolCode
from macsim.study.running.memory import BacklogWatch

PATIENCE = 10.0
"""The seconds of CPU that a protocol may spend while the clock stands still."""

_PATIENCE_PER_TERMINAL = 100e-6  # all of them may have work to do at one tick
_LOOK_EVERY = 0.05  # seconds
_LOOKS_PER_NOTE = 10


class Stalled(BaseException):
    """Raised inside a stalled run. It is no `Exception`, so that a protocol's own handlers let it by."""


class Watchdog:
    """Watches the thread that enters it, and raises `Stalled` there unless the clock moves `stride` ticks."""

    def __init__(self, world: World, code: ProtocolCode, stride: int, tell: Callable[[], object]) -> None:
        """`tell` is called about twice a second."""
        self._tell = tell
        self.stalled_at: Place | None = None
        self._world, self._backlog = world, BacklogWatch(world.setup.measured[1])
        self._code = code
        self._stride = stride
        self._patience = PATIENCE + _PATIENCE_PER_TERMINAL * world.setup.terminals
        self._over = threading.Event()

    def __enter__(self) -> None:
        watched = threading.get_ident()
        self._thread = threading.Thread(target=self._watch, args=(watched, _cpu_clock(watched)), daemon=True)
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()

    def _watch(self, thread: int, cpu: Callable[[], float]) -> None:
        # CPU time, so that a loaded machine is not taken for a stall; and only that spent in the protocol.
        tick, spent, last = 0, 0.0, cpu()
        for look in count(1):
            if self._over.wait(_LOOK_EVERY):
                return
            if look % _LOOKS_PER_NOTE == 0:
                self._tell()
            if self._backlog.is_hopeless(self._world.env.now, self._world.backlog):
                Alarm(self._world.env, 0, _raise_out_of_memory, FIRST)
            before, last = last, cpu()
            if self._world.env.now >= tick + self._stride and not self.stalled_at:
                tick, spent = self._world.env.now, 0.0
            elif place := self._protocol_line(thread):
                spent += last - before
                if spent > self._patience:
                    self._stop(thread, place)

    def _protocol_line(self, thread: int) -> Place | None:
        stack = walk_stack(sys._current_frames()[thread])
        inside = list(takewhile(lambda entry: entry[0].f_code not in _BOUNDS, stack))
        return self._code.place_in(reversed(inside))

    def _stop(self, thread: int, place: Place) -> None:
        self.stalled_at = self.stalled_at or place
        # The exception ends one process. The alarm ends the run before the next terminal can get stuck.
        Alarm(self._world.env, 0, _raise_stalled, FIRST)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(Stalled))


# Frames beyond these are the caller's, whose script may be the very file that defines the protocol.
_BOUNDS = (World.run.__code__, Watchdog.__enter__.__code__, Watchdog.__exit__.__code__)


def _raise_stalled(_: Event) -> None:
    raise Stalled


def _raise_out_of_memory(_: Event) -> None:
    raise MemoryError


def _cpu_clock(thread: int) -> Callable[[], float]:
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    return time.process_time
