"""Columns, which are all that the search knows of an item, and the pricer that finds them.

The use of a target is scaled so that the target's own level allows 1.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.support.arrays import Bools, Floats, Ints

MODES = 3
"""A pricer may be far closer for some policies than for others. Each mode is corrected apart."""
MEASURED = MODES - 1
"""The mode of a column whose figures were measured. No pricer gives it, and its factors stay 1."""
RUNNING = -1
"""In the factors that correct a pricer, the place after the targets: all cost but holding."""


class Columns(NamedTuple):
    """Policies of some items, with what the pricer says that each costs and uses of the targets."""

    item: Ints
    policy: Ints  # [column, entry]: only the pricer knows what the entries mean
    holding: Floats  # the cost that the levels fix
    running: Floats  # the other cost
    use: Floats  # [column, target]
    mode: Ints

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, index: Ints | Bools | slice | list[int]) -> "Columns":
        """Some of the columns."""
        return Columns._make(array[index] for array in self)

    def corrected(self, factors: Floats) -> tuple[Floats, Floats]:
        """The cost and the use. `factors` is by [item, mode, target or RUNNING]."""
        own = factors[self.item, self.mode]
        return self.holding + own[:, RUNNING] * self.running, own[:, :RUNNING] * self.use


class Charges(NamedTuple):
    """By target, what a policy pays for its corrected use: a price, and a fine past the room."""

    price: Floats
    fine: Floats
    room: Floats
    factors: Floats  # as for `Columns.corrected`

    @classmethod
    def of(cls, prices: Floats, factors: Floats) -> "Charges":
        """Prices, and no fines."""
        return cls(prices, np.zeros_like(prices), np.zeros_like(prices), factors)


class Pricer(Protocol):
    """Finds the items' columns. Several threads may not ask at once, but it may use its own."""

    @property
    def unit_cost(self) -> Floats:
        """By item: the cost of holding a unit. A dear item's steps are coarse."""

    @property
    def effort(self) -> int:
        """How many searches of one item it can afford for a plan. With 0, only one."""

    @property
    def is_exhaustive(self) -> bool:
        """Whether a thorough search under prices alone is sure to find the best policy."""

    def first_columns(self) -> Columns:
        """A column for each item, in their order, with which it gives fair service."""

    def columns(self, item: Ints, policy: Ints) -> Columns:
        """The columns of these policies."""

    def improved(
        self, start: Columns, charges: Charges, thorough: bool, deadline: float
    ) -> Columns:
        """For each column, the item's best under these charges that a search from it finds.

        After the deadline, on `clock.now`, a slow pricer gives the best that it has.
        """

    def neighbours(self, columns: Columns) -> Columns:
        """The columns that are one change away from these."""
