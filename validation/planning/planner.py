"""From a scenario to its plan, with the choices that hold for every plan of one run."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from analytic.optimize.columns import MODES, RUNNING
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from validation.planning import pricers, refining, screening
from validation.planning.checking import advice, rounds
from validation.planning.checking.checker import Checker
from validation.planning.checking.correcting import Found
from validation.planning.checking.rounds import Attempt
from validation.planning.checking.verdict import Verdict
from validation.planning.outcome import Bound, Outcome
from validation.planning.resuming import Memory
from validation.planning.searching import Searcher
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run

CURVE_SHARE = 0.2
"""The curve is made only when a report asks for it, and may add this share of the time limit."""


class Draft(NamedTuple):
    """The first plan, with no figures."""

    scenario: Scenario
    targets: list[Target]


@dataclass(frozen=True)
class Planner:
    """With None for `method` or `decide`, the choice is ours."""

    method: AnyMethod | None
    decide: Sequence[str] | None
    time_limit: float
    batch: Batch
    memory: Memory = field(default_factory=Memory)

    def draft(self, scenario: Scenario) -> Draft:
        """A plan that is neither predicted nor checked."""
        searcher = self._searcher(screening.screen(scenario).scenario, share=1.0)
        searcher.solve(is_rough=True)
        return Draft(searcher.pricer.planned(searcher.search.plan), searcher.pricer.shared.targets)

    def plan(self, scenario: Scenario, checks: Settings | None, refine: bool = False) -> Outcome:
        """`checks` are the settings of the simulations that check the plan; None checks nothing."""
        start = time.monotonic()
        screened, notes = screening.screen(scenario)
        searcher = self._searcher(screened, share=1 / 2 if checks else 1.0)
        searcher.solve()
        seconds = time.monotonic() - start
        first = _First.of(searcher)
        if checks:
            outcome = self._checked(searcher, first, checks, refine)
        else:
            outcome = self._unchecked(searcher, first)
        with suppress(InputError):
            outcome.today = searcher.pricer.predict(screened, self.batch)
        if failure := searcher.search.failure:
            notes = [
                *notes,
                f"the solver HiGHS failed ({failure}), so the plan may be dearer than need be",
            ]
        notes = [*notes, *searcher.pricer.notes, *outcome.notes, *self.memory.notes]
        return replace(outcome, seconds=seconds, notes=notes)

    def _searcher(self, screened: Scenario, share: float) -> Searcher:
        start = time.monotonic()
        targets = screening.measurable_targets(screened)
        halfway = start + share * self.time_limit / 2
        pricer = pricers.suited(
            screened, targets, self.method, self.decide, self.batch.workers, halfway
        )
        return Searcher(pricer, self.memory.within([screened]), start + self.time_limit, share)

    def _unchecked(self, searcher: Searcher, first: "_First") -> Outcome:
        """The method is the judge, since it may know more than the pricer."""
        pricer = searcher.pricer

        def judge(scenario: Scenario, _: object) -> Verdict:
            return Verdict.of(pricer.predict(scenario, self.batch), pricer.shared)

        # Under review a short simulation may stand in for the method: too noisy to correct by.
        is_noisy = pricer.shared.network.scenario.review is not None
        best = rounds.mend(searcher, judge, 0 if is_noisy else rounds.MOST_ROUNDS).best
        outcome = self._outcome(searcher, first, best, best.verdict.run)
        if best.verdict.is_over.any():
            outcome.notes = [
                f"{pricer.method.name} predicts that a target is missed; only the simulation, "
                "which was left out, can settle that"
            ]
        return outcome

    def _checked(
        self, searcher: Searcher, first: "_First", checks: Settings, refine: bool
    ) -> Outcome:
        pricer = searcher.pricer
        targets = pricer.shared.targets
        checker = Checker(pricer, checks, self.batch, searcher.memory, searcher.deadline)
        made = rounds.mend(searcher, checker.check)
        best = made.best
        notes = advice.notes(made, targets)
        regret = None
        if refine and best.verdict.run.converged:
            best, regret = refining.refined(best, pricer, checker)
            notes += [refining.DROPPED] * (regret is None)
        outcome = self._outcome(searcher, first, best, pricer.predict(best.scenario, self.batch))
        earliest = made.attempts[0]
        if made.best is not earliest:  # the ratio spares a prediction of every item
            outcome.first_cost *= _cost(earliest.verdict.run, pricer) / (
                _cost(best.verdict.run, pricer) or math.nan
            )
        verdict = best.verdict
        is_open = ~verdict.holds & verdict.run.converged
        return replace(
            outcome,
            first_scenario=earliest.scenario,
            first_missed=list(
                compress(targets, earliest.verdict.is_over & (best is not earliest or is_open))
            ),
            simulated=verdict.run,
            missed=list(compress(targets, is_open)),
            undecided=list(compress(targets, is_open & ~verdict.is_over)),
            regret=regret,
            notes=notes,
        )

    def _outcome(
        self, searcher: Searcher, first: "_First", best: Attempt, predicted: Run
    ) -> Outcome:
        """The plan with its prediction, as if it were the first."""
        pricer = searcher.pricer

        @cache
        def curve() -> pricers.Curve:
            others = searcher.alternatives(CURVE_SHARE * self.time_limit)
            return pricer.curve(others, best.plan, predicted)

        return Outcome(
            scenario=best.scenario,
            targets=pricer.shared.targets,
            optimizer=pricer.name,
            predicted=predicted,
            today=None,
            curve=curve,
            bound=first.bound(pricer, best, predicted),
            seconds=0.0,
            first_scenario=best.scenario,
            first_cost=_cost(predicted, pricer),
        )


class _First(NamedTuple):
    """What the first search found. Only it had the pricer's own figures and the user's limits."""

    proven: float | None
    estimated: float | None
    prices: np.ndarray

    @classmethod
    def of(cls, searcher: Searcher) -> "_First":
        search = searcher.search
        return cls(search.bound, search.relaxed, search.prices)

    def bound(self, pricer: pricers.PlanPricer, best: Attempt, predicted: Run) -> Bound | None:
        """It is lowered by all that the method finds less in the plan than the pricer did.

        None if the plan costs less even so, which it can only do by missing a target in the method.
        """
        shared = pricer.shared
        least = self.proven or self.estimated
        if not least or shared.seeks_least_waiting:
            return None
        plan = pricer.columns(best.plan.item, best.plan.policy)
        found = Found.of(
            predicted, shared, plan, np.ones((len(plan.item), MODES, shared.count + 1))
        )
        less = np.maximum(found.believed - found.value, 0).sum(0)
        least -= less[RUNNING] + self.prices[: shared.service] @ less[:RUNNING]
        cost = _cost(predicted, pricer)
        if not 0 < least <= cost * (1 + 1e-6):
            return None
        return Bound(min(least, cost), is_proven=bool(self.proven and shared.is_additive))


def _cost(run: Run, pricer: pricers.PlanPricer) -> float:
    return float(run.figures.value[layout_of(pricer.shared.network).total("cost")])
