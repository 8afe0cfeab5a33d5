"""A simulated reference that goes on until the methods' verdicts are decided."""

import math
from collections.abc import Sequence

from scenarios.measures.figures import Figures
from scenarios.network import Network
from sim.estimation.experiment import Experiment
from sim.estimation.intervals import CONFIDENCE
from sim.estimation.settings import Settings
from validation.comparing import never_short
from validation.comparing.tolerance import FAIL, UNDECIDED, Tolerance
from validation.running import runs
from validation.running.runs import Run


def has_length(settings: Settings) -> bool:
    """Whether the user said when a simulation is to end."""
    return bool(settings.replications or settings.precision)


def simulated_reference(
    network: Network, settings: Settings, methods: Sequence[Run], tolerance: Tolerance
) -> Run:
    """Simulate as the settings ask.

    The usual precision is in points, which says little of a small shortfall. So under a tolerance
    for the shortfall, a run that was given no length goes on until every method is decided.
    """
    if tolerance.shortfall is None:
        return runs.simulate(network, settings)
    with runs.stopwatch() as times:
        experiment = Experiment(network, settings)
        experiment.run()
        may_go_on = methods and not has_length(settings)
        looks = doublings(experiment) if may_go_on else [experiment.replications]
        truth = run_until_decided(experiment, looks, methods, tolerance)
    return runs.simulation_run(experiment, truth, sum(times))


def doublings(experiment: Experiment) -> list[int]:
    """Numbers of replications: those that have been run, doubling up to what the budget allows."""
    first = experiment.replications
    last = max(experiment.affordable, first)
    count = math.ceil(math.log2(last / first))
    return [min(first * 2**look, last) for look in range(count + 1)]


def run_until_decided(
    experiment: Experiment,
    looks: Sequence[int],
    methods: Sequence[Run],
    tolerance: Tolerance,
    confidence: float = CONFIDENCE,
) -> Figures:
    """The figures at the first of these numbers of replications that decides every method.

    If none does, they are those at the last.
    """
    for replications in looks:
        experiment.extend_to(replications)
        truth = experiment.figures(confidence)
        if tolerance.shortfall is not None and not experiment.settings.rule:
            truth = never_short.without_room(experiment.network, truth)
        decided = (_is_decided(experiment.network, run, truth, tolerance) for run in methods)
        if experiment.settled and all(decided):
            break
    return truth


def _is_decided(network: Network, method: Run, truth: Figures, tolerance: Tolerance) -> bool:
    """Whether one of the method's figures has failed, or all have passed."""
    assert truth.half_width is not None
    ours = method.figures
    allowed = tolerance.allowed(network, truth.value)
    found = tolerance.verdicts(network, ours.value, truth.value, truth.half_width, allowed)
    if ours.given is not None:
        found = found[ours.given]
    return FAIL in found or UNDECIDED not in found
