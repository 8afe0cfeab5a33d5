"""Columns, which are all that the search for a plan knows of an item.

The use of a target is scaled so that the target's own level allows 1.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.support.arrays import Floats, Ints

MODES = 2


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

    @classmethod
    def of(cls, prices: Floats) -> "Charges":
        """Prices, and no fines."""
        return cls(prices, fine=np.zeros_like(prices), room=np.zeros_like(prices))


class Scales(NamedTuple):
    """The factors by which a pricer's own figures are corrected, for each `Pricer.mode`."""

    use: Floats  # [mode, target]
    running: Floats  # [mode]: for all cost but holding

    @classmethod
    def ones(cls, targets: int) -> "Scales":
        """No correction."""
        return cls(np.ones((MODES, targets)), np.ones(MODES))


class Priceable(Protocol):
    """What the search needs of an item. The pricers of several items may run in threads at once."""

    @property
    def holding_cost(self) -> float:
        """The cost of holding a unit at every site, by which items are ranked."""

    @property
    def neighbourhood(self) -> int:
        """How many such columns a short list can afford to work out one by one."""

    def first_column(self) -> Column:
        """A column from which to start."""

    def column(self, policy: Ints) -> Column:
        """The column of a policy."""

    def improved(self, policy: Ints, charges: Charges, thorough: bool) -> Column:
        """The best column under these charges that a search from `policy` finds."""

    def neighbours(self, policy: Ints) -> Iterator[Ints]:
        """The policies that are one change away."""


class Pricer(Priceable, Protocol):
    """Finds the columns of one item, and takes corrections."""

    def mode(self, policy: Ints) -> int:
        """Which of its scales hold for a policy."""

    def rescale(self, scales: Scales) -> None:
        """Take these scales from now on."""

    def stock(self, policy: Ints) -> Ints:
        """By site, in units."""


def total_cost(plan: Iterable[Column]) -> float:
    """What these columns cost together."""
    return sum(column.cost for column in plan)


def total_use(plan: Iterable[Column]) -> Floats:
    """By target, what these columns use together."""
    return np.asarray(np.sum([column.use for column in plan], axis=0))
