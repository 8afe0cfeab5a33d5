"""Cutting a long run into chunks, having them computed, and joining their tables."""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from scenarios.support.errors import InputError
from scenarios.support.files import PathLike
from validation.running.batch import executors, release
from validation.running.batch.checkpoint import Checkpoint, Frames

Unit = TypeVar("Unit")
"""One piece of a long run, such as an instance of a study or an item of a parts list."""
Work = Callable[[Sequence[Unit]], Frames]
"""Makes the tables of some units."""
Progress = Callable[[int, int], None]
"""Called with the units done and the units in all."""

CHUNKS = 200
LARGEST_CHUNK = 100
TOGETHER = 10
WORTH_A_POOL = 4.0
"""Seconds of work. Starting other processes takes about half that."""
LOADING_SECONDS = 1.0
"""What the first chunk spends on loading the compiled code."""
QUIET_SECONDS = 1.0
"""After so long without a result, look whether there are still workers."""


class Chunk(NamedTuple, Generic[Unit]):
    """Units that are computed, and saved, together."""

    number: int
    units: Sequence[Unit]


class Finished(NamedTuple):
    """The tables of one chunk."""

    number: int
    frames: Frames


@dataclass(frozen=True)
class Batch:
    """Where and how a long run is carried out. None of it changes the result."""

    workers: int
    cluster: str | Executor | None = None
    checkpoint: PathLike | None = None
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)
    """What the runs so far have to tell the user."""

    def run(
        self,
        task: Work[Unit],
        units: Sequence[Unit],
        identity: Iterable[object],
        together: bool = False,
    ) -> Frames:
        """The tables that `task` makes of all the units, in their order.

        `identity` is plain data that tells this run from any other with a checkpoint. Units that
        are worked out `together` get larger chunks.
        """
        times = TOGETHER if together else 1
        size = min(math.ceil(times * len(units) / CHUNKS), times * LARGEST_CHUNK)
        if self.checkpoint is None:
            return self._run(task, _cut(units, size), None)
        store = Checkpoint(self.checkpoint, identity, size)
        try:
            return self._run(task, _cut(units, store.chunk_size), store)
        finally:
            store.close()

    def _run(self, task: Work[Unit], chunks: list[Chunk[Unit]], store: Checkpoint | None) -> Frames:
        done = _saved(chunks, store)
        units_done = sum(len(chunks[number].units) for number in done)
        units_in_all = sum(len(chunk.units) for chunk in chunks)
        if store and done:
            self.notes.append(f"{units_done:,} of {units_in_all:,} were taken from the checkpoint")
            self.notes.extend(store.notes())
        self._report(units_done, units_in_all)

        todo = [chunk for chunk in chunks if chunk.number not in done]
        for number, frames in self._computed(task, todo):
            done[number] = frames
            if store:
                store.save(number, frames)
            units_done += len(chunks[number].units)
            self._report(units_done, units_in_all)
        return _joined([done.pop(chunk.number) for chunk in chunks])

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def _computed(self, task: Work[Unit], todo: list[Chunk[Unit]]) -> Iterator[Finished]:
        """Without a cluster, start here, and bring in other processes once that is seen to pay."""
        can_travel = executors.can_travel(task)
        if isinstance(self.cluster, str) and not can_travel:
            raise InputError('cluster: the method cannot be pickled; pass it as "file.py:function"')
        done_here = 0
        if self.cluster is None:
            for finished in _in_this_process(task, todo, can_share=can_travel and self.workers > 1):
                done_here += 1
                yield finished
            if done_here == len(todo):
                return
        with executors.opened(self.cluster, self.workers) as workers:
            yield from self._handed_out(task, todo[done_here:], workers)

    def _handed_out(
        self, task: Work[Unit], todo: list[Chunk[Unit]], workers: executors.Workers
    ) -> Iterator[Finished]:
        """Keep the workers busy, and yield each chunk's tables as they come."""
        waiting = iter(todo)
        running: dict[Future[Frames | str], int] = {}
        while True:
            room = 2 * workers.slots - len(running)
            for chunk in itertools.islice(waiting, room):
                running[workers.executor.submit(self._job(task, chunk))] = chunk.number
            if not running:
                return
            finished = wait(running, QUIET_SECONDS, FIRST_COMPLETED).done
            if not finished:
                workers.check()
            for future in finished:
                result = future.result()
                if isinstance(result, str):  # the worker's version, which is not ours
                    raise release.refusal(result)
                yield Finished(running.pop(future), result)

    def _job(self, task: Work[Unit], chunk: Chunk[Unit]) -> Callable[[], Frames | str]:
        """What a worker is asked to call. On a cluster it first compares versions."""
        job = partial(task, chunk.units)
        if self.cluster is None:
            return job
        return release.Parcel(job)


def _cut(units: Sequence[Unit], size: int) -> list[Chunk[Unit]]:
    starts = range(0, len(units), size)
    return [Chunk(number, units[start : start + size]) for number, start in enumerate(starts)]


def _saved(chunks: list[Chunk[Unit]], store: Checkpoint | None) -> dict[int, Frames]:
    """The tables that the checkpoint has, by their chunk's number."""
    if store is None:
        return {}
    return {chunk.number: frames for chunk in chunks if (frames := store.load(chunk.number))}


def _in_this_process(
    task: Work[Unit], todo: list[Chunk[Unit]], can_share: bool
) -> Iterator[Finished]:
    """Compute chunks in their order. Stop early if the rest is worth sharing out."""
    seconds: list[float] = []
    for chunk in todo:
        start = time.perf_counter()
        yield Finished(chunk.number, task(chunk.units))
        seconds.append(time.perf_counter() - start)
        left = len(todo) - len(seconds)
        if can_share and left > 1 and _pace(seconds) * left > WORTH_A_POOL:
            return


def _pace(seconds: list[float]) -> float:
    """How long the next chunk is likely to take."""
    first, *later = seconds
    if later:
        return statistics.fmean(later)
    return first - LOADING_SECONDS


def _joined(chunks: list[Frames]) -> Frames:
    """Each table over all chunks. A chunk from an earlier release may lack tables or columns."""
    joined = {}
    for name in dict.fromkeys(name for frames in chunks for name in frames):
        parts = [frames.pop(name) for frames in chunks if name in frames]
        # An empty part would spoil the columns' types. If all are empty, one gives the columns.
        filled = [part for part in parts if len(part)] or parts[-1:]
        joined[name] = pd.concat(filled, ignore_index=True).infer_objects()
    return joined
