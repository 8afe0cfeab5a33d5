"""Small work is not worth compiling for. Until a kernel is compiled, Python runs it as it stands.

Compiling a method takes many seconds, and Python solves a small network in a fraction of one.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

MOST_NUMBERS = 20_000
"""A call with more numbers than this in its arrays is compiled."""
MOST_SECONDS = 5.0
"""A process that has spent this long in Python's stead has enough work to compile for."""

Outcome = TypeVar("Outcome")
_is_allowed = ContextVar("interpreting is allowed", default=False)
_seconds_spent: list[float] = []


def without_compiling(work: Callable[[], Outcome]) -> Outcome:
    """Do some small work, which can safely be begun again."""
    token = _is_allowed.set(True)
    try:
        with np.errstate(all="ignore"):  # as compiled code does
            return work()
    except ArithmeticError:  # Python raises these where compiled code goes on with infinity
        _is_allowed.set(False)
        return work()
    finally:
        _is_allowed.reset(token)


def allow(compiled: Any, is_saved: Callable[[tuple[object, ...]], bool]) -> None:
    """Let Python run a kernel. numba asks `_compile_for_args` what to call, if it has nothing.

    With a numba that has no such member, the kernel is always compiled.
    """
    try:
        compile_for = compiled._compile_for_args
        function = compiled.py_func
    except AttributeError:
        return

    def choose(*arguments: object, **named: object) -> object:
        is_small = _is_allowed.get() and _count(arguments) <= MOST_NUMBERS
        if is_small and sum(_seconds_spent) < MOST_SECONDS and not is_saved(arguments):
            return interpreted
        return compile_for(*arguments, **named)

    def interpreted(*arguments: object) -> object:
        before = sum(_seconds_spent)
        start = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            _seconds_spent[:] = [before + time.perf_counter() - start]

    with suppress(AttributeError):  # it may be read-only
        compiled._compile_for_args = choose


def _count(value: object) -> int:
    """The numbers in all arrays, within any named tuples."""
    if isinstance(value, tuple):
        return sum(map(_count, value))
    if isinstance(value, np.ndarray):
        return value.size
    return 0
