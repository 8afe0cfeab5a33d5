"""Stock levels, replayed on the later periods of a history."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scenarios import groups
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from validation import replaying
from validation.planning.demand.estimating import with_demand
from validation.planning.demand.shortfall import Kind, Shortfall, kind_of, shortfalls
from validation.planning.demand.splitting import Split
from validation.planning.planner import Planner

FILL_RATE = Target(ALL, ALL, "fill_rate", np.nan)
"""It is shown where there is no service target."""


class Trial(NamedTuple):
    """The arrays are by target."""

    allowance: float
    targets: list[Target]
    promised: Floats
    delivered: Floats
    shortfalls: dict[Kind, Shortfall]
    stockouts: Floats
    """How many orders of equal size the promised shortfall amounts to. Bulk orders make it few."""
    on_shelf: float
    """The mean value of what lay on the shelves; NaN if nothing has a price."""

    def stockouts_of(self, kind: Kind) -> float:
        return float(self.stockouts[[kind_of(own) == kind for own in self.targets]].sum())


class Trials:
    """The replays at one origin."""

    def __init__(self, split: Split, planner: Planner, settings: Settings) -> None:
        self.split = split
        self.planner = planner
        # How long a plan's check is to run says nothing about a replay.
        self.settings = Settings(
            seed=settings.seed, engine=settings.engine, workers=settings.workers
        )

    def of_plan(self, allowance: float) -> Trial:
        """A plan from the earlier periods."""
        draft = self.planner.draft(with_demand(self.split.scenario, self.split.earlier, allowance))
        return self._replayed(draft.scenario, draft.targets, allowance)

    def of_today(self, targets: list[Target]) -> Trial | None:
        """The levels that the list gives; None if it gives none that can be run."""
        if any(table.stock.any() for table in StockPoints.of(self.split.scenario)):
            with suppress(InputError):
                return self._replayed(
                    with_demand(self.split.scenario, self.split.earlier, 1.0), targets, 1.0
                )
        return None

    def _replayed(self, scenario: Scenario, targets: list[Target], allowance: float) -> Trial:
        split = self.split
        replayed = replaying.replay(
            scenario, split.later, split.matched, self.settings, self.planner.batch, is_rough=True
        )
        shown = targets or [FILL_RATE]
        service = [target for target in targets if target is not FILL_RATE]
        is_known = ~np.isin(list(split.earlier.items), split.earlier.unused)
        promised, delivered = replayed.by_target(scenario, shown)
        return Trial(
            allowance=allowance,
            targets=shown,
            promised=promised.value,
            delivered=delivered.value,
            shortfalls=shortfalls(scenario, service, replayed, is_known),
            stockouts=self._stockouts(scenario, shown, replayed),
            on_shelf=self._on_shelf(replayed),
        )

    def _stockouts(
        self, scenario: Scenario, targets: list[Target], replayed: replaying.Replayed
    ) -> Floats:
        layout = layout_of(Network(scenario.items.network))
        rows = [layout.row[own.warehouse, own.customer_class, "fill_rate"] for own in targets]
        short = np.nan_to_num(1 - replayed.promised_by_item.value[:, rows])
        units = replayed.promised_by_item.demand[:, rows] * short * replayed.lengths.sum()
        units *= groups.members(scenario, targets)
        sizes = self.split.earlier.sizes.max(1, keepdims=True)
        in_orders = np.array([own.metric == "order_fill_rate" for own in targets])
        lacking = np.where(in_orders, units / sizes, units)
        return ratio(lacking.sum(0) ** 2, (lacking * np.where(in_orders, 1, sizes)).sum(0), 0.0)

    def _on_shelf(self, replayed: replaying.Replayed) -> float:
        tables = StockPoints.of(self.split.scenario)
        rows = [layout_of(tables[0]).row[name, ALL, "on_hand"] for name in tables[0].names]
        values = (
            by_item(tables, lambda table: table.unit_value)
            * replayed.delivered_by_item.value[:, rows]
        )
        return np.nan if np.isnan(values).all() else float(np.nansum(values))
