"""The demand that a history shows for each item of a scenario, and the scenario with it."""

from collections.abc import Container
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from analytic import fit as fitting
from analytic import pooling
from scenarios.inheriting import heirs
from scenarios.model.distributions import MAX_SIZE
from scenarios.network import Network
from scenarios.parts.history import History
from scenarios.parts.lists.rows import absent
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support import units
from scenarios.support.arrays import Bools, Floats, Ints, ratio
from validation.replaying.matching import Matched, shares_of

NEGLIGIBLE_SHARE = 1e-3
"""A place that has not asked for an item gets no share of its demand below this."""
NEARLY_SINGLE = 1.03
"""A smaller mean size counts as single units, for which there are quicker and exact methods."""


@dataclass(frozen=True)
class Demand:
    """What some items are planned for."""

    items: dict[str, int]
    """By an item's name, its place in the arrays."""
    rates: Floats  # [item, site, class]
    sizes: Floats  # [item, site]: the mean of a geometric demand size
    doubt: Floats  # [item]: the squared coefficient of variation of the rates
    pipeline: Floats  # [item, site]: the mean demand in a lead time
    unused: list[str]
    """Those that had no demand."""

    def __contains__(self, name: object) -> bool:
        return name in self.items

    def sizes_with(self, allowance: float) -> Floats:
        """The sizes that give a lead time's demand all its variance, the doubts included.

        Over all units, the `allowance` multiplies that variance. Above 1 it is doubt about each
        item's level, and so adds most where a lead time holds many orders.
        """
        variance_to_mean = 2 * self.sizes - 1 + self.doubt[:, None] * self.pipeline
        reach = 1 + (allowance > 1) * self.pipeline / variance_to_mean
        rates = self.rates.sum(-1)
        reach *= ratio(rates.sum(), (reach * rates).sum(), 1.0)
        sizes = (variance_to_mean * (1 + (allowance - 1) * reach) + 1) / 2
        return np.where(sizes < NEARLY_SINGLE, 1.0, np.minimum(sizes, MAX_SIZE))


def estimate(
    scenario: Scenario,
    history: History,
    matched: Matched,
    periods: int | None = None,
    in_hindsight: bool = False,
) -> Demand:
    """From the first so many periods, or else from all. Some item must have demand in them.

    It leaves out superseded items, and those with a demand in the list but none in the history.
    `in_hindsight`, it is the demand of those periods themselves, and no forecast.
    """
    tables = StockPoints.of(scenario)
    names = list(matched.series)
    series, item = matched.end_to_end()
    ever = np.bincount(item, np.nansum(history.demand[series], axis=1), len(names)) > 0
    is_modelled = ever | ~by_item(tables, lambda table: table.demand.any((1, 2)))
    is_modelled &= ~np.isin(names, list(heirs(scenario)))

    demand = history.demand[series, :periods]
    hours, lengths = history.full_period()
    lengths = None if lengths is None else lengths[:periods]
    totals = _by_item(demand, item, len(names))
    weight = np.zeros(totals.shape)
    if in_hindsight:
        weight[ever] = ~np.isnan(totals[ever])
    else:
        months = hours / units.HOURS["month"]
        weight[is_modelled] = pooling.weights(totals[is_modelled], lengths, months)
    pooled = pooling.pool(totals, lengths, weight, by_item(tables, _values))
    if in_hindsight:
        pooled = pooled._replace(
            mean=fitting.mean_per_period(totals, lengths), doubt=0 * pooled.doubt
        )

    shared = _shared(tables, matched.places[series], item)
    shared *= np.nansum(demand * weight[item], axis=1)[:, None, None]
    by_place = np.zeros((len(names), *shared.shape[1:]))
    np.add.at(by_place, item, shared)
    is_unused = ~by_place.any((1, 2))
    shares = _shares(scenario, history, by_place, pooled.size)
    shares[is_unused] = _unused_shares(scenario, history, matched, shares)[is_unused]
    rates = shares * pooled.mean[:, None, None] * units.HOURS[scenario.time_unit] / hours

    # A warehouse that is busy enough shows a size of its own.
    is_busy = (demand > 0).sum(1) > pooling.SLOW * fitting.periods_observed(demand, lengths)
    own = pooling.fast_sizes(demand, lengths, weight[item])
    size = np.where(is_busy & pooled.is_fast[item], own, pooled.size[item])
    weighted = np.zeros(by_place.shape[:2])
    np.add.at(weighted, item, size[:, None] * shared.sum(2))
    sizes = np.where(weighted > 0, ratio(weighted, by_place.sum(2)), pooled.size[:, None])

    pipeline = rates.sum(-1) * by_item(tables, lambda table: table.resupply_time)
    return Demand(
        items={name: place for place, name in enumerate(compress(names, is_modelled))},
        rates=rates[is_modelled],
        sizes=sizes[is_modelled],
        doubt=pooled.doubt[is_modelled],
        pipeline=pipeline[is_modelled],
        unused=list(compress(names, is_modelled & is_unused)),
    )


def _by_item(demand: Floats, item: Ints, items: int) -> Floats:
    """The sums of each item's series. One without any was observed whenever another was."""
    totals = np.zeros((items, demand.shape[1]))
    np.add.at(totals, item, np.nan_to_num(demand))
    is_observed = np.zeros(totals.shape, bool)
    np.logical_or.at(is_observed, item, ~np.isnan(demand))
    is_observed[np.bincount(item, minlength=items) == 0] = is_observed.any(0)
    return np.where(is_observed, totals, np.nan)


def _shared(tables: list[StockPoints], places: Bools, item: Ints) -> Floats:
    """By [series, site, class]: each series' shares of the `places` where it may have arisen."""
    shared = np.zeros(places.shape)
    for points in tables:
        own = np.isin(item, points.items)
        shared[own] = shares_of(places[own], points, np.searchsorted(points.items, item[own]))
    return shared


def _unused_shares(
    scenario: Scenario, history: History, matched: Matched, shares: Floats
) -> Floats:
    """By [item, site, class]: demand goes where the item is listed, as the others' demand does."""
    rows: list[Container[str]] = list(scenario.items.rows.values()) or [scenario.warehouses]
    is_listed = np.array([[site in own for site in scenario.sites] for own in rows])
    places = is_listed[:, :, None] & matched.places.any(0)
    places[~places.any((1, 2))] = matched.places.any(0)
    if "warehouse" in history.labels or "class" in history.labels:
        weights = places * (shares.sum(0) + NEGLIGIBLE_SHARE)
    else:
        weights = _shared(StockPoints.of(scenario), places, np.arange(len(rows)))
    return np.asarray(weights / weights.sum((1, 2), keepdims=True))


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
        return scenario.replace(warehouses={site: own[0] for site, own in by_warehouse.items()})
    rows = {name: dict(own) for name, own in scenario.items.rows.items()}
    for site, own_keys in by_warehouse.items():
        lacking = absent(scenario.warehouses[site])
        for name, keys in zip(demand.items, own_keys, strict=True):
            if site in rows[name] or any(keys["demand"].values()):
                rows[name][site] = rows[name].get(site, lacking) | keys
    return scenario.items.with_rows(rows, scenario.items.notes)


def _keys(scenario: Scenario, demand: Demand, allowance: float) -> dict[str, list[dict[str, Any]]]:
    """By warehouse, and then by item: the keys that give its demand."""
    review = scenario.review
    classes = scenario.classes
    every_size = demand.sizes_with(allowance)
    found = {}
    for name in scenario.warehouses:
        site = list(scenario.sites).index(name)
        rates = demand.rates[:, site]
        sizes = every_size[:, site]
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
