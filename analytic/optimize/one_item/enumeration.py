"""Trying every plan that could beat the best one so far (Boucherie et al. 2018, Section 5)."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from analytic.methods import product_form
from analytic.optimize.one_item.space import SearchSpace, Vector
from scenarios.measures.figures import fractions
from scenarios.model.routes import BACKORDER, DIRECT, LATERAL, LOCAL
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats, Ints, ratio

ENUMERATED = 3_000
"""The most plans to evaluate one by one."""
ENUMERATED_AT_ONCE = 400_000
"""The most plans to evaluate with the compiled product form."""


def with_product_form(space: SearchSpace) -> bool:
    """Enumerate with the compiled product form. Says whether that could be completed."""
    if space.thresholds:
        return False
    largest = _largest_total(space, ENUMERATED_AT_ONCE)
    if largest is None:
        return False
    network = space.network
    holding = network.prices.holding
    unavoidable = unavoidable_cost(network)
    for total in range(largest + 1):
        stock = compositions(total, network.size)
        stock = stock[stock @ holding + unavoidable <= space.best().cost]
        stock = stock[(stock >= network.minimum_stock).all(1)]
        if not len(stock):
            continue
        values = ratio(*fractions(network, product_form.tally(network, stock)))
        # These figures charge holding cost for the network's own stock.
        cost = values[:, space.layout.total("cost")] + (stock - network.owned) @ holding
        ranking = np.lexsort((cost, space.missed(values).sum(1)))
        space.score(tuple(stock[ranking[0]].tolist()))
    return True


def with_any_method(space: SearchSpace, most: int) -> bool:
    """Enumerate one plan at a time, if there are at most `most`. Says whether that was so."""
    if space.lots or (space.may_owe & (space.network.lot > 1)).any():
        return False  # nothing here bounds a lot, or a reorder point below -1
    largest = _largest_total(space, most)
    if largest is None:
        return False
    candidates = list(itertools.islice(_vectors(space, largest), most + 1))
    if len(candidates) > most:
        return False
    holding = space.network.prices.holding
    unavoidable = unavoidable_cost(space.network)
    for vector in candidates:
        if vector != space.tidied(vector) or space.overspent(vector):
            continue
        least_cost = np.array(space.stock_in(vector)) @ holding + unavoidable
        if space.seeks_least_waiting or least_cost <= space.best().cost:
            space.score(vector)
    return True


def compositions(total: int, parts: int) -> Ints:
    """By [way, site]: every way to share `total` units over `parts` sites.

    Lay the units in a row, and put `parts - 1` bars among them.
    """
    places = total + parts - 1
    bars = np.array(list(itertools.combinations(range(places), parts - 1)), np.int64)
    return np.diff(bars.reshape(len(bars), -1), prepend=-1, append=places) - 1


def unavoidable_cost(network: Network) -> float:
    """The cost if every demand took its cheapest route, and stock cost nothing."""
    prices = network.prices
    refill_at = _refill_costs(network)
    refill = refill_at[network.faces_customers].min()
    refill_above = [min(refill_at[network.line(s)], default=0.0) for s in range(network.size)]

    cost = prices.route_cost + prices.waiting[:, None] * prices.route_time  # [site, route]
    cost[:, LOCAL] += refill
    cost[:, BACKORDER] += refill
    cost[:, DIRECT] += refill_above
    link_cost = prices.link_cost + prices.waiting[network.asker] * prices.link_time
    link_cost += np.minimum(refill, refill_at[network.lender])
    cost[:, LATERAL] = np.inf
    np.minimum.at(cost[:, LATERAL], network.asker, link_cost)

    # More stock may open these routes, even if they are closed now.
    usable = np.array(network.open_routes.any(1))
    usable[:, LOCAL] = True
    usable[:, LATERAL] = True
    usable[:, DIRECT] |= network.ships_direct
    return float(network.demand.sum(1) @ np.where(usable, cost, np.inf).min(1))


def _refill_costs(network: Network) -> Floats:
    """By site: the mean cost of replacing a unit, with all that this sets off up the line."""
    prices = network.prices
    costs = np.zeros(network.size)
    for site in reversed(network.upward):
        ordering = prices.replenishment[site]
        if network.supplier[site] != NOBODY:
            ordering += costs[network.supplier[site]]
        share = network.repair_share[site]
        costs[site] = share * prices.repair[site] + (1 - share) * ordering
    return costs


def _largest_total(space: SearchSpace, most: int) -> int | None:
    """The most stock that could beat the best plan so far.

    None if there is no such bound, or if it leaves more than `most` ways to place the stock.
    """
    best = space.best()
    if not best.is_feasible:
        return None
    network = space.network
    cheapest = network.prices.holding.min()
    if space.budget is not None and (space.seeks_least_waiting or not cheapest):
        total = int(space.budget / network.unit_value.min() + 1e-9)
    elif cheapest:
        total = int((best.cost - unavoidable_cost(network)) / cheapest + 1e-9)
    elif best.cost:
        return None
    else:  # nothing costs anything, so the fewest units win
        total = sum(space.stock_in(space.best_vector()))
    if math.comb(total + network.size, network.size) > most:
        return None
    return total


def _vectors(space: SearchSpace, largest: int) -> Iterator[Vector]:
    """Every vector with at most `largest` units of stock, the smallest totals first."""
    for total in range(largest + 1):
        for stock in map(tuple, compositions(total, space.network.size).tolist()):
            tops = space.top_levels(stock)
            ranges = [range(tops[threshold.site] + 1) for threshold in space.thresholds]
            for levels in itertools.product(*ranges):
                yield (*stock, *levels)
