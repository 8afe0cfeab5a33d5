"""The policies of a list's items, each an array by [decision, site], and their ranges."""

from collections.abc import Sequence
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
MAX_STOCK = 1_000_000
STRIDES = (1, 2, 3, 4, 6, 8, 16, 32, 64, 256, 1024)
"""The changes in stock that make a neighbour. With more sites, fewer of them are tried."""
MOST_TRANSFERS = 12
"""With more sites than this, a unit that moves from one to another makes no neighbour."""


class Freedom(NamedTuple):
    """The range of each entry of a policy. Where the two ends are equal, nothing is decided."""

    least: Ints  # [..., decision, site], with the leading axes of the network's arrays
    most: Ints

    @classmethod
    def of(cls, network: Network, decide: Sequence[str]) -> "Freedom":
        """The ranges that these decisions open. A route with no time or cost is not on offer."""
        least = np.zeros((*network.stock.shape[:-1], len(DECISIONS), network.size), np.int64)
        least[..., TAKES_PART, :] = 1
        least[..., URGENT, :] = AS_GIVEN
        least[..., CRITICAL, :] = network.reserve[:, -1]
        most = least.copy()
        most[..., STOCK, :] = MAX_STOCK
        if "laterals" in decide and network.links:
            least[..., TAKES_PART, :] = 0
        if "stockout" in decide:
            may_rush = network.stated_routes[:, EMERGENCY] & network.faces_customers
            least[..., URGENT, may_rush] = 0
            most[..., URGENT, may_rush] = len(network.classes)
        if "critical_level" in decide and len(network.classes) > 1:
            least[..., CRITICAL, network.faces_customers] = 0
            most[..., CRITICAL, network.faces_customers] = MAX_STOCK
        if "hold_back" in decide:
            most[..., HOLD_BACK, network.lender] = MAX_STOCK

        # A reorder point of -1 is reached only by a backorder.
        always_owes = network.backorders.all(-1) & (most[..., URGENT, :] == AS_GIVEN)
        needs_a_unit = (network.lot > 1) & network.demand.any(-1) & ~always_owes
        lowest = np.where(needs_a_unit, network.lot, network.lot - 1)
        least[..., STOCK, :] = np.maximum(lowest, network.minimum_stock)
        return cls(least, most)

    @property
    def is_open(self) -> Bools:
        """By [..., decision, site]."""
        return self.least < self.most

    def neighbours(self, item: Ints, policy: Ints) -> tuple[Ints, Ints]:
        """The items and the policies that are one change away. All arrays have an axis by item."""
        changed = np.add(policy[:, None], changes(np.asarray(self.is_open.any(0))))
        is_allowed = (self.least[item, None] <= changed) & (changed <= self.most[item, None])
        column, change = np.nonzero(is_allowed.all((2, 3)))
        return item[column], changed[column, change]


def changes(is_open: Bools) -> Ints:
    """By [change, decision, site]: a step in one entry, or a unit from one site to another."""
    sites = is_open.shape[1]
    found = [np.zeros(is_open.shape, np.int64)]
    for decision, site in np.argwhere(is_open).tolist():
        strides = STRIDES[: max(len(STRIDES) // sites, 1)] if decision == STOCK else (1,)
        for stride in (*strides, *(-stride for stride in strides)):
            found.append(np.zeros_like(found[0]))
            found[-1][decision, site] = stride
    for giver, taker in permutations(range(sites if sites <= MOST_TRANSFERS else 0), 2):
        found.append(np.zeros_like(found[0]))
        found[-1][STOCK, [giver, taker]] = -1, 1
    return np.array(found)[1:]
