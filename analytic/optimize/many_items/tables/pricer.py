"""The pricer for an item whose figures are tabled."""

from collections.abc import Iterator

import numpy as np

from analytic.optimize.many_items.columns import Charges, Column, Scales
from analytic.optimize.many_items.freedom import STOCK, TAKES_PART, Freedom
from analytic.optimize.many_items.sharing import SharedTargets
from analytic.optimize.many_items.tables import search
from analytic.optimize.many_items.tables.arrays import TabledItem
from scenarios.support.arrays import Floats, Ints

FIRST_SHARE_SHORT = 0.2


class TablePricer:
    """Its policies hold steps in place of stock. Laterals are on or off for the whole item."""

    neighbourhood = 2_000

    def __init__(self, item: int, tabled: TabledItem, freedom: Freedom, shared: SharedTargets):
        self.item = item
        self.tabled = tabled
        self.terms = shared.terms
        self.scales = Scales.ones(shared.count)
        self.holding_cost = float((tabled.tariff.holding + tabled.tariff.on_hand).sum())
        self.sites = np.arange(len(tabled.structure.supplier))
        self._no_charges = Charges.of(np.zeros(shared.count))
        self._steps = Freedom(freedom.least.copy(), freedom.most.copy())
        self._steps.least[STOCK] = 0
        self._steps.most[STOCK] = tabled.tables.steps[self.sites] - 1
        self._steps.least[TAKES_PART] = 1  # the sites change together, in `neighbours`

    def first_column(self) -> Column:
        """Fair service at every site, with laterals, and with backorders if they may be chosen."""
        policy = self._steps.least.copy()
        short = self.tabled.tables.short[self.sites, :, 0]
        policy[STOCK] = np.minimum((short > FIRST_SHARE_SHORT).sum(1), self._steps.most[STOCK])
        return self.column(policy)

    def column(self, policy: Ints) -> Column:
        """The column of a policy."""
        return self._searched(policy, self._no_charges, search.NO_SEARCH)

    def improved(self, policy: Ints, charges: Charges, thorough: bool) -> Column:
        """The best column under these charges that a search from `policy` finds."""
        return self._searched(policy, charges, search.THOROUGH if thorough else search.QUICK)

    def neighbours(self, policy: Ints) -> Iterator[Ints]:
        """The policies that are one change away."""
        yield from self._steps.steps(policy)
        yield from self._steps.transfers(policy)
        if self.tabled.structure.may_stand_alone:
            switched = policy.copy()
            switched[TAKES_PART] = 1 - policy[TAKES_PART]
            yield switched

    def mode(self, policy: Ints) -> int:
        """The tables are far closer without laterals, so each case has scales of its own."""
        return int(policy[TAKES_PART, 0])

    def rescale(self, scales: Scales) -> None:
        """Take these scales from now on."""
        self.scales = scales

    def stock(self, policy: Ints) -> Ints:
        """By site, in units."""
        return np.asarray(self.tabled.tables.levels[self.sites, policy[STOCK]])

    def amounts(self, policy: Ints) -> Floats:
        """By [kind, site, class], as the tables have them."""
        return self._found(policy.copy(), self._no_charges, search.NO_SEARCH).amounts

    def _found(self, policy: Ints, charges: Charges, effort: int) -> search.Found:
        return search.improve(self.tabled, self.terms, self.scales, charges, policy, effort)

    def _searched(self, start: Ints, charges: Charges, effort: int) -> Column:
        policy = start.copy()
        found = self._found(policy, charges, effort)
        return Column(self.item, policy, found.holding + found.running, found.use)
