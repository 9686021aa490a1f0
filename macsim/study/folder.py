"""A result folder as its one writer sees it. The user's own files in it are never touched."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from macsim.atomic import replacing
from macsim.errors import InputError, RunError
from macsim.study.results import find_manifest
from macsim.study.running.run import is_disk_full

_HIDDEN = ".macsim"


def default_folder(name: str) -> Path:
    """`results/<name>`, whatever the name holds."""
    return Path("results", re.sub(r"[^\w.-]+", "-", name)[:60].strip(".-") or "study")


def drawn_seed(path: Path) -> int | None:
    """The seed that was drawn for a seedless study in this folder."""
    try:
        return int((path / _HIDDEN / "seed").read_bytes())
    except (OSError, ValueError):
        return None


class Folder:
    """Writes files atomically, and knows them again by a ledger of their names and digests."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._hidden = path / _HIDDEN
        self.runs = self._hidden / "runs"
        """Where finished runs are kept."""
        self._ledger = self._hidden / "written"

    @contextmanager
    def claimed(self, names: Collection[str]) -> Iterator[None]:
        """Be the only writer for the length of a block that cannot do without the files `names`."""
        find_manifest(self.path)
        try:
            if not self._hidden.is_dir():  # refuse before leaving anything behind
                self._refuse_foreign(names)
            self.runs.mkdir(parents=True, exist_ok=True)
            locked = FileLock(self._hidden / "lock").acquire(timeout=0)
        except Timeout as error:
            message = f"another macsim is writing to {self.path}. Wait for it, or name another folder."
            raise RunError(message) from error
        except OSError as error:
            if is_disk_full(error):
                raise
            raise InputError(
                f"cannot write to {self.path}: {error.strerror}. Name another folder."
            ) from error
        with locked:
            self._refuse_foreign(names)
            for unfinished in self._hidden.rglob(".*.part"):
                unfinished.unlink(missing_ok=True)
            # Where results are committed, the ledger must go with them, and the runs need not.
            (self._hidden / ".gitignore").write_bytes(b"/*\n!/written\n")
            yield

    def remember_seed(self, seed: int) -> None:
        with replacing(self._hidden / "seed") as scratch:
            scratch.write_bytes(b"%d\n" % seed)

    def write(self, name: str, chunks: Iterable[bytes]) -> bool:
        """Write a file, unless one of the user's is in the way. Gives whether it was written."""
        staged, target = self._hidden / "staged", self.path / name
        with replacing(staged) as scratch, scratch.open("wb") as file:
            file.writelines(chunks)
        if self._is_foreign(name):
            staged.unlink()
            return False
        # The ledger learns of the file first, so that a kill leaves none that we would not know again.
        self._record(self._entries() | {(_digest(staged), name)})
        target.parent.mkdir(exist_ok=True)
        staged.replace(target)
        return True

    def remove_outdated(self, keep: Collection[str] = ()) -> None:
        """Remove the files that we wrote, apart from those named in `keep`."""
        entries = self._entries()
        for name in {name for _, name in entries}.difference(keep):
            if not self._is_foreign(name):
                (self.path / name).unlink(missing_ok=True)
        self._record({(digest, name) for digest, name in entries if name in keep})

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        if foreign := [name for name in names if self._is_foreign(name)]:
            raise InputError(
                f"{self.path} holds {', '.join(foreign)}, which macsim did not write or which was changed "
                "since. macsim overwrites only its own files: move it away, or name another folder."
            )

    def _is_foreign(self, name: str) -> bool:
        """Whether this name leads through or to anything but a file as we left it."""
        target = self.path.resolve() / name
        if target.resolve() != target or ("/" in name and target.parent.is_file()):
            return True
        return target.exists() and not (target.is_file() and (_digest(target), name) in self._entries())

    def _entries(self) -> set[tuple[str, str]]:
        text = self._ledger.read_text("utf-8", "replace") if self._ledger.exists() else ""
        return set(re.findall(r"^(\w{64}) ([^/].*)$", text, re.MULTILINE))

    def _record(self, entries: set[tuple[str, str]]) -> None:
        with replacing(self._ledger) as scratch:
            scratch.write_text("".join(f"{digest} {name}\n" for digest, name in sorted(entries)), "utf-8")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
