"""`complete-pooling`: Kranenburg and Van Houtum's method, as used by Van Wijk et al. (2011).

The emergency share is Erlang B of the whole network. Each fill rate is Erlang B of own demand plus
requests, which are scaled so that those accepted make up what lies between the two.
"""

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.numerics.erlang import erlang_b
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel


def solve(network: Network) -> Solution:
    demand, stock = network.demand.sum(1), network.stock
    emergency = erlang_b(stock.sum(), demand @ network.lead_time)
    fill, offered, lent = np.zeros(network.size), demand.copy(), np.zeros(len(network.links))
    arrays = stock, network.lead_time, demand, network.first, network.lender, fill, offered, lent
    converged = any(_iterate(*arrays, emergency) for _ in range(200))
    on_hand = stock - offered * fill * network.lead_time
    fill = np.minimum(fill, 1 - emergency)
    return Solution(tally_from_shares(network, fill[:, None], lent[:, None], on_hand), converged)


@lean_kernel
def _iterate(
    stock: Ints,
    lead_time: Floats,
    demand: Floats,
    first: Ints,
    lender: Ints,
    fill: Floats,
    offered: Floats,
    lent: Floats,
    emergency: float,
) -> bool:
    for _ in range(25):
        change = 0.0
        for w in range(len(stock)):
            step = 1 - erlang_b(stock[w], offered[w] * lead_time[w]) - fill[w]
            fill[w] += step if abs(step) < 1e-12 else 0.6 * step  # damped: heavy loads oscillate
            change = max(change, abs(step))
            offered[w] = demand[w]
        for w in range(len(stock)):
            refused = 1.0
            for link in range(first[w], first[w + 1]):
                refused *= 1 - fill[lender[link]]
            reach = max(1 - fill[w] - emergency, 0.0) / max(1 - refused, 1e-300)
            for link in range(first[w], first[w + 1]):
                lent[link] = reach * fill[lender[link]]
                offered[lender[link]] += demand[w] * reach * (stock[lender[link]] > 0)
                reach -= lent[link]
        if change < 1e-12:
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
