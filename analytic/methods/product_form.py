"""`product-form`: the two-echelon approximation of Boucherie et al. (2018), by convolution.

With n_i parts on their way back from warehouse i and n_0 in repair, the weights are independent
Poisson terms, cut off at n_i <= S_i and at a total of S_tot. Of the n_0 - S_0 orders that wait at
the centre, each is warehouse i's with a probability equal to its share of the demand.
"""

from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import Method, Solution, spread_over_lenders
from scenarios.measures.tally import Tally, tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.compiling import inlined, kernel, lean_kernel

MAX_STOCK = 20_000
NEGLIGIBLE = 1e-60
"""A number in repair that is less likely than this is left out."""
NEGLIGIBLE_TERM = 1e-40
"""Likewise for a term of a convolution."""
MILD_LOAD = 30
"""Up to this total load, no weight that counts can underflow."""


class Echelons(NamedTuple):
    """The network as the kernels see it."""

    centre: int
    warehouses: Ints  # their numbers as sites
    load: Floats  # [site]: the demand through it, times its lead time
    share: Floats  # [site]: of all demand


class Means(NamedTuple):
    """What the kernels find, for each vector of stock levels."""

    fill: Floats  # [vector, site], as are the next three
    direct: Floats  # the share of demand that the centre ships
    on_hand: Floats
    owed_below: Floats
    in_network: Floats  # [vector]: the chance that some site has a part


class Weights(NamedTuple):
    """The kernels' work space. The last axis of each array counts parts."""

    away: Floats  # [site, n]: the weight of n on their way back, or at the centre in repair
    before: Floats  # [i, n]: that the warehouses before the i-th have n away together
    after: Floats  # [i, room]: that those from the i-th on have at most `room` away
    others_fit: Floats  # [room]: that all warehouses but one have at most `room` away
    owed: Floats  # [k]: the chance that k of the orders waiting at the centre are that one's


def solve(network: Network) -> Solution:
    """For the network's own stock."""
    return Solution(tally(network, network.stock))


def tally(network: Network, stock: Ints) -> Tally:
    """For stock by [..., site], in place of the network's own."""
    (centre,) = network.roots
    demand = network.sum_below(network.demand.sum(1))
    echelons = Echelons(
        centre=int(centre),
        warehouses=np.ascontiguousarray(network.leaves),
        load=demand * network.lead_time,
        share=ratio(demand, demand[centre], 0.0),
    )
    vectors = np.ascontiguousarray(stock.reshape(-1, network.size))
    means = Means(
        fill=np.zeros(vectors.shape),
        direct=np.zeros(vectors.shape),
        on_hand=np.zeros(vectors.shape),
        owed_below=np.zeros(vectors.shape),
        in_network=np.zeros(len(vectors)),
    )
    _evaluate(echelons, vectors, means)

    fill = means.fill.reshape(stock.shape)
    direct = means.direct.reshape(stock.shape)
    lateral = np.maximum(means.in_network[:, None] - means.fill - means.direct, 0)
    return tally_from_shares(
        network,
        fill[..., None],
        spread_over_lenders(network, fill, lateral.reshape(stock.shape))[..., None],
        means.on_hand.reshape(stock.shape),
        direct=direct[..., None],
        owed_below=means.owed_below.reshape(stock.shape),
    )


@kernel
def _evaluate(echelons: Echelons, vectors: Ints, means: Means) -> None:
    """Fill `means` for stock by [vector, site]."""
    warehouses = echelons.warehouses
    count = len(warehouses)
    length = vectors.sum(1).max() + 1
    weights = Weights(
        away=np.zeros((len(echelons.load), length)),
        before=np.zeros((count + 1, length)),
        after=np.zeros((count + 1, length)),
        others_fit=np.zeros(length),
        owed=np.zeros(length),
    )
    away = weights.away
    before = weights.before
    after = weights.after
    for vector in range(len(vectors)):
        stock = vectors[vector]
        total = stock.sum()
        tilt = _tilted(echelons, stock, total, away)
        before[0, 0] = 1.0
        for room in range(total + 1):
            after[count, room] = tilt**room  # this undoes the tilt, but for a constant factor
        for i in range(count):
            w = warehouses[i]
            _convolve(away[w], stock[w], before[i], total, before[i + 1])
        for i in range(count - 1, -1, -1):
            w = warehouses[i]
            _convolve(away[w], stock[w], after[i + 1], total, after[i])
        stock_before = 0
        for i in range(count):
            w = warehouses[i]
            _convolve(before[i], stock_before, after[i + 1], total, weights.others_fit)
            _warehouse(echelons, weights, stock, total, tilt, w, means, vector)
            stock_before += stock[w]


@lean_kernel
def _warehouse(
    echelons: Echelons,
    weights: Weights,
    stock: Ints,
    total: int,
    tilt: float,
    w: int,
    means: Means,
    vector: int,
) -> None:
    """The means of warehouse w and of the centre, as sums over n_0 and n_w.

    That state has the weight away[centre, n_0] * away[w, n_w] * others_fit[total - n_0 - n_w].
    """
    centre = echelons.centre
    own_stock = stock[w]
    centre_stock = stock[centre]
    owed = weights.owed
    owed[: own_stock + 1] = 0.0
    owed[0] = 1.0
    mass = in_network = fill = direct = on_hand = centre_owes = centre_on_hand = 0.0
    for in_repair in range(total + 1):
        if in_repair > centre_stock:
            _add_waiting_order(owed, own_stock, echelons.share[w])
        repair_weight = weights.away[centre, in_repair]
        if not repair_weight > NEGLIGIBLE:
            continue
        # Of w's parts that are not on their way back, those that are not owed are on its shelf.
        has_part = 0.0  # P(owed < not_away)
        on_shelf = 0.0  # the mean of max(not_away - owed, 0)
        for not_away in range(own_stock + 1):
            returning = own_stock - not_away
            room = total - in_repair - returning
            if room >= 0:
                pair = repair_weight * weights.away[w, returning]
                weight = pair * weights.others_fit[room]
                mass += weight
                on_hand += weight * on_shelf
                centre_owes += weight * max(in_repair - centre_stock, 0)
                centre_on_hand += weight * max(centre_stock - in_repair, 0)
                if not_away == 0 and in_repair < centre_stock:
                    direct += weight
                if room > 0:
                    not_all_away = pair * tilt * weights.others_fit[room - 1]
                    in_network += not_all_away
                    fill += not_all_away * has_part
            has_part += owed[not_away]
            on_shelf += has_part
    means.fill[vector, w] = fill / mass
    means.direct[vector, w] = direct / mass
    means.on_hand[vector, w] = on_hand / mass
    means.on_hand[vector, centre] = centre_on_hand / mass
    means.owed_below[vector, centre] = centre_owes / mass
    means.in_network[vector] = in_network / mass


@inlined
def _add_waiting_order(owed: Floats, last: int, share: float) -> None:
    """Add one trial, with the chance `share`, to the binomial distribution `owed[: last + 1]`."""
    for k in range(last, 0, -1):
        owed[k] = owed[k] * (1 - share) + owed[k - 1] * share
    owed[0] *= 1 - share


@inlined
def _convolve(short: Floats, last: int, long: Floats, total: int, out: Floats) -> None:
    """out[n] = the sum of short[k] * long[n - k] over k up to `last`, for n up to `total`."""
    out[: total + 1] = 0.0
    # Unsigned indices spare the compiled code a test for negative ones.
    for k in range(np.uint64(last + 1)):
        if short[k] > NEGLIGIBLE_TERM:
            for n in range(np.uint64(total + 1) - k):
                out[n + k] += short[k] * long[n]


@lean_kernel
def _tilted(echelons: Echelons, stock: Ints, total: int, away: Floats) -> float:
    """Fill `away` with every load scaled by one factor, the tilt, which is returned.

    It brings the mean number away down to the total stock, so that the states that count do not
    underflow. A bisection finds it.
    """
    load = 0.0
    for each in echelons.load:
        load += each
    low = 1.0
    high = 1.0
    if load > MILD_LOAD:
        low = min(max(total, 1) / load, 1.0)
    while high > low * (1 + 0.5 / np.sqrt(total + 1)):
        middle = np.sqrt(low * high)
        if _cut_off(echelons, stock, total, middle, away) > total:
            high = middle
        else:
            low = middle
    _cut_off(echelons, stock, total, low, away)
    return low


@lean_kernel
def _cut_off(echelons: Echelons, stock: Ints, total: int, tilt: float, away: Floats) -> float:
    """Fill `away` with cut-off Poisson distributions. Returns the sum of their means."""
    mean_away = 0.0
    for site in range(len(stock)):
        load = echelons.load[site] * tilt
        last = total if site == echelons.centre else stock[site]
        chance = away[site]
        # Working outward from the mode, no term can overflow.
        mode = min(int(load), last)
        chance[mode] = 1.0
        for n in range(mode, last):
            chance[n + 1] = chance[n] * load / (n + 1)
        for n in range(mode, 0, -1):
            chance[n - 1] = chance[n] * n / load
        mass = 0.0
        for n in range(last + 1):
            mass += chance[n]
        for n in range(last + 1):
            chance[n] /= mass
            mean_away += n * chance[n]
    return mean_away


def too_large(network: Network) -> str | None:
    """Why the network has too much stock for this method, if it has."""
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
            lambda network: any(
                network.sites[root].replenish == "at_once" for root in network.roots
            ),
        ),
        features.trait(
            "a sourcing order that does not start with 'central'",
            lambda network: not network.direct_first,
        ),
        features.hold_back,
        features.limited_repair,
    ),
    too_large=too_large,
)
