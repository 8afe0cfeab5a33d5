"""A search for one item of a list with any method, such as the user's own. It is slow."""

import math

import numpy as np

from analytic.optimize.columns import Charges
from analytic.optimize.policies import CRITICAL, HOLD_BACK, STOCK, Freedom, changes
from analytic.optimize.shared_targets import TIE_BREAK
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import UnstableError, UnsupportedError, located
from validation.planning import evaluator
from validation.planning.preparing import Prepared
from validation.planning.writing import with_policy
from validation.running.runs import AnyMethod

GAIN = 1e-9
DEVIATIONS = 10
"""No site gets more stock than the item's whole pipeline and so many of its deviations."""
THRESHOLDS = [CRITICAL, HOLD_BACK]


class ItemByMethod:
    """An `ItemSearch` that remembers every policy that it has evaluated."""

    effort = 200

    def __init__(
        self, item: int, network: Network, freedom: Freedom, items: Prepared, method: AnyMethod
    ) -> None:
        self.item = item
        self.network = network
        self.freedom = Freedom(freedom.least, freedom.most.copy())
        self.freedom.most[STOCK] = freedom.least[STOCK] + _ample_stock(network)
        self.items = items
        self.method = method
        self._changes = changes(freedom.is_open)
        self._known: dict[bytes, tuple[float, Floats]] = {}

    def evaluated(self, policy: Ints) -> tuple[float, Floats]:
        """If the method fails on the very first policy, the user gets its error."""
        key = policy.tobytes()
        if key not in self._known:
            try:
                self._known[key] = self._evaluate(policy)
            except (UnsupportedError, UnstableError):
                if not self._known:
                    raise
                self._known[key] = math.inf, np.zeros(self.items.shared.count)
        return self._known[key]

    def improve(self, policy: Ints, charges: Charges, thorough: bool) -> None:
        """Take the best change, repeat it in growing strides, and go on until none helps."""

        def charged(other: Ints) -> float:
            if not self.allows(other):
                return math.inf
            cost, use = self.evaluated(other)
            return float(
                cost + charges.price @ use + charges.fine @ np.maximum(use - charges.room, 0)
            )

        single_steps = self._changes[np.abs(self._changes).sum((1, 2)) == 1]
        for tried in (single_steps, self._changes)[: 1 + thorough]:
            has_moved = True
            while has_moved:
                stride = min(tried, key=lambda change: charged(policy + change))
                has_moved = False
                while charged(policy + stride) < (1 - GAIN) * charged(policy):
                    policy += stride
                    stride = 2 * stride
                    has_moved = True

    def allows(self, policy: Ints) -> bool:
        """Within its ranges, and with no level that is decided above the stock."""
        is_outside = (policy < self.freedom.least) | (policy > self.freedom.most)
        is_too_high = self.freedom.is_open[THRESHOLDS] & (policy[THRESHOLDS] > policy[STOCK])
        return not (is_outside.any() or is_too_high.any())

    def _evaluate(self, policy: Ints) -> tuple[float, Floats]:
        name = self.network.scenario.name
        parts = self.items.scenario.items
        shared = self.items.shared
        arrays = self.network.lot, self.freedom.is_open, policy
        rows = with_policy(parts.rows[name], self.network, *(own.tolist() for own in arrays))
        network = Network(parts.with_rows({name: rows}).items[name])
        with located(f"item {name!r}"):
            values = evaluator.evaluate(network, self.method).figures.value[None]
        cost = float(shared.objective(values, [self.item])[0])
        if shared.seeks_least_waiting:
            cost += TIE_BREAK * network.stock.sum()
        return cost, shared.whole_use(values[0], network, self.item)


def _ample_stock(network: Network) -> int:
    """More than any site needs. A repair queue can make any stock worth its while."""
    lumpiness = network.sizes.variance_to_mean.max()
    pipeline = network.demand.sum() * network.resupply_time.max()
    ample: int = math.ceil(pipeline + DEVIATIONS * (math.sqrt(pipeline * lumpiness) + lumpiness))
    if any(site.has_servers for site in network.sites):
        return 100 * ample
    return ample
