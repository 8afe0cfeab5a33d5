"""Long runs: work in chunks, on this machine's cores or a cluster, with checkpoints."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from scenarios.support.errors import InputError
from scenarios.support.files import PathLike
from validation.running.batch import executors, release
from validation.running.batch.checkpoint import Checkpoint, Frames

Unit = TypeVar("Unit")
Progress = Callable[[int, int], None]
"""Called with the units done and the units in all."""

CHUNKS = 200
LARGEST_CHUNK = 100
WORTH_A_POOL = 4.0
"""Seconds of work. Starting other processes takes about half that."""
QUIET_SECONDS = 1.0
"""After so long without a result, look whether there are still workers."""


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
        if self.checkpoint is None:
            return self._run(task, units, size, None)
        store = Checkpoint(self.checkpoint, identity, size)
        try:
            return self._run(task, units, store.chunk_size, store)
        finally:
            store.close()

    def _run(
        self,
        task: Callable[[Sequence[Unit]], Frames],
        units: Sequence[Unit],
        size: int,
        store: Checkpoint | None,
    ) -> Frames:
        chunks = dict(enumerate(units[k : k + size] for k in range(0, len(units), size)))
        done = {k: frames for k in chunks if store and (frames := store.load(k))}
        todo = {k: chunk for k, chunk in chunks.items() if k not in done}
        count = sum(len(chunks[k]) for k in done)
        if store and done:
            self.notes.append(f"{count:,} of {len(units):,} were taken from the checkpoint")
            self.notes.extend(store.notes())
        self._report(count, len(units))
        for k, frames in self._results(task, todo):
            done[k] = frames
            if store:
                store.save(k, frames)
            count += len(chunks[k])
            self._report(count, len(units))
        return _joined([done.pop(k) for k in chunks])

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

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
        with executors.opened(self.cluster, self.workers) as workers:
            yield from self._handed_out(task, waiting, workers)

    def _handed_out(
        self,
        task: Callable[[Any], Frames],
        waiting: Iterator[tuple[int, Any]],
        workers: executors.Workers,
    ) -> Iterator[tuple[int, Frames]]:
        """Keep the workers busy, and yield each chunk's tables as they come."""
        running: dict[Future[Any], int] = {}
        while True:
            for k, chunk in itertools.islice(waiting, 2 * workers.slots - len(running)):
                work: Callable[[], object] = partial(task, chunk)
                if self.cluster is not None:
                    work = release.Parcel(work)
                running[workers.executor.submit(work)] = k
            if not running:
                return
            finished = wait(running, QUIET_SECONDS, FIRST_COMPLETED).done
            if not finished:
                workers.check()
            for future in finished:
                result = future.result()
                if isinstance(result, str):
                    raise release.refusal(result)
                yield running.pop(future), result


def _joined(chunks: list[Frames]) -> Frames:
    """Each table over all chunks. A chunk from an earlier release may lack tables or columns."""
    joined = {}
    for name in dict.fromkeys(name for frames in chunks for name in frames):
        parts = [frames.pop(name) for frames in chunks if name in frames]
        filled = [part for part in parts if len(part)] or parts[-1:]
        joined[name] = pd.concat(filled, ignore_index=True).infer_objects()
    return joined
