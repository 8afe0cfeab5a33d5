"""The executors that chunks are handed to: local processes, or a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from scenarios import processes
from scenarios.errors import InputError

CONNECT_SECONDS = 4
WORKER_SECONDS = 60


def can_travel(task: object) -> bool:
    """Whether a task can be sent to another process. A user's function may hold an open file."""
    import cloudpickle

    try:
        cloudpickle.dumps(task)
    except Exception:
        return False
    return True


@contextmanager
def opened(cluster: str | Executor | None, workers: int) -> Iterator[tuple[Executor, int]]:
    """An executor, and about how many tasks it runs at once."""
    if isinstance(cluster, Executor):
        yield cluster, max(workers, 32)
    elif cluster is None:
        with processes.pool(workers) as executor:
            yield executor, workers
    else:
        with _dask(cluster) as pool:
            yield pool


@contextmanager
def _dask(address: str) -> Iterator[tuple[Executor, int]]:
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
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 16)
        except (CancelledError, KilledWorker, ConnectionError, ImportError) as error:
            raise InputError(
                f"cluster: the work was lost ({type(error).__name__}: {error}). Every worker and "
                "the scheduler need sparesim installed; a checkpoint keeps what was done"
            ) from None
