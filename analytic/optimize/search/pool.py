"""Every column that the search has met."""

import numpy as np

from analytic.optimize.columns import Columns
from scenarios.support.arrays import Floats, Ints


class Pool:
    """Columns by number, with their corrected cost and use. A number stays what it is."""

    def __init__(self, first: Columns, factors: Floats) -> None:
        """`first` has a column for every item."""
        self.factors = factors
        self.columns = first.at(slice(0))
        self.cost, self.use = self.columns.corrected(factors)
        entries = first.policy.shape[1] + 1
        self._mixers = np.random.default_rng(0).integers(1 << 62, size=entries) | 1
        self._numbers: dict[int, int] = {}
        self._by_item: Ints | None = None
        self.add(first)

    def add(self, columns: Columns) -> Ints:
        """The numbers of these columns, which are added unless they are known."""
        keys = (np.column_stack([columns.item, columns.policy]) @ self._mixers).tolist()
        known = len(self._numbers)
        numbers = np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys], int)
        if len(self._numbers) > known:
            distinct, first = np.unique(numbers, return_index=True)
            new = columns.at(first[distinct >= known])
            cost, use = new.corrected(self.factors)
            self.columns = Columns.joined([self.columns, new])
            self.cost = np.concatenate([self.cost, cost])
            self.use = np.concatenate([self.use, use])
            self._by_item = None
        return numbers

    def charged(self, prices: Floats) -> Floats:
        """By column: its cost, with its use of each target paid for. It may be infinite."""
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(self.cost + self.use @ prices, nan=np.inf, posinf=np.inf)

    def cheapest(self, prices: Floats) -> Ints:
        """By item: the number of its best column at these prices."""
        if self._by_item is None:
            self._by_item = np.argsort(self.columns.item, kind="stable")
        item = self.columns.item[self._by_item]
        starts = np.flatnonzero(np.diff(item, prepend=-1))
        charged = self.charged(prices)[self._by_item]
        best = np.flatnonzero(charged == np.minimum.reduceat(charged, starts)[item])
        return self._by_item[best[np.searchsorted(best, starts)]]

    def reduced_costs(self, prices: Floats) -> Floats:
        """By column: how much more it is charged than its item's best."""
        charged = self.charged(prices)
        with np.errstate(invalid="ignore"):
            return np.asarray(charged - charged[self.cheapest(prices)][self.columns.item])

    def most_promising(self, prices: Floats, count: int) -> Ints:
        """The numbers of so many columns of each item."""
        order = np.lexsort((self.charged(prices), self.columns.item))
        item = self.columns.item[order]
        return order[np.arange(len(order)) - np.searchsorted(item, item) < count]
