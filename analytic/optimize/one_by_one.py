"""The pricer for items that each bring a search of their own."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from analytic.optimize.columns import RUNNING, Charges, Columns
from analytic.optimize.policies import STOCK, TAKES_PART, URGENT, Freedom
from scenarios.support import clock
from scenarios.support.arrays import Floats, Ints


class ItemSearch(Protocol):
    """Its policies are by [decision, site], and its uses count from 0, not from the floor."""

    effort: int
    """As for `Pricer`."""

    def evaluated(self, policy: Ints) -> tuple[float, Floats]:
        """The cost, which is infinite if it cannot be given, and the use of each target."""

    def improve(self, policy: Ints, charges: Charges, thorough: bool) -> None:
        """Change the policy until nothing helps. The charges already hold their factors."""

    def allows(self, policy: Ints) -> bool:
        """Whether a policy that is within its ranges is worth evaluating."""


class OneByOne:
    """Its policies hold the stock in units."""

    is_exhaustive = False

    def __init__(
        self,
        items: Sequence[ItemSearch],
        freedom: Freedom,
        holding: Floats,
        pipeline: Floats,
        floor: Floats,
    ) -> None:
        """The `holding` cost and mean `pipeline` are by [item, site], `floor` by [item, target]."""
        self.freedom = freedom
        self.unit_cost: Floats = holding.sum(1)
        self.effort = items[0].effort
        self._items = items
        self._holding = holding
        self._pipeline = pipeline
        self._floor = floor

    def first_columns(self) -> Columns:
        """Stock for the pipeline, with laterals and, if they may be chosen, emergency shipments."""
        policy = self.freedom.least.copy()
        policy[:, STOCK] += np.ceil(self._pipeline).astype(np.int64)
        policy[:, TAKES_PART] = 1
        policy[:, URGENT] = self.freedom.most[:, URGENT]
        return self.columns(np.arange(len(policy)), policy)

    def columns(self, item: Ints, policy: Ints) -> Columns:
        policy = self._shaped(policy)
        cost = np.zeros(len(item))
        use = -self._floor[item]
        for column, own in enumerate(item.tolist()):
            cost[column], amounts = self._items[own].evaluated(policy[column])
            use[column] += amounts
        holding = (self._holding[item] * policy[:, STOCK]).sum(1)
        flat = policy.reshape(len(item), self.freedom.least[0].size)
        return Columns(item, flat, holding, cost - holding, use, np.zeros_like(item))

    def improved(
        self, start: Columns, charges: Charges, thorough: bool, deadline: float
    ) -> Columns:
        policy = self._shaped(start.policy).copy()
        for column, item in enumerate(start.item.tolist()):
            if clock.now() > deadline:
                break
            factor = charges.factors[item, 0, :RUNNING]
            room = charges.room / factor + self._floor[item]
            own = charges._replace(
                price=factor * charges.price, fine=factor * charges.fine, room=room
            )
            self._items[item].improve(policy[column], own, thorough)
        return self.columns(start.item, policy)

    def neighbours(self, columns: Columns) -> Columns:
        item, policy = self.freedom.neighbours(columns.item, self._shaped(columns.policy))
        pairs = zip(item.tolist(), policy, strict=True)
        is_allowed = np.array([self._items[own].allows(other) for own, other in pairs], bool)
        return self.columns(item[is_allowed], policy[is_allowed])

    def in_units(self, plan: Columns) -> Ints:
        """A plan's policies, by [item, decision, site]."""
        return self._shaped(plan.policy)

    def _shaped(self, policy: Ints) -> Ints:
        return policy.reshape(-1, *self.freedom.least.shape[1:])
