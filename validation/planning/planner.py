"""From a scenario to its plan, with the choices that hold for every plan of one run."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import NamedTuple

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.support import clock
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from validation.planning import few_items, pricers, refining, routes, screening
from validation.planning.bounding import Bound
from validation.planning.checking import advice, rounds
from validation.planning.checking.checker import Checker
from validation.planning.checking.rounds import Attempt
from validation.planning.checking.verdict import Verdict
from validation.planning.outcome import Outcome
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
        start = clock.now()
        screened, notes = screening.screen(scenario)
        searcher = self._searcher(screened, share=1 / 2 if checks else 1.0)
        searcher.solve()
        seconds = clock.now() - start
        bound = Bound.of(searcher.search, searcher.pricer)
        outcome = self._checked(searcher, checks, refine) if checks else self._unchecked(searcher)
        with suppress(InputError):
            outcome.today = searcher.pricer.predict(screened, self.batch)
        outcome.bound = bound and bound.for_plan(searcher.pricer, outcome.plan, outcome.predicted)
        outcome.seconds = seconds
        changes = routes.notes_on_changes(screened, outcome.scenario)
        outcome.notes = [
            *notes,
            *searcher.notes,
            *changes,
            *outcome.notes,
            *few_items.notes(outcome),
            *self.memory.notes,
        ]
        return outcome

    def _searcher(self, screened: Scenario, share: float) -> Searcher:
        start = clock.now()
        targets = screening.measurable_targets(screened)
        halfway = start + share * self.time_limit / 2
        pricer = pricers.suited(
            screened, targets, self.method, self.decide, self.batch.workers, halfway
        )
        return Searcher(pricer, self.memory.within([screened]), start + self.time_limit, share)

    def _unchecked(self, searcher: Searcher) -> Outcome:
        """The method is the judge, since it may know more than the pricer."""
        pricer = searcher.pricer

        def judge(scenario: Scenario, _: object) -> Verdict:
            return Verdict.of(pricer.predict(scenario, self.batch), pricer.shared)

        # Under review a short simulation may stand in for the method: too noisy to correct by.
        is_noisy = pricer.shared.network.scenario.review is not None
        best = rounds.mend(searcher, judge, 0 if is_noisy else rounds.MOST_ROUNDS).best
        outcome = self._outcome(searcher, best, best.verdict.run)
        if best.verdict.is_over.any():
            outcome.notes = [
                f"{pricer.method.name} predicts that a target is missed; only the simulation, "
                "which was left out, can settle that"
            ]
        return outcome

    def _checked(self, searcher: Searcher, checks: Settings, refine: bool) -> Outcome:
        pricer = searcher.pricer
        targets = pricer.shared.targets
        checker = Checker(pricer, checks, self.batch, searcher.memory, searcher.deadline)
        made = rounds.mend(searcher, checker.check)
        best = made.best
        notes = advice.notes(made, targets)
        regret = None
        if refine and best.verdict.run.converged:
            best, regret = refining.refined(best, pricer, checker)
            if regret is None:
                notes.append(refining.DROPPED)
        outcome = self._outcome(searcher, best, pricer.predict(best.scenario, self.batch))
        earliest = made.attempts[0]
        if made.best is not earliest:  # the ratio spares a prediction of every item
            first, last = (
                pricer.shared.total_cost(own.verdict.run.figures.value) for own in (earliest, best)
            )
            outcome.first_cost *= first / (last or math.nan)
        verdict = best.verdict
        is_open = ~verdict.holds & verdict.run.converged
        was_missed = is_open & verdict.is_over if best is earliest else earliest.verdict.is_over
        return replace(
            outcome,
            first_scenario=earliest.scenario,
            first_missed=list(compress(targets, was_missed)),
            simulated=verdict.run,
            missed=list(compress(targets, is_open)),
            undecided=list(compress(targets, is_open & ~verdict.is_over)),
            regret=regret,
            notes=notes,
        )

    def _outcome(self, searcher: Searcher, best: Attempt, predicted: Run) -> Outcome:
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
            curve=curve,
            plan=best.plan,
            first_scenario=best.scenario,
            first_cost=pricer.shared.total_cost(predicted.figures.value),
        )
