"""Which solver suits a scenario."""

from collections.abc import Sequence

from analytic import choice
from analytic.method import Method
from analytic.optimize.many_items import policies
from analytic.registry import METHODS
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import UnsupportedError
from validation.planning.solvers import shared_targets
from validation.planning.solvers.each_item import EachItemSolver
from validation.planning.solvers.one_item import OneItemSolver
from validation.planning.solvers.protocol import Solver
from validation.running.batch import Batch
from validation.running.runs import AnyMethod

DECISIONS = (*policies.DECISIONS, "hold_back")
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
    networks = [Network(item) for item in scenario.items.values()]
    may_share = targets and method in (None, shared_targets.METHOD)
    if may_share and _takes_all(shared_targets.METHOD, networks):
        return shared_targets.SharedTargetsSolver(
            scenario, networks, targets, decide, batch.workers
        )
    return EachItemSolver(scenario, targets, method or _method_for_all(networks), decide, batch)


def _takes_all(method: Method, networks: list[Network]) -> bool:
    return not any(method.refusal(network) for network in networks)


def _method_for_all(networks: list[Network]) -> Method:
    """The best method that refuses none of the items."""
    for name in choice.RANKED:
        if _takes_all(METHODS[name], networks):
            return METHODS[name]
    raise UnsupportedError("no one method can represent every item of this list")
