"""Replications of one item's recorded demand."""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.support.arrays import Floats, ratio
from sim.compiled.engine import CompiledEngine
from sim.compiled.start import initial_state
from sim.model.engine import SimPyEngine
from sim.recorded import RUNS, Record, RecordedDraws
from sim.source import Source


class Replications(NamedTuple):
    """Flows per time unit, and mean levels."""

    whole: Tally  # [replication]: from the first mark to the last
    by_period: Tally  # [replication, period]: from each mark to the next
    lengths: Floats  # [period]


def replicate(
    source: Source, record: Record, marks: Floats, *, replications: int, seed: int, engine: str
) -> Replications:
    """Send the record through the network, which starts with full shelves at time 0."""
    draws = RecordedDraws(source, record, marks, seed)
    readings = Tally.zeros(source.network, (RUNS * replications, len(marks)))
    initial = initial_state(source)
    for number, run in enumerate(draws.runs(replications)):
        model = SimPyEngine(run) if engine == "simpy" else CompiledEngine(initial, run)
        model.run_and_read(run.block, readings.at(number))
    source.restate_in_time_unit(readings)

    lengths = np.diff(draws.stops) * source.tick
    whole = []
    by_period = []
    for counted in readings:
        since_start = (counted[0::RUNS] + counted[1::RUNS]) / RUNS
        whole.append((since_start[:, -1] - since_start[:, 0]) / lengths.sum())
        in_period = since_start[:, 1:] - since_start[:, :-1]
        along_periods = lengths.reshape(-1, *[1] * (counted.ndim - 2))
        by_period.append(ratio(in_period, along_periods, 0.0))
    return Replications(Tally(*whole), Tally(*by_period), lengths)
