"""Knowing a file again by its digest, also after Git has given it Windows' line ends."""

import hashlib
import re
from collections.abc import Collection
from pathlib import Path

HIDDEN = ".macsim"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def has_digest(path: Path, known: Collection[str]) -> bool:
    if digest(path) in known:
        return True
    sha = hashlib.sha256()
    with path.open("rb") as file:
        for line in file:
            sha.update(line.replace(b"\r\n", b"\n"))
    return sha.hexdigest() in known


def ledger_of(folder: Path) -> Path:
    """The list of the files that macsim wrote there."""
    return folder / HIDDEN / "written"


def read_ledger(folder: Path) -> set[tuple[str, str]]:
    """Each digest with its file's name."""
    text = ledger_of(folder).read_text("utf-8", "replace") if ledger_of(folder).exists() else ""
    return set(re.findall(r"^(\w{64}) ([^/].*)$", text, re.MULTILINE))


def digests_of(folder: Path, name: str) -> list[str]:
    """What the ledger knows of one file: more than one digest if a kill came while it was replaced."""
    return [own for own, listed in read_ledger(folder) if listed == name]
