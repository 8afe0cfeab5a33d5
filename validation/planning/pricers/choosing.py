"""Which pricer suits a scenario."""

from collections.abc import Sequence
from functools import partial

from analytic import choice
from analytic.optimize import policies
from analytic.optimize.chains import pricer as chains
from analytic.optimize.one_item.decisions import LOT_DECISIONS
from analytic.registry import METHODS
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError
from validation.planning.preparing import Prepared, prepared
from validation.planning.pricers import list_methods
from validation.planning.pricers.by_method import ItemByMethod
from validation.planning.pricers.lists import SearchedList, TabledList
from validation.planning.pricers.one_item import OneItem
from validation.planning.pricers.protocol import PlanPricer
from validation.running.runs import AnyMethod

DECISIONS = (*policies.DECISIONS, *LOT_DECISIONS)
"""All that some pricer can decide."""
SELECTIVE = METHODS["selective"]
LAYERED = METHODS["layered"]


def suited(
    scenario: Scenario,
    targets: list[Target],
    method: AnyMethod | None,
    decide: Sequence[str] | None,
    workers: int,
    deadline: float,
) -> PlanPricer:
    """With None for `method` or `decide`, the choice is ours.

    A list gets the chains of `selective` where they do more than tables, else tables, and else a
    search with the method itself.
    """
    if scenario.policy:
        raise InputError("policy: is for one set of stock levels; remove it to optimise them")
    if not scenario.items:
        return OneItem(scenario, targets, method, decide, deadline)
    items = prepared(scenario, targets, decide or _usual_decisions(targets, method))
    has_thresholds = bool({"hold_back", "critical_level"} & set(items.decide))
    may_be_tabled = method in (None, LAYERED) and not has_thresholds
    if may_be_tabled and not (method is None and any(map(_needs_chains, items.tables))):
        return TabledList(items, workers)

    networks = [Network(item) for item in items.scenario.items.values()]
    if _suits_selective(items, networks, method):
        table = chains.target_table(networks[0], items.shared)
        return SearchedList(
            items,
            networks,
            SELECTIVE,
            lambda _, own, ranges: chains.ChainedItem(own, ranges, table),
        )
    if may_be_tabled:
        return TabledList(items, workers)
    chosen = method or _method_for_all(networks)
    return SearchedList(items, networks, chosen, partial(ItemByMethod, items=items, method=chosen))


def _usual_decisions(targets: list[Target], method: AnyMethod | None) -> Sequence[str]:
    """Routes are decided unasked only for service targets, and only with our own pricers."""
    if targets and method in (None, SELECTIVE, LAYERED):
        return ["stock", "laterals", "stockout"]
    return ["stock"]


def _needs_chains(table: Network) -> bool:
    """Whether the chains may see what tables miss: who lends to whom, or classes that differ."""
    is_tied = table.links or len(table.classes) > 1
    return bool(is_tied and not table.has_suppliers and not (table.sizes.mean > 1).any())


def _suits_selective(items: Prepared, networks: list[Network], method: AnyMethod | None) -> bool:
    shared = items.shared
    if method not in (None, SELECTIVE) or shared.budget is not None or "hold_back" in items.decide:
        return False
    if any(target.metric not in chains.METRICS or target.group for target in shared.targets):
        return False
    if method is None and any(network.lumpy for network in networks):
        return False
    return not any(SELECTIVE.refusal(network) for network in networks)


def _method_for_all(networks: list[Network]) -> AnyMethod:
    """The best quick method that fits every item."""
    for name in choice.RANKED:
        method = METHODS[name]
        if not any(method.refusal(item) or item.lumpy for item in networks):
            return method
    return list_methods.QUICK
