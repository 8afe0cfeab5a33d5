"""The search for one item that the `selective` method can evaluate."""

import numpy as np

from analytic.numerics.overflow import Chains
from analytic.optimize.chains import evaluation, moves
from analytic.optimize.chains.evaluation import (
    NO_TARGET,
    OWN_WAREHOUSE,
    WHOLE_NETWORK,
    ItemArrays,
    TargetTable,
)
from analytic.optimize.columns import Charges
from analytic.optimize.policies import STOCK, URGENT, Freedom
from analytic.optimize.shared_targets import SharedTargets, streams_of
from scenarios.model.routes import BACKORDER, LOCAL
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints

METRICS = ("fill_rate", "waiting_time")
"""The targets that the chains know."""


class ChainedItem:
    """An `ItemSearch` that is compiled."""

    effort = 1_600

    def __init__(self, network: Network, freedom: Freedom, targets: TargetTable) -> None:
        self.arrays = _arrays(network, freedom, targets)

    def evaluated(self, policy: Ints) -> tuple[float, Floats]:
        use = np.zeros_like(self.arrays.targets.weight)
        return evaluation.evaluate(self.arrays, policy, use, moves.FINE), use

    def improve(self, policy: Ints, charges: Charges, thorough: bool) -> None:
        moves.improve(self.arrays, policy, charges, np.zeros_like(charges.price), thorough)

    def allows(self, policy: Ints) -> bool:
        return bool(moves.all_allowed(self.arrays, policy))


def target_table(network: Network, shared: SharedTargets) -> TargetTable:
    """The shared targets, for items with this network's sites and classes."""
    shape = (len((OWN_WAREHOUSE, WHOLE_NETWORK)), *network.demand.shape)
    numbers = {metric: np.full(shape, NO_TARGET) for metric in METRICS}
    for number, target in enumerate(shared.targets):
        scope = WHOLE_NETWORK if target.warehouse == ALL else OWN_WAREHOUSE
        numbers[target.metric][scope][streams_of(network, target)] = number
    return TargetTable(**numbers, weight=1 / shared.allowed)


def _arrays(network: Network, freedom: Freedom, targets: TargetTable) -> ItemArrays:
    """What the kernels need of an item."""
    max_stock = np.maximum(_max_stock(network), freedom.least[STOCK])
    chains = Chains.of(network, max_stock)
    # The search writes to these, so it must not share them with the network.
    chains = chains._replace(
        stock=chains.stock.copy(),
        backorders=chains.backorders.copy(),
        reserve=chains.reserve.copy(),
        keep=chains.keep.copy(),
    )

    prices = network.prices
    refill = prices.replenishment + prices.order
    route_cost = prices.route_cost + prices.waiting[:, None] * prices.route_time
    route_cost[:, LOCAL] += refill
    route_cost[:, BACKORDER] += refill
    link_cost = prices.link_cost + prices.waiting[network.asker] * prices.link_time
    return ItemArrays(
        chains=chains,
        given_backorders=network.backorders,
        hold_back=network.hold_back,
        min_stock=freedom.least[STOCK].copy(),
        max_stock=max_stock,
        free=np.asarray(freedom.is_open.any(1)),
        may_rush=freedom.is_open[URGENT].copy(),
        route_time=prices.route_time,
        route_cost=route_cost,
        link_time=prices.link_time,
        link_cost=link_cost + refill[network.lender],
        holding_cost=prices.holding,
        on_hand_cost=prices.on_hand,
        waiting_cost=prices.waiting,
        targets=targets,
    )


def _max_stock(network: Network) -> Ints:
    """By site: enough stock even if all who may borrow from it always do."""
    may_borrow = network.demand @ network.borrows
    requests = np.bincount(network.lender, may_borrow[network.asker], network.size)
    load = (network.demand.sum(1) + requests) * network.lead_time
    lumpiness = network.sizes.variance_to_mean
    return np.asarray(load + 10 * np.sqrt(load * lumpiness) + 12 * lumpiness).astype(np.int64)
