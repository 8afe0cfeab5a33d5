"""The neighbourhood of a plan, searched by simulation on common random numbers."""

from contextlib import suppress
from dataclasses import replace

from analytic.optimize import searches
from analytic.optimize.problem import OutOfTimeError, Problem
from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnsupportedError
from sim.estimation.experiment import Experiment
from sim.estimation.settings import Settings
from validation.comparing.pairing import paired
from validation.planning.solvers import OneItem

REPLICATIONS = 20


def refine(
    solver: OneItem, planned: Scenario, settings: Settings, deadline: float
) -> tuple[Scenario, tuple[float, float]]:
    """The best plan nearby, and how much more `planned` costs, with the half-width of that.

    The search favours plans that were lucky. So another plan must meet the targets beyond the
    noise, and the difference comes from fresh runs.
    """
    first = Experiment(Network(planned), settings)
    first.settle(settings.replications or REPLICATIONS)
    common = replace(
        settings,
        warm_up=first.warm_up,
        demands=first.demands,
        replications=settings.replications or REPLICATIONS,
        precision=None,
    )

    def simulated(network: Network) -> Floats:
        experiment = Experiment(network, common)
        figures = experiment.run()
        if network.scenario != planned and not experiment.settled:
            raise UnsupportedError("this plan's simulation did not settle")
        return _judged(network, figures, solver.targets, in_favour=network.scenario == planned)

    problem = Problem(planned, simulated, solver.targets, solver.decide, deadline)
    with suppress(OutOfTimeError):
        searches.descend(problem, problem.vector(planned))
    if (best := problem.scenario(problem.best_vector())) == planned:
        return planned, (0.0, 0.0)
    fresh = replace(common, seed=common.seed + 1, replications=5 * (common.replications or 0))
    _, ((difference, half_width),) = paired([Network(best), Network(planned)], fresh)
    cost = layout_of(Network(best)).total("cost")
    return best, (float(difference[cost]), float(half_width[cost]))


def _judged(network: Network, figures: Figures, targets: list[Target], in_favour: bool) -> Floats:
    """The figures, with those that have a target moved to one end of their interval."""
    assert figures.half_width is not None
    values = figures.value.copy()
    for target in targets:
        row = layout_of(network).row[target.warehouse, target.customer_class, target.metric]
        doubt = -figures.half_width[row] if in_favour else figures.half_width[row]
        values[row] = target.shortfall(target.shortfall(values[row]) + doubt)
    return values
