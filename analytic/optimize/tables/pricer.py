"""The pricer for items whose figures are tabled."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from typing import TypeVar

import numpy as np

from analytic.optimize.columns import MODES, Charges, Columns
from analytic.optimize.policies import STOCK, TAKES_PART, Freedom
from analytic.optimize.shared_targets import SharedTargets
from analytic.optimize.tables import searching
from analytic.optimize.tables.arrays import Work
from analytic.optimize.tables.tabling import Tabling, most_steps, with_terms
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.arrays import Floats, Ints

WORK = 4e8
"""The table cells that a step of the search may read: about a second's worth."""
MOST_SEARCHES = 1_600
THREADED_COLUMNS = 8
"""Fewer columns than this are not worth the threads."""
Part = TypeVar("Part")
Done = TypeVar("Done")


class TablePricer:
    """Its policies hold steps in place of stock. Laterals are on or off for the whole item."""

    def __init__(
        self,
        tables: Sequence[StockPoints],
        decide: Sequence[str],
        shared: SharedTargets,
        workers: int,
    ) -> None:
        self._stakes = searching.Stakes(shared.counts, shared.floor)
        self.workers = workers
        self.unit_cost = by_item(
            tables, lambda own: (own.prices.holding + own.prices.on_hand).sum(1)
        )
        items = len(self.unit_cost)
        freedoms = [_freedom(table, decide) for table in tables]
        tablings = [Tabling(*pair, items) for pair in zip(tables, freedoms, strict=True)]
        steps = most_steps(tablings)
        has_every_level = all(own.rows_needed.max() <= steps for own in tablings)
        self.is_exhaustive = has_every_level and all(map(_is_scanned, tables))
        self.effort = min(_affordable_searches(own) for own in tablings)
        filled = self._each(lambda own: own.filled(steps, shared.weights), tablings)
        self._items = [
            searching.Item(*pair, Work.for_tables(*pair, shared.count), freedom.least[0].copy())
            for pair, freedom in zip(filled, freedoms, strict=True)
        ]

        order = np.concatenate([table.items for table in tables]).argsort()
        self._table: Ints = np.repeat(np.arange(len(tables)), list(map(len, tables)))[order]
        self._row: Ints = by_item(tables, lambda own: np.arange(len(own)))
        self.freedom = Freedom(
            *(np.concatenate(ends)[order] for ends in zip(*freedoms, strict=True))
        )
        """In units."""
        self._steps = Freedom(self.freedom.least.copy(), self.freedom.most.copy())
        self._steps.least[:, STOCK] = 0
        self._steps.least[:, TAKES_PART] = 1  # the sites change together, in `neighbours`
        for table, item in zip(tables, self._items, strict=True):
            self._steps.most[table.items, STOCK] = item.tables.shelves["steps"][:, : table.size] - 1

    def first_columns(self) -> Columns:
        """Fair service at every site, with laterals, and with backorders if they may be chosen."""
        policy = self._steps.least.copy()
        for number, item in enumerate(self._items):
            shelves = item.tables.shelves[:, : policy.shape[2]]
            unfair = np.append(0, np.cumsum(item.tables.short[:, 0] > searching.FAIR))
            steps = unfair[shelves["first"] + shelves["steps"] - 1] - unfair[shelves["first"]]
            policy[self._table == number, STOCK] = steps
        return self.columns(np.arange(len(policy)), policy)

    def columns(self, item: Ints, policy: Ints) -> Columns:
        items, targets = self._stakes.floor.shape
        free = Charges.of(np.zeros(targets), np.ones((items, MODES, targets + 1)))
        return self._searched(item, policy, free, searching.NO_SEARCH)

    def improved(
        self, start: Columns, charges: Charges, thorough: bool, deadline: float
    ) -> Columns:
        effort = searching.THOROUGH if thorough else searching.QUICK
        return self._searched(start.item, start.policy, charges, effort)

    def neighbours(self, columns: Columns) -> Columns:
        policy = columns.policy.reshape(-1, *self._steps.least.shape[1:])
        items, policies = self._steps.neighbours(columns.item, policy)
        may_switch = self.freedom.is_open[columns.item, TAKES_PART, 0]
        switched = policy[may_switch]
        switched[:, TAKES_PART] = 1 - switched[:, TAKES_PART]
        return self.columns(
            np.append(items, columns.item[may_switch]), np.concatenate([policies, switched])
        )

    def in_units(self, plan: Columns) -> Ints:
        """A plan's policies, by [item, decision, site], with stock in place of steps."""
        policy: Ints = plan.policy.reshape(self._steps.least.shape).copy()
        for number, item in enumerate(self._items):
            own = self._table == number
            rows = item.tables.shelves["first"][:, : policy.shape[-1]] + policy[own, STOCK]
            policy[own, STOCK] = item.tables.levels[rows]
        return policy

    def amounts(self, plan: Columns, weights: Floats) -> Floats:
        """The plan's use of other targets, which have these weights; see `SharedTargets`."""
        other = copy(self)
        shape = len(self._row), len(weights)
        other._stakes = searching.Stakes(np.ones(shape, bool), np.zeros(shape))
        other._items = [
            own._replace(
                layout=with_terms(own.layout, weights),
                work=Work.for_tables(own.layout, own.tables, len(weights)),
            )
            for own in self._items
        ]
        return np.asarray(other.columns(plan.item, plan.policy).use.sum(0))

    def _searched(self, item: Ints, policy: Ints, charges: Charges, effort: int) -> Columns:
        count = len(item)
        flat = policy.reshape(count, self._steps.least[0].size)
        order = np.argsort(self._table[item], kind="stable")
        found = Columns(
            item[order],
            flat[order],
            np.zeros(count),
            np.zeros(count),
            np.zeros((count, len(charges.price))),
            np.zeros(count, np.int64),
        )
        tables = self._table[found.item]
        starts = np.flatnonzero(np.diff(tables, prepend=-1)).tolist()

        def search(stretch: slice) -> None:
            own = found.at(stretch)
            own = own._replace(policy=own.policy.reshape(-1, *self._steps.least.shape[1:]))
            rows = self._row[own.item]
            searching.improve(
                self._items[tables[stretch.start]], rows, self._stakes, charges, effort, own
            )

        stretches = list(map(slice, starts, [*starts[1:], count]))
        self._each(search, stretches, count >= THREADED_COLUMNS)
        return found.at(np.argsort(order))

    def _each(
        self, work: Callable[[Part], Done], parts: Sequence[Part], is_long: bool = True
    ) -> list[Done]:
        """The kernels let go of the GIL, so threads will do. Ctrl-C is seen between the parts."""
        if self.workers == 1 or len(parts) == 1 or not is_long:
            return list(map(work, parts))
        threads = ThreadPoolExecutor(self.workers)
        try:
            return list(threads.map(work, parts))
        finally:
            threads.shutdown(cancel_futures=True)


def _freedom(points: StockPoints, decide: Iterable[str]) -> Freedom:
    """Tables cannot tell whether backorders would overload a repair shop, so its rules stay."""
    has_shops = any(s.has_servers for s in points.sites)
    return Freedom.of(points, [name for name in decide if name != "stockout" or not has_shops])


def _is_scanned(points: StockPoints) -> bool:
    """Whether a thorough search tries every level of every site with every other's."""
    return not points.links and points.depth.max() <= 1 and points.supplies.sum() <= 1


def _affordable_searches(tabling: Tabling) -> int:
    """A search tries some 30 changes at each site. With laterals, each one touches every site."""
    points = tabling.points
    cells = 30 * points.size * (tabling.waits + 10) * (points.size if points.links else 1)
    cells += 10 * tabling.rows_needed.sum(1).mean()  # a thorough one tries every level
    return int(np.clip(WORK / cells, 1, MOST_SEARCHES))
