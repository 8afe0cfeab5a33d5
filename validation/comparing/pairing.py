"""Scenarios simulated on common random numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.network import Network
from scenarios.support.arrays import Floats
from sim.estimation.experiment import Experiment, keep_in_step
from sim.estimation.settings import Settings
from validation.running import runs
from validation.running.runs import Run


class Paired(NamedTuple):
    """Runs that saw the same demands."""

    runs: list[Run]
    differences: list[tuple[Floats, Floats]]
    """For each run but the first: its differences from that one, and their half-widths."""


def paired(networks: Sequence[Network], settings: Settings) -> Paired:
    """Simulate the networks with one warm-up and one length, so that they see the same demands."""
    with runs.stopwatch() as times:
        experiments = [Experiment(network, settings) for network in networks]
        keep_in_step(experiments, [experiment.schedule for experiment in experiments])
        first, *others = experiments
        first.run(others)
    return Paired(
        runs=[runs.simulation_run(each, each.figures(), sum(times)) for each in experiments],
        differences=[first.difference(other) for other in others],
    )
