"""From a tally to the figures of a table, in the same way for engines and for methods."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import COLUMN, empty_grid, layout_of
from scenarios.measures.tally import Tally, total_by, units_replaced, with_demands
from scenarios.model.routes import BACKORDER, LATERAL
from scenarios.model.sites import CENTRAL
from scenarios.network import SLACK, Network
from scenarios.support.arrays import Bools, Floats, Ints, ratio

_SHARE_COLUMNS = [COLUMN[name] for name in SHARES]
_DEMAND_COLUMNS = [*_SHARE_COLUMNS, COLUMN["waiting_time"]]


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
    for_rare_events: Floats | None = None
    """The part of each half-width that lies beyond what the replications' spread shows."""

    def only(self, rows: Bools) -> "Figures":
        """These figures, with all but some rows left out."""
        return replace(self, given=rows if self.given is None else rows & self.given)

    def of_item(self, item: int) -> "Figures":
        """From the figures of `StockPoints`, which have a leading axis for the items."""
        arrays = vars(self).items()
        return Figures(
            **{
                name: array if array is None or name == "links" else array[item]
                for name, array in arrays
            }
        )

    def with_exact(self, rows: Bools, exact: "Figures") -> "Figures":
        """These simulated figures, with exact ones for the flows and for some rows."""
        assert self.half_width is not None and self.for_rare_events is not None
        value = self.value.copy()
        value[rows] = exact.value
        return replace(
            exact,
            value=value,
            half_width=np.where(rows, 0 * value, self.half_width),
            for_rare_events=np.where(rows, 0 * value, self.for_rare_events),
        )


class Fractions(NamedTuple):
    """Figures as numerators and denominators. Replications pool by summing each."""

    top: Floats
    bottom: Floats


def figures_of(network: Network, tally: Tally) -> Figures:
    """The figures of a tally that has no sampling error."""
    rows = layout_of(network)
    if rows.has("order_fill_rate") and not tally.demands.any():
        tally = with_demands(network, tally)
    value = ratio(*fractions(network, tally))
    flows = ratio(*flow_fractions(network, tally))
    found = Figures(value, flows, links=network.ends)
    for metric, counts in (
        ("on_time_fraction", tally.late),
        ("order_fill_rate", tally.served_whole),
    ):
        if np.isnan(counts).any():
            found = found.only(~(np.isnan(value) & (rows.metric == metric)))
    return found


def gives_orders(network: Network) -> bool:
    """Whether a formula can give `order_fill_rate`, or need not."""
    return not layout_of(network).has("order_fill_rate") or bool(network.has_geometric_sizes.all())


def flow_fractions(network: Network, tally: Tally) -> Fractions:
    """Each link's share of its receiver's demand."""
    demanded = tally.served.sum((-1, -2))
    return Fractions(tally.lent.sum(-1) + tally.moved, demanded[..., network.asker])


def fractions(network: Network, tally: Tally) -> Fractions:
    """Each row's figure."""
    rows = layout_of(network)
    top = empty_grid(network, tally.on_hand.shape[:-1])
    bottom = np.zeros(top.shape)
    demanded = tally.served.sum(-1)
    waited = _waited(network, tally)

    by_class = top[..., :-1, :-1, :]  # a view, as is `by_site`
    by_class[..., _SHARE_COLUMNS] = tally.served
    by_class[..., COLUMN["waiting_time"]] = waited
    by_class[..., COLUMN["backorders"]] = tally.backorders
    bottom[..., :-1, :-1, _DEMAND_COLUMNS] = demanded[..., None]
    if rows.has("on_time_fraction"):
        promised = ~np.isnan(network.response_time)
        on_time = units_on_time(network, tally)
        by_class[..., COLUMN["on_time_fraction"]] = np.where(promised, on_time, 0)
        bottom[..., :-1, :-1, COLUMN["on_time_fraction"]] = np.where(promised, demanded, 0)
    if rows.has("order_fill_rate"):
        by_class[..., COLUMN["order_fill_rate"]] = tally.served_whole
        bottom[..., :-1, :-1, COLUMN["order_fill_rate"]] = tally.demands
    for grid in (top, bottom):
        grid[..., -1, :] = grid.sum(-2)

    by_site = top[..., :-1, -1, :]
    by_site[..., COLUMN["on_hand"]] = tally.on_hand
    by_site[..., COLUMN["cost"]] = _cost(network, tally, waited)
    if rows.has("availability"):
        by_site[..., COLUMN["availability"]] = _machines_up(network, waited.sum(-1))
        bottom[..., :-1, -1, COLUMN["availability"]] = network.fleet
    for grid in (top, bottom):
        grid[..., -1, :, :] = grid.sum(-3)

    if network.scenario.central:  # it has no customers, so its row shows the orders that wait
        centre = network.number[CENTRAL]
        by_site[..., centre, COLUMN["backorders"]] = tally.owed_below[..., centre]
    return Fractions(rows.pick(top), np.where(rows.is_sum, 1.0, rows.pick(bottom)))


class InTime(NamedTuple):
    """Whether shipping takes no longer than the response time."""

    by_route: Bools  # [site, class, route]; laterals go by link instead
    by_link: Bools  # [link, class]


def in_time(network: Network) -> InTime:
    """Which shipments are quick enough."""
    limit = network.response_time * (1 + SLACK)
    by_route = network.prices.route_time[:, None, :] <= limit[..., None]
    by_route[..., LATERAL] = False
    return InTime(by_route, network.prices.link_time[:, None] <= limit[network.asker])


def units_on_time(network: Network, tally: Tally) -> Floats:
    """By [site, class]: the units whose whole wait is within the response time."""
    quick = in_time(network)
    units: Floats = np.where(quick.by_route, tally.served, 0).sum(-1)
    units += total_by(network.asker, np.where(quick.by_link, tally.lent, 0), network.size)
    return units - np.where(quick.by_route[..., BACKORDER], tally.late, 0)


def _machines_up(network: Network, waited: Floats) -> Floats:
    """By site. A machine is up if none of its places for the part is empty."""
    per_machine = np.array([site.per_machine for site in network.sites])
    empty = ratio(waited, network.fleet * per_machine, 0.0)
    return np.asarray(network.fleet * np.maximum(1 - empty, 0) ** per_machine)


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
    owned = np.where(network.owned_varies, tally.owned, network.owned)
    replaced = units_replaced(network, tally)
    cost: Floats = prices.holding * owned + prices.on_hand * tally.on_hand
    cost += prices.order * tally.orders
    cost += prices.replenishment * replaced.ordered + prices.repair * replaced.repaired
    cost += _over_routes(network, tally, prices.route_cost, prices.link_cost).sum(-1)
    cost += prices.waiting * waited.sum(-1)
    if network.rebalances:
        paid = (tally.moved * prices.link_cost)[..., None]
        cost += total_by(network.asker, paid, network.size)[..., 0]
        cost += prices.transshipment * tally.shipments
    return cost
