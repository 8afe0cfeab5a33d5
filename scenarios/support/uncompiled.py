"""Kernels as plain Python, for when `NUMBA_DISABLE_JIT=1` turns the compiler off."""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

_is_inside = ContextVar("a kernel is running", default=False)


def as_python(function: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel, with its arguments and its arithmetic as compiled code has them."""

    @functools.wraps(function)
    def run(*arguments: object, **named: object) -> Any:
        if _is_inside.get():  # the kernel that calls this one has seen to both
            return function(*arguments, **named)
        token = _is_inside.set(True)
        try:
            with np.errstate(all="ignore"):
                named = {name: _as_compiled(value) for name, value in named.items()}
                return function(*map(_as_compiled, arguments), **named)
        finally:
            _is_inside.reset(token)

    return run


def _as_compiled(value: Any) -> Any:
    """An argument whose records have attributes, and whose numbers have 64 bits."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(_with_attributes(value.dtype))
    if type(value) is float or type(value) is int:  # Python's would raise where these go on
        return np.array(value)[()]
    if isinstance(value, tuple):
        make = getattr(value, "_make", tuple)  # a named tuple keeps its type
        return make(map(_as_compiled, value))
    return value


@functools.cache
def _with_attributes(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type of records whose fields are attributes. `np.record` would hide one named `shape`."""
    fields = {name: _field(name) for name in dtype.names or ()}
    return np.dtype((type("Record", (np.void,), fields), dtype))


def _field(name: str) -> property:
    def read(record: np.void) -> Any:
        return record[name]

    def write(record: np.void, value: Any) -> None:
        record[name] = value

    return property(read, write)
