"""The pricer for items that the `selective` method can evaluate."""

from collections.abc import Iterator

import numpy as np

from analytic.numerics.overflow import Chains
from analytic.optimize.many_items import moves, policies
from analytic.optimize.many_items.columns import Charges, Column, Scales
from analytic.optimize.many_items.freedom import STOCK, TAKES_PART, URGENT, Freedom
from analytic.optimize.many_items.policies import (
    NO_TARGET,
    OWN_WAREHOUSE,
    WHOLE_NETWORK,
    ItemArrays,
    TargetTable,
)
from analytic.optimize.many_items.sharing import SharedTargets, streams_of
from scenarios.model.routes import BACKORDER, LOCAL
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Ints

METRICS = ("fill_rate", "waiting_time")
"""The targets that this pricer knows."""


class SelectivePricer:
    """Finds one item's columns by a compiled local search."""

    neighbourhood = 2_000

    def __init__(self, item: int, network: Network, freedom: Freedom, targets: TargetTable) -> None:
        self.item = item
        self.network = network
        self.freedom = freedom
        self.unscaled = _arrays(network, freedom, targets)
        self.arrays = self.unscaled
        self.holding_cost = float(network.prices.holding.sum())

    def first_column(self) -> Column:
        """Stock for the mean pipeline, with laterals and, if they may be chosen, emergencies."""
        network = self.network
        policy = self.freedom.least.copy()
        pipeline = np.ceil(network.demand.sum(1) * network.lead_time)
        policy[STOCK] = np.maximum(pipeline, policy[STOCK])
        policy[TAKES_PART] = 1
        policy[URGENT] = self.freedom.most[URGENT]
        return self.column(policy)

    def column(self, policy: Ints) -> Column:
        """The column of a policy."""
        use = np.zeros_like(self.arrays.targets.weight)
        cost = policies.evaluate(self.arrays, policy, use, moves.FINE)
        return Column(self.item, policy, cost, use)

    def improved(self, policy: Ints, charges: Charges, thorough: bool) -> Column:
        """The best column under these charges that a search from `policy` finds."""
        policy = policy.copy()
        use = np.zeros_like(self.arrays.targets.weight)
        cost = moves.improve(self.arrays, policy, charges, use, thorough)
        return Column(self.item, policy, cost, use)

    def neighbours(self, policy: Ints) -> Iterator[Ints]:
        """The policies that are one change away, and that the chains can represent."""
        for other in (*self.freedom.steps(policy), *self.freedom.transfers(policy)):
            changed = np.flatnonzero((other != policy).any(0)).tolist()
            if all(moves.allowed(self.arrays, other, w) for w in changed):
                yield other

    def mode(self, policy: Ints) -> int:
        """One set of scales holds for all policies."""
        return 0

    def rescale(self, scales: Scales) -> None:
        """Take these scales from now on."""
        own = self.unscaled
        running = scales.running[0]
        self.arrays = own._replace(
            route_cost=running * own.route_cost,
            link_cost=running * own.link_cost,
            on_hand_cost=running * own.on_hand_cost,
            waiting_cost=running * own.waiting_cost,
            targets=own.targets._replace(weight=scales.use[0] * own.targets.weight),
        )

    def stock(self, policy: Ints) -> Ints:
        """By site."""
        return np.asarray(policy[STOCK])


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
