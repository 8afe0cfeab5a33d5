"""The demand that a history shows for each item of a scenario, and the scenario with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic import fit as fitting
from analytic import pooling
from scenarios.network import Network
from scenarios.parts.history import History
from scenarios.parts.lists.rows import absent
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support import units
from scenarios.support.arrays import Floats, ratio
from validation.replaying.matching import Matched, shares_of

NEGLIGIBLE_SHARE = 1e-3
"""A place that has not asked for an item gets no share of its demand below this."""


@dataclass(frozen=True)
class Demand:
    """What some items are planned for."""

    items: dict[str, int]
    """By an item's name, its place in the arrays."""
    rates: Floats  # [item, site, class]
    sizes: Floats  # [item, site]: the mean of a geometric demand size

    def __contains__(self, name: object) -> bool:
        return name in self.items


def estimate(
    scenario: Scenario, history: History, matched: Matched, periods: int | None = None
) -> Demand:
    """For each item that had demand in the first so many periods, or else in any."""
    series, item = matched.end_to_end()
    demand = history.demand[series, :periods]
    in_all = np.nansum(demand, axis=1)
    known = np.unique(item[in_all > 0])
    if not len(known):
        return Demand(
            {}, np.zeros((0, *matched.places.shape[1:])), np.zeros((0, len(scenario.sites)))
        )
    shared = np.zeros(matched.places[series].shape)
    values = np.zeros(len(matched.series))
    for points in StockPoints.of(scenario):
        own = np.isin(item, points.items)
        in_table = np.searchsorted(points.items, item[own])
        shared[own] = shares_of(matched.places[series[own]], points, in_table)
        values[points.items] = _values(points)

    # From here on, only the items with demand count.
    is_known = np.isin(item, known)
    demand = demand[is_known]
    shared = shared[is_known] * in_all[is_known, None, None]
    item = np.searchsorted(known, item[is_known])
    firsts = np.searchsorted(item, np.arange(len(known)))
    hours, lengths = history.full_period()
    if lengths is not None:
        lengths = lengths[:periods]

    # A period is observed if it is so for any of the item's series.
    is_observed = np.logical_or.reduceat(~np.isnan(demand), firsts)
    totals = np.where(is_observed, np.add.reduceat(np.nan_to_num(demand), firsts), np.nan)
    pooled = pooling.pool(totals, lengths, values[known])

    # A warehouse that is busy enough shows a size of its own.
    is_fast = (demand > 0).sum(1) > pooling.SLOW * fitting.periods_observed(demand, lengths)
    size = np.where(is_fast, fitting.fit(demand, lengths).size, pooled.size[item])
    by_place = np.add.reduceat(shared, firsts)
    by_site = by_place.sum(2)
    weighted = np.add.reduceat(size[:, None] * shared.sum(2), firsts)
    sizes = np.where(by_site > 0, ratio(weighted, by_site), pooled.size[:, None])

    shares = _shares(scenario, history, by_place, pooled.size)
    rates = shares * pooled.mean[:, None, None] * units.HOURS[scenario.time_unit] / hours
    names = list(matched.series)
    return Demand({names[place]: k for k, place in enumerate(known.tolist())}, rates, sizes)


def _values(points: StockPoints) -> Floats:
    """By item, what a unit is worth. Anything in proportion to the price will do."""
    keeping = (points.prices.holding + points.prices.on_hand).max(-1)
    return np.asarray(np.where(keeping > 0, keeping, np.nan_to_num(points.unit_value).max(-1)))


def _shares(scenario: Scenario, history: History, by_place: Floats, sizes: Floats) -> Floats:
    """By [item, site, class], as are the units in `by_place`."""
    flat = by_place.reshape(len(by_place), -1)
    if "warehouse" in history.labels or "class" in history.labels:
        # A site to which only some rows of the list give a lead time cannot serve other items.
        common = Network(scenario.items.network)
        is_open = np.repeat(common.lead_time > 0, len(common.classes))
        pooled = pooling.pooled_shares(flat, sizes, is_open)
        flat = np.where((flat > 0) | (pooled >= NEGLIGIBLE_SHARE), pooled, 0.0)
    return ratio(flat, flat.sum(1, keepdims=True), 0.0).reshape(by_place.shape)


def with_demand(scenario: Scenario, demand: Demand, allowance: float) -> Scenario:
    """The scenario with this demand for these items, and `allowance` times its variance."""
    by_warehouse = _keys(scenario, demand, allowance)
    if not scenario.items:
        if not demand.items:
            return scenario
        return scenario.replace(warehouses={site: own[0] for site, own in by_warehouse.items()})
    rows = {name: dict(own) for name, own in scenario.items.rows.items()}
    for site, by_item in by_warehouse.items():
        lacking = absent(scenario.warehouses[site])
        for name, keys in zip(demand.items, by_item, strict=True):
            if site in rows[name] or any(keys["demand"].values()):
                rows[name][site] = rows[name].get(site, lacking) | keys
    return scenario.items.with_rows(rows, scenario.items.notes)


def _keys(scenario: Scenario, demand: Demand, allowance: float) -> dict[str, list[dict[str, Any]]]:
    """By warehouse, and then by item: the keys that give its demand."""
    review = scenario.review
    classes = scenario.classes
    found = {}
    for name in scenario.warehouses:
        site = list(scenario.sites).index(name)
        rates = demand.rates[:, site]
        sizes = pooling.more_variable(demand.sizes[:, site], allowance)
        keys: list[dict[str, Any]] = [
            {"demand": dict(zip(classes, own, strict=True))} for own in rates.tolist()
        ]
        if review and review.demand == "normal":
            deviations = np.sqrt(rates.sum(1) * review.day * (2 * sizes - 1))
            for own, deviation in zip(keys, deviations.tolist(), strict=True):
                own["deviation"] = deviation
        else:
            for item in np.flatnonzero(rates.any(1)).tolist():
                keys[item]["demand_size"] = float(sizes[item])
        found[name] = keys
    return found
