"""Finding the line of a protocol at which a run went wrong."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from inspect import unwrap
from types import CodeType, FrameType

from macsim.network.clock import resumed_generator
from macsim.protocols.base import Protocol

CallStack = Iterable[tuple[FrameType, int]]
"""Frames and their lines, outermost first."""


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class ProtocolCode:
    """The files that a protocol is written in: its own, and those that it inherits its processes from."""

    def __init__(self, protocols: Sequence[Protocol], source_files: Sequence[str | None]) -> None:
        """`source_files` are those of the user's plug-ins."""
        runs = [unwrap(type(protocol).run).__code__ for protocol in protocols]
        follows = [unwrap(type(protocol).follow).__code__ for protocol in protocols]
        self._own = [file for file in source_files if file]
        self._files = {*self._own, *map(self._file_of, [*runs, *follows])}
        starts = [Place(self._file_of(run), run.co_firstlineno) for run in runs]
        self.start = next((place for place in starts if place.file in self._own), starts[0])
        """Where `run` is defined, for a fault that no one line is known to have caused."""

    def place_in(self, stack: CallStack) -> Place | None:
        """The innermost line of the protocol on a stack. The user's own file goes before a base class's."""
        places = [Place(self._file_of(frame.f_code), line) for frame, line in _with_waiting_processes(stack)]
        inherited = [place for place in places if place.file in self._files]
        own = [place for place in inherited if place.file in self._own]
        return next(reversed(own or inherited), None)

    def _file_of(self, code: CodeType) -> str:
        # cloudpickle gives this name to all the code that it carries to a worker.
        return self._own[0] if self._own and code.co_filename == "<dynamic-code>" else code.co_filename


def _with_waiting_processes(stack: CallStack) -> Iterator[tuple[FrameType, int]]:
    """Add the process that SimPy is busy with, which has left the stack by the time its yield is judged."""
    for frame, line in stack:
        yield frame, line
        generator = resumed_generator(frame)
        while waiting := getattr(generator, "gi_frame", None):
            yield waiting, waiting.f_lineno
            generator = generator.gi_yieldfrom
