"""One item's policy, which is an array by [decision, site], and how it may change."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from scenarios.model.routes import EMERGENCY
from scenarios.network import Network
from scenarios.support.arrays import Bools, Ints

DECISIONS = ("stock", "laterals", "stockout", "critical_level", "hold_back")
STOCK = DECISIONS.index("stock")
TAKES_PART = DECISIONS.index("laterals")
"""1 if the site borrows and lends, and 0 if it does neither."""
URGENT = DECISIONS.index("stockout")
"""How many of the top classes get emergency shipments. The rest are backordered."""
CRITICAL = DECISIONS.index("critical_level")
HOLD_BACK = DECISIONS.index("hold_back")

AS_GIVEN = -1
"""In place of a number of urgent classes: the stockout rules that the item came with."""
MAX_STOCK = 1_000_000_000


class Freedom(NamedTuple):
    """The range of each entry of a policy. Where the two ends are equal, nothing is decided."""

    least: Ints  # [decision, site]
    most: Ints

    @classmethod
    def of(cls, network: Network, decide: Sequence[str]) -> "Freedom":
        """The ranges that these decisions open. A route with no time or cost is not on offer."""
        least = np.zeros((len(DECISIONS), network.size), np.int64)
        least[TAKES_PART] = 1
        least[URGENT] = AS_GIVEN
        least[CRITICAL] = network.reserve[:, -1]
        most = least.copy()
        most[STOCK] = MAX_STOCK
        if "laterals" in decide and network.links:
            least[TAKES_PART] = 0
        if "stockout" in decide:
            may_rush = network.stated_routes[:, EMERGENCY] & network.faces_customers
            least[URGENT, may_rush] = 0
            most[URGENT, may_rush] = len(network.classes)
        if "critical_level" in decide and len(network.classes) > 1:
            least[CRITICAL, network.faces_customers] = 0
            most[CRITICAL, network.faces_customers] = MAX_STOCK
        if "hold_back" in decide:
            most[HOLD_BACK, network.lender] = MAX_STOCK

        # A reorder point of -1 is reached only by a backorder.
        always_owes = network.backorders.all(1) & (most[URGENT] == AS_GIVEN)
        needs_a_unit = (network.lot > 1) & network.demand.any(1) & ~always_owes
        lowest = np.where(needs_a_unit, network.lot, network.lot - 1)
        least[STOCK] = np.maximum(lowest, network.minimum_stock)
        return cls(least, most)

    @property
    def is_open(self) -> Bools:
        """By [decision, site]."""
        return self.least < self.most

    def allows(self, policy: Ints) -> bool:
        """Whether every entry is within its range."""
        return bool((self.least <= policy).all() and (policy <= self.most).all())

    def steps(self, policy: Ints) -> Iterator[Ints]:
        """The policies that differ by 1 in one entry."""
        for decision, site in np.argwhere(self.is_open).tolist():
            for step in (1, -1):
                level = policy[decision, site] + step
                if self.least[decision, site] <= level <= self.most[decision, site]:
                    changed = policy.copy()
                    changed[decision, site] = level
                    yield changed

    def transfers(self, policy: Ints) -> Iterator[Ints]:
        """The policies with one step of stock moved from one site to another."""
        can_give = policy[STOCK] > self.least[STOCK]
        can_take = policy[STOCK] < self.most[STOCK]
        for giver, taker in permutations(range(policy.shape[1]), 2):
            if can_give[giver] and can_take[taker]:
                changed = policy.copy()
                changed[STOCK, giver] -= 1
                changed[STOCK, taker] += 1
                yield changed
