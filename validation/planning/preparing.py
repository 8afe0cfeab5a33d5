"""A list as the search takes it: with its lots set, and with no route that is free."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic.optimize.one_item.decisions import LOT_DECISIONS
from analytic.optimize.policies import STOCK, Freedom
from analytic.optimize.shared_targets import SharedTargets
from scenarios import groups
from scenarios.model.routes import EMERGENCY, LATERAL
from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.stock_points import LEVELS, StockPoints
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.errors import InputError, listed
from validation.planning.writing import SiteRow, complete, set_stock

TABLE_ITEMS = 1_000
"""The most in one table. Threads share out the tables, and Ctrl-C is seen between them."""
ECONOMIC_LOTS = (
    "the order sizes are economic order quantities, set before the stock; "
    "other sizes may be some percent cheaper"
)
RowOf = Callable[[int, int], SiteRow]
"""Gives the row to change, by an item's place in its table and the site."""


@dataclass(frozen=True)
class Prepared:
    """The rows on which plans are written, and all that pricers need to know of them."""

    scenario: Scenario
    tables: list[StockPoints]
    decide: Sequence[str]
    shared: SharedTargets
    notes: list[str]

    def investment(self, stock: Ints) -> float:
        """The value of stock by [item, site]; NaN if some of it has no known value."""
        value: Floats = self.shared.by_item(lambda table: table.unit_value)
        return float(np.where(stock > 0, value * stock, 0.0).sum())


def prepared(scenario: Scenario, targets: list[Target], decide: Sequence[str]) -> Prepared:
    """Make the decisions that come before the search.

    If no target is about time, emergency shipments without a time stay: they are lost sales.
    """
    tables = StockPoints.of(scenario, TABLE_ITEMS)
    budget = scenario.targets.max_investment if scenario.targets else None
    _check_costs(tables, decide, only_budget=budget is not None and not targets)
    given = scenario.items.rows
    names = list(given)
    changed: dict[str, Any] = {}
    no_laterals: list[str] = []
    no_emergencies: list[str] = []
    for table in tables:

        def row_of(item: int, site: int, table: StockPoints = table) -> SiteRow:
            name = names[table.items[item]]
            if name not in changed:
                changed[name] = complete(given[name], table)
            row: SiteRow = changed[name][table.names[site]]
            return row

        if "laterals" in decide:
            no_laterals += _close_unstated_laterals(table, row_of)
        if "stockout" in decide and any(target.is_about_time for target in targets):
            no_emergencies += _close_unstated_emergencies(table, row_of)
        _lift_reorder_points(table, row_of)
        if set(LOT_DECISIONS) & set(decide):
            _set_economic_lots(table, row_of, decide)
        _drop_idle_lots(table, row_of)
    if changed:
        scenario = scenario.items.with_rows({**given, **changed})
        tables = StockPoints.of(scenario, TABLE_ITEMS)
    shared = SharedTargets(tables, targets, budget, groups.members(scenario, targets))
    notes = _notes(no_laterals, no_emergencies)
    if set(LOT_DECISIONS) & set(decide):
        notes.append(ECONOMIC_LOTS)
    items = Prepared(scenario, tables, decide, shared, notes)
    _check_budget(items)
    return items


def _check_costs(tables: list[StockPoints], decide: Sequence[str], only_budget: bool) -> None:
    has_cost = any((table.prices.holding + table.prices.on_hand).any() for table in tables)
    if not has_cost and not only_budget:
        raise InputError(
            "stock costs nothing: give holding costs, or holding_rate and prices in the list"
        )
    for decision in LOT_DECISIONS:
        if decision in decide and not any(table.prices.order.any() for table in tables):
            raise InputError(f"decide: {decision} needs a cost for each order; give costs.order")


def _check_budget(items: Prepared) -> None:
    if (budget := items.shared.budget) is None:
        return
    stock = items.shared.by_item(lambda table: Freedom.of(table, items.decide).least[:, STOCK])
    if (least := items.investment(stock)) > budget:
        raise InputError(
            f"targets.max_investment: minimum_stock and the order quantities alone are worth "
            f"{least:,.0f}, which is more than {budget:,.0f}"
        )


def _notes(no_laterals: list[str], no_emergencies: list[str]) -> list[str]:
    notes = []
    if no_laterals:
        notes.append(
            f"the plan has no laterals to {listed(dict.fromkeys(no_laterals))}, as they have no "
            "time and no cost; give times.lateral or costs.lateral to offer them"
        )
    if no_emergencies:
        notes.append(
            f"the plan backorders at {listed(dict.fromkeys(no_emergencies))}, in place of "
            "emergency shipments that have no time and no cost"
        )
    return notes


def _close_unstated_laterals(table: StockPoints, row_of: RowOf) -> list[str]:
    """Empty the ask lists whose laterals have no time and no cost. Returns those sites."""
    askers = np.unique(table.asker).tolist()
    closed = [s for s in askers if table.sites[s].ask and not table.stated_routes[s, LATERAL]]
    for site in closed:
        for item in range(len(table)):
            row_of(item, site)["ask"] = []
    return [table.names[site] for site in closed]


def _close_unstated_emergencies(table: StockPoints, row_of: RowOf) -> list[str]:
    """Backorder where emergency shipments have no time and no cost. Returns those sites."""
    is_free = (table.demand * ~table.backorders).any(-1) & ~table.stated_routes[:, EMERGENCY]
    for item, site in np.argwhere(is_free).tolist():
        row_of(item, site)["stockout"] = dict.fromkeys(table.classes, "backorder")
    return [table.names[site] for site in np.flatnonzero(is_free.any(0))]


def _lift_reorder_points(table: StockPoints, row_of: RowOf) -> None:
    """Raise reorder points to 0. Below that a site may never order, and tables need its orders."""
    for item, site in np.argwhere((table.lot > 1) & (table.stock < table.lot)).tolist():
        lot = int(table.lot[item, site])
        set_stock(row_of(item, site), table.sites[site], lot, lot)


def _drop_idle_lots(table: StockPoints, row_of: RowOf) -> None:
    """A site that never orders gets base stock, or its lot would stay on the shelf."""
    is_idle = table.sum_below(table.demand.sum(-1)) == 0
    is_idle[:, table.lender] &= table.demand.sum((1, 2))[:, None] == 0
    is_idle |= table.repair_share == 1
    for item, site in np.argwhere(is_idle & (table.lot > 1)).tolist():
        _set_levels(row_of(item, site), stock=0)


def _set_levels(row: SiteRow, **levels: int) -> None:
    for key in LEVELS:
        row.pop(key, None)
    row.update(levels)


def _set_economic_lots(table: StockPoints, row_of: RowOf, decide: Sequence[str]) -> None:
    """Give each site that pays for an order its economic order quantity, or that gap in min/max.

    With both decisions open, a site keeps the way of ordering that it has, or else gets batches.
    """
    prices = table.prices
    keeping = prices.holding + prices.on_hand
    ordered = table.passed_up(table.demand.sum(-1)) * (1 - table.repair_share)
    is_min_max = np.array([site.maximum is not None for site in table.sites])
    is_min_max = (is_min_max | ("order_quantity" not in decide)) & ("maximum" in decide)
    lots = np.sqrt(ratio(2 * prices.order * ordered, keeping, 0.0))
    # A lump takes the position below the minimum, and so adds to the order.
    lots = np.round(lots - is_min_max * (table.sizes.variance_to_mean - 1) / 2)
    for item, site in np.argwhere(prices.order * keeping > 0).tolist():
        lot = {"maximum" if is_min_max[site] else "order_quantity": int(lots[item, site])}
        if lots[item, site] > 1:
            _set_levels(row_of(item, site), reorder_point=0, **lot)
        else:
            _set_levels(row_of(item, site), stock=int(table.stock[item, site]))
