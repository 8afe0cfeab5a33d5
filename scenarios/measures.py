"""What is measured: from the flows of an engine or a method to the figures of a table."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from scenarios.model import sites as model
from scenarios.model.sites import ALL
from scenarios.network import BACKORDER, CENTRAL, EMERGENCY, LATERAL, LOCAL, Network
from scenarios.support.arrays import Bools, Floats, Ints, ratio

SHARES = (
    "fill_rate",
    "central_fraction",
    "lateral_fraction",
    "emergency_fraction",
    "backorder_fraction",
)
METRICS = (*SHARES, "waiting_time", "backorders", "on_hand", "cost")
WAITING_TIME, BACKORDERS, ON_HAND, COST = range(len(SHARES), len(METRICS))


class Tally(NamedTuple):
    """Long-run flows per time unit, and mean levels. Sites are the warehouses, then the centre.

    Every array may have leading axes, such as one for replications.
    """

    served: Floats  # [warehouse, class, route]: units demanded
    lent: Floats  # [link, class]: units
    backorders: Floats  # [site, class]; the centre's waiting orders are in class 0
    on_hand: Floats  # [site]
    orders: Floats  # [site]: orders placed
    moved: Floats  # [link]: units shipped to rebalance
    shipments: Floats  # [warehouse]: such shipments received
    signals: Floats = np.zeros(0)  # an engine's control variates, which no figure rests on


class Layout(NamedTuple):
    """The rows of a network's table."""

    warehouse: Any  # the three labels, as arrays of str
    customer_class: Any
    metric: Any
    kind: Ints  # position of the metric in METRICS
    cell: Ints  # position in the flattened grid [site or all, class or all, metric]
    row: dict[tuple[str, str, str], int]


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
        return replace(self, given=rows if self.given is None else rows & self.given)


def layout(network: Network) -> Layout:
    return _layout(network.names, network.scenario.classes, network.central is not None)


@lru_cache(maxsize=64)
def _layout(names: tuple[str, ...], classes: tuple[str, ...], central: bool) -> Layout:
    exists = np.ones((len(names) + 2, len(classes) + 1, len(METRICS)), bool)
    exists[:, :-1, ON_HAND if len(classes) > 1 else 0 :] = False
    exists[-2] = False
    exists[-2, -1, BACKORDERS:] = central
    site, group, kind = np.nonzero(exists)
    labels = (
        np.array([*names, model.CENTRAL, ALL], object)[site],
        np.array([*classes, ALL], object)[group],
        np.array(METRICS, object)[kind],
    )
    row = {key: i for i, key in enumerate(zip(*labels, strict=True))}
    return Layout(*labels, kind, np.flatnonzero(exists), row)


def total_by(owner: Ints, amounts: Floats, size: int) -> Floats:
    """Sum [..., link, class] into [..., warehouse, class], by each link's `owner`."""
    total = np.zeros((*amounts.shape[:-2], size, amounts.shape[-1]))
    np.add.at(total, (..., owner, slice(None)), amounts)  # type: ignore[arg-type]
    return total


def given_out(network: Network, served: Floats, lent: Floats) -> Floats:
    """The units that each site gives, and therefore reorders."""
    given = np.zeros((*served.shape[:-3], network.size + 1))
    own = served[..., LOCAL] + served[..., BACKORDER]
    given[..., :-1] = (own + total_by(network.lender, lent, network.size)).sum(-1)
    if network.central:
        given[..., -1] = given.sum(-1) + served[..., CENTRAL].sum((-1, -2))
    return given


def tally_from_shares(
    network: Network, fill: Floats, lent: Floats, on_hand: Floats, **more: Any
) -> Tally:
    """The tally of a formula, from shares by [warehouse, class] and by [link, class].

    What is left over goes the way of the warehouse's stockout rule. `more` may hold the `central`
    share, mean `backorders`, `central_on_hand`, `central_backorders` and `orders`.
    """
    batch, size = on_hand.shape[:-1], network.size
    shares = np.zeros((*batch, *network.demand.shape, len(SHARES)))
    shares[..., LOCAL] = fill
    shares[..., CENTRAL] = more.get("central", 0.0)
    shares[..., LATERAL] = total_by(network.asker, lent, size)
    unmet = np.maximum(1 - shares.sum(-1), 0)
    shares[..., BACKORDER] = unmet * network.backorders
    shares[..., EMERGENCY] = unmet * ~network.backorders
    served, lent = shares * network.demand[..., None], lent * network.demand[network.asker]
    backorders, shelves = (
        np.zeros((*batch, size + 1, len(network.borrows))),
        np.zeros((*batch, size + 1)),
    )
    backorders[..., :-1, :] = more.get("backorders", 0.0)
    backorders[..., -1, 0] = more.get("central_backorders", 0.0)
    shelves[..., :-1], shelves[..., -1] = on_hand, more.get("central_on_hand", 0.0)
    orders = given_out(network, served, lent)
    if "orders" in more:
        orders = np.append(more["orders"], more["orders"].sum() * bool(network.central))
    return Tally(served, lent, backorders, shelves, orders, np.zeros(lent.shape[:-1]), 0 * on_hand)


def fractions(network: Network, tally: Tally) -> tuple[Floats, Floats]:
    """Each row's figure as a numerator and a denominator, both linear in the tally."""
    prices, size = network.prices, network.size
    served, lent = tally.served, tally.lent
    top = np.zeros((*served.shape[:-3], size + 2, served.shape[-2] + 1, len(METRICS)))

    def by_route(route: Floats, link: Floats) -> Floats:
        direct: Floats = (served * route[:, None, :]).sum(-1)
        return direct + total_by(network.asker, lent * link[:, None], size)

    # By Little's law, the backorders' time average is the wait that they add per time unit.
    waited = by_route(prices.route_time, prices.link_time) + tally.backorders[..., :-1, :]
    top[..., :size, :-1, :WAITING_TIME] = served
    top[..., :size, :-1, WAITING_TIME] = waited
    top[..., :-1, :-1, BACKORDERS] = tally.backorders
    top[..., -1, :] = top.sum(-2)
    top[..., -1, :, :] = top[..., :size, :, :].sum(-3)

    cost = (
        prices.holding * network.owned
        + prices.on_hand * tally.on_hand
        + prices.order * tally.orders
        + prices.reorder * given_out(network, served, lent)
    )
    cost[..., :-1] += by_route(prices.route_cost, prices.link_cost).sum(-1)
    cost[..., :-1] += prices.waiting * waited.sum(-1)
    if network.rebalances:  # the giver now reorders these units, in place of the receiver
        moved = tally.moved[..., None]
        paid = moved * (prices.link_cost - prices.reorder[network.asker])[:, None]
        cost[..., :-1] += total_by(network.asker, paid, size)[..., 0]
        cost[..., :-1] += total_by(network.lender, moved, size)[..., 0] * prices.reorder[:-1]
        cost[..., :-1] += prices.transshipment * tally.shipments
    for metric, by_site in ((ON_HAND, tally.on_hand), (COST, cost)):
        top[..., :-1, -1, metric] = by_site
        top[..., -1, -1, metric] = by_site.sum(-1)

    bottom = np.ones_like(top)
    bottom[..., :BACKORDERS] = top[..., :WAITING_TIME].sum(-1, keepdims=True)
    cells, flat = layout(network).cell, (*top.shape[:-3], -1)
    return top.reshape(flat)[..., cells], bottom.reshape(flat)[..., cells]


def flow_fractions(network: Network, tally: Tally) -> tuple[Floats, Floats]:
    """Each link's share of its receiver's demand, as a numerator and a denominator."""
    return tally.lent.sum(-1) + tally.moved, tally.served.sum((-1, -2))[..., network.asker]


def figures(network: Network, tally: Tally) -> Figures:
    """The figures of a tally that has no sampling error."""
    value, flows = ratio(*fractions(network, tally)), ratio(*flow_fractions(network, tally))
    return Figures(value, flows, links=network.ends)


def one_event(network: Network) -> Floats:
    """How far one unit that takes an unusual route could move each row's numerator.

    This is the scale against which a figure near zero is judged. It is 0 where nothing can vary.
    """
    routes, time = network.open_routes, network.resupply_time
    varies = routes.sum(-1) > 1
    links = np.maximum(total_by(network.asker, network.open_links.astype(float), network.size), 1)
    backorders = np.zeros((network.size + 1, routes.shape[1]))
    backorders[:-1] = routes[..., BACKORDER] * time[:, None]
    backorders[-1, 0] = network.central.lead_time.mean if network.central else 0.0
    event = Tally(
        routes * varies[..., None] * 1.0,
        network.open_links / links[network.asker],
        backorders,
        np.append(time, backorders[-1, 0]) * (network.owned > 0),
        np.ones(network.size + 1),
        np.zeros(len(network.links)),
        np.zeros(network.size),
    )
    both = Tally(*(np.stack([part, 0 * part]) for part in event))
    (moved, still), (streams, _) = fractions(network, both)[0], _streams(network)
    return ratio(moved - still, streams, 0.0)


def _streams(network: Network) -> tuple[Floats, Floats]:
    """For each row, the number of demand streams that it sums over, and their total rate."""
    grid = np.zeros((2, network.size + 2, network.demand.shape[1] + 1, len(METRICS)))
    grid[:, :-2, :-1] = np.stack([network.demand > 0, network.demand])[..., None]
    grid[:, :, -1] = grid.sum(2)
    grid[:, -2:] = grid.sum(1, keepdims=True)
    streams, demand = grid.reshape(2, -1)[:, layout(network).cell]
    return np.maximum(streams, 1) * network.demand.any(), demand


def row_demand(network: Network) -> Floats:
    """The demand rate behind each row."""
    return _streams(network)[1]


def scale(network: Network) -> Floats:
    """What counts as a large change in each row, whatever its value."""
    kind, event = layout(network).kind, one_event(network)
    cases = [kind == COST, kind >= BACKORDERS, kind == WAITING_TIME]
    return np.select(cases, [event * row_demand(network), 1.0, event], 0.1)
