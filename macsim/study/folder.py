"""A result folder as its one writer sees it. The user's own files in it are never touched."""

import json
import logging
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from filelock import FileLock, Timeout

from macsim.atomic import replace, replacing
from macsim.errors import InputError, RunError
from macsim.study.digests import HIDDEN, digest, digests_of, has_digest, ledger_of, read_ledger
from macsim.study.results import MANIFEST, find_manifest
from macsim.study.running.run import is_disk_full

_log = logging.getLogger(__name__)


def default_folder(name: str) -> Path:
    """`results/<name>`, whatever the name holds."""
    return Path("results", re.sub(r"[^\w.-]+", "-", name)[:60].strip(".-") or "study")


def drawn_seed(path: Path) -> int | None:
    """The seed that was drawn for a seedless study in this folder."""
    try:
        return int((path / HIDDEN / "seed").read_bytes())
    except (OSError, ValueError):
        return None


class Folder:
    """Replaces all of a study's files or none, and knows them again by a ledger of names and digests."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._hidden = path / HIDDEN
        self.runs = self._hidden / "runs"
        """Where finished runs are kept."""
        self.stage = self._hidden / "new"
        """Where files wait until all are written."""
        self._backups, self._staged = self._hidden / "old", dict[str, str]()

    @contextmanager
    def claimed(self, names: Collection[str]) -> Iterator[None]:
        """Be the only writer for the length of a block that cannot do without the files `names`."""
        find_manifest(self.path)
        try:
            if not self._hidden.is_dir():  # refuse before leaving anything behind
                self._refuse_foreign(names)
            self.runs.mkdir(parents=True, exist_ok=True)
            locked = self._lock()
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
            self._clear_stage()
            try:
                yield
            finally:
                self._clear_stage()

    def remember_seed(self, seed: int) -> None:
        with replacing(self._hidden / "seed") as scratch:
            scratch.write_bytes(b"%d\n" % seed)

    def remember_report(self, fingerprint: str, digests: Mapping[str, str]) -> None:
        with replacing(self._hidden / "report") as scratch:
            scratch.write_text(json.dumps({fingerprint: digests}), encoding="utf-8")

    def whole_report(self, fingerprint: str) -> list[str]:
        """The files of the report with this fingerprint, if all are here as they were drawn. Or else none."""
        try:
            digests = json.loads((self._hidden / "report").read_bytes())[fingerprint]
            is_whole = all(has_digest(self.path / name, [own]) for name, own in digests.items())
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []
        return list(digests) if is_whole else []

    def prepare(self, name: str, chunks: Iterable[bytes]) -> str:
        """Write a file to the stage, and give its digest."""
        (self.stage / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(self.stage / name) as scratch, scratch.open("wb") as file:
            file.writelines(chunks)
        self._staged[name] = digest(self.stage / name)
        return self._staged[name]

    def publish(self, needed: Collection[str]) -> list[str]:
        """Put the staged files in place, and remove our others unless they are `needed`.

        Gives the names that were left out, since the user's own files are in the way.
        """
        blocked = [name for name in self._staged if self._is_foreign(name)]
        if changed := [name for name in blocked if name in needed]:
            raise RunError(f"{self.path / changed[0]} changed during the study. Move it away, and run again.")
        old = read_ledger(self.path)
        new = {(own, name) for name, own in self._staged.items() if name not in blocked}
        self._record(old | new)  # first, so that a kill leaves no file that we would not know again
        # The manifest has the tables' digests. It goes first, so that no mix passes for a study.
        names = sorted((name for _, name in new), key=lambda name: (name != MANIFEST, name))
        self._replace_all(names)
        others = {name for _, name in old}.difference(names)
        kept = {name for name in others if name in needed or not self._remove(name)}
        self._record(new | {(own, name) for own, name in old if name in kept})
        self._clear_stage()
        return blocked

    def _lock(self) -> AbstractContextManager[object]:
        try:
            # A soft lock is a file that is there or not. One left by a killed study could bar the next.
            return FileLock(self._hidden / "lock", fallback_to_soft=False).acquire(timeout=0)
        except OSError as error:
            # An error that names a file comes from opening it, and not from locking it.
            if isinstance(error, Timeout) or error.filename or is_disk_full(error):
                raise
            _log.warning(
                "%s cannot be locked (%s), as on some network disks. Make sure that no other macsim "
                "writes to it at the same time.",
                self.path,
                error.strerror,
            )
            return nullcontext()

    def _replace_all(self, names: Iterable[str]) -> None:
        replaced = []
        try:
            for name in names:
                target, backup = self.path / name, self._backups / name
                for file in (target, backup):
                    file.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    _link_or_copy(target, backup)
                replace(self.stage / name, target)
                replaced.append(name)
        except (OSError, KeyboardInterrupt) as error:
            for done in reversed(replaced):
                if (self._backups / done).exists():
                    replace(self._backups / done, self.path / done)
                else:
                    (self.path / done).unlink()
            if not isinstance(error, PermissionError):
                raise
            raise RunError(
                f"cannot replace {target}: {error.strerror or error}. If a program has it open, close it "
                "and run again. The old results are whole, and the finished runs are kept."
            ) from error

    def _remove(self, name: str) -> bool:
        """Gives whether the file is no longer ours."""
        try:
            if not self._is_foreign(name):
                (self.path / name).unlink(missing_ok=True)
        except PermissionError:
            _log.warning("%s is from an earlier study, and could not be removed.", self.path / name)
            return False
        return True

    def _clear_stage(self) -> None:
        self._staged = {}
        for folder in (self.stage, self._backups):
            shutil.rmtree(folder, ignore_errors=True)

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
        return target.exists() and not (target.is_file() and has_digest(target, digests_of(self.path, name)))

    def _record(self, entries: set[tuple[str, str]]) -> None:
        with replacing(ledger_of(self.path)) as scratch:
            scratch.write_bytes("".join(f"{own} {name}\n" for own, name in sorted(entries)).encode())


def _link_or_copy(file: Path, copy: Path) -> None:
    try:
        os.link(file, copy)
    except OSError:  # not every file system has links
        shutil.copy2(file, copy)
