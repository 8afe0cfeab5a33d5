"""Long runs: work in chunks, on this machine's cores or a cluster, with checkpoints."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from scenarios.errors import InputError
from scenarios.files import PathLike
from validation.batch import executors
from validation.batch.checkpoint import Checkpoint, Frames

Unit = TypeVar("Unit")
Progress = Callable[[int, int], None]
"""Called with the units done and the units in all."""

CHUNKS = 200
LARGEST_CHUNK = 100
WORTH_A_POOL = 4.0
"""Seconds of work. Starting other processes takes about half that."""


@dataclass(frozen=True)
class Batch:
    """Where and how a long run is carried out. None of it changes the result."""

    workers: int
    cluster: str | Executor | None = None
    checkpoint: PathLike | None = None
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)

    def run(
        self,
        task: Callable[[Sequence[Unit]], Frames],
        units: Sequence[Unit],
        identity: Iterable[Any],
    ) -> Frames:
        """The tables that `task` makes of all the units, in their order.

        `identity` is plain data that tells this run from any other with a checkpoint.
        """
        size = min(-(-len(units) // CHUNKS), LARGEST_CHUNK)
        store = None if self.checkpoint is None else Checkpoint(self.checkpoint, identity, size)
        size = store.chunk_size if store else size
        chunks = dict(enumerate(units[k : k + size] for k in range(0, len(units), size)))
        done = {k: frames for k in chunks if store and (frames := store.load(k))}
        todo = {k: chunk for k, chunk in chunks.items() if k not in done}
        report = self.progress or (lambda done, total: None)
        report(count := len(units) - sum(map(len, todo.values())), len(units))
        if done:
            self.notes.append(f"{count:,} of {len(units):,} were taken from the checkpoint")
        for k, frames in self._results(task, todo):
            done[k] = frames
            if store:
                store.save(k, frames)
            report(count := count + len(chunks[k]), len(units))
        return {name: _joined([done[k].pop(name) for k in chunks]) for name in list(done[0])}

    def _results(
        self, task: Callable[[Any], Frames], todo: dict[int, Any]
    ) -> Iterator[tuple[int, Frames]]:
        """Start here, and bring in other processes once that is seen to pay."""
        waiting, times = iter(todo.items()), list[float]()
        alone = not executors.can_travel(task)
        if alone and isinstance(self.cluster, str):
            raise InputError('cluster: the method cannot be pickled; pass it as "file.py:function"')
        if self.cluster is None:
            for k, chunk in waiting:
                start = time.perf_counter()
                yield k, task(chunk)
                times.append(time.perf_counter() - start)
                # The first chunk also pays for loading the compiled code.
                pace = sum(times[1:]) / (len(times) - 1) if times[1:] else times[0] - 1
                left = len(todo) - len(times)
                if self.workers > 1 and not alone and left > 1 and pace * left > WORTH_A_POOL:
                    break
            else:
                return
        with executors.opened(self.cluster, self.workers) as (executor, slots):
            running: dict[Future[Frames], int] = {}
            while True:
                for k, chunk in itertools.islice(waiting, 2 * slots - len(running)):
                    running[executor.submit(task, chunk)] = k
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)] or parts[:1]
    return pd.concat(filled, ignore_index=True).infer_objects()
