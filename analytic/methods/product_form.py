"""`product-form`: the two-echelon approximation of Boucherie et al. (2018), by convolution.

With n_i parts on their way back from warehouse i and n_0 in repair, the weights are independent
Poisson terms, cut off at n_i <= S_i and at a total of S_tot. Of the n_0 - S_0 orders that wait at
the centre, each is warehouse i's with a probability equal to its share of the demand.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution, spread_over_lenders
from scenarios.measures.tally import Tally, tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio
from scenarios.support.compiling import inlined, kernel, lean_kernel

MAX_STOCK = 20_000
NEGLIGIBLE = 1e-60
MILD_LOAD = 30


def solve(network: Network) -> Solution:
    return Solution(tally(network, network.stock))


def tally(network: Network, stock: Ints) -> Tally:
    """For stock by [..., site], in place of the network's own."""
    (root,) = network.roots
    order = [*network.leaves, root]
    demand = network.sum_below(network.demand.sum(1))
    vectors = np.ascontiguousarray(stock.reshape(-1, network.size)[:, order])
    share = ratio(demand[network.leaves], demand[root], 0.0)
    found = np.zeros((3, *vectors.shape))
    _evaluate(vectors, (demand * network.lead_time)[order], share, found)
    fill, direct, on_hand = found[..., np.argsort(order)].reshape(3, *stock.shape)
    served = fill[..., root, None]
    lateral = np.maximum(served - fill - direct, 0)
    return tally_from_shares(
        network,
        fill[..., None],
        spread_over_lenders(network, fill, lateral)[..., None],
        on_hand,
        direct=direct[..., None],
        owed_below=np.where(network.supplies, direct, 0),
    )


@kernel
def _evaluate(vectors: Ints, loads: Floats, share: Floats, found: Floats) -> None:
    """By [figure, vector, site]. Warehouses: fill rate, central share, on hand. The centre: the
    chance that the network has a part, its waiting orders, on hand."""
    size, most = len(share), vectors.sum(1).max() + 1
    terms, before = np.zeros((size + 1, most)), np.zeros((size + 1, most))
    after, fits, taken = np.zeros((size + 1, most)), np.zeros(most), np.zeros(most)
    for v in range(len(vectors)):
        stock, total = vectors[v], vectors[v].sum()
        tilt = _tilted(loads, stock, total, terms)
        # The weight of the warehouses before w by their sum, and of those after by the room left.
        before[0, 0] = 1.0
        for room in range(total + 1):
            after[size, room] = tilt**room
        for w in range(size):
            _convolve(terms[w], stock[w], before[w], total, before[w + 1])
            _convolve(
                terms[size - 1 - w],
                stock[size - 1 - w],
                after[size - w],
                total,
                after[size - 1 - w],
            )
        for w in range(size):
            _convolve(before[w], stock[:w].sum(), after[w + 1], total, fits)
            _warehouse(
                terms[w], terms[size], fits, taken, stock, total, w, tilt, share[w], found[:, v]
            )


@lean_kernel
def _warehouse(
    returning: Floats,
    in_repair: Floats,
    fits: Floats,
    taken: Floats,
    stock: Ints,
    total: int,
    w: int,
    tilt: float,
    share: float,
    found: Floats,
) -> None:
    """Sum over n_0 and n_w. `taken` is the binomial distribution of w's virtual parts."""
    own, top = stock[w], stock[-1]
    taken[0], taken[1 : own + 1] = 1.0, 0.0
    mass = fill = central = on_hand = served = waiting = central_on_hand = 0.0
    for n0 in range(total + 1):
        for k in range(own if n0 > top else -1, -1, -1):
            taken[k] = taken[k] * (1 - share) + (taken[k - 1] * share if k else 0.0)
        covered = left = 0.0
        for shelf in range(own + 1 if in_repair[n0] > NEGLIGIBLE else 0):
            room = total - n0 - (own - shelf)
            if room >= 0:
                pair = in_repair[n0] * returning[own - shelf]
                weight, not_empty = pair * fits[room], pair * tilt * fits[room - 1] * (room > 0)
                mass += weight
                served += not_empty
                fill += not_empty * covered
                central += weight * (shelf == 0 and n0 < top)
                on_hand += weight * left
                waiting += weight * max(n0 - top, 0)
                central_on_hand += weight * max(top - n0, 0)
            covered += taken[shelf]
            left += covered
    found[0, w], found[1, w], found[2, w] = fill / mass, central / mass, on_hand / mass
    found[0, -1], found[1, -1], found[2, -1] = served / mass, waiting / mass, central_on_hand / mass


@inlined
def _convolve(short: Floats, last: int, long: Floats, total: int, out: Floats) -> None:
    out[: total + 1] = 0.0
    for k in range(np.uint64(last + 1)):
        if short[k] > 1e-40:
            for n in range(np.uint64(total + 1) - k):
                out[n + k] += short[k] * long[n]


@lean_kernel
def _tilted(loads: Floats, stock: Ints, total: int, terms: Floats) -> float:
    """Cut-off Poisson distributions with every load scaled by one factor, which is returned.

    It brings their sum's mean down to the total stock, so the states that count do not underflow.
    """
    load = 0.0
    for each in loads:
        load += each
    low, high = min(max(total, 1) / load, 1.0) if load > MILD_LOAD else 1.0, 1.0
    while high > low * (1 + 0.5 / np.sqrt(total + 1)):
        middle = np.sqrt(low * high)
        low, high = (
            (low, middle)
            if _cut_off(loads, stock, total, middle, terms) > total
            else (middle, high)
        )
    _cut_off(loads, stock, total, low, terms)
    return low


@lean_kernel
def _cut_off(loads: Floats, stock: Ints, total: int, tilt: float, terms: Floats) -> float:
    """Each is built outward from its mode. Returns the sum of their means."""
    means = 0.0
    for site in range(len(loads)):
        load, last = loads[site] * tilt, stock[site] if site < len(loads) - 1 else total
        row, mode = terms[site], min(int(load), last)
        row[mode], mass = 1.0, 0.0
        for n in range(mode, last):
            row[n + 1] = row[n] * load / (n + 1)
        for n in range(mode, 0, -1):
            row[n - 1] = row[n] * n / load
        for n in range(last + 1):
            mass += row[n]
        for n in range(last + 1):
            row[n] /= mass
            means += n * row[n]
    return means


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
            lambda network: network.sites[network.roots[0]].replenish == "at_once",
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
