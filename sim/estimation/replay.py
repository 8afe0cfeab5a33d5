"""Replications of one item's recorded demand."""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.support.arrays import Floats, ratio
from sim.compiled.engine import CompiledEngine
from sim.compiled.snapshot import Snapshot
from sim.compiled.start import initial_state
from sim.estimation.replication import Simulator
from sim.model.engine import SimPyEngine
from sim.recorded import RUNS, Record, RecordedDraws


class Replications(NamedTuple):
    """Flows per time unit, and mean levels."""

    whole: Tally  # [replication]: from the first mark to the last
    by_period: Tally  # [replication, period]: from each mark to the next
    lengths: Floats  # [period]


def replicate(
    simulator: Simulator, record: Record, marks: Floats, replications: int
) -> Replications:
    """Send the record through the network, which starts with full shelves at time 0.

    A late unit counts in the period of its demand, and waiting in the period in which it passes.
    """
    source = simulator.source
    draws = RecordedDraws(source, record, marks, simulator.seed)
    readings = Tally.zeros(source.network, (RUNS * replications, len(marks)))
    at_stops = Tally.zeros(source.network, (len(draws.stops),))
    site, group = np.indices(source.network.demand.shape)
    initial = simulator.initial
    if not isinstance(initial, Snapshot):  # the shortcut for plain networks takes no lumps
        initial = initial_state(source)
    in_simpy = simulator.engine == "simpy"
    for number, run in enumerate(draws.runs(replications)):
        model = SimPyEngine(run) if in_simpy else CompiledEngine(initial, run)
        model.run_and_read(run.block, at_stops)
        for at_marks, counted in zip(readings, at_stops, strict=True):
            at_marks[number] = counted.take(draws.stop_of_mark, axis=0)
        readings.late[number] = at_stops.late[draws.stop_of_deadline, site, group]
    readings.expected[:] = 0  # recorded demand is no Poisson process
    source.restate_in_time_unit(readings)

    lengths = np.diff(draws.marks) * source.tick
    whole = []
    by_period = []
    for counted in readings:
        since_start = (counted[0::RUNS] + counted[1::RUNS]) / RUNS
        whole.append((since_start[:, -1] - since_start[:, 0]) / lengths.sum())
        in_period = since_start[:, 1:] - since_start[:, :-1]
        along_periods = lengths.reshape(-1, *[1] * (counted.ndim - 2))
        by_period.append(ratio(in_period, along_periods, 0.0))
    return Replications(Tally(*whole), Tally(*by_period), lengths)
