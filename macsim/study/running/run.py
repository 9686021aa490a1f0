"""One run: what identifies it, and simulating it. This is all that a worker needs."""

import csv
import errno
import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from traceback import walk_stack, walk_tb

from macsim.atomic import replacing
from macsim.bundled import POLICIES
from macsim.network.records.result import RunResult
from macsim.network.records.traces import Sink
from macsim.network.world import World
from macsim.scenario import Case
from macsim.scenario.plugins import user_code
from macsim.study.progress import in_words
from macsim.study.running import memory
from macsim.study.running.blame import Place, ProtocolCode
from macsim.study.running.watchdog import Stalled, Watchdog
from macsim.study.verdict import mark_overload
from macsim.version import __version__

FIRST_PILOT = 10**9
"""Pilot runs are numbered from here, so that they share no random numbers with measured ones."""
FIRST_TRIAL = 2 * FIRST_PILOT
"""And those of `tune` and `find` from here."""
_GUARDED_PACKETS = 200  # of a plug-in's run

Tell = Callable[[float, str], object]
"""Is given the share of a run that is over, and its simulated time in words."""


@dataclass(frozen=True)
class Run:
    case: Case
    replication: int

    @cached_property
    def key(self) -> str:
        """A digest of all that determines the results."""
        parts = f"{self.case.fingerprint} {self.replication} {installation()}"
        return hashlib.sha256(parts.encode()).hexdigest()[:32]

    @property
    def is_pilot(self) -> bool:
        """Whether it only prepares the measured runs, as a search's trials do too."""
        return self.replication >= FIRST_PILOT

    def __str__(self) -> str:
        which = "a pilot for the warm-up" if self.is_pilot else f"replication {self.replication}"
        return (
            f"{describe(self.case)}, {'a trial of the search' if self.replication >= FIRST_TRIAL else which}"
        )


@dataclass(frozen=True)
class Failure:
    """Why a run gave no results."""

    cause: str
    place: Place | None = None
    stalled: bool = False
    slot: float | None = None
    """When it happened, if the run had begun."""

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def describe(case: Case) -> str:
    """A case's protocol and sweep point, for a message."""
    return ", ".join([case.label, *(f"{key} = {value}" for key, value in case.point.items())])


def is_disk_full(error: BaseException) -> bool:
    """Whether an error is the disk's fault, and so neither a protocol's nor the input's."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@cache
def installation() -> str:
    """What this copy of macsim brings to every result: its version, its engine and its shipped policies."""
    digest = hashlib.sha256()
    for package in ("network", "protocols", "policy"):  # a checkout changes without a new version
        for module in sorted(Path(__file__).parents[2].joinpath(package).rglob("*.py")):
            digest.update(module.read_text(encoding="utf-8").encode())
    for policy in sorted(POLICIES.rglob("[!.]*.npz")):  # not what a file manager leaves beside them
        digest.update(policy.name.encode() + policy.read_bytes())
    return f"macsim {__version__} (build {digest.hexdigest()[:16]})"


def simulate(
    run: Run,
    traces: Mapping[str, Path],
    tell: Tell | None = None,
    stride: int = 1,
    new_world: Callable[..., World] = World,
) -> RunResult | Failure:
    """Simulate a run, and write the rows of each of `traces` to its file, which appears only on success.

    `tell` hears how far a run is that lasts.
    The protocol has stalled if it cannot move the clock by `stride` ticks in the watchdog's patience.
    """
    try:
        with ExitStack() as files:
            sinks = {name: files.enter_context(_sink(path)) for name, path in traces.items()}
            return _watched(run, sinks, tell, stride, new_world)
    except _Failed as failed:
        failure = failed.failure
    gc.collect()  # the failed run's network, which may be huge
    return failure


class _Failed(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure


@contextmanager
def _sink(path: Path) -> Iterator[Sink]:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        yield csv.writer(file, lineterminator="\n").writerows


def _watched(
    run: Run, sinks: Mapping[str, Sink], tell: Tell | None, stride: int, new_world: Callable[..., World]
) -> RunResult:
    plugins = run.case.plugins
    try:
        setup, protocols = run.case.build(run.replication)
    except (Exception, SystemExit) as error:  # they were built once already, so this worker lacks something
        names = " or ".join(dict.fromkeys(spec.name for spec in plugins or [run.case.protocol]))
        raise _Failed(Failure(f"a worker could not load {names}: {_as_one_line(error)}")) from error
    code = ProtocolCode(protocols, [spec.source_file for spec in plugins])
    mistakes: dict[str, str] = {}
    mistakes_at: list[float] = []

    def warn(cause: str) -> None:
        if cause not in mistakes:
            place = code.place_in(reversed(list(walk_stack(inspect.currentframe())))) or code.start
            mistakes[cause] = f"{Path(place.file).name}:{place.line}: {cause}"
            mistakes_at.append(world.env.now / setup.timing.slot)

    guarded = _GUARDED_PACKETS if plugins else 0
    world = new_world(setup, protocols, guarded=guarded, warn=warn, **sinks)
    watchdog = Watchdog(world, code, stride, lambda: tell and tell(*_how_far(run, world)))
    try:
        with watchdog:
            result = world.run()
    except (Exception, SystemExit, Stalled) as error:
        if is_disk_full(error):
            raise
        slot = world.env.now / setup.timing.slot
        if isinstance(error, MemoryError) and (cause := memory.advice(world.backlog)):
            raise _Failed(Failure(f"at slot {slot:.10g}, {cause}", slot=slot)) from None
        if watchdog.stalled_at:
            cause = (
                f"time does not pass (at slot {slot:.10g}). Each turn of a loop must yield a send or a wait"
            )
            raise _Failed(Failure(cause, watchdog.stalled_at, stalled=True, slot=slot)) from error
        place = code.place_in(walk_tb(error.__traceback__)) or code.start
        raise _Failed(Failure(f"{_as_one_line(error)} (at slot {slot:.10g})", place, slot=slot)) from error
    mark_overload(result, setup)
    if setup.overtime:
        result.metrics["warmup_slots"] = setup.warmup
    if not plugins:
        return result
    first = min(mistakes_at, default=None)
    return replace(
        result, mistakes=[*mistakes.values()], first_mistake_at=first, user_files=dict(user_code.loaded)
    )


def _how_far(run: Run, world: World) -> tuple[float, str]:
    setup = world.setup
    slots, seconds = min(world.env.now / setup.timing.slot, setup.duration), setup.timing.slot_seconds
    if seconds and setup.duration * seconds >= 10:
        time = f"{in_words(slots * seconds)} of {in_words(setup.duration * seconds)}"
    else:
        time = f"slot {slots:,.0f} of {setup.duration:,.0f}"
    return slots / setup.duration, f"{run.case.label} is at {time}"


def _as_one_line(error: BaseException) -> str:
    """An exception in one line, with SimPy's two complaints about a process put in a protocol's terms."""
    text = str(error)
    _, invalid, value = text.partition("Invalid yield value ")
    if invalid:
        return f"it yielded {value}, which is not an event. Yield what a method such as `send` returns"
    if text.endswith("is not a generator."):
        return "`run` and `follow` must be generators: they have to yield the events that they wait for"
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
