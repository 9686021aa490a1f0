"""Compiling with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Machine code that frees the interpreter's lock, so that threads can train side by side.

    numba's cache notices a change to a function's own file only. After editing one that others call,
    delete each `__pycache__` under this folder.
    """
    try:
        return cast(Function, njit(function, nogil=True, error_model="numpy", cache=True))
    except RuntimeError:  # neither the install nor the home folder can hold the cache
        return cast(Function, njit(function, nogil=True, error_model="numpy"))
