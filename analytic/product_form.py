"""`product-form`: the two-echelon approximation of Boucherie et al. (2018), by convolution.

With n_i parts on their way back from warehouse i and n_0 in repair, the weights are independent
Poisson terms, cut off at n_i <= S_i and at a total of S_tot. Of the n_0 - S_0 orders that wait at
the centre, each is warehouse i's with a probability equal to its share of the demand.
"""

import numpy as np
from scipy.special import bdtr, gammaln, xlogy

from analytic import features
from analytic.method import Method, Solution, spread_over_lenders
from scenarios.arrays import Floats, ratio
from scenarios.measures import tally_from_shares
from scenarios.network import Network

MAX_STOCK = 50_000
NEGLIGIBLE = 1e-18


def solve(network: Network) -> Solution:
    assert network.central
    demand, stock, central_stock = network.demand.sum(1), network.stock, network.central.stock
    total = int(stock.sum()) + central_stock
    loads = np.append(demand * network.lead_time, demand.sum() * network.central.lead_time.mean)
    tilt, (*returning, in_repair) = _tilted(loads, [*stock, total], total)
    untilt = tilt ** np.arange(total + 1)

    before, after = [np.ones(1)], [np.ones(1)]
    for left, right in zip(returning, reversed(returning), strict=True):
        before.append(np.convolve(before[-1], left))
        after.append(np.convolve(after[-1], right))
    n0 = np.flatnonzero(in_repair > NEGLIGIBLE)
    waiting = np.maximum(n0 - central_stock, 0)

    fill, central, on_hand = np.zeros((3, network.size))
    for w, share in enumerate(ratio(demand, demand.sum(), 0.0)):
        # The weight of the other warehouses, by the room that is left for them.
        others = np.convolve(before[w], after[-w - 2])
        fits = np.convolve(others, untilt)[: total + 1]
        leaves_one = np.append(0, tilt * fits[:-1])
        n = np.flatnonzero(returning[w] > NEGLIGIBLE)[:, None]
        room = total - n - n0
        pair = returning[w][n] * in_repair[n0] * (room >= 0)
        weight = pair * fits[np.maximum(room, 0)]
        not_empty = pair * leaves_one[np.maximum(room, 0)] / weight.sum()
        weight /= weight.sum()

        shelf = stock[w] - n
        covered = _at_most(shelf - 1, waiting, share)
        fill[w] = (not_empty * covered).sum()
        central[w] = weight[shelf[:, 0] == 0][:, n0 < central_stock].sum()
        taken = waiting * share * _at_most(shelf - 2, np.maximum(waiting - 1, 0), share)
        on_hand[w] = (weight * (shelf * covered - taken)).sum()

    lateral = np.maximum(not_empty.sum() - fill - central, 0)
    repairs = weight.sum(0)
    return Solution(
        tally_from_shares(
            network,
            fill[:, None],
            spread_over_lenders(network, fill, lateral)[:, None],
            on_hand,
            central=central[:, None],
            central_on_hand=repairs @ np.maximum(central_stock - n0, 0),
            central_backorders=repairs @ waiting,
        )
    )


def _at_most(successes: np.ndarray, trials: np.ndarray, chance: float) -> Floats:
    binomial: Floats = bdtr(np.clip(successes, 0, trials), trials, chance)
    return binomial * (successes >= 0)


def _tilted(loads: Floats, limits: list[int], total: int) -> tuple[float, list[Floats]]:
    """Cut-off Poisson distributions with every load scaled by one factor, and that factor.

    It brings their sum's mean down to the total stock, so the states that count do not underflow.
    """
    counts = [np.arange(limit + 1) for limit in limits]

    def scaled(tilt: float) -> list[Floats]:
        logs = [
            xlogy(n, tilt * load) - gammaln(n + 1) for n, load in zip(counts, loads, strict=True)
        ]
        return [(terms := np.exp(log - log.max())) / terms.sum() for log in logs]

    if loads.sum() <= total or not total:
        return 1.0, scaled(1.0)
    low, high = total / loads.sum(), 1.0
    while high > low * (1 + 0.5 / np.sqrt(total)):
        middle = np.sqrt(low * high)
        mean = sum(n @ terms for n, terms in zip(counts, scaled(middle), strict=True))
        low, high = (low, middle) if mean > total else (middle, high)
    return low, scaled(low)


def too_large(network: Network) -> str | None:
    if (total := network.owned.sum()) > MAX_STOCK:
        return f"is limited to {MAX_STOCK:,} units in all, not {total:,.0f}; simulate instead"
    return None


METHOD = Method(
    "product-form",
    "two echelons with laterals and emergencies (Boucherie et al. 2018)",
    solve,
    refuses=(
        features.no_central,
        features.backorders,
        features.critical_levels,
        features.selective_laterals,
        features.partial_asking,
    ),
    ignores=(
        features.trait(
            "replenish = 'at_once'",
            lambda network: network.central and network.central.replenish == "at_once",
        ),
        features.trait(
            "a sourcing order that does not start with 'central'",
            lambda network: not network.central_first,
        ),
        features.hold_back,
        features.limited_repair,
    ),
    too_large=too_large,
)
