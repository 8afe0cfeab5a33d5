"""Which solver suits a scenario."""

from collections.abc import Sequence

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from validation.planning.solvers import shared_targets
from validation.planning.solvers.one_item import OneItemSolver
from validation.planning.solvers.protocol import Solver
from validation.running.batch import Batch
from validation.running.runs import AnyMethod

DECISIONS = shared_targets.DECISIONS
"""All that some solver can decide."""


def suited(
    scenario: Scenario,
    targets: list[Target],
    method: AnyMethod | None,
    decide: Sequence[str] | None,
    batch: Batch,
) -> Solver:
    """The solver for a scenario. With None for `method` or `decide`, the choice is ours."""
    if not scenario.items:
        return OneItemSolver(scenario, targets, method, decide)
    return shared_targets.SharedTargetsSolver(scenario, targets, method, decide, batch)
