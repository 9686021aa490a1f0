"""The user's Python files that this process has run, so that no result outlives the code that made it.

Python announces each file that it executes, however it was imported. The file is hashed there and then,
so an edit during a study is not mistaken for the code that ran.
"""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

_MACSIM = f"{Path(__file__).parents[2]}{os.sep}"
_OURS = (_MACSIM, sysconfig.get_path("stdlib"))

loaded: dict[str, str | None] = {}
"""The digest of each file, as it was when it ran."""
_files_of_studies: set[str] = set()  # what studies loaded, rather than the user's own program
_modules_of_studies: set[str] = set()


def version(file: str) -> str | None:
    """The digest of the code that this process would run for a file."""
    return loaded[file] if file in loaded else _on_disk(file)


def installed(protocol_module: str) -> list[str]:
    """Hashes of the installed packages that are the user's: the protocol's, and any built from source."""
    home = Path(getattr(sys.modules.get(protocol_module.partition(".")[0]), "__file__", None) or "")
    files = home.parent.rglob("*.py") if home.stem == "__init__" else [home]
    built = (one for one in distributions() if one.read_text("direct_url.json") and one.name != "macsim")
    own = [str(_on_disk(str(file))) for file in files] if _is_installed(str(home)) else []
    return sorted([*own, *(one.read_text("RECORD") or "" for one in built)])


def is_library(module: str | None) -> bool:
    """Whether a module is macsim's, Python's, or installed."""
    package = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package == "macsim" or package in sys.stdlib_module_names or _is_installed(file)


def is_own(module: str, protocol_module: str) -> bool:
    """Whether a module is the user's. The package that their protocol comes from is, even if installed."""
    package = module.partition(".")[0]
    return not is_library(module) or "macsim" != package == protocol_module.partition(".")[0]


@contextmanager
def up_to_date(notify: Callable[[str], None]) -> Iterator[None]:
    """Import again what earlier studies imported, if any of it was edited. Python never would."""
    if any(loaded[file] != _on_disk(file) for file in _files_of_studies):
        while _files_of_studies:
            del loaded[_files_of_studies.pop()]
        while _modules_of_studies:
            sys.modules.pop(_modules_of_studies.pop(), None)
    for file in _files(sys.modules).values():
        if _on_disk(file) not in (None, version(file)):
            notify(f"{file} has changed since Python imported it. Reload it, or start Python again.")
    files, modules = set(loaded), set(sys.modules)
    try:
        yield
    finally:
        _files_of_studies.update(loaded.keys() - files)
        _modules_of_studies.update(_files(sys.modules.keys() - modules))


def _files(modules: Any) -> dict[str, str]:
    files = {name: getattr(sys.modules[name], "__dict__", {}).get("__file__", "") for name in list(modules)}
    return {name: file for name, file in files.items() if name != "__main__" and _is_users(file)}


def _is_users(file: object) -> bool:
    return (
        isinstance(file, str) and file.endswith(".py") and not (file.startswith(_OURS) or _is_installed(file))
    )


def _is_installed(file: str) -> bool:
    return "site-packages" in file or "dist-packages" in file


def _on_disk(file: str) -> str | None:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return None


def _note_execution(event: str, arguments: tuple[Any, ...]) -> None:
    file = getattr(arguments[0], "co_filename", "") if event == "exec" else ""
    # macsim itself runs only plug-in files, which are part of their case's fingerprint.
    if file and _is_users(file) and not sys._getframe(1).f_code.co_filename.startswith(_MACSIM):
        loaded[file] = _on_disk(file)


loaded.update({file: _on_disk(file) for file in _files(sys.modules).values()})
sys.addaudithook(_note_execution)
