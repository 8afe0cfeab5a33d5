"""`complete-pooling`: Kranenburg and Van Houtum's method, as used by Van Wijk et al. (2011).

The emergency share is Erlang B of the whole network. Each fill rate is Erlang B of own demand plus
requests, which are scaled so that those accepted make up what lies between the two.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.numerics.erlang import erlang_b
from analytic.numerics.fixed_point import run_in_blocks
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel

TOLERANCE = 1e-12
ROUNDS_PER_CALL = 25
MAX_ROUNDS = 5_000
DAMPING = 0.6
"""Whole steps would oscillate under heavy loads."""


class PooledNetwork(NamedTuple):
    """The network's arrays, and the state of the iteration. Most are by warehouse."""

    stock: Ints
    lead_time: Floats
    demand: Floats
    first: Ints
    lender: Ints  # [link]
    emergency: float  # the share of all demand
    fill: Floats
    offered: Floats  # own demand and the others' requests
    lent: Floats  # [link]: the share of the asker's demand


def solve(network: Network) -> Solution:
    """The figures at the fixed point."""
    demand = network.demand.sum(1)
    pool = PooledNetwork(
        stock=network.stock,
        lead_time=network.lead_time,
        demand=demand,
        first=network.first,
        lender=network.lender,
        emergency=erlang_b(network.stock.sum(), demand @ network.lead_time),
        fill=np.zeros(network.size),
        offered=demand.copy(),
        lent=np.zeros(len(network.links)),
    )
    converged = run_in_blocks(partial(_iterate, pool), ROUNDS_PER_CALL, MAX_ROUNDS)
    on_hand = network.stock - pool.offered * pool.fill * network.lead_time
    fill = np.minimum(pool.fill, 1 - pool.emergency)
    tally = tally_from_shares(network, fill[:, None], pool.lent[:, None], on_hand)
    return Solution(tally, converged)


@lean_kernel
def _iterate(pool: PooledNetwork, rounds: int) -> bool:
    """Find fill rates from the offered demand, and back. Says whether they have settled."""
    for _ in range(rounds):
        change = 0.0
        for w in range(len(pool.stock)):
            step = 1 - erlang_b(pool.stock[w], pool.offered[w] * pool.lead_time[w]) - pool.fill[w]
            change = max(change, abs(step))
            if abs(step) >= TOLERANCE:
                step *= DAMPING
            pool.fill[w] += step
            pool.offered[w] = pool.demand[w]
        for w in range(len(pool.stock)):
            all_refuse = 1.0
            for link in range(pool.first[w], pool.first[w + 1]):
                all_refuse *= 1 - pool.fill[pool.lender[link]]
            borrowed = max(1 - pool.fill[w] - pool.emergency, 0.0)
            asking = borrowed / max(1 - all_refuse, 1e-300)
            for link in range(pool.first[w], pool.first[w + 1]):
                lender = pool.lender[link]
                pool.lent[link] = asking * pool.fill[lender]
                if pool.stock[lender] > 0:
                    pool.offered[lender] += pool.demand[w] * asking
                asking -= pool.lent[link]
        if change < TOLERANCE:
            return True
    return False


METHOD = Method(
    "complete-pooling",
    "Erlang B of the whole pool (Kranenburg and Van Houtum 2009)",
    solve,
    refuses=(
        features.central,
        features.backorders,
        features.critical_levels,
        features.selective_laterals,
        features.partial_asking,
    ),
    ignores=(
        features.hold_back,
        features.unequal_lead_times,
        features.limited_repair,
        features.lead_time_shape,
        features.lender_rule,
    ),
)
