"""The pricer for items that the `selective` method can evaluate."""

from collections.abc import Sequence

import numpy as np

from analytic.numerics.overflow import Chains
from analytic.optimize.many_items import moves, policies
from analytic.optimize.many_items.columns import Charges, Column
from analytic.optimize.many_items.policies import (
    AS_GIVEN,
    CRITICAL,
    DECISIONS,
    NO_TARGET,
    OWN_WAREHOUSE,
    STOCK,
    TAKES_PART,
    URGENT,
    WHOLE_NETWORK,
    ItemArrays,
    TargetTable,
)
from scenarios.model.routes import BACKORDER, LOCAL
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.support.arrays import Ints, ratio


class SelectivePricer:
    """Finds one item's columns by a compiled local search."""

    def __init__(
        self, item: int, network: Network, decide: Sequence[str], targets: TargetTable
    ) -> None:
        self.item = item
        self.network = network
        self.arrays = _arrays(network, decide, targets)
        self.holding_cost = float(network.prices.holding.sum())

    def first_column(self) -> Column:
        """Stock for the mean pipeline, with laterals and, if they may be chosen, emergencies."""
        network = self.network
        policy = np.zeros((len(DECISIONS), network.size), np.int64)
        policy[STOCK] = np.ceil(network.demand.sum(1) * network.lead_time)
        policy[TAKES_PART] = 1
        policy[URGENT] = AS_GIVEN
        if self.arrays.free[URGENT]:
            policy[URGENT] = len(network.classes)
        if not self.arrays.free[CRITICAL]:
            policy[CRITICAL] = [site.critical_level for site in network.sites]
        use = np.zeros_like(self.arrays.targets.weight)
        cost = policies.evaluate(self.arrays, policy, use, moves.FINE)
        return Column(self.item, policy, cost, use)

    def improved(self, column: Column, charges: Charges, thorough: bool) -> Column:
        """The best column under these charges that a search from `column` finds."""
        policy = column.policy.copy()
        use = np.zeros(len(column.use))
        cost = moves.improve(self.arrays, policy, charges, use, thorough)
        return Column(self.item, policy, cost, use)


def streams_of(network: Network, target: Target) -> tuple[int | slice, int]:
    """The demand that a target is about, as an index into an array by [site, class]."""
    sites: int | slice = slice(None)
    if target.warehouse != ALL:
        sites = network.number[target.warehouse]
    if target.customer_class == ALL:  # there is only one class
        return sites, 0
    return sites, network.classes.index(target.customer_class)


def target_table(networks: Sequence[Network], targets: Sequence[Target]) -> TargetTable:
    """The targets that these items share. All items have the same sites and classes."""
    demand = np.asarray(sum(network.demand for network in networks))
    shape = (len((OWN_WAREHOUSE, WHOLE_NETWORK)), *demand.shape)
    numbers = {metric: np.full(shape, NO_TARGET) for metric in ("fill_rate", "waiting_time")}
    allowed = np.zeros(len(targets))
    for number, target in enumerate(targets):
        streams = streams_of(networks[0], target)
        scope = WHOLE_NETWORK if target.warehouse == ALL else OWN_WAREHOUSE
        numbers[target.metric][scope][streams] = number
        allowed[number] = demand[streams].sum() * target.shortfall(target.level)
    return TargetTable(**numbers, weight=ratio(1, allowed, 0.0))


def _arrays(network: Network, decide: Sequence[str], targets: TargetTable) -> ItemArrays:
    """What the kernels need of an item."""
    free = np.array([name in decide for name in DECISIONS])
    if len(network.classes) == 1:
        free[CRITICAL] = False

    max_stock = _max_stock(network)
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
        max_stock=max_stock,
        free=free,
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
