"""A plain line on standard error now and then, while long work goes on."""

import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

from sparesim._api import activity

SHORTEST_SILENCE = 10.0
"""Seconds. Work that ends sooner prints nothing."""
LONGEST_SILENCE = 600.0
"""Seconds. In between, a silence lasts half as long as the work has so far."""

current: ContextVar["Heartbeat | None"] = ContextVar("heartbeat", default=None)
_only_one = threading.Lock()


class Count(NamedTuple):
    """How far a pass over some units had come at one moment."""

    units: str
    done: int
    total: int
    time: float


class Heartbeat:
    """Words the lines for the work of the thread that makes it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._is_muted = False
        self._clock = clock
        self._start = clock()
        self._thread = threading.get_ident()
        self._counts: tuple[Count, Count] | None = None
        """The first and the latest count of the pass that is under way."""

    def count(self, units: str, done: int, total: int) -> None:
        """Note how many units are done. A count that does not go on from the last starts a pass."""
        new = Count(units, done, total, self._clock())
        first, latest = self._counts or (new, new)
        if total != latest.total or done <= latest.done:
            first = new
        self._counts = (first, new) if done < total else None

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Print nothing within the block."""
        self._is_muted = True
        try:
            yield
        finally:
            self._is_muted = False

    def beat(self, wait: Callable[[float], bool]) -> None:
        """Print a line after each silence, until `wait(seconds)` says that the work has ended."""
        while not wait(self._silence()):
            if not self._is_muted:
                _say(self.line())

    def line(self) -> str:
        """How long the work has taken, what it is busy with, and how much is left."""
        parts = [f"{_spoken(self._clock() - self._start)} so far"]
        if busy_with := activity.of_thread(self._thread):
            parts.append(", ".join(busy_with))
        if counts := self._counts:
            parts.append(_how_far(*counts))
        return "progress: " + "; ".join(parts)

    def _silence(self) -> float:
        so_far = self._clock() - self._start
        return min(max(so_far / 2, SHORTEST_SILENCE), LONGEST_SILENCE)


@contextmanager
def beating() -> Iterator[None]:
    """Give a block, or a function that this decorates, a heartbeat.

    Work within other work, as when a user's method simulates, gets none of its own. Nor does work
    in a worker process.
    """
    is_worker = multiprocessing.current_process().name != "MainProcess"
    if is_worker or not _only_one.acquire(blocking=False):
        yield
        return
    heartbeat = Heartbeat()
    token = current.set(heartbeat)
    ended = threading.Event()
    thread = threading.Thread(target=_beat_until, args=(heartbeat, ended), daemon=True)
    try:
        thread.start()
        yield
    finally:
        ended.set()
        current.reset(token)
        _only_one.release()
        if thread.is_alive():
            thread.join()


def _beat_until(heartbeat: Heartbeat, ended: threading.Event) -> None:
    if sys.platform != "win32":  # Ctrl-C is for the thread that works, which may hold it back
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    heartbeat.beat(ended.wait)


def _say(line: str) -> None:
    """The work goes on even if standard error is missing, closed or full."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            sys.stderr.write(f"{line}\n")
            sys.stderr.flush()


def _how_far(first: Count, latest: Count) -> str:
    """The pace is that since the first count, so units from a checkpoint do not flatter it."""
    text = f"{latest.done:,} of {latest.total:,} {latest.units} done"
    if latest.done == first.done:
        return text
    pace = (latest.time - first.time) / (latest.done - first.done)
    return f"{text}, the rest in about {_spoken(pace * (latest.total - latest.done))}"


def _spoken(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
