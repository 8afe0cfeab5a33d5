"""The solver for a parts list whose items meet the targets together."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from analytic.optimize.many_items.column_generation import ColumnGeneration
from analytic.optimize.many_items.columns import Column, total_use
from analytic.optimize.many_items.policies import CRITICAL, DECISIONS, STOCK, TAKES_PART, URGENT
from analytic.optimize.many_items.pricing import SelectivePricer, target_table
from analytic.registry import METHODS
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Ints
from scenarios.support.errors import InputError
from validation.planning import evaluator
from validation.planning.solvers.list_rows import ItemRows, row_at, set_stock
from validation.planning.solvers.protocol import Curve, CurvePoint, check_decisions, no_plan_error
from validation.running.batch import Batch
from validation.running.runs import AnyMethod

METHOD = METHODS["selective"]
USUAL_DECISIONS = ("stock", "laterals", "stockout")
PRICE_FACTORS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
"""The prices of service along the curve, as multiples of those of the plan."""


class SharedTargetsSolver:
    """Column generation, so that cheap items make up for the dear ones."""

    def __init__(
        self,
        scenario: Scenario,
        networks: list[Network],
        targets: list[Target],
        decide: Sequence[str] | None,
        workers: int,
    ) -> None:
        self.decide = decide or USUAL_DECISIONS
        check_decisions(self.decide, DECISIONS, "for a parts list with targets")
        if not any((item.prices.holding + item.prices.on_hand).any() for item in networks):
            raise InputError("stock costs nothing: give holding costs, or prices and holding_rate")
        self.scenario = scenario
        self.networks = networks
        self.targets = targets
        table = target_table(networks, targets)
        pricers = [
            SelectivePricer(item, network, self.decide, table)
            for item, network in enumerate(networks)
        ]
        self.search = ColumnGeneration(pricers, len(targets), workers)
        self.name = "column generation and integer programming"
        self.method: AnyMethod = METHOD
        self.bound: float | None = None
        self.notes: Sequence[str] = ()

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        """The cheapest plan found that the method says meets the aims."""
        aimed = np.array([aim.shortfall(aim.level) for aim in aims])
        allowed = np.array([target.shortfall(target.level) for target in self.targets])
        limits = aimed / allowed
        columns = self.search.solve(limits, deadline)
        if columns is None:
            missed = np.flatnonzero(total_use(self.search.best) > limits)
            raise no_plan_error([self.targets[number] for number in missed])
        self.bound = self.search.bound
        if self.search.failure:
            self.notes = [
                f"the solver HiGHS failed ({self.search.failure}), so the plan may be dearer "
                "than it need be"
            ]
        return self._planned(columns)

    def curve(self) -> Curve:
        """The best plans at higher and lower prices for service."""
        search = self.search
        points = []
        for factor in PRICE_FACTORS:
            planned = self._planned(search.priced(search.best, search.prices * factor))
            run = evaluator.predict(planned, self.method, Batch(search.workers))
            points.append(CurvePoint.of(self.networks[0], run.figures.value))
        return points

    def _planned(self, columns: list[Column]) -> Scenario:
        """The scenario with these policies in its parts list."""
        parts = deepcopy(self.scenario.items.rows)
        for rows, network, column in zip(parts.values(), self.networks, columns, strict=True):
            self._write_policy(rows, network, column.policy)
        return self.scenario.items.with_rows(parts)

    def _write_policy(self, rows: ItemRows, network: Network, policy: Ints) -> None:
        """Write what was decided for one item into its rows."""
        takes_part = dict(zip(network.names, policy[TAKES_PART].tolist(), strict=True))
        for w, (name, site) in enumerate(zip(network.names, network.sites, strict=True)):
            row = row_at(rows, name, network.classes)
            set_stock(row, site, int(policy[STOCK, w]))
            if "laterals" in self.decide:
                row["ask"] = [other for other in site.ask if takes_part[name] and takes_part[other]]
            if "stockout" in self.decide:
                urgent = network.classes[: policy[URGENT, w]]
                row["stockout"] = dict.fromkeys(network.classes, "backorder")
                row["stockout"].update(dict.fromkeys(urgent, "emergency"))
            if "critical_level" in self.decide:
                row["critical_level"] = int(policy[CRITICAL, w])
