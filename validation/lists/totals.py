"""Totals over the items of a parts list. Each metric's `Total` says how its total is made."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import METRICS, Total
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints, ratio


class ByItem(NamedTuple):
    """What totals are made of. Each array is by [item, row]."""

    value: Floats
    half_width: Floats
    """0 where nothing was simulated."""
    demand: Floats

    @classmethod
    def of(cls, items: Sequence[Figures], demand: Floats) -> "ByItem":
        value = np.array([item.value for item in items])
        half_width = _stacked([item.half_width for item in items], value.shape)
        is_simulated = np.array([item.half_width is not None for item in items])
        # A stream too thin for the simulation to have met weighs next to nothing.
        return cls(
            value, half_width, np.where(np.isnan(value) & is_simulated[:, None], 0.0, demand)
        )


def _stacked(by_item: Sequence[Floats | None], shape: tuple[int, ...]) -> Floats:
    """By [item, row], with 0 for the items that have none."""
    stacked = np.zeros(shape)
    for item, own in enumerate(by_item):
        if own is not None:
            stacked[item] = own
    return stacked


class RowTotals(NamedTuple):
    """Each array is by row."""

    value: Floats
    half_width: Floats


class FlowTotals(NamedTuple):
    """The flows over every link that any item has."""

    links: Ints
    """The receivers and the lenders."""
    value: Floats
    half_width: Floats


def total_figures(network: Network, items: Sequence[Figures], demand: Floats) -> Figures:
    """The figures of the whole list. `demand` is the demand rate by [item, row].

    If any item was simulated, the totals have intervals. A formula adds no noise to them.
    """
    by_item = ByItem.of(items, demand)
    demand = by_item.demand
    simulated = any(item.half_width is not None for item in items)
    # Each item allows for a few rare events. The list needs that allowance only once.
    rare = _stacked([item.for_rare_events for item in items], demand.shape)
    rows = _row_totals(network, by_item._replace(half_width=by_item.half_width - rare))
    largest_rare = np.nan_to_num(_weights(network, demand) * rare).max(0)
    flows = _flow_totals(network, items, demand)
    return Figures(
        value=rows.value,
        half_width=rows.half_width + largest_rare if simulated else None,
        given=_given_by_all(network, items, demand),
        flows=flows.value if flows else None,
        flow_half_width=flows.half_width if flows and simulated else None,
        links=flows.links if flows else None,
    )


def noise_by_item(network: Network, items: Sequence[Figures], demand: Floats) -> Floats:
    """By [item, row]: the half-width that the item's own would give the total."""
    by_item = ByItem.of(items, demand)
    return np.nan_to_num(_weights(network, by_item.demand) * by_item.half_width)


def _weights(network: Network, demand: Floats) -> Floats:
    """By [item, row]: how much a total moves with an item's figure. For a product, at most so."""
    return np.where(layout_of(network).by_demand, _share_of_demand(demand), 1.0)


def total_scales(network: Network, scales: Floats, demand: Floats) -> Floats:
    """What counts as a large change in each total. Both arrays are by [item, row]."""
    totals = _row_totals(network, ByItem(scales, np.zeros_like(scales), demand)).value
    # A change in an availability is as large for a list as for one item.
    is_product = layout_of(network).where(lambda metric: metric.total is Total.BY_FLEET)
    return np.where(is_product, scales.max(0), totals)


def no_totals(network: Network) -> Figures:
    """What stands in for the totals of a method that lacks some items."""
    count = len(layout_of(network))
    return Figures(np.full(count, np.nan), given=np.zeros(count, bool))


def _row_totals(network: Network, items: ByItem) -> RowTotals:
    """Each row's total, made in the way of its metric."""
    layout = layout_of(network)
    totals = RowTotals(value=np.empty(len(layout)), half_width=np.empty(len(layout)))
    for kind in Total:
        rows = np.array([METRICS[metric].total is kind for metric in layout.metric])
        if not rows.any():
            continue
        of_kind = _totals_of_kind(kind, network, items)
        totals.value[rows] = of_kind.value[rows]
        totals.half_width[rows] = of_kind.half_width[rows]
    return totals


def _totals_of_kind(kind: Total, network: Network, items: ByItem) -> RowTotals:
    """The totals as if every row were of this kind. A new kind gets its rule here."""
    match kind:
        case Total.BY_DEMAND:
            return _weighted_sum(items, _share_of_demand(items.demand))
        case Total.SUM:
            return _weighted_sum(items, np.ones_like(items.value))
        case Total.BY_FLEET:
            return _product(network, items)
        case _:
            assert_never(kind)


def _share_of_demand(demand: Floats) -> Floats:
    """By [item, row]: the item's part of the demand behind the row."""
    return ratio(demand, demand.sum(0))


def _weighted_sum(items: ByItem, weight: Floats) -> RowTotals:
    """Items are independent, so the squares of their weighted half-widths add up."""

    def summed(amounts: Floats) -> Floats:
        # An item without weight may have no figure at all.
        return np.asarray(np.where(weight == 0, 0, weight * amounts).sum(0))

    return RowTotals(summed(items.value), np.sqrt(summed(weight * items.half_width**2)))


def _product(network: Network, items: ByItem) -> RowTotals:
    """A machine is up if it waits for no item. The total over sites weighs by fleet.

    To first order, an item's error enters a site's product times the other items' availability.
    """
    layout = layout_of(network)
    with_fleet = np.flatnonzero(network.fleet)
    sites = [layout.row[network.names[site], ALL, "availability"] for site in with_fleet]
    fleet_share = network.fleet[with_fleet] / network.fleet.sum()
    value = items.value[:, sites]
    half_width = items.half_width[:, sites]
    others = _product_of_the_others(value)

    totals = RowTotals(np.full(len(layout), np.nan), np.full(len(layout), np.nan))
    totals.value[sites] = value.prod(0)
    totals.half_width[sites] = np.linalg.norm(others * half_width, axis=0)

    # An item's errors at different sites are not independent, and its own total allows for that.
    # So that total is scaled, by the others' availability at the sites where its noise arises.
    total = layout.total("availability")
    noise = fleet_share * half_width
    factor = ratio((noise * others).sum(1), noise.sum(1), 1.0)
    totals.value[total] = fleet_share @ totals.value[sites]
    totals.half_width[total] = np.linalg.norm(factor * items.half_width[:, total])
    return totals


def _product_of_the_others(value: Floats) -> Floats:
    """By [item, site]: the product over all other items. It does not divide, as one may be 0."""
    before = np.ones_like(value)
    before[1:] = value[:-1].cumprod(0)
    after = np.ones_like(value)
    after[:-1] = value[:0:-1].cumprod(0)[::-1]
    return before * after


def _given_by_all(network: Network, items: Sequence[Figures], demand: Floats) -> Bools | None:
    """The rows that every item has, or has no weight in; None if no item leaves any out."""
    by_demand = layout_of(network).by_demand
    masks = []
    excused = []
    for item, rates in zip(items, demand, strict=True):
        if item.given is not None:
            masks.append(item.given)
            excused.append(item.given | (by_demand & (rates == 0)))
    if not masks:
        return None
    given_by_some = np.any(masks, axis=0) | (len(masks) < len(items))
    return np.asarray(np.all(excused, axis=0) & given_by_some)


def _flow_totals(network: Network, items: Sequence[Figures], demand: Floats) -> FlowTotals | None:
    """Each link's share of its receiver's demand for all items; None if an item has no flows."""
    share_by_row = _share_of_demand(demand)
    row = layout_of(network).row
    share_by_site = np.zeros((len(items), network.size))
    for name in network.scenario.warehouses:
        share_by_site[:, network.number[name]] = share_by_row[:, row[name, ALL, "fill_rate"]]

    codes = []  # one number for each pair of a receiver and a lender
    flows = []
    half_widths = []
    for item, share in zip(items, share_by_site, strict=True):
        if item.flows is None or item.links is None:
            return None
        receiver, lender = item.links.reshape(2, -1)
        codes.append(receiver * network.size + lender)
        flows.append(share[receiver] * item.flows)
        if item.flow_half_width is None:
            half_widths.append(np.zeros(len(receiver)))
        else:
            half_widths.append(share[receiver] * item.flow_half_width)

    distinct, link = np.unique(np.concatenate(codes), return_inverse=True)

    def by_link(amounts: Floats) -> Floats:
        return np.bincount(link, np.nan_to_num(amounts), len(distinct)).astype(float)

    return FlowTotals(
        links=np.array(np.divmod(distinct, network.size)),
        value=by_link(np.concatenate(flows)),
        half_width=np.sqrt(by_link(np.concatenate(half_widths) ** 2)),
    )
