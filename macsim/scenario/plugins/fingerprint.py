"""A digest of values that is the same in every process, which `hash` and a plain pickle are not."""

import hashlib
import pickle
import secrets
from dataclasses import fields, is_dataclass
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from macsim.scenario.plugins.user_code import is_library

_MACHINERY = ("__pydantic", "_abc", "__module__", "__firstlineno__", "__signature__", "__slotnames__")


def digest(*values: object) -> str:
    """A user's class counts by its code and all that this names, since a notebook's has no file to hash."""
    sha = hashlib.sha256()
    try:
        _Pickler(SimpleNamespace(write=sha.update)).dump(values)
    except Exception:  # it holds a lock, say, so nothing shows that it is unchanged
        return secrets.token_hex(32)
    return sha.hexdigest()


class _Pickler(pickle.Pickler):
    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self.fast = True  # no back-references, which would tell equal values from identical ones
        self._seen: list[object] = []

    def persistent_id(self, value: Any) -> object:
        """What stands for a value, or None to pickle it as it is."""
        if type(value) in (int, float):  # a default of 1 is the same setting as a written 1.0
            return repr(int(value) if value % 1 == 0 else value)
        if isinstance(value, set | frozenset):
            return sorted(value if set(map(type, value)) == {int} else map(digest, value))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable]
        if isinstance(value, type | FunctionType | ModuleType):
            if is_library(getattr(value, "__module__", value.__name__)) or value in self._seen:
                return f"{getattr(value, '__module__', '')}.{value.__name__}"
            self._seen.append(value)
            return [value.__name__, *_definition(value)]
        if is_dataclass(value):
            return [type(value), *(getattr(value, field.name) for field in fields(value))]
        # Properties, static methods, and cached or compiled functions.
        inner = [getattr(value, name) for name in ("fget", "__wrapped__") if hasattr(type(value), name)]
        return inner or ([value.__wrapped__] if "__wrapped__" in getattr(value, "__dict__", ()) else None)


def _definition(value: type | FunctionType | ModuleType) -> list[object]:
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        named = [value.__globals__.get(name) for name in _names(value.__code__)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, named]
    members = {
        name: member
        for name, member in sorted(vars(value).items())
        if name == "__private_attributes__" or callable(member) or not name.startswith("__")
    }
    own = {name: member for name, member in members.items() if not name.startswith(_MACHINERY)}
    return [getattr(value, "__bases__", ()), own]


def _names(code: CodeType) -> list[str]:
    """The global names that code may use, in its nested functions too."""
    nested = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for inner in nested for name in _names(inner))]
