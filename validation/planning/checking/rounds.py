"""The one loop: search, judge the plan, correct each item by what was found, and search again."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from analytic.optimize.columns import RUNNING, Columns
from scenarios.scenario import Scenario
from scenarios.support import clock
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import InputError
from validation.planning.checking import correcting
from validation.planning.checking.verdict import SURELY, SURELY_WITHIN, Verdict
from validation.planning.searching import Searcher

Judge = Callable[[Scenario, Floats], Verdict]
"""It is given a plan, and by item how much that weighs in the totals."""

MOST_ROUNDS = 10
ROUNDS_AFTER_PASSING = 4
WORTH_A_ROUND = 0.005
"""A plan that passes is made again if its unused room is worth this share of its cost."""
LOWEST_AIM = 0.8
"""The share of a limit down to which a plan is bought so that a rough check can show it to hold."""


class Stop(StrEnum):
    """Each completes the words "it went on until"."""

    HOLDS = "the targets held and little more could be saved"
    NO_PLAN = "no plan was found for higher aims"
    ROUNDS = "the limit on rounds was reached"
    UNSETTLED = "a simulation did not settle"
    BUDGET = "the budget could decide no more"
    TIME = "the time limit was reached"


class Attempt(NamedTuple):
    """A plan, and what was found for it."""

    plan: Columns
    scenario: Scenario
    verdict: Verdict
    cost: float  # as found, by the measure that is minimised

    @property
    def rank(self) -> tuple[bool, bool, float, float]:
        """Lower is better."""
        verdict = self.verdict
        worst = 0.0 if verdict.passes else (verdict.shortfall + verdict.noise).max()
        return not verdict.run.converged, not verdict.holds.all(), float(worst), self.cost


class Rounds(NamedTuple):
    """The attempts in their order, and why there were no more."""

    attempts: list[Attempt]
    stop: Stop

    @property
    def best(self) -> Attempt:
        return min(self.attempts, key=lambda attempt: attempt.rank)


def mend(searcher: Searcher, judge: Judge, most: int = MOST_ROUNDS) -> Rounds:
    """Judge the search's plan, and make it again, at most so often, until it passes."""
    search = searcher.search
    shared = searcher.pricer.shared
    service = slice(shared.service)
    aims = np.ones(shared.count)
    attempts: list[Attempt] = []
    while True:
        plan = search.plan
        cost, use = plan.corrected(search.factors)
        to_beat = min((own.cost for own in attempts if own.verdict.passes), default=np.inf)
        if cost.sum() > (1 - WORTH_A_ROUND) * to_beat:
            return Rounds(attempts, Stop.HOLDS)
        importance = np.maximum(use[:, service].max(1, initial=0), ratio(cost, cost.sum(), 0.0))
        scenario = searcher.pricer.planned(plan)
        verdict = judge(scenario, np.nan_to_num(importance))
        found = correcting.Found.of(verdict.run, shared, plan, search.factors)
        total = float(np.sum(plan.holding + found.value[:, RUNNING]))
        attempts.append(Attempt(plan, scenario, verdict, total))

        unused = use.sum(0)[service] - found.surely_below()[:RUNNING]
        saving = search.prices[service] @ np.maximum(unused, 0) / (cost.sum() or 1.0)
        if stop := _reason_to_stop(attempts, saving, most, searcher.deadline):
            return Rounds(attempts, stop)
        change = correcting.changes(found, plan.mode)
        budget = [shared.service] * (shared.count - shared.service)  # it needs no correction
        search.correct(np.insert(change, budget, 1.0, axis=1))
        aims[service] = _next_aims(aims[service], attempts)
        try:
            searcher.solve(aims)
        except InputError:
            return Rounds(attempts, Stop.NO_PLAN)


def _reason_to_stop(
    attempts: list[Attempt], saving: float, most: int, deadline: float
) -> Stop | None:
    last = attempts[-1].verdict
    passed = [number for number, attempt in enumerate(attempts) if attempt.verdict.passes]
    is_last = len(attempts) > most
    if not last.run.converged:
        return Stop.UNSETTLED
    if last.passes and saving < WORTH_A_ROUND:
        return Stop.HOLDS
    if passed and (is_last or len(attempts) - passed[0] > ROUNDS_AFTER_PASSING):
        return Stop.HOLDS
    if clock.now() > deadline:
        return Stop.TIME
    if not last.is_over.any() and (~last.holds & (_room_to_show(last) < LOWEST_AIM)).any():
        return Stop.BUDGET
    return Stop.ROUNDS if is_last else None


def _room_to_show(verdict: Verdict) -> Floats:
    """By target: the shortfall that runs with this much noise would mostly show to hold."""
    return np.asarray(SURELY_WITHIN - (SURELY + 1 / 2) * verdict.noise)


def _next_aims(aims: Floats, attempts: list[Attempt]) -> Floats:
    """Aim higher where the check is undecided, and for what earlier corrections have left over."""
    last = attempts[-1].verdict
    misses = sum(attempt.verdict.is_over for attempt in attempts)
    is_left_over = last.is_over & (misses > 2)
    aims = aims / np.where(is_left_over, np.clip(last.shortfall ** (misses / 6), 1.001, 2), 1.0)
    if last.is_over.any():
        return aims
    return np.where(last.holds, aims, np.minimum(0.98 * aims, _room_to_show(last)))
