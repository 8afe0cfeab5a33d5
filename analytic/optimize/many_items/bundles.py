"""Many items as one, so that the master problem of a long list stays small."""

from collections.abc import Iterator, Sequence

import numpy as np

from analytic.optimize.many_items.columns import Charges, Column, Priceable, total_cost, total_use
from scenarios.support.arrays import Ints

BUNDLES = 100
THOROUGH_TURNS = 3
"""A thorough search is long, so only one member in so many gets it at a time."""


class Bundle:
    """Its policy is by [member, decision, site], and its columns are sums over the members."""

    neighbourhood = 0

    def __init__(self, item: int, members: Sequence[Priceable]) -> None:
        self.item = item
        self.members = members
        self.holding_cost = sum(member.holding_cost for member in members)
        self._turn = 0

    def first_column(self) -> Column:
        """The members' first columns."""
        return self._joined([member.first_column() for member in self.members])

    def column(self, policy: Ints) -> Column:
        """The column of a policy."""
        return self._joined(self.split(policy))

    def split(self, policy: Ints) -> list[Column]:
        """Each member's column."""
        return [member.column(own) for member, own in zip(self.members, policy, strict=True)]

    def improved(self, policy: Ints, charges: Charges, thorough: bool) -> Column:
        """Each member in turn searches, within the room that the others leave."""
        if thorough:
            self._turn = (self._turn + 1) % THOROUGH_TURNS
        if charges.fine.any():
            return self._joined(self._within_room(policy, charges))
        found = []
        for number, member in enumerate(self.members):
            has_turn = number % THOROUGH_TURNS == self._turn
            found.append(member.improved(policy[number], charges, thorough and has_turn))
        return self._joined(found)

    def neighbours(self, policy: Ints) -> Iterator[Ints]:
        """None: a list that needs bundles is too long to enumerate."""
        return iter(())

    def _within_room(self, policy: Ints, charges: Charges) -> list[Column]:
        columns = self.split(policy)
        left = charges.room - total_use(columns)
        for number, member in enumerate(self.members):
            room = left + columns[number].use
            columns[number] = member.improved(policy[number], charges._replace(room=room), False)
            left = room - columns[number].use
        return columns

    def _joined(self, columns: list[Column]) -> Column:
        policy = np.array([column.policy for column in columns])
        return Column(self.item, policy, total_cost(columns), total_use(columns))


def bundled(pricers: Sequence[Priceable]) -> list[Bundle]:
    """The items dealt out in turn, so that the bundles are alike."""
    return [Bundle(number, pricers[number::BUNDLES]) for number in range(BUNDLES)]


def unbundled(bundles: Sequence[Bundle], plan: Sequence[Column]) -> list[Column]:
    """A column for each item, in the order of the items."""
    columns = []
    for bundle, column in zip(bundles, plan, strict=True):
        columns.extend(bundle.split(column.policy))
    return sorted(columns, key=lambda column: column.item)
