"""A digest of values and code that is the same in every process, which `hash` and `pickle` are not."""

import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_MACHINERY = ("__pydantic", "_abc", "__module__", "__firstlineno__", "__signature__", "__slotnames__")


def digest(*values: object, own_package: str = "") -> str:
    """Users' functions and classes count by their code and all that it names; libraries', by name.

    `own_package` is a user's even if it is installed like a library.
    """
    return _Digester(own_package).of(values).hex()


class _Digester:
    def __init__(self, own_package: str) -> None:
        self._own_package = own_package
        self._seen: dict[int, tuple[object, bytes]] = {}  # holds each object, so that its id stays its own

    def of(self, value: Any) -> bytes:
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # a default of 1 is the same setting as a written 1.0
        if value is None or type(value) in (bool, int, float, complex, str):
            return _hash(ascii(value).encode())
        if isinstance(value, bytes):
            return _hash(b"bytes" + value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"itself"  # what a cycle finds
            parts = b"".join(map(self.of, self._parts(value)))
            self._seen[id(value)] = value, _hash(parts)
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, Mapping):
            return value.items()
        if isinstance(value, set | frozenset):
            return [repr(sorted(value))] if set(map(type, value)) == {int} else sorted(map(self.of, value))
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return value.dtype.str, value.shape, value.tobytes()
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        return self._instance(value)

    def _module(self, module: ModuleType) -> Iterator[object]:
        if is_library(module.__name__, self._own_package):
            yield module.__name__
            return
        with suppress(OSError, TypeError):
            yield Path(inspect.getfile(module)).read_bytes()
        yield {name: value for name, value in vars(module).items() if not name.startswith("__")}

    def _definition(self, value: type | FunctionType) -> Iterator[object]:
        yield value.__name__
        if is_library(value.__module__, self._own_package):
            yield value.__module__
        elif isinstance(value, type):
            yield value.__bases__
            yield sorted(
                (name, member)
                for name, member in vars(value).items()
                if not name.startswith(_MACHINERY)
                and (name == "__private_attributes__" or callable(member) or not name.startswith("__"))
            )
        else:
            yield value.__code__, value.__defaults__, value.__kwdefaults__
            for cell in value.__closure__ or ():
                with suppress(ValueError):  # a variable that has no value yet
                    yield cell.cell_contents
            yield [(name, value.__globals__.get(name)) for name in _names(value.__code__)]

    def _instance(self, value: Any) -> Iterable[object]:
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        try:
            if hasattr(value, "__wrapped__"):  # static and class methods, cached and compiled functions
                return [value.__wrapped__]
            reduced = value.__reduce_ex__(4)
        except Exception:  # an open file or a lock, say, which has no value to speak of
            return [type(value).__name__]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def is_library(module: str | None, own_package: str) -> bool:
    """Whether a module is macsim's, Python's, or installed and not of the same package as `own_package`."""
    package = (module or "").partition(".")[0]
    if package == "macsim" or package in sys.stdlib_module_names:
        return True
    folders = Path(getattr(sys.modules.get(package), "__file__", None) or "").parts
    return package != own_package.partition(".")[0] and bool({"site-packages", "dist-packages"} & {*folders})


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _names(code: CodeType) -> Iterator[str]:
    """The global names that code may use, in its nested functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
