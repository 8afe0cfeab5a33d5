"""The compiled engine: runs the kernel on a state of its own."""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.support.arrays import Ints
from sim.compiled import kernel
from sim.compiled.snapshot import Snapshot
from sim.compiled.start import with_room
from sim.draws import Block, Opening
from sim.source import Source


class _Shape(NamedTuple):
    source: Source
    on_hand: Ints


class CompiledEngine:
    """One replication."""

    def __init__(self, initial: Snapshot, opening: Opening) -> None:
        self.source = opening.source
        self.now = initial.copy()
        self.now.state.sites["on_hand"] = opening.on_hand
        self.now.state.sites["owned"] = opening.on_hand

    @classmethod
    def for_runs(cls, initial: Snapshot, source: Source) -> "CompiledEngine":
        """For a block that begins with a start, which fills the shelves."""
        return cls(initial, _Shape(source, source.network.stock))

    def run(self, block: Block) -> None:
        """Serve a block that has no stops."""
        self.run_and_read(block, self.source.no_readings)

    def run_and_read(self, block: Block, readings: Tally) -> None:
        """Serve a block, and fill in a row of `readings` at each of its stops.

        It starts again with twice the room for as long as that runs out.
        """
        while True:
            before = self.now.memory.copy()
            state = self.now.state
            kernel.run(state, block, readings)
            if not state.control["overflow"][0]:
                return
            self.now.memory[:] = before
            self.now = Snapshot.of(
                with_room(state, 2 * state.pipelines["room"], 2 * len(state.owed))
            )

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        readings = Tally.zeros(self.source.network, (1,))
        self.run_and_read(self._stop_at(time), readings)
        tally = readings.at(0)
        tally.expected[:] = self.source.looks.expected(self.now.state.seen)
        return tally

    def _stop_at(self, time: float) -> Block:
        """A block whose one entry brings every site up to `time`."""
        return Block(
            start=0,
            stop=1,
            time=np.array([time], float),
            stream=np.array([self.source.stop_stream]),
            units=np.zeros(1, np.int64),
            pick=np.zeros(1),
            lead=np.zeros((1, 1)),
            found=np.zeros(1),
        )
