"""A pricer that searches with a method itself, such as the user's own. It is slow, but general."""

import math
from collections.abc import Iterator

import numpy as np

from analytic.optimize.many_items.columns import Charges, Column, Scales
from analytic.optimize.many_items.freedom import (
    CRITICAL,
    HOLD_BACK,
    STOCK,
    TAKES_PART,
    URGENT,
    Freedom,
)
from scenarios.network import Network
from scenarios.scenario import PartsList
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import UnstableError, UnsupportedError, located
from validation.planning import evaluator
from validation.planning.solvers.list_rows import with_policy
from validation.planning.solvers.objective import Objective
from validation.running.runs import AnyMethod

GAIN = 1 - 1e-9
DEVIATIONS = 10
"""No site gets more stock than the item's whole pipeline and so many of its deviations."""


class MethodPricer:
    """A local search that remembers every policy that it has evaluated."""

    neighbourhood = 300

    def __init__(
        self,
        item: int,
        network: Network,
        parts: PartsList,
        freedom: Freedom,
        method: AnyMethod,
        objective: Objective,
    ) -> None:
        self.item = item
        self.network = network
        self.parts = parts
        self.freedom = Freedom(freedom.least, freedom.most.copy())
        self.freedom.most[STOCK] = freedom.least[STOCK] + _ample_stock(network)
        self.method = method
        self.objective = objective
        self.shared = objective.shared
        self.weights = self.shared.weights(network)
        self.scales = Scales.ones(self.shared.count)
        self.holding_cost = float(network.prices.holding.sum())
        self._known: dict[bytes, Column] = {}
        """Without the scales."""

    def first_column(self) -> Column:
        """Stock for the mean pipeline. If the method fails on that, the user gets its error."""
        network = self.network
        policy = self.freedom.least.copy()
        pipeline = network.passed_up(network.demand.sum(1)) * network.lead_time
        policy[STOCK] = np.maximum(np.ceil(pipeline) + network.lot - 1, policy[STOCK])
        policy[TAKES_PART] = 1
        policy[URGENT] = self.freedom.most[URGENT]
        self._known[policy.tobytes()] = self._evaluated(policy)
        return self.column(policy)

    def column(self, policy: Ints) -> Column:
        """The column of a policy. Its cost is infinite if the method cannot give it."""
        key = policy.tobytes()
        if key not in self._known:
            try:
                self._known[key] = self._evaluated(policy)
            except (UnsupportedError, UnstableError):
                self._known[key] = Column(self.item, policy, math.inf, np.zeros(self.shared.count))
        own = self._known[key]
        holding = self.objective.holding(self.network, policy[STOCK])
        cost = holding + self.scales.running[0] * (own.cost - holding)
        return Column(self.item, policy, cost, own.use * self.scales.use[0])

    def improved(self, policy: Ints, charges: Charges, thorough: bool) -> Column:
        """Take the best change, repeat it in growing strides, and go on until none helps."""
        best = self.column(policy)
        while True:
            better = self._best_of(self._allowed(self.freedom.steps(best.policy)), best, charges)
            if better is best and thorough:
                better = self._best_of(self.neighbours(best.policy), best, charges)
            if better is best:
                return best
            stride = better.policy - best.policy
            while better is not best:
                best = better
                stride = 2 * stride
                better = self._best_of(self._allowed(iter([best.policy + stride])), best, charges)

    def neighbours(self, policy: Ints) -> Iterator[Ints]:
        """The policies that are one change away."""
        yield from self._allowed(self.freedom.steps(policy))
        yield from self._allowed(self.freedom.transfers(policy))

    def mode(self, policy: Ints) -> int:
        """One set of scales holds for all policies."""
        return 0

    def rescale(self, scales: Scales) -> None:
        """Take these scales from now on."""
        self.scales = scales

    def stock(self, policy: Ints) -> Ints:
        """By site."""
        return np.asarray(policy[STOCK])

    def _allowed(self, policies: Iterator[Ints]) -> Iterator[Ints]:
        """Those within their ranges, in which no level that is decided is above the stock."""
        thresholds = [CRITICAL, HOLD_BACK]
        is_open = self.freedom.is_open[thresholds]
        for policy in policies:
            too_high = is_open & (policy[thresholds] > policy[STOCK])
            if self.freedom.allows(policy) and not too_high.any():
                yield policy

    def _best_of(self, policies: Iterator[Ints], best: Column, charges: Charges) -> Column:
        for policy in policies:
            column = self.column(policy)
            if _charged(column, charges) < GAIN * _charged(best, charges):
                best = column
        return best

    def _evaluated(self, policy: Ints) -> Column:
        name = self.network.scenario.name
        rows = with_policy(self.parts.rows[name], self.network, self.freedom, policy)
        network = Network(self.parts.with_rows({name: rows}).items[name])
        with located(f"item {name!r}"):
            values = evaluator.evaluate(network, self.method).figures.value
        use: Floats = self.weights * self.shared.shortfalls(values)
        if self.shared.budget is not None:
            use = np.append(
                use, self.objective.investment(network, policy[STOCK]) / self.shared.budget
            )
        return Column(self.item, policy, self.objective.cost(network, values), use)


def _charged(column: Column, charges: Charges) -> float:
    fines = charges.fine @ np.maximum(column.use - charges.room, 0)
    return column.cost_at(charges.price) + float(fines)


def _ample_stock(network: Network) -> int:
    """More than any site needs. A repair queue can make any stock worth its while."""
    lumpiness = network.sizes.variance_to_mean.max()
    pipeline = network.demand.sum() * network.resupply_time.max()
    ample: int = math.ceil(pipeline + DEVIATIONS * (math.sqrt(pipeline * lumpiness) + lumpiness))
    if any(site.repair_servers or (site.repair and site.repair.servers) for site in network.sites):
        return 100 * ample
    return ample
