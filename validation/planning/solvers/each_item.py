"""The solver for a parts list whose items are planned one by one."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import pandas as pd

from analytic.registry import METHODS
from scenarios.model.sites import CENTRAL
from scenarios.model.targets import Target
from scenarios.scenario import PartsList, Scenario
from scenarios.support.errors import located
from validation.planning.solvers.list_rows import ItemRows, row_at, set_stock
from validation.planning.solvers.one_item import OneItemSolver
from validation.planning.solvers.protocol import Curve
from validation.running import runs
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames
from validation.running.runs import AnyMethod


class EachItemSolver:
    """Every item meets the targets by itself."""

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod,
        decide: Sequence[str] | None,
        batch: Batch,
    ) -> None:
        self.scenario = scenario
        self.targets = targets
        self.method = method
        self.decide = decide or ["stock"]
        self.batch = batch
        self.name = "a search for each item by itself"
        if targets:
            self.name += ", with the targets held for each"
        self.bound: float | None = None
        self.notes: Sequence[str] = ()

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        """The list with each item's cheapest plan that the method says meets the aims."""
        parts = self.scenario.items
        method = self.method.name if self.method.name in METHODS else self.method
        search = ItemSearch(parts.network, aims, method, self.decide, deadline)
        plans = self.batch.run(search, list(parts.rows.items()), [])["plans"]
        return parts.with_rows(dict(zip(plans["item"], plans["rows"], strict=True)))

    def curve(self) -> Curve:
        """Empty: no other plans for the whole list were tried."""
        return []


@dataclass(frozen=True)
class ItemSearch:
    """Optimises items one by one. It travels to the workers."""

    network: Scenario
    aims: list[Target]
    method: str | AnyMethod
    """A built-in method travels by name."""
    decide: Sequence[str]
    deadline: float

    def __call__(self, units: Sequence[tuple[str, ItemRows]]) -> Frames:
        found = [(name, self._planned_rows(name, rows)) for name, rows in units]
        return {"plans": pd.DataFrame(found, columns=["item", "rows"])}

    def _planned_rows(self, name: str, given: ItemRows) -> ItemRows:
        """A copy of the item's rows, with its plan written into them."""
        item = PartsList(self.network, {name: given})[name]
        with located(f"item {name!r}"):
            solver = OneItemSolver(item, self.aims, runs.resolve(self.method), self.decide)
            planned = solver.solve(self.aims, self.deadline)
        rows = deepcopy(given)
        thresholds = {threshold.key: threshold for threshold in solver.space.thresholds}
        for warehouse, site in planned.warehouses.items():
            row = row_at(rows, warehouse, item.classes)
            set_stock(row, site, site.stock)
            for key, threshold in thresholds.items():
                row[key] = threshold.read(site)
        if planned.central:
            rows.setdefault(CENTRAL, {})["stock"] = planned.central.stock
        return rows
