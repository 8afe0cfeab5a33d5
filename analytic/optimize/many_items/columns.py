"""Columns, which are all that the search for a plan knows of an item.

The use of a target is scaled so that the target's own level allows 1.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.support.arrays import Floats, Ints


class Column(NamedTuple):
    """One policy for one item, with what it costs and what it uses of the targets."""

    item: int
    policy: Ints
    cost: float
    use: Floats  # [target]

    def cost_at(self, prices: Floats) -> float:
        """The cost, with the use of each target paid for."""
        return self.cost + float(prices @ self.use)


class Charges(NamedTuple):
    """By target, what a policy pays for its use: a price, and a fine past the room left."""

    price: Floats
    fine: Floats
    room: Floats


class Pricer(Protocol):
    """Finds the columns of one item. The pricers of several items may run in threads at once."""

    @property
    def holding_cost(self) -> float:
        """The cost of holding a unit at every site, by which items are ranked."""

    def first_column(self) -> Column:
        """A column from which to start."""

    def improved(self, column: Column, charges: Charges, thorough: bool) -> Column:
        """The best column under these charges that a search from `column` finds."""


def total_cost(plan: Iterable[Column]) -> float:
    """What these columns cost together."""
    return sum(column.cost for column in plan)


def total_use(plan: Iterable[Column]) -> Floats:
    """By target, what these columns use together."""
    return np.asarray(np.sum([column.use for column in plan], axis=0))
