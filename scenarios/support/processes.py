"""A pool of worker processes that never outlive their parent, and leave Ctrl-C to it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection

from scenarios.support.errors import InputError

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The workers already fill the cores, so their numerical libraries get no threads of their own."""


@contextmanager
def pool(workers: int) -> Iterator[Executor]:
    """An executor with this many processes. They end when the block does, finished or not."""
    # Unlike the standard pool, loky's takes lambdas, and scripts without a `__main__` guard.
    from loky import ProcessPoolExecutor

    workers_end, parents_end = multiprocessing.Pipe(duplex=False)
    with workers_end, parents_end:
        executor = ProcessPoolExecutor(
            workers, initializer=_prepare_worker, initargs=(workers_end,), env=ONE_THREAD
        )
        try:
            with _ctrl_c_held_back():
                executor.submit(os.getpid)  # the first task starts all the processes
            yield executor
        except BrokenExecutor:
            raise InputError(
                "a worker process died: out of memory, or a crash in a method. Try --workers 1"
            ) from None
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes that start in this block do not see Ctrl-C, even while Python is loading."""
    if sys.platform == "win32":  # it has no signal masks
        yield
        return
    resource_tracker.ensure_running()  # if it started inside the block, it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(pipe: Connection) -> None:
    """Runs first in each new process."""
    sys.stdout = sys.stderr  # what a user's method prints is no part of the result
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(pipe,), daemon=True).start()


def _end_with_parent(pipe: Connection) -> None:
    """Wait until the parent's end of the pipe closes, as it does when the parent is killed.

    Watching `os.getppid()` would not do: on Windows it stays the same after the parent has gone.
    """
    with suppress(EOFError, OSError):
        pipe.recv_bytes()
    os._exit(1)
