"""The rounds of planning: solve, simulate, and aim higher where a target is missed."""

import math
import time
from dataclasses import replace

from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from validation.planning import refining
from validation.planning.evaluator import predict
from validation.planning.list_rounds import ListPlanner
from validation.planning.outcome import Outcome
from validation.planning.solvers import Solver
from validation.planning.solvers.one_item import OneItemSolver
from validation.planning.solvers.shared_targets import SharedTargetsSolver
from validation.planning.stopping import MAX_ROUNDS, SEED_STEP, Stop, advice
from validation.planning.targets import missed, tightened
from validation.running import runs
from validation.running.batch import Batch


def plan(
    solver: Solver, settings: Settings | None, batch: Batch, refine: bool, time_limit: float | None
) -> Outcome:
    """Make a plan, and mend it until it holds in simulation.

    `settings` are those of the simulations that check the plan; None checks nothing.
    `time_limit` counts only the seconds spent on optimising.
    """
    seconds_left = math.inf if time_limit is None else time_limit
    if isinstance(solver, SharedTargetsSolver):
        return ListPlanner(solver, batch, seconds_left).plan(settings)
    outcome = _first_plan(solver, batch, seconds_left)
    if settings is None:
        return outcome
    seconds_left -= outcome.seconds
    outcome = _checked(outcome, settings)
    outcome.first_missed = outcome.missed

    aims = solver.targets
    stop = Stop.ROUNDS
    while outcome.missed and outcome.rounds < MAX_ROUNDS:
        aims = tightened(aims, outcome, power=1 + outcome.rounds / 2)
        start = time.monotonic()
        try:
            scenario = solver.solve(aims, start + seconds_left)
        except InputError:  # no plan meets the higher aims, so the last one stands
            stop = Stop.NO_PLAN
            break
        seconds_left -= time.monotonic() - start
        rounds = outcome.rounds + 1
        predicted = predict(scenario, solver.method, batch)
        outcome = replace(outcome, scenario=scenario, predicted=predicted, rounds=rounds)
        outcome = _checked(outcome, _reseeded(settings, rounds * SEED_STEP))
    if outcome.missed:
        why = f"the aims were raised until {stop}"
        outcome.notes = [why, *advice(outcome.scenario, outcome.missed)]

    if refine and isinstance(solver, OneItemSolver) and outcome.settled:
        return _refined(solver, outcome, settings, batch, time.monotonic() + seconds_left)
    return outcome


def _first_plan(solver: Solver, batch: Batch, time_limit: float) -> Outcome:
    """The plan for the targets as they were given, not yet simulated."""
    start = time.monotonic()
    scenario = solver.solve(solver.targets, start + time_limit)
    seconds = time.monotonic() - start
    predicted = predict(scenario, solver.method, batch)
    cost_row = layout_of(Network(scenario.items.network)).total("cost")
    return Outcome(
        scenario=scenario,
        predicted=predicted,
        simulated=None,
        targets=solver.targets,
        first_scenario=scenario,
        first_cost=predicted.figures.value[cost_row],
        bound=solver.bound,
        seconds=seconds,
    )


def _reseeded(settings: Settings, offset: int) -> Settings:
    return replace(settings, seed=settings.seed + offset)


def _checked(outcome: Outcome, settings: Settings) -> Outcome:
    """The outcome with a simulation of its plan, and the targets that this misses."""
    network = Network(outcome.scenario)
    simulated = runs.simulate(network, settings)
    return replace(outcome, simulated=simulated, missed=missed(network, outcome.targets, simulated))


def _refined(
    solver: OneItemSolver, outcome: Outcome, settings: Settings, batch: Batch, deadline: float
) -> Outcome:
    """The best plan nearby in simulation, if it holds as well on fresh runs."""
    searching = _reseeded(settings, MAX_ROUNDS * SEED_STEP + 1)
    scenario, regret = refining.refine(solver, outcome.scenario, searching, deadline)
    if scenario == outcome.scenario:
        return replace(outcome, regret=regret)
    predicted = predict(scenario, solver.method, batch)
    better = replace(outcome, scenario=scenario, predicted=predicted, regret=regret)
    better = _checked(better, _reseeded(settings, (MAX_ROUNDS + 3) * SEED_STEP))
    if not better.settled or len(better.missed) > len(outcome.missed):
        note = "the refined plan missed a target on fresh runs, and was dropped"
        return replace(outcome, notes=[*outcome.notes, note])
    return better
