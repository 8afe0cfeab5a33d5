"""The pricers for a parts list: by tables, or by a search for each item."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from analytic.optimize.columns import Columns
from analytic.optimize.one_by_one import ItemSearch, OneByOne
from analytic.optimize.one_item.decisions import LOT_DECISIONS
from analytic.optimize.policies import STOCK, URGENT, Freedom
from analytic.optimize.shared_targets import (
    AMOUNTS,
    BROKEN,
    DOWN,
    LATE,
    TIE_BREAK,
    UNFILLED,
    WAITED,
)
from analytic.optimize.tables import tabling
from analytic.optimize.tables.pricer import TablePricer
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints, ratio
from validation.lists import by_table
from validation.lists.items import combined
from validation.planning import evaluator, writing
from validation.planning.preparing import TABLE_ITEMS, Prepared
from validation.planning.pricers import list_methods
from validation.planning.pricers.protocol import Curve, CurvePoint
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run

SHORT_LIST = 100
FEW_LENDERS = 12
LARGE_STOCK = 10_000
"""Up to these three, `layered` itself predicts the plans. Beyond, the tables stand in for it."""
FROM_TABLES = "for a list of this size, the figures come from coarser tables of the same mixture"


class _List:
    """What the two have in common."""

    freedom: Freedom
    in_units: Callable[[Columns], Ints]

    def __init__(self, items: Prepared, method: AnyMethod) -> None:
        self.items = items
        self.shared = items.shared
        self.decide = items.decide
        self.notes: Sequence[str] = items.notes
        self.method = method
        self.name = "column generation and integer programming"
        if not self.shared.count:
            self.name = "a search for each item by itself"

    def planned(self, plan: Columns) -> Scenario:
        items = self.items
        policies = self.in_units(plan)
        return writing.with_policies(items.scenario, items.tables, self.freedom.is_open, policies)

    def predict(self, scenario: Scenario, batch: Batch) -> Run:
        return evaluator.predict(scenario, self.method, batch)

    def _point(self, plan: Columns, predicted: Run) -> CurvePoint:
        investment = self.items.investment(self.in_units(plan)[:, STOCK])
        return CurvePoint.of(self.shared.network, predicted.figures.value, investment)


class SearchedList(OneByOne, _List):
    """`search` makes an item's search from its place in the list, its network and its ranges."""

    def __init__(
        self,
        items: Prepared,
        networks: Sequence[Network],
        method: AnyMethod,
        search: Callable[[int, Network, Freedom], ItemSearch],
    ) -> None:
        _List.__init__(self, items, method)
        freedoms = [Freedom.of(network, items.decide) for network in networks]
        holding = items.shared.by_item(lambda table: table.prices.holding)
        super().__init__(
            list(map(search, range(len(networks)), networks, freedoms)),
            Freedom(*map(np.array, zip(*freedoms, strict=True))),
            holding * (not self.shared.seeks_least_waiting),
            items.shared.by_item(
                lambda table: table.passed_up(table.demand.sum(-1)) * table.lead_time
            ),
            self.shared.floor,
        )

    def curve(self, others: Iterable[Columns], plan: Columns, predicted: Run) -> Curve:
        return [self._point(own, self.predict(self.planned(own), Batch(1))) for own in others]


class TabledList(TablePricer, _List):
    """The usual pricer."""

    def __init__(self, items: Prepared, workers: int) -> None:
        tables = items.tables
        lenders = max(len(np.unique(table.lender)) for table in tables)
        self._is_short = len(items.scenario.items) <= SHORT_LIST and lenders <= FEW_LENDERS
        _List.__init__(self, items, list_methods.FULL if self._is_short else list_methods.QUICK)
        if items.shared.seeks_least_waiting:
            tables = list(map(_costed_by_waiting, tables))
        super().__init__(tables, items.decide, items.shared, workers)
        may_rush = bool(self.freedom.is_open[:, URGENT].any())
        sets_lots = bool(set(LOT_DECISIONS) & set(items.decide))
        self.is_exhaustive &= not sets_lots and all(_is_faithful(own, may_rush) for own in tables)

    def predict(self, scenario: Scenario, batch: Batch) -> Run:
        tables = StockPoints.of(scenario, TABLE_ITEMS)
        is_exact = all(tabling.is_exact(table).all() for table in tables)
        is_slow = not self._is_short or any(map(_is_large, tables))
        if not (is_exact or (is_slow and all(map(tabling.covers, tables)))):
            return super().predict(scenario, batch)
        names = list(scenario.items.rows)
        found = by_table.evaluated(tables, names, self.method.name)
        run = combined(self.shared.network, [found[name][0] for name in names], gap=None)
        return run if is_exact else replace(run, notes=(*run.notes, FROM_TABLES))

    def curve(self, others: Iterable[Columns], plan: Columns, predicted: Run) -> Curve:
        """The tables say how far each of the others lies from the plan that was predicted."""
        point = self._point(plan, predicted)
        at_point = self._totals(plan)
        points = []
        for other in others:
            totals = self._totals(other)
            times = ratio(totals, at_point, 1.0)
            moved = CurvePoint(
                waiting_time=point.waiting_time * times[WAITED],
                fill_rate=np.maximum(1 - (1 - point.fill_rate) * times[UNFILLED], 0.0),
                cost=point.cost + totals[-1] - at_point[-1],
                investment=self.items.investment(self.in_units(other)[:, STOCK]),
                on_time_fraction=np.maximum(1 - (1 - point.on_time_fraction) * times[LATE], 0.0),
                availability=point.availability ** times[DOWN],
                order_fill_rate=np.maximum(1 - (1 - point.order_fill_rate) * times[BROKEN], 0.0),
            )
            points.append(CurvePoint(*map(float, moved)))
        return points

    def _totals(self, plan: Columns) -> Floats:
        """Each kind of amount, and then the cost in money."""
        network = self.shared.network
        weights = np.zeros((len(AMOUNTS), network.size, len(AMOUNTS), len(network.classes)))
        for kind in (UNFILLED, BROKEN, WAITED, LATE):
            weights[kind, :, kind] = 1.0
        weights[DOWN, :, DOWN] = network.fleet[:, None]
        cost = (plan.holding + plan.running).sum()
        if self.shared.seeks_least_waiting:
            holding = self.shared.by_item(lambda table: table.prices.holding)
            cost = (holding * self.in_units(plan)[:, STOCK]).sum()
        return np.append(self.amounts(plan, weights), cost)


def _is_faithful(table: StockPoints, may_rush: bool) -> bool:
    """Whether the tables are right for every policy, but for the grid of waits at a supplier."""
    is_plain = not table.has_suppliers and (table.sizes.mean == 1).all()
    if table.batched or (may_rush and not is_plain):  # a reorder point may lie below our lowest
        return False
    if not table.has_suppliers:
        return bool(tabling.is_exact(table).all())
    return bool(tabling.covers(table) and (table.backorders | (table.demand == 0)).all())


def _is_large(table: StockPoints) -> bool:
    return bool(table.stock.max() > LARGE_STOCK)


def _costed_by_waiting(table: StockPoints) -> StockPoints:
    """The items with the units waited for as their cost. Their stock keeps its value."""
    costed = copy(table)
    costed.unit_value = table.unit_value
    prices = table.prices
    free = {key: 0 * own for key, own in prices._asdict().items() if not key.endswith("time")}
    free["holding"] += TIE_BREAK * ratio(table.unit_value, np.nanmean(table.unit_value), 1.0)
    free["waiting"] += 1
    costed.prices = prices._replace(**free)
    return costed
