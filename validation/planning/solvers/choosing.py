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
    for network in networks:
        _check_list_can_hold_plan(network)
    may_share = targets and method in (None, shared_targets.METHOD)
    if may_share and _takes_all(shared_targets.METHOD, networks):
        return shared_targets.SharedTargetsSolver(
            scenario, networks, targets, decide, batch.workers
        )
    return EachItemSolver(scenario, targets, method or _method_for_all(networks), decide, batch)


def _check_list_can_hold_plan(network: Network) -> None:
    """A plan is written into a list as base stock, or as a warehouse's reorder point."""
    for name, site in zip(network.names, network.sites, strict=True):
        if site.maximum is not None:
            setting = "min/max ordering"
        elif site is network.scenario.central and site.reorder_point is not None:
            setting = "a reorder point"
        else:
            continue
        raise UnsupportedError(
            f"item {network.scenario.name!r}: the optimiser cannot plan a parts list with "
            f"{setting} at {name!r}; give it a base stock there"
        )


def _takes_all(method: Method, networks: list[Network]) -> bool:
    return not any(method.refusal(network) for network in networks)


def _method_for_all(networks: list[Network]) -> Method:
    """The best method that refuses none of the items."""
    for name in choice.RANKED:
        if _takes_all(METHODS[name], networks):
            return METHODS[name]
    raise UnsupportedError("no one method can represent every item of this list")
