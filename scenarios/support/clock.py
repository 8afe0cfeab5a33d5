"""The clock for time limits. It stands still during compiling, which only a first run does."""

import time

from scenarios.support import numba_internals


def now() -> float:
    """In seconds, from any starting point."""
    return time.monotonic() - numba_internals.compiler_seconds()
