"""One replication: an engine, its draws, and the deletion of the warm-up."""

import csv
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.network import Network
from scenarios.support import files, processes
from scenarios.support.arrays import Floats
from scenarios.support.text import cell
from sim.compiled import plain
from sim.compiled.engine import CompiledEngine
from sim.compiled.start import initial_state
from sim.draws import Draws
from sim.model.clock import Event
from sim.model.engine import SimPyEngine
from sim.model.rule import Rule
from sim.source import Source

# What a run is for. Runs for different purposes share no random numbers.
MAIN = 0
PILOT = 1
PROBE = 2

Engine = CompiledEngine | plain.PlainEngine | SimPyEngine
Outcome = TypeVar("Outcome")


class Replication(NamedTuple):
    tally: Tally  # per time unit
    drift: Floats  # [site]: how far the mean net stock moved; empty if that was not measured


def _net_stock(totals: Tally) -> Floats:
    return np.asarray(totals.on_hand - totals.backorders.sum(-1) - totals.owed_below)


class Simulator:
    """Runs replications of one network. The n-th is the same whoever runs it, and whenever."""

    def __init__(
        self, network: Network, seed: int, engine: str = "compiled", rule: Rule | None = None
    ) -> None:
        self.network = network
        self.seed = seed
        self.engine = engine
        self.rule = rule
        self.source = Source(network)
        prepare = plain.Choices if plain.suits(network) else initial_state
        self.initial = prepare(self.source)
        self.stopped: threading.Event | None = None

    def start(self, purpose: int, number: int) -> tuple[Engine, Draws]:
        """A run at time 0. Pilots and probes take the fast twin whenever it can stand in."""
        draws = Draws(self.source, self.seed, (purpose, number))
        if self.rule or (self.engine == "simpy" and purpose == MAIN):
            return SimPyEngine(draws, self.rule), draws
        if isinstance(self.initial, plain.Choices):
            return plain.PlainEngine(self.initial, watched=purpose == PILOT), draws
        return CompiledEngine(self.initial, draws), draws

    def advance(self, engine: Engine, draws: Draws, end: float) -> Iterator[Floats]:
        """Run on to `end`, yielding each block's `found`. The next block overwrites it."""
        for block in draws.until(self.source.on_clock(end)):
            if self.stopped and self.stopped.is_set():
                raise CancelledError
            engine.run(block)
            yield block.found[block.start : block.stop]

    def totals(self, engine: Engine, draws: Draws, end: float) -> Tally:
        """Run on to `end`, and give everything counted since the start."""
        for _ in self.advance(engine, draws, end):
            pass
        totals = engine.totals(self.source.on_clock(end))
        self.source.restate_in_time_unit(totals)
        return totals

    def replicate(
        self, number: int, warm_up: float, length: float, edge: float = 0, purpose: int = MAIN
    ) -> Replication:
        """The flows over `length`, after the warm-up.

        With an `edge`, the drift is measured between the first and the last stretch of that length.
        """
        run = self.start(purpose, number)
        end = warm_up + length
        deleted = self.totals(*run, warm_up)
        if edge:
            early = self.totals(*run, warm_up + edge)
            late = self.totals(*run, end - edge)
        whole = self.totals(*run, end)
        drift = np.zeros(0)
        if edge:
            first = _net_stock(early) - _net_stock(deleted)
            last = _net_stock(whole) - _net_stock(late)
            drift = (last - first) / edge
        flows = ((all_ - start) / length for all_, start in zip(whole, deleted, strict=True))
        return Replication(Tally(*flows), drift)

    def each(self, task: Callable[[int], Outcome], numbers: range, workers: int) -> list[Outcome]:
        """`task` for each number, in order. The kernels let go of the GIL, so threads will do."""
        if workers == 1 or self.rule:
            return [task(number) for number in numbers]
        if self.engine == "simpy":
            with processes.pool(min(workers, len(numbers))) as pool:
                futures = [pool.submit(task, number) for number in numbers]
                return [future.result() for future in futures]
        self.stopped = threading.Event()
        threads = ThreadPoolExecutor(workers)
        try:
            return list(threads.map(task, numbers))
        finally:
            self.stopped.set()
            threads.shutdown(cancel_futures=True)
            self.stopped = None

    def trace(self, path: files.PathLike, end: float) -> None:
        """Write every event of the first replication as CSV."""
        with files.replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(Event._fields)

            def write(event: Event) -> None:
                writer.writerow(map(cell, event._replace(time=event.time * self.source.tick)))

            draws = Draws(self.source, self.seed, (MAIN, 0))
            self.totals(SimPyEngine(draws, self.rule, write), draws, end)
