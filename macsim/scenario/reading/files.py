"""The one place that reads a user's file, and works out its encoding."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Callable
from pathlib import Path

from macsim.scenario.reading.spelling import nearest

MEGABYTE = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AS_WINDOWS_1252 = "macsim.windows-1252"
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that fail are read this way, so one stray byte leaves the rest of a file as it was."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def resolve(name: str | Path, folder: Path) -> Path:
    """A path from a scenario, which may have been written on Windows."""
    return (folder / os.path.expanduser(str(name).replace("\\", "/"))).absolute()  # noqa: PTH111 (never raises)


def read_bytes(file: Path, limit: int) -> bytes:
    """Raises ValueError, naming the file, if it cannot be read or is over `limit` bytes."""
    try:
        if file.is_dir():
            raise ValueError(f"{file} is a folder, not a file")
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError:
        similar = nearest(file.name, [other.name for other in file.parent.glob("*")])
        hint = f"; did you mean {similar!r}?" if similar else ""
        raise ValueError(f"{file} does not exist{hint}") from None
    except OSError as error:
        raise ValueError(f"{file} cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise ValueError(f"{file} is over the limit of {limit // MEGABYTE} MB")
    return content


def read_unpacked(file: Path, limit: int) -> bytes:
    """Like `read_bytes`, but a gzipped file is unpacked, and the limit holds for what comes out."""
    content = read_bytes(file, limit)
    if not content.startswith(_GZIP):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            if stream.seek(limit + 1) > limit:  # which keeps nothing in memory
                raise ValueError(f"{file} unpacks to over the limit of {limit // MEGABYTE} MB")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{file} is damaged or cut short, and cannot be unpacked ({error})") from None


def read_text(file: Path, limit: int, notify: Callable[[str], None] = lambda _: None) -> str:
    return as_text(read_bytes(file, limit), file, notify)


def as_text(content: bytes, file: Path, notify: Callable[[str], None]) -> str:
    """With plain line ends and plain spaces. `notify` is told if the encoding had to be assumed."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode(_encoding(content), errors=_AS_WINDOWS_1252)
        notify(
            f"{file.name} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8."
        )
    if "\0" in text or content.startswith((_ZIP, _GZIP)):
        raise ValueError(f"{file} is not a text file; unpack it, or save it as plain text or CSV")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")  # the end-of-file mark of DOS
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\ufeff", "").replace("\N{ZERO WIDTH SPACE}", "")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"
