"""The demand that a history shows for each item of a scenario, and the scenario with it."""

import math
from typing import NamedTuple

import numpy as np

from analytic import fit as fitting
from analytic import pooling
from scenarios.network import Network
from scenarios.parts.history import History
from scenarios.scenario import Scenario
from scenarios.support import units
from scenarios.support.arrays import Floats, ratio
from validation.planning import writing as list_rows
from validation.replaying.matching import Matched, shares_of

NEGLIGIBLE_SHARE = 1e-3
"""A place that has not asked for an item gets no share of its demand below this."""


class ItemDemand(NamedTuple):
    """What one item is planned for."""

    network: Network
    """The item as it was given."""
    rates: Floats  # [site, class]
    sizes: Floats  # [site]: the mean of a geometric demand size


def estimate(
    scenario: Scenario, history: History, matched: Matched, periods: int | None = None
) -> dict[str, ItemDemand]:
    """For each item that had demand in the first so many periods, or else in any."""
    demand = history.demand[:, :periods]
    has_demand = np.nansum(demand, axis=1) > 0
    series = {name: own for name, own in matched.series.items() if has_demand[own].any()}
    if not series:
        return {}
    networks = [Network(scenario.items[name] if scenario.items else scenario) for name in series]
    hours, lengths = history.full_period()
    if lengths is not None:
        lengths = lengths[:periods]

    totals = np.array([_summed(demand[own]) for own in series.values()])
    pooled = pooling.pool(totals, lengths, np.array([_value(network) for network in networks]))
    by_series = fitting.fit(demand, lengths)
    observed = fitting.periods_observed(demand, lengths)
    is_fast = (demand > 0).sum(1) > pooling.SLOW * observed

    by_place = np.zeros((len(series), *networks[0].demand.shape))
    sizes = np.zeros(by_place.shape[:2])
    for item, (own, network) in enumerate(zip(series.values(), networks, strict=True)):
        shared = shares_of(matched.places[own], network) * np.nansum(demand[own], 1)[:, None, None]
        by_place[item] = shared.sum(0)
        # A warehouse that is busy enough shows a size of its own.
        size = np.where(is_fast[own], by_series.size[own], pooled.size[item])
        sizes[item] = ratio(size @ shared.sum(2), by_place[item].sum(1), pooled.size[item])

    shares = _shares(scenario, history, by_place, pooled.size)
    rates = shares * pooled.mean[:, None, None] * units.HOURS[scenario.time_unit] / hours
    return {
        name: ItemDemand(networks[item], rates[item], sizes[item])
        for item, name in enumerate(series)
    }


def _summed(series: Floats) -> Floats:
    """A period is observed if it is so for any of the series."""
    return np.where(np.isnan(series).all(0), np.nan, np.nansum(series, axis=0))


def _value(network: Network) -> float:
    """Anything in proportion to the price will do."""
    keeping = float((network.prices.holding + network.prices.on_hand).max())
    return keeping or float(np.nan_to_num(network.unit_value).max())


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


def with_demand(scenario: Scenario, demand: dict[str, ItemDemand], allowance: float) -> Scenario:
    """The scenario with this demand for these items, and `allowance` times its variance."""
    if not scenario.items:
        for only in demand.values():
            scenario = scenario.replace(warehouses=_keys(only, allowance))
        return scenario
    rows = dict(scenario.items.rows)
    for name, item in demand.items():
        complete = list_rows.complete(rows[name], item.network)
        rows[name] = dict(rows[name])
        for site, keys in _keys(item, allowance).items():
            if site in rows[name] or any(keys["demand"].values()):
                rows[name][site] = complete[site] | keys
    return scenario.items.with_rows(rows, scenario.items.notes)


def _keys(item: ItemDemand, allowance: float) -> list_rows.ItemRows:
    """By warehouse."""
    network = item.network
    review = network.scenario.review
    sizes = pooling.more_variable(item.sizes, allowance)
    keys: list_rows.ItemRows = {}
    for name in network.scenario.warehouses:
        site = network.number[name]
        rates = item.rates[site].tolist()
        size = float(sizes[site])
        keys[name] = {"demand": dict(zip(network.classes, rates, strict=True))}
        if review and review.demand == "normal":
            keys[name]["deviation"] = math.sqrt(sum(rates) * review.day * (2 * size - 1))
        elif any(rates):
            keys[name]["demand_size"] = size
    return keys
