"""Scenarios simulated on common random numbers."""

from collections.abc import Sequence

from sim.estimation.settings import Settings

from scenarios.network import Network
from scenarios.support.arrays import Floats
from sim.estimation.experiment import Experiment, keep_in_step
from validation.running import runs
from validation.running.runs import Run


def paired(
    networks: Sequence[Network], settings: Settings
) -> tuple[list[Run], list[tuple[Floats, Floats]]]:
    """Each network's run and, for all but the first, its differences from that one.

    They share one warm-up and one length, so that they measure the same demands.
    """
    with runs.stopwatch() as times:
        first, *others = everyone = [Experiment(network, settings) for network in networks]
        keep_in_step(everyone, [experiment.schedule for experiment in everyone])
        first.run(others)
    each = [
        runs.simulation_run(experiment, experiment.figures(), sum(times)) for experiment in everyone
    ]
    return each, [first.difference(other) for other in others]
