"""`axsater`: pooling groups with backorders, and batches (Axsäter 1990; Chen 2008, 2.2 and 2.3).

A warehouse sees more than its own demand while it has stock, and less while it has none. The share
that is backordered comes from the pooled group, and the two rates are iterated with the fill rate.
With batches, an order cycle takes the place of the birth-death chain.
"""

from functools import reduce

import numpy as np
from scipy.special import gammaln

from analytic import features
from analytic.method import BATCHES, Method, Solution, spread_over_lenders
from analytic.methods.depot import limits
from analytic.methods.depot.shelves import Shelf, Shelves, counts, poisson
from analytic.methods.depot.supply import Depot
from scenarios.network import RANDOM, Network
from scenarios.support.arrays import Floats, Ints, ratio

MAX_ROUNDS = 500
MAX_STOCK = 100_000
TOLERANCE = 1e-11
TINY = 1e-30
"""In place of a load of 0, which has no logarithm."""


def two_rate_shelf(stocked: float, empty: float, positions: Ints) -> Shelf:
    """A shelf with the load `stocked` while parts are on hand, and `empty` while none are.

    `positions` are the inventory positions of an order cycle, which are equally likely.
    """
    stocked = max(stocked, TINY)
    empty = max(empty, TINY)
    if len(positions) == 1:
        return birth_death(stocked, empty, positions)
    # The shelf runs out as it would at the higher load throughout. It then gathers fewer
    # backorders, so the next batch leaves more on the shelf, and the cycle lasts longer.
    steady = birth_death(stocked, stocked, positions)
    spared = (1 - steady.available) * (1 - empty / stocked)
    available = steady.available + spared
    cycle = 1 + spared
    return Shelf(
        available=available / cycle,
        on_hand=(steady.on_hand + spared * len(positions) * available) / cycle,
        backorders=steady.backorders * empty / stocked / cycle,
    )


def birth_death(stocked: float, empty: float, positions: Ints) -> Shelf:
    """The chain of outstanding units, averaged over the base stock levels in `positions`.

    At base stock S, n units have the weight stocked**n / n! up to S, and from there
    (stocked / empty)**S * empty**n / n!. The sums are all kept as logarithms.
    """
    n = counts(empty, empty, positions.max() + 1)
    log_factorial = gammaln(n + 1)
    # By S: the weight of n < S, and that of n >= S without its first factor.
    below = np.logaddexp.accumulate(np.append(-np.inf, n * np.log(stocked) - log_factorial))
    beyond = _log_tails(n * np.log(empty) - log_factorial)
    first_factor = positions * np.log(stocked / empty)
    total = np.logaddexp(below[positions], beyond[positions] + first_factor)

    def mean(log_weight: Floats) -> float:
        return float(np.exp(log_weight - total).mean())

    # The mean of a count is the sum of its tail probabilities.
    return Shelf(
        available=mean(below[positions]),
        on_hand=mean(np.logaddexp.accumulate(below)[positions]),
        backorders=mean(_log_tails(beyond)[positions + 1] + first_factor),
    )


def _log_tails(log_terms: Floats) -> Floats:
    """For each term, the logarithm of the sum from there to the end."""
    return np.asarray(np.logaddexp.accumulate(log_terms[::-1])[::-1])


def pooled_shortage(load: float, positions: list[Ints]) -> float:
    """The chance that a group's Poisson pipeline covers the sum of its inventory positions."""
    chances = reduce(np.convolve, [np.full(len(each), 1 / len(each)) for each in positions])
    lowest = sum(each.min() for each in positions)
    end = lowest + len(chances)
    at_least = np.cumsum(poisson(load, end)[::-1])[::-1]
    return float(min(chances @ at_least[lowest:end], 1))


def solve(network: Network) -> Solution:
    """Iterate the fill rates and the two demand rates of every warehouse to a fixed point."""
    depot = Depot.of(network)
    demand = depot.demand
    lead_time = depot.lead_time
    positions = [
        np.arange(stock - quantity + 1, stock + 1)
        for stock, quantity in zip(network.stock, network.quantity, strict=True)
    ]
    for site in np.flatnonzero(network.never_orders):
        positions[site] = network.lowest_position[[site]].astype(np.int64)
    backordered = np.zeros(network.size)
    for group in network.groups():
        load = float(demand[group] @ lead_time[group])
        backordered[group] = pooled_shortage(load, [positions[w] for w in group])
    can_borrow = np.bincount(network.asker, network.stock[network.lender], network.size) > 0

    def shelves_at(stocked: Floats, empty: Floats) -> Shelves:
        return Shelves.of(map(two_rate_shelf, stocked * lead_time, empty * lead_time, positions))

    fill = shelves_at(demand, demand).available
    step = 1.0
    for _ in range(MAX_ROUNDS):
        borrowed = np.where(can_borrow, np.maximum(1 - fill - backordered, 0), 0.0)
        lent = spread_over_lenders(network, fill, borrowed) * demand[network.asker]
        shelves = shelves_at(
            stocked=demand + ratio(np.bincount(network.lender, lent, network.size), fill, 0.0),
            empty=demand * (1 - ratio(borrowed, 1 - fill, 0.0)),
        )
        change = shelves.available - fill
        if np.abs(change).max() < TOLERANCE:
            return depot.solution(shelves, borrowed)
        fill = fill + step * change
        step *= 0.99  # damping that grows, for the few that would go round in circles
    return depot.solution(shelves, borrowed, converged=False)


METHOD = Method(
    "axsater",
    "pooling groups with backorders, also with batches (Axsäter 1990)",
    solve,
    refuses=limits.REFUSES,
    ignores=(
        limits.partial_groups,
        features.hold_back,
        features.limited_repair,
        features.trait(
            "a lender rule other than 'random'",
            lambda network: network.rule != RANDOM and (np.diff(network.first) > 1).any(),
        ),
        features.trait(
            "batches from a central warehouse",
            lambda network: network.batched and network.has_suppliers,
        ),
        features.trait(
            "batches with lead times that vary",
            lambda network: any(s.order_quantity > 1 and s.lead_time.cv for s in network.sites),
        ),
    ),
    too_large=features.trait(
        f"is limited to {MAX_STOCK:,} units in all; simulate instead",
        lambda network: network.stock.sum() > MAX_STOCK,
    ),
    covers=(BATCHES,),
)
