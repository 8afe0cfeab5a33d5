"""The neighbourhood of a plan, searched by simulation on common random numbers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from analytic.optimize.one_item import local_search
from analytic.optimize.one_item.space import OutOfTimeError, SearchSpace, rows_of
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
from validation.lists.sharpening import SEED_STEP
from validation.planning.checking.checker import Checker
from validation.planning.checking.rounds import Attempt
from validation.planning.outcome import Regret
from validation.planning.pricers import PlanPricer

REPLICATIONS = 20
FRESH_FACTOR = 5
"""The regret is measured with this many times the replications of the search."""
DROPPED = "the refined plan missed a target on fresh runs, and was dropped"


def refined(
    attempt: Attempt, pricer: PlanPricer, checker: Checker
) -> tuple[Attempt, Regret | None]:
    """The best plan nearby if it holds as well on fresh runs, and else this one with no regret."""
    seed = checker.settings.seed + checker.runs * SEED_STEP + 1  # the checks take none of these
    settings = replace(checker.settings, seed=seed)
    scenario, regret = _best_nearby(pricer, attempt.scenario, settings, checker.deadline)
    if scenario == attempt.scenario:
        return attempt, regret
    verdict = checker.check(scenario, np.ones(1))
    if not verdict.run.converged or verdict.holds.sum() < attempt.verdict.holds.sum():
        return attempt, None
    return attempt._replace(scenario=scenario, verdict=verdict), regret


def _best_nearby(
    pricer: PlanPricer, planned: Scenario, settings: Settings, deadline: float
) -> tuple[Scenario, Regret]:
    """The best plan nearby, and how much more `planned` costs.

    The search favours plans that were lucky. So another plan must meet the targets beyond the
    noise, and the difference comes from fresh runs.
    """
    targets = pricer.shared.targets
    replications = settings.replications or REPLICATIONS
    first = Experiment(Network(planned), settings)
    first.settle(replications)
    common = replace(
        settings,
        warm_up=first.warm_up,
        demands=first.demands,
        replications=replications,
        precision=None,
    )

    def simulated(network: Network) -> Floats:
        experiment = Experiment(network, common)
        figures = experiment.run()
        if network.scenario != planned and not experiment.settled:
            raise UnsupportedError("this plan's simulation did not settle")
        return _judged(network, figures, targets, in_favour=network.scenario == planned)

    space = SearchSpace(planned, simulated, targets, pricer.decide, deadline)
    with suppress(OutOfTimeError):
        local_search.descend(space, space.vector(planned), local_search.usual_step(space))
    best = space.scenario(space.best_vector())
    if best == planned:
        return planned, Regret(0.0, 0.0)
    fresh = replace(common, seed=common.seed + 1, replications=FRESH_FACTOR * replications)
    _, ((difference, half_width),) = paired([Network(best), Network(planned)], fresh)
    cost = layout_of(Network(best)).total("cost")
    return best, Regret(float(difference[cost]), float(half_width[cost]))


def _judged(network: Network, figures: Figures, targets: list[Target], in_favour: bool) -> Floats:
    """The figures, with those that have a target moved to one end of their interval."""
    assert figures.half_width is not None
    values = figures.value.copy()
    for target, row in zip(targets, rows_of(network, targets), strict=True):
        shortfall = target.shortfall(values[row])
        if in_favour:
            shortfall -= figures.half_width[row]
        else:
            shortfall += figures.half_width[row]
        values[row] = target.shortfall(shortfall)  # back to the figure itself
    return values
