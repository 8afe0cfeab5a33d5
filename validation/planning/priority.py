"""In which order to buy, for the most service for the money."""

from collections.abc import Sequence

import numpy as np

from analytic.optimize.shared_targets import SharedTargets
from analytic.optimize.tables.figures import tabled_figures
from scenarios import groups
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.arrays import Floats, Ints
from validation.planning.preparing import TABLE_ITEMS

ANY_FILL_RATE = Target(ALL, ALL, "fill_rate", 0.0)
"""What counts as service where no target says so."""


def ranks(planned: Scenario, targets: Sequence[Target], position: Ints, ordered: Ints) -> Ints:
    """By [item, site], as are the arguments: from 1 for each order, and else 0.

    First come the sites that owe more than they have. Within those and within the rest, an order
    ranks by how much of the targets' limits it frees, over its value.
    """
    tables = StockPoints.of(planned, TABLE_ITEMS)
    targets = targets or [ANY_FILL_RATE]
    shared = SharedTargets(tables, targets, None, groups.members(planned, targets))
    gain = np.zeros(ordered.shape)
    for table in tables:
        has_orders = np.asarray(ordered[table.items].any(1))
        if has_orders.any():
            some = table.only(has_orders)
            gain[some.items] = _gains(some, shared, position[some.items], ordered[some.items])
    price = by_item(tables, lambda table: table.unit_value)
    value = ordered * np.where(price > 0, price, 1.0)
    places = np.flatnonzero(ordered)
    worth = gain.flat[places] / value.flat[places]
    rank = np.zeros_like(ordered)
    rank.flat[places[np.lexsort((-worth, position.flat[places] >= 0))]] = np.arange(len(places)) + 1
    return rank


def _gains(table: StockPoints, shared: SharedTargets, position: Ints, ordered: Ints) -> Floats:
    """What the item would lack of its targets, if this order alone were left out."""

    def use(stock: Ints) -> Floats:
        figures = tabled_figures(table.at_base_stock(np.maximum(stock, 0)), len(shared.floor))
        return np.asarray(np.nansum(shared.use(figures.value, table.items), axis=1))

    with_all = use(position + ordered)
    gain = np.zeros(ordered.shape)
    for site in np.flatnonzero(ordered.any(0)):
        gain[:, site] = use(position + ordered * (np.arange(table.size) != site)) - with_all
    return gain
