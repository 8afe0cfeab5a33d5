"""The rounds for a parts list: plan, correct each item by what is found, and plan again.

What is found comes first from the method that predicts the plan, and then from simulation.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.optimize.many_items.columns import Column, total_cost
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from validation.planning import list_runs
from validation.planning.evaluator import predict
from validation.planning.list_runs import RememberingBatch
from validation.planning.outcome import Outcome
from validation.planning.solvers.shared_targets import SharedTargetsSolver
from validation.planning.stopping import MAX_ROUNDS, SEED_STEP, Stop, advice
from validation.planning.targets import missed
from validation.running.batch import Batch
from validation.running.runs import Run

WORTH_A_ROUND = 0.005
"""A plan that holds is planned again if the corrections promise to save this share of its cost."""
PATIENCE = 3
"""Rounds that come no closer to the targets, after which we stop."""
ROUNDS_AFTER_HOLDING = 2
METHOD_ROUNDS = 6
LONG_LIST_ROUNDS = 5
ROUNDING = 1e-9
LEAST_CUT = 2e-4

# The demands in one check. The chains of `selective` are close, so their errors take more to see.
TABLED_DEMANDS = 5_000_000
TABLED_DEMANDS_PER_ITEM = 4_000
OTHER_DEMANDS = 50_000_000
OTHER_LEAST_DEMANDS = 100_000


class Attempt(NamedTuple):
    """A plan, and what the method or the simulation found for it."""

    columns: list[Column]
    scenario: Scenario
    found: Run
    cost: float  # as found, by the measure that is minimised
    use: Floats  # [service target], as found
    missed: list[Target]

    @property
    def excess(self) -> float:
        """How far past its level the worst target is, if any is missed."""
        return float(self.use.max() - 1) if self.missed else 0.0

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Lower is better."""
        return (not self.found.converged, self.excess, self.cost)


class Rounds(NamedTuple):
    """The attempts in their order, and why there were no more."""

    attempts: list[Attempt]
    stop: Stop

    @property
    def best(self) -> Attempt:
        return min(self.attempts, key=lambda attempt: attempt.rank)


class ListPlanner:
    """Leads one solver to a plan that holds."""

    def __init__(self, solver: SharedTargetsSolver, batch: Batch, time_limit: float) -> None:
        self.solver = solver
        self.batch = batch
        self.seconds_left = time_limit - solver.seconds
        self.seconds = solver.seconds
        self.predictions = RememberingBatch.like(batch)
        self.simulations = RememberingBatch.like(batch) if solver.is_long else batch
        self.limits = np.ones(solver.shared.count)

    def plan(self, settings: Settings | None) -> Outcome:
        """`settings` are those of the simulations that check the plan; None checks nothing."""
        solver = self.solver
        start = time.monotonic()
        columns = self._solved()
        # Under review, a short simulation stands in for `layered`. It is too noisy to correct by.
        has_formula = solver.has_tables and not solver.scenario.review
        if has_formula and not (solver.is_long and settings):
            rounds = self._rounds(columns, None, 1 if solver.is_long else METHOD_ROUNDS)
            columns = rounds.best.columns
        self.seconds += time.monotonic() - start
        gap = solver.gap
        if settings is None:
            return self._outcome(columns, gap)

        self.limits = np.ones(solver.shared.count)
        rounds = self._rounds(columns, settings, LONG_LIST_ROUNDS if solver.is_long else MAX_ROUNDS)
        return self._checked_outcome(rounds, gap)

    def _solved(self) -> list[Column]:
        start = time.monotonic()
        columns = self.solver.solve_within(self.limits, start + self.seconds_left)
        self.seconds_left -= time.monotonic() - start
        return columns

    def _rounds(self, columns: list[Column], settings: Settings | None, most: int) -> Rounds:
        """Judge a plan, by simulation if there are `settings`, and mend it at most so often."""
        attempts: list[Attempt] = []
        while True:
            attempts.append(self._attempt(columns, settings, len(attempts)))
            last = attempts[-1]
            correction = self.solver.correction(last.columns, last.found)
            if stop := _reason_to_stop(attempts, correction.saving, most):
                return Rounds(attempts, stop)
            self.solver.correct(correction)
            self._lower_limits(attempts)
            try:
                columns = self._solved()
            except InputError:
                return Rounds(attempts, Stop.NO_PLAN)

    def _attempt(self, columns: list[Column], settings: Settings | None, number: int) -> Attempt:
        solver = self.solver
        scenario = solver.planned(columns)
        if settings is None:
            found = predict(scenario, solver.method, self.predictions)
        else:
            reseeded = replace(settings, seed=settings.seed + number * SEED_STEP)
            found = list_runs.simulate(scenario, reseeded, self._demands(columns), self.simulations)
        use = solver.total_use(found)
        if settings is None:
            past = [solver.targets[number] for number in np.flatnonzero(use > 1 + ROUNDING)]
        else:
            past = missed(solver.networks[0], solver.targets, found)
        return Attempt(columns, scenario, found, solver.total_cost(found), use, past)

    def _demands(self, columns: list[Column]) -> list[int]:
        """By item: how many demands to simulate."""
        count = len(columns)
        if not self.solver.has_tables:
            share = max(OTHER_DEMANDS // count, OTHER_LEAST_DEMANDS)
            return [min(share, list_runs.MOST_DEMANDS)] * count
        costs = np.array([column.cost for column in columns]) / (total_cost(columns) or 1.0)
        importance = np.maximum([column.use.max(initial=0) for column in columns], costs)
        return list_runs.shared_out(TABLED_DEMANDS + count * TABLED_DEMANDS_PER_ITEM, importance)

    def _lower_limits(self, attempts: list[Attempt]) -> None:
        """Aim higher for what the corrections before have left over, more so each time."""
        misses = sum(1 for attempt in attempts if attempt.missed)
        last = attempts[-1]
        if len(attempts) == 1 or not last.missed:
            return
        over = np.flatnonzero(last.use > 1)
        cut = np.clip(last.use[over] ** (misses / 4), 1 + LEAST_CUT * misses, 2)
        self.limits[over] /= cut

    def _outcome(self, columns: list[Column], gap: float | None) -> Outcome:
        """The plan with its prediction, as if it were the first."""
        solver = self.solver
        scenario = solver.planned(columns)
        predicted = predict(scenario, solver.method, self.predictions)
        solver.settle_on(columns, predicted)
        cost = self._cost(predicted)
        outcome = Outcome(scenario, predicted, None, solver.targets, seconds=self.seconds)
        if (solver.total_use(predicted) > 1 + ROUNDING).any():
            outcome.notes = [
                f"{solver.method.name} predicts that a target is missed; only the simulation, "
                "which was left out, can settle that"
            ]
        return replace(outcome, first_scenario=scenario, first_cost=cost, bound=_bound(cost, gap))

    def _checked_outcome(self, rounds: Rounds, gap: float | None) -> Outcome:
        first = rounds.attempts[0]
        best = rounds.best
        outcome = self._outcome(best.columns, gap)
        first_cost = outcome.first_cost
        if best is not first and self.solver.is_long:  # that spares a prediction of every item
            first_cost *= self._cost(first.found) / (self._cost(best.found) or math.nan)
        elif best is not first:
            first_cost = self._cost(predict(first.scenario, self.solver.method, self.predictions))
        count = len(rounds.attempts) - 1
        notes = []
        if count:
            times = "once" if count == 1 else f"{count} times"
            notes.append(
                f"the items were corrected by simulation and planned again ({times}), "
                f"until {rounds.stop}"
            )
        return replace(
            outcome,
            simulated=best.found,
            missed=best.missed,
            first_missed=first.missed,
            first_scenario=first.scenario,
            first_cost=first_cost,
            bound=_bound(first_cost, gap),
            rounds=count,
            notes=[*notes, *advice(best.scenario, best.missed)],
        )

    def _cost(self, run: Run) -> float:
        return float(run.figures.value[layout_of(self.solver.networks[0]).total("cost")])


def _bound(cost: float, gap: float | None) -> float | None:
    return None if gap is None else cost / (1 + gap)


def _reason_to_stop(attempts: list[Attempt], saving: float, most: int) -> Stop | None:
    """`saving` is the share of the cost that correcting the last attempt promises to save."""
    last = attempts[-1]
    if not last.found.converged and last.found.figures.half_width is not None:
        return Stop.UNSETTLED
    held = [number for number, attempt in enumerate(attempts) if not attempt.missed]
    if not last.missed and saving < WORTH_A_ROUND:
        return Stop.HOLDS
    if held and (len(attempts) - held[0] > ROUNDS_AFTER_HOLDING or len(attempts) > most):
        return Stop.HOLDS
    if len(attempts) > most:
        return Stop.ROUNDS
    closest = int(np.argmin([attempt.excess for attempt in attempts]))
    if len(attempts) - closest > PATIENCE and not held:
        return Stop.NO_CLOSER
    return None
