"""Plans that keep their promises: optimise, simulate, and tighten what the simulation misses."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, listed
from sim.estimation.settings import Settings, quick
from validation.lists import items
from validation.planning import refining
from validation.planning.evaluator import predict
from validation.planning.solvers import OneItem, Solver
from validation.running import runs
from validation.running.batch import Batch
from validation.running.runs import SIMULATION, Run
from validation.studies.study import Task

MAX_ROUNDS = 10
DEMANDS = 50_000_000
"""For one check of a whole parts list, within the bounds on each item below."""
FRESH = 1_000_003
"""Each check moves the seed on by more than there are items."""


@dataclass
class Outcome:
    scenario: Scenario
    predicted: Run
    simulated: Run | None
    targets: list[Target]
    missed: list[Target] = field(default_factory=list)
    first_missed: list[Target] = field(default_factory=list)
    """What the plan missed before any tightening."""
    first_cost: float = math.nan
    bound: float | None = None
    seconds: float = 0.0
    rounds: int = 0
    regret: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        """Whether a simulation was run that can be trusted to judge the targets."""
        return self.simulated is not None and self.simulated.converged


def targets_of(scenario: Scenario) -> list[Target]:
    """The scenario's targets, refused if no amount of stock would meet them."""
    if not scenario.targets:
        return []
    targets = scenario.targets.each(tuple(scenario.warehouses), scenario.classes)
    floors = _floors(scenario, targets)
    hopeless = [
        t for t, floor in zip(targets, floors, strict=True) if t.shortfall(t.level) <= floor
    ]
    if hopeless:
        raise InputError(
            f"targets: no stock can meet {listed(map(str, hopeless), 20)}; a fill rate must be "
            "below 1, and a wait above the fastest shipping time"
        )
    return [target for target, floor in zip(targets, floors, strict=True) if not math.isnan(floor)]


def _floors(scenario: Scenario, targets: Sequence[Target]) -> list[float]:
    """Each target's shortfall with stock everywhere; NaN where there is no demand."""
    demand = waited = np.zeros(())
    for item in scenario.items.values() or [scenario]:
        network = Network(item)
        fastest = np.where(network.open_routes, network.prices.route_time[:, None], np.inf)
        fastest[..., 0], fastest[..., 2] = network.prices.route_time[:, :1], np.inf
        demand, waited = demand + network.demand, waited + network.demand * fastest.min(-1)

    def floor(target: Target) -> float:
        where = slice(None) if target.warehouse == ALL else network.names.index(target.warehouse)
        group = 0 if target.customer_class == ALL else scenario.classes.index(target.customer_class)
        total = float(demand[where, group].sum())
        return (
            waited[where, group].sum() / total * (target.metric != "fill_rate")
            if total
            else math.nan
        )

    return list(map(floor, targets))


def plan(
    solver: Solver, settings: Settings | None, batch: Batch, refine: bool, time_limit: float | None
) -> Outcome:
    """`settings` are those of the simulations that check the plan; None checks nothing."""
    targets, left = solver.targets, math.inf if time_limit is None else time_limit
    aims, outcome = list(targets), None
    for attempt in range(MAX_ROUNDS + 1):
        start = time.monotonic()
        try:
            scenario = solver.solve(aims, start + left)
        except InputError:
            if outcome is None:
                raise
            break
        left -= (seconds := time.monotonic() - start)
        predicted = predict(scenario, solver.method, batch)
        first = outcome or Outcome(
            scenario,
            predicted,
            None,
            targets,
            first_cost=predicted.figures.value[
                layout_of(Network(scenario.items.network)).total("cost")
            ],
            bound=solver.bound,
            seconds=seconds,
        )
        outcome = replace(first, scenario=scenario, predicted=predicted, rounds=attempt)
        if settings is None:
            break
        outcome.simulated = _simulate(
            scenario, replace(settings, seed=settings.seed + attempt * FRESH), batch
        )
        outcome.missed = missed(outcome)
        outcome.first_missed = outcome.first_missed or outcome.missed
        if not outcome.missed:
            break
        aims = _tightened(aims, outcome, 1 + attempt / 2)
    assert outcome
    if refine and settings and isinstance(solver, OneItem) and outcome.settled:
        outcome = _refined(solver, outcome, settings, batch, time.monotonic() + left)
    return outcome


def _simulate(scenario: Scenario, settings: Settings, batch: Batch) -> Run:
    if not scenario.items:
        return runs.simulate(Network(scenario), settings)
    if not (settings.replications or settings.demands or settings.precision):
        each = min(max(DEMANDS // len(scenario.items), 100_000), 2_000_000)
        settings = quick(replace(settings, replications=10), each // 10)
    compared, _ = items.run(scenario, Task([], SIMULATION, settings=settings), batch)
    assert compared
    return compared.reference


def _rows(outcome: Outcome) -> list[int]:
    row = layout_of(Network(outcome.scenario.items.network)).row
    return [row[target[:3]] for target in outcome.targets]


def missed(outcome: Outcome) -> list[Target]:
    """The targets that the simulation misses beyond its noise, with 95% confidence for them all."""
    assert outcome.simulated and outcome.simulated.figures.half_width is not None
    if not outcome.settled:
        return []
    value, noise = outcome.simulated.figures.value, outcome.simulated.figures.half_width
    widen = ndtri(1 - 0.025 / max(len(outcome.targets), 1)) / ndtri(0.975)
    pairs = zip(outcome.targets, _rows(outcome), strict=True)
    return [
        t for t, row in pairs if t.shortfall(value[row]) - widen * noise[row] > t.shortfall(t.level)
    ]


def _tightened(aims: list[Target], outcome: Outcome, power: float) -> list[Target]:
    """Where the simulation lies past a target, aim as far below the prediction, in proportion."""
    assert outcome.simulated
    floors, result = _floors(outcome.scenario, outcome.targets), []
    for aim, target, row, floor in zip(aims, outcome.targets, _rows(outcome), floors, strict=True):
        allowed, real, promised = (
            target.shortfall(value) - floor
            for value in (
                target.level,
                outcome.simulated.figures.value[row],
                outcome.predicted.figures.value[row],
            )
        )
        if real > allowed:
            shortfall = floor + max(promised, 0) * (allowed / real) ** power
            aim = aim._replace(level=aim.shortfall(max(shortfall, floor + 1e-13)))
        result.append(aim)
    return result


def _refined(
    solver: OneItem, outcome: Outcome, settings: Settings, batch: Batch, deadline: float
) -> Outcome:
    searching = replace(settings, seed=settings.seed + MAX_ROUNDS * FRESH + 1)
    scenario, regret = refining.refine(solver, outcome.scenario, searching, deadline)
    if scenario == outcome.scenario:
        return replace(outcome, regret=regret)
    fresh = replace(settings, seed=settings.seed + (MAX_ROUNDS + 3) * FRESH)
    better = replace(
        outcome, scenario=scenario, predicted=predict(scenario, solver.method, batch), regret=regret
    )
    better.simulated = _simulate(scenario, fresh, batch)
    better.missed = missed(better)
    if not better.settled or len(better.missed) > len(outcome.missed):
        return replace(
            outcome, notes=["the refined plan missed a target on fresh runs, and was dropped"]
        )
    return better
