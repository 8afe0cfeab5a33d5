"""The executors that chunks are handed to: local processes, or a Dask cluster."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from scenarios.support import processes
from scenarios.support.errors import InputError

CONNECT_SECONDS = 4
WORKER_SECONDS = 60
"""How long a cluster may be without workers."""
BORROWED_SLOTS = 32
"""A user's executor does not say how large it is, so it is taken to have at least so many."""
DASK_SLOTS = 16
"""A cluster may grow, so it is taken to have at least so many."""


class Workers(NamedTuple):
    """An executor that is ready for work."""

    executor: Executor
    slots: int
    """About how many tasks it runs at once."""
    check: Callable[[], None] = lambda: None
    """Call it while no result comes. It raises an error once none can be expected."""


class DaskClient(Protocol):
    """As much of a Dask client as a `Watch` needs."""

    status: str

    def nthreads(self) -> dict[str, int]: ...


def can_travel(task: object) -> bool:
    """Whether a task can be sent to another process. A user's function may hold an open file."""
    import cloudpickle

    try:
        cloudpickle.dumps(task)
    except Exception:
        return False
    return True


@contextmanager
def opened(cluster: str | Executor | None, workers: int) -> Iterator[Workers]:
    """Workers for the length of a block: local processes, a user's executor, or a Dask address."""
    if cluster is None:
        with processes.pool(workers) as executor:
            yield Workers(executor, workers)
    elif isinstance(cluster, Executor):
        with _borrowed(cluster, max(workers, BORROWED_SLOTS)) as borrowed:
            yield borrowed
    else:
        with _dask(cluster) as connected:
            yield connected


@contextmanager
def _borrowed(executor: Executor, slots: int) -> Iterator[Workers]:
    """A user's executor. If Dask is behind it, its workers are watched too."""
    workers = Workers(executor, slots)
    client = getattr(executor, "_client", None)
    if client is not None and hasattr(client, "nthreads"):
        workers = workers._replace(check=Watch(client).check)
    try:
        yield workers
    except (BrokenExecutor, CancelledError) as error:
        raise _lost(error) from None


@contextmanager
def _dask(address: str) -> Iterator[Workers]:
    """The workers of the Dask scheduler at this address."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'cluster: needs Dask; install sparesim with the extra "[cluster]"'
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError("cluster: give a scheduler's address, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cluster: no scheduler answers at {address} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"cluster: {address} has no workers; start `dask worker`") from None
        watch = Watch(client, had_workers=True)
        slots = max(sum(client.nthreads().values()), DASK_SLOTS)
        try:
            yield Workers(client.get_executor(pure=False), slots, watch.check)
        except (CancelledError, KilledWorker, ConnectionError, ImportError) as error:
            raise _lost(error) from None


def _lost(error: BaseException) -> InputError:
    """The error for work that a cluster took and did not finish."""
    return InputError(
        f"cluster: the work was lost ({type(error).__name__}: {error}). A checkpoint keeps what "
        "was done"
    )


class Watch:
    """Notices that a cluster has lost every worker. Dask itself would wait for ever."""

    def __init__(self, client: DaskClient, had_workers: bool = False) -> None:
        self.client = client
        self.had_workers = had_workers or self._has_workers()
        self.empty_since: float | None = None

    def check(self) -> None:
        """Warn when the last worker has gone, and raise if no other comes in time."""
        if self._has_workers():
            self.had_workers = True
            self.empty_since = None
        elif not self.had_workers:
            return  # a cluster that grows on demand starts empty
        elif self.empty_since is None:
            self.empty_since = time.monotonic()
            logging.getLogger("sparesim").warning(
                "cluster: every worker is gone; waiting %g s for another", WORKER_SECONDS
            )
        elif time.monotonic() - self.empty_since > WORKER_SECONDS:
            raise InputError(
                f"cluster: every worker is gone, and none came in {WORKER_SECONDS:g} s. Start "
                "`dask worker` and run again; a checkpoint keeps what was done"
            )

    def _has_workers(self) -> bool:
        try:
            return self.client.status == "running" and bool(self.client.nthreads())
        except OSError:  # the scheduler is gone too
            return False
