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
from analytic.methods import depot
from scenarios.network import RANDOM, Network
from scenarios.support.arrays import Floats, Ints, ratio

MAX_ROUNDS = 500
MAX_STOCK = 100_000
TINY = 1e-30


def two_rate_shelf(stocked: float, empty: float, positions: Ints) -> depot.Shelf:
    """A shelf with one load while parts are on hand, and another while none are."""
    stocked, empty = max(stocked, TINY), max(empty, TINY)
    if len(positions) == 1:
        return birth_death(stocked, empty, positions)
    # The shelf runs out as it would at the higher load throughout. It then gathers fewer
    # backorders, so the next batch leaves more on the shelf, and the cycle lasts longer.
    available, on_hand, backorders = birth_death(stocked, stocked, positions)
    spared = (1 - available) * (1 - empty / stocked)
    on_hand += spared * len(positions) * (available + spared)
    parts = available + spared, on_hand, backorders * empty / stocked
    return depot.Shelf(*(part / (1 + spared) for part in parts))


def birth_death(stocked: float, empty: float, positions: Ints) -> depot.Shelf:
    """The chain of outstanding units, averaged over base stock levels."""
    n = depot.counts(empty, empty, positions[-1] + 1)
    sums = np.logaddexp.accumulate
    below = sums(np.append(-np.inf, n * np.log(stocked) - gammaln(n + 1)))
    beyond = sums((n * np.log(empty) - gammaln(n + 1))[::-1])
    join = positions * np.log(stocked / empty)
    total = np.logaddexp(below[positions], beyond[::-1][positions] + join)
    parts = below[positions], sums(below)[positions], sums(beyond)[::-1][positions + 1] + join
    return depot.Shelf(*(float(np.exp(part - total).mean()) for part in parts))


def pooled_shortage(load: float, positions: list[Ints]) -> float:
    """The chance that a group's Poisson pipeline covers the sum of its inventory positions."""
    spread = reduce(np.convolve, [np.full(len(each), 1 / len(each)) for each in positions])
    low = sum(each[0] for each in positions)
    at_least = np.cumsum(depot.poisson(load, low + len(spread))[::-1])[::-1]
    return float(min(spread @ at_least[low : low + len(spread)], 1))


def solve(network: Network) -> Solution:
    top = depot.Depot.of(network)
    demand, lead_time = top.demand, top.lead_time
    positions = [
        np.arange(s - q + 1, s + 1) for s, q in zip(network.stock, network.quantity, strict=True)
    ]
    short = np.zeros(network.size)
    for group in network.groups():
        short[group] = pooled_shortage(
            float(demand[group] @ lead_time[group]), [positions[w] for w in group]
        )
    borrows = np.bincount(network.asker, network.stock[network.lender], network.size) > 0

    def shelves(stocked: Floats, empty: Floats) -> Floats:
        return np.array(
            list(map(two_rate_shelf, stocked * lead_time, empty * lead_time, positions))
        )

    fill, step = shelves(demand, demand)[:, 0], 1.0
    for _ in range(MAX_ROUNDS):
        borrowed = np.maximum(1 - fill - short, 0) * borrows
        lent = spread_over_lenders(network, fill, borrowed) * demand[network.asker]
        stocked = demand + ratio(np.bincount(network.lender, lent, network.size), fill, 0.0)
        found = shelves(stocked, demand * (1 - ratio(borrowed, 1 - fill, 0.0)))
        if converged := np.abs(found[:, 0] - fill).max() < 1e-11:
            break
        fill = fill + step * (found[:, 0] - fill)
        step *= 0.99  # damping that grows, for the few that would go round in circles
    return top.solution(found, borrowed, bool(converged))


METHOD = Method(
    "axsater",
    "pooling groups with backorders, also with batches (Axsäter 1990)",
    solve,
    refuses=depot.REFUSES,
    ignores=(
        depot.partial_groups,
        features.hold_back,
        features.limited_repair,
        features.trait(
            "a lender rule other than 'random'",
            lambda n: n.rule != RANDOM and (np.diff(n.first) > 1).any(),
        ),
        features.trait("batches from a centre", lambda n: n.batched and n.has_suppliers),
        features.trait(
            "batches with lead times that vary",
            lambda n: any(w.order_quantity > 1 and w.lead_time.cv for w in n.sites),
        ),
    ),
    too_large=features.trait(
        f"is limited to {MAX_STOCK:,} units in all; simulate instead",
        lambda network: network.stock.sum() > MAX_STOCK,
    ),
    covers=(BATCHES,),
)
