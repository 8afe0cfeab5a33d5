"""A simulation that also writes the events of its first replication."""

from pathlib import Path

from scenarios.network import Network
from scenarios.support import rescue
from scenarios.support.errors import InputError
from sim.estimation.experiment import Experiment
from sim.estimation.settings import Settings
from sparesim._results.result import Result
from validation.running import runs


def simulate_with_trace(network: Network, settings: Settings, trace: Path) -> Result:
    """The result of the simulation. It is not lost if the trace cannot be written."""
    with runs.stopwatch() as times:
        experiment = Experiment(network, settings)
        figures = experiment.run()
    result = Result(network, runs.simulation_run(experiment, figures, sum(times)))
    end = experiment.warm_up + experiment.length
    try:
        rescue.write(trace, lambda path: experiment.simulator.trace(path, end))
    except InputError as error:
        whereabouts = rescue.elsewhere(Path("result.json"), result.save)
        raise InputError(f"{error}; the result {whereabouts}") from None
    return result
