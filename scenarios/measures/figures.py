"""From a tally to the figures of a table, in the same way for engines and for methods."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.measures.metrics import METRICS, SHARES, Total
from scenarios.measures.rows import COLUMN, empty_grid, layout_of
from scenarios.measures.tally import Tally, total_by, units_ordered
from scenarios.model.sites import CENTRAL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints, ratio

_SHARE_COLUMNS = [COLUMN[name] for name in SHARES]
_BY_DEMAND_COLUMNS = [COLUMN[m.name] for m in METRICS.values() if m.total is Total.BY_DEMAND]


@dataclass(frozen=True)
class Figures:
    """A value for each row of the layout, and for each link."""

    value: Floats
    flows: Floats | None = None
    half_width: Floats | None = None
    flow_half_width: Floats | None = None
    given: Bools | None = None
    """The rows that were computed, if not all."""
    links: Ints | None = None
    """The receivers and the lenders of the flows."""

    def only(self, rows: Bools) -> "Figures":
        """These figures, with all but some rows left out."""
        return replace(self, given=rows if self.given is None else rows & self.given)


class Fractions(NamedTuple):
    """Figures as numerators and denominators. Both are linear in the tally."""

    top: Floats
    bottom: Floats


def figures_of(network: Network, tally: Tally) -> Figures:
    """The figures of a tally that has no sampling error."""
    value = ratio(*fractions(network, tally))
    flows = ratio(*flow_fractions(network, tally))
    return Figures(value, flows, links=network.ends)


def flow_fractions(network: Network, tally: Tally) -> Fractions:
    """Each link's share of its receiver's demand."""
    demanded = tally.served.sum((-1, -2))
    return Fractions(tally.lent.sum(-1) + tally.moved, demanded[..., network.asker])


def fractions(network: Network, tally: Tally) -> Fractions:
    """Each row's figure."""
    grid = empty_grid(network, tally.on_hand.shape[:-1])
    # Views of the grid.
    by_class = grid[..., :-1, :-1, :]
    by_site = grid[..., :-1, -1, :]
    over_sites = grid[..., -1, :, :]

    waited = _waited(network, tally)
    by_class[..., _SHARE_COLUMNS] = tally.served
    by_class[..., COLUMN["waiting_time"]] = waited
    by_class[..., COLUMN["backorders"]] = tally.backorders
    by_site[:] = by_class.sum(-2)
    by_site[..., COLUMN["on_hand"]] = tally.on_hand
    by_site[..., COLUMN["cost"]] = _cost(network, tally, waited)
    over_sites[:] = grid[..., :-1, :, :].sum(-3)
    if network.scenario.central:  # it has no customers, so its row shows the orders that wait
        centre = network.number[CENTRAL]
        by_site[..., centre, COLUMN["backorders"]] = tally.owed_below[..., centre]

    bottom = np.ones_like(grid)
    bottom[..., _BY_DEMAND_COLUMNS] = grid[..., _SHARE_COLUMNS].sum(-1, keepdims=True)
    rows = layout_of(network)
    return Fractions(rows.pick(grid), rows.pick(bottom))


def _over_routes(network: Network, tally: Tally, by_route: Floats, by_link: Floats) -> Floats:
    """By [site, class]: the sum over the units demanded of a value that goes with their route."""
    others: Floats = (tally.served * by_route[:, None, :]).sum(-1)
    return others + total_by(network.asker, tally.lent * by_link[:, None], network.size)


def _waited(network: Network, tally: Tally) -> Floats:
    """By [site, class]. By Little's law, the mean backorders are the wait that they add."""
    prices = network.prices
    return _over_routes(network, tally, prices.route_time, prices.link_time) + tally.backorders


def _cost(network: Network, tally: Tally, waited: Floats) -> Floats:
    """By site."""
    prices = network.prices
    cost: Floats = prices.holding * network.owned + prices.on_hand * tally.on_hand
    cost += prices.order * tally.orders
    cost += prices.replenishment * units_ordered(network, tally)
    cost += _over_routes(network, tally, prices.route_cost, prices.link_cost).sum(-1)
    cost += prices.waiting * waited.sum(-1)
    if network.rebalances:
        paid = (tally.moved * prices.link_cost)[..., None]
        cost += total_by(network.asker, paid, network.size)[..., 0]
        cost += prices.transshipment * tally.shipments
    return cost
