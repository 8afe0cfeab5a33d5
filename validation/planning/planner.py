"""From a scenario to its plan, with the choices that hold for every plan of one run."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from sim.estimation.settings import Settings
from validation.planning import rounds, screening, solvers
from validation.planning.outcome import Outcome
from validation.planning.solvers.shared_targets import SharedTargetsSolver
from validation.planning.targets import targets_of
from validation.running.batch import Batch
from validation.running.runs import AnyMethod


class Planned(NamedTuple):
    screened: Scenario
    """The given scenario, with its gaps filled."""
    solver: solvers.Solver
    outcome: Outcome


class Draft(NamedTuple):
    """The solver's first plan, with no figures."""

    scenario: Scenario
    targets: list[Target]


@dataclass(frozen=True)
class Planner:
    """With None for `method` or `decide`, the choice is ours."""

    method: AnyMethod | None
    decide: Sequence[str] | None
    time_limit: float | None
    batch: Batch

    def plan(self, scenario: Scenario, checks: Settings | None, refine: bool = False) -> Planned:
        """`checks` are the settings of the simulations that check the plan; None checks nothing."""
        screened, notes = screening.screen(scenario)
        solver = self._solver(screened)
        outcome = rounds.plan(solver, checks, self.batch, refine, self.time_limit)
        outcome.notes = [*notes, *outcome.notes]
        return Planned(screened, solver, outcome)

    def draft(self, scenario: Scenario) -> Draft:
        """A plan that is neither predicted nor checked."""
        solver = self._solver(screening.screen(scenario).scenario)
        if isinstance(solver, SharedTargetsSolver):
            solver.search.is_rough = True
        seconds = math.inf if self.time_limit is None else self.time_limit
        return Draft(solver.solve(solver.targets, time.monotonic() + seconds), solver.targets)

    def _solver(self, screened: Scenario) -> solvers.Solver:
        targets = screening.measurable(screened, targets_of(screened))
        return solvers.suited(screened, targets, self.method, self.decide, self.batch)
