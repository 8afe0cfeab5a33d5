"""Which pricer suits a list."""

from collections.abc import Sequence
from typing import NamedTuple

from analytic import choice
from analytic.optimize.many_items import pricing
from analytic.optimize.many_items.columns import Pricer
from analytic.optimize.many_items.freedom import Freedom
from analytic.optimize.many_items.sharing import SharedTargets
from analytic.optimize.many_items.tables.building import COARSE, FINE
from analytic.optimize.many_items.tables.pricer import TablePricer
from analytic.registry import METHODS
from scenarios.network import Network
from validation.planning import list_methods
from validation.planning.solvers import list_items
from validation.planning.solvers.list_items import Prepared, Tabling
from validation.planning.solvers.method_pricer import MethodPricer
from validation.planning.solvers.objective import Objective
from validation.running.batch import Batch
from validation.running.runs import AnyMethod

SELECTIVE = METHODS["selective"]
LAYERED = METHODS["layered"]
FINE_PLACES = 2_000
"""With more items times sites than this, the tables are coarse."""


class Pricing(NamedTuple):
    """By item, and the method that predicts their plans."""

    pricers: Sequence[Pricer]
    freedoms: list[Freedom]
    method: AnyMethod


def suited(
    items: Prepared,
    objective: Objective,
    method: AnyMethod | None,
    decide: Sequence[str],
    batch: Batch,
) -> Pricing:
    """The chains of `selective` where they fit, else tables, else a search with the method."""
    networks = items.networks
    shared = objective.shared
    if _suits_selective(networks, shared, method, decide):
        table = pricing.target_table(networks[0], shared)
        freedoms = [Freedom.of(network, decide) for network in networks]
        chains = [
            pricing.SelectivePricer(item, network, freedoms[item], table)
            for item, network in enumerate(networks)
        ]
        return Pricing(chains, freedoms, SELECTIVE)
    if method in (None, LAYERED) and not {"hold_back", "critical_level"} & set(decide):
        return _with_tables(networks, objective, decide, batch)

    method = method or _method_for_all(networks)
    freedoms = [Freedom.of(network, decide) for network in networks]
    searches = [
        MethodPricer(item, network, items.scenario.items, freedoms[item], method, objective)
        for item, network in enumerate(networks)
    ]
    return Pricing(searches, freedoms, method)


def _suits_selective(
    networks: list[Network], shared: SharedTargets, method: AnyMethod | None, decide: Sequence[str]
) -> bool:
    if method not in (None, SELECTIVE) or shared.budget is not None or "hold_back" in decide:
        return False
    if any(target.metric not in pricing.METRICS for target in shared.targets):
        return False
    if method is None and any(network.lumpy for network in networks):
        return False
    return not any(SELECTIVE.refusal(network) for network in networks)


def _with_tables(
    networks: list[Network], objective: Objective, decide: Sequence[str], batch: Batch
) -> Pricing:
    freedoms = [list_items.tables_freedom(network, decide) for network in networks]
    if objective.is_waiting:
        networks = [list_items.costed_by_waiting(network) for network in networks]
    detail = FINE if len(networks) * networks[0].size <= FINE_PLACES else COARSE
    units = list(zip(networks, freedoms, strict=True))
    tables = batch.run(Tabling(detail), units, [])["items"]["tabled"]
    pricers = [
        TablePricer(item, tabled, freedoms[item], objective.shared)
        for item, tabled in enumerate(tables)
    ]
    is_short = len(networks) <= list_methods.SHORT_LIST
    return Pricing(pricers, freedoms, list_methods.FULL if is_short else list_methods.QUICK)


def _method_for_all(networks: list[Network]) -> AnyMethod:
    """The best quick method that fits every item."""
    for name in choice.RANKED:
        method = METHODS[name]
        if not any(method.refusal(item) or item.lumpy for item in networks):
            return method
    return list_methods.QUICK
