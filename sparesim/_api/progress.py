"""A progress bar on standard error, if that is a terminal."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from scenarios.support.files import PathLike
from validation.running.batch import Batch


@contextmanager
def batch(
    units: str, workers: int, cluster: str | Executor | None, checkpoint: PathLike | None
) -> Iterator[Batch]:
    """A batch whose progress is counted in `units`, such as "items"."""
    if not sys.stderr.isatty():
        yield Batch(workers, cluster, checkpoint)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        f"{units},",
        progress.TimeRemainingColumn(),
        "left",
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(units, total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)

        yield Batch(workers, cluster, checkpoint, show)
