"""The neighbourhood of a plan, searched by simulation on common random numbers."""

from dataclasses import replace

from analytic.optimize import searches
from analytic.optimize.problem import Problem
from scenarios.arrays import Floats
from scenarios.network import Network
from scenarios.scenario import Scenario
from sim.experiment import Experiment, Settings
from validation.pairing import paired
from validation.planning.solvers import OneItem

REPLICATIONS = 20


def refine(
    solver: OneItem, planned: Scenario, settings: Settings, offset: int
) -> tuple[Scenario, tuple[float, float]]:
    """The best plan nearby, and how much more `planned` costs, with the half-width of that.

    The search favours plans that were lucky, so the difference comes from fresh runs.
    """
    first = Experiment(Network(planned), settings)
    common = replace(
        settings,
        seed=settings.seed + offset + 1,
        warm_up=first.warm_up,
        demands=first.demands,
        replications=settings.replications or REPLICATIONS,
        precision=None,
    )

    def simulated(network: Network) -> Floats:
        return Experiment(network, common).run().value

    problem = Problem(planned, simulated, solver.targets, solver.decide)
    searches.descend(problem, problem.vector(planned))
    if (best := problem.scenario(problem.best_vector())) == planned:
        return planned, (0.0, 0.0)
    fresh = replace(common, seed=common.seed + 1, replications=5 * (common.replications or 0))
    _, ((difference, half_width),) = paired([Network(best), Network(planned)], fresh)
    return best, (float(difference[-1]), float(half_width[-1]))
