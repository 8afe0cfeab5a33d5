"""The progress of a batch: a bar if standard error is a terminal, and else a heartbeat's lines."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from functools import partial

from scenarios.support.files import PathLike
from sparesim._api import heartbeat
from validation.running.batch import Batch
from validation.running.batch.runner import Progress


@contextmanager
def batch(
    units: str, workers: int, cluster: str | Executor | None, checkpoint: PathLike | None
) -> Iterator[Batch]:
    """A batch whose progress is counted in `units`, such as "items"."""
    lines = heartbeat.current.get()
    token = heartbeat.current.set(None)  # a batch within this one must not mix in its counts
    try:
        if sys.stderr is not None and sys.stderr.isatty():
            with _bar(units, lines) as show:
                yield Batch(workers, cluster, checkpoint, show)
        else:
            count = partial(lines.count, units) if lines else None
            yield Batch(workers, cluster, checkpoint, count)
    finally:
        heartbeat.current.reset(token)


@contextmanager
def _bar(units: str, lines: heartbeat.Heartbeat | None) -> Iterator[Progress]:
    """A bar, which takes the place of the heartbeat's lines while it is shown."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        f"{units},",
        progress.TimeRemainingColumn(),
        "left",
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    with bar, lines.muted() if lines else nullcontext():
        task = bar.add_task(units, total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)

        yield show
