"""Doing runs on a Dask cluster, whose workers share no disk with this machine."""

import logging
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import cloudpickle

from macsim.atomic import replacing
from macsim.errors import InputError, RunError
from macsim.network.records.result import RunResult
from macsim.study.progress import leave_note
from macsim.study.running.run import Failure, Run, installation, is_disk_full, simulate
from macsim.study.running.workers import Finished, as_finished
from macsim.study.store import Store

try:
    distributed = import_module("distributed")  # by name, since it has no type annotations to check
except ImportError as error:
    raise InputError("a scheduler needs Dask: install macsim with its `cluster` extra.") from error

_log = logging.getLogger(__name__)

_CONNECT_SECONDS = 5
_CHUNK = 4 << 20  # bytes of a trace fetched at a time
_TRIES = 3  # of a run whose worker leaves before its traces are fetched


@dataclass(frozen=True)
class _Reply:
    result: RunResult | Failure
    worker: str
    traces: dict[str, str]
    """Files on that worker's disk."""


class Cluster:
    def __init__(self, address: str) -> None:
        if not address.strip():  # as from an unset shell variable; Dask would choose one by itself
            raise InputError("the scheduler's address is empty.")
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Check the address, which looks like "
                "tcp://host:8786, and that `dask scheduler` is running there."
            ) from error
        self._topic, self._notes = f"macsim-{uuid.uuid4().hex}", dict[str, Path]()
        self._client.subscribe_topic(self._topic, self._leave_note)
        self._executor = self._client.get_executor(pure=False)
        # Dask logs a lost connection with pages of tracebacks, and `simulate` says it in a line.
        self._open = ExitStack()
        self._open.enter_context(distributed.utils.silence_logging_cmgr(logging.CRITICAL))
        self._open.callback(self._client.close)
        if not self._client.nthreads():
            _log.warning("Waiting for a worker: start one with `dask worker %s`.", address)

    def simulate(self, todo: deque[Run], store: Store) -> Finished:
        tries: Counter[str] = Counter()
        try:
            for run, future in as_finished(todo, lambda run: self._submit(run, store), self._threads):
                tries[run.key] += 1
                self._notes.pop(run.key, None)
                if result := self._collect(future, store.traces(run)):
                    yield run, result
                elif tries[run.key] < _TRIES:
                    todo.append(run)
                else:
                    yield run, Failure("its traces could not be fetched from the workers")
        except Exception as error:
            if is_disk_full(error):
                raise
            cause = str(error) or "the connection was lost"
            raise RunError(
                f"the cluster at {self._address} failed: {cause}. Check that it is running, "
                "and that its scheduler and workers have the same macsim as this machine."
            ) from error

    def close(self) -> None:
        self._open.close()

    def _threads(self) -> int:
        return sum(self._client.nthreads().values()) or 1

    def _leave_note(self, event: tuple[float, Any]) -> None:
        """Workers send their notes as Dask's events."""
        key, share, text = event[1]
        if file := self._notes.get(key):
            leave_note(file, share, text)

    def _submit(self, run: Run, store: Store) -> Future[_Reply]:
        self._notes[run.key] = store.note(run)
        with warnings.catch_warnings():
            # A run carries its arrival trace on purpose: scattered data would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            # As bytes, so that a plug-in's code is loaded on the worker alone, and not on the scheduler.
            future: Future[_Reply] = self._executor.submit(
                _simulate, cloudpickle.dumps(run), tuple(store.traces(run)), installation(), self._topic
            )
        return future

    def _collect(self, future: Future[_Reply], traces: dict[str, Path]) -> RunResult | Failure | None:
        """A run's result, or None if its worker left before giving up the traces."""
        try:
            reply = future.result()
        except distributed.KilledWorker:
            return Failure(
                "it killed every worker that tried it: they ran out of memory, or a plug-in crashed"
            )
        fetched = all(self._fetch(reply.worker, file, traces[name]) for name, file in reply.traces.items())
        return reply.result if fetched else None

    def _fetch(self, worker: str, file: str, target: Path) -> bool:
        with suppress(_WorkerLeft), replacing(target) as scratch, scratch.open("wb") as copy:
            while chunk := self._chunk(worker, file, copy.tell()):
                copy.write(chunk)
            return True
        return False

    def _chunk(self, worker: str, file: str, offset: int) -> bytes:
        chunk = self._client.run(_read, file, offset, _CHUNK, workers=[worker], on_error="return").get(worker)
        if not isinstance(chunk, bytes):
            raise _WorkerLeft
        return chunk


class _WorkerLeft(Exception):
    pass


def _simulate(pickled_run: bytes, traced: Sequence[str], wanted: str, topic: str) -> _Reply:
    if installation() != wanted:
        raise RunError(f"a worker has {installation()}, and the study needs {wanted}")
    worker = distributed.get_worker()
    traces = {name: Path(worker.local_directory, f"macsim-{uuid.uuid4().hex}") for name in traced}
    run = cloudpickle.loads(pickled_run)
    result = simulate(run, traces, lambda *note: worker.log_event(topic, [run.key, *note]))
    return _Reply(result, worker.address, {name: str(path) for name, path in traces.items() if path.exists()})


def _read(file: str, offset: int, size: int) -> bytes:
    """A chunk of a trace. Reading past its end removes it."""
    with Path(file).open("rb") as trace:
        trace.seek(offset)
        chunk = trace.read(size)
    if not chunk:
        Path(file).unlink()
    return chunk
