"""The solver for a parts list, whose items meet the targets together."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic.optimize.many_items import bundles, freedom
from analytic.optimize.many_items.column_generation import ColumnGeneration
from analytic.optimize.many_items.columns import Column, Scales, total_cost, total_use
from analytic.optimize.many_items.sharing import SharedTargets
from analytic.optimize.many_items.tables.pricer import TablePricer
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError
from validation.planning import evaluator, list_methods
from validation.planning.solvers import correcting, list_curve, list_items, list_pricers
from validation.planning.solvers.list_rows import LOT_DECISIONS, with_policy
from validation.planning.solvers.method_pricer import MethodPricer
from validation.planning.solvers.objective import Objective
from validation.planning.solvers.protocol import Curve, CurvePoint, check_decisions, no_plan_error
from validation.planning.targets import within_reach
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run

DECISIONS = (*freedom.DECISIONS, *LOT_DECISIONS)
USUAL_DECISIONS = ("stock", "laterals", "stockout")
PRICE_FACTORS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
"""The prices of service along the curve, as multiples of those of the plan."""
BUNDLED_ITEMS = 250
"""Tabled lists that are longer than this are searched in bundles."""


class Correction(NamedTuple):
    """The factors that would bring a plan's columns into line with what was found."""

    modes: list[int]  # [item]
    use: Floats  # [item, service target]
    running: Floats  # [item]
    saving: float
    """A rough guess at the share of the cost that planning again would save."""


class SharedTargetsSolver:
    """Column generation, so that cheap items make up for the dear ones.

    Tables and columns are kept, so it is cheap to solve again: for other aims, after `correct`,
    or after `weigh`.
    """

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod | None,
        decide: Sequence[str] | None,
        batch: Batch,
    ) -> None:
        start = time.monotonic()
        if scenario.policy:
            raise InputError("policy: is for one set of stock levels; remove it to optimise them")
        self.decide = decide or _usual_decisions(targets, method)
        check_decisions(self.decide, DECISIONS, "for a parts list")
        budget = scenario.targets.max_investment if scenario.targets else None
        given = list_items.networks_of(scenario, batch)
        _check_costs(given, self.decide, budget is not None and not targets)
        time_matters = any(target.metric != "fill_rate" for target in targets)
        items = list_items.prepared(scenario, given, self.decide, time_matters)
        self.scenario = items.scenario
        self.networks = items.networks
        self.notes: Sequence[str] = items.notes
        self.targets = within_reach(self.networks, targets)
        self.shared = SharedTargets(self.networks, self.targets, budget)
        self.objective = Objective(self.shared)

        pricing = list_pricers.suited(items, self.objective, method, self.decide, batch)
        self.pricers = pricing.pricers
        self.freedoms = pricing.freedoms
        self.method = pricing.method
        self.has_tables = isinstance(self.pricers[0], TablePricer)
        self.is_long = self.has_tables and len(self.pricers) > list_methods.SHORT_LIST
        self._check_budget()
        self._scales = [Scales.ones(self.shared.count) for _ in self.pricers]
        self._emphasis = np.ones((len(self.pricers), self.shared.count))
        self._weights = np.array([self.shared.weights(network) for network in self.networks])
        self._start_search(batch)

        self.name = "column generation and integer programming"
        if not self.shared.count:
            self.name = "a search for each item by itself"
        self.bound: float | None = None
        self.gap: float | None = None
        """How far above the bound the last plan's cost lies, as a fraction."""
        self._chosen: list[Column] = []
        self._point: CurvePoint | None = None
        self.seconds = time.monotonic() - start
        """Spent on getting ready."""

    def _start_search(self, batch: Batch) -> None:
        self._bundles = []
        if self.has_tables and len(self.pricers) > BUNDLED_ITEMS:
            self._bundles = bundles.bundled(self.pricers)
        # Threads pay only where a pricer works for long outside Python.
        in_python = isinstance(self.pricers[0], MethodPricer)
        workers = 1 if in_python or (self.has_tables and not self._bundles) else batch.workers
        is_budget = np.arange(self.shared.count) >= len(self.targets)
        self.search = ColumnGeneration(
            self._bundles or self.pricers, is_budget, workers, batch.progress
        )

    def _check_budget(self) -> None:
        if self.shared.budget is None:
            return
        least = sum(
            self.objective.investment(network, own.least[freedom.STOCK])
            for network, own in zip(self.networks, self.freedoms, strict=True)
        )
        if least > self.shared.budget:
            raise InputError(
                f"targets.max_investment: minimum_stock and the order quantities alone are worth "
                f"{least:,.0f}, which is more than {self.shared.budget:,.0f}"
            )

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        """The cheapest plan found that meets the aims, with the corrections so far."""
        return self.planned(self.solve_within(self.shared.limits(aims), deadline))

    def solve_within(self, limits: Floats, deadline: float) -> list[Column]:
        """A column for each item. `limits` are by target, and 1 stands for its own level."""
        search = self.search
        plan = search.solve(limits, deadline)
        if plan is None:
            raise self._no_plan_error(limits)
        self.bound = None if self.objective.is_waiting else search.bound
        self.gap = total_cost(plan) / self.bound - 1 if self.bound else None
        note = f"the solver HiGHS failed ({search.failure}), so the plan may be dearer than need be"
        if search.failure and note not in self.notes:
            self.notes = [*self.notes, note]
        self._chosen = self._by_item(plan)
        return self._chosen

    def _no_plan_error(self, limits: Floats) -> InputError:
        use = total_use(self.search.best)
        if missed := [target for n, target in enumerate(self.targets) if use[n] > limits[n]]:
            return no_plan_error(missed)
        if self.shared.budget is None or use[-1] <= 1:
            return no_plan_error(self.targets)
        return InputError(
            f"targets: no plan was found within a max_investment of {self.shared.budget:,.0f}; "
            "raise it, lower the other targets, or leave those out to see what it can buy"
        )

    def _by_item(self, plan: list[Column]) -> list[Column]:
        return bundles.unbundled(self._bundles, plan) if self._bundles else list(plan)

    def planned(self, columns: Sequence[Column]) -> Scenario:
        """The scenario with these policies in its parts list."""
        rows = {}
        for (name, given), column in zip(self.scenario.items.rows.items(), columns, strict=True):
            item = column.item
            policy = column.policy.copy()
            policy[freedom.STOCK] = self.pricers[item].stock(column.policy)
            rows[name] = with_policy(given, self.networks[item], self.freedoms[item], policy)
        return self.scenario.items.with_rows(rows)

    def total_use(self, run: Run) -> Floats:
        """By service target: what a run of the whole list has used of it."""
        levels = self.shared.shortfalls(run.figures.value)
        # Weights by demand add up to the list's. By fleet, each item has the list's weight.
        weights = np.where(self.shared.is_by_fleet, self._weights[0], self._weights.sum(0))
        return np.asarray(levels * weights)

    def total_cost(self, run: Run) -> float:
        """The figure of a run that the plan is to minimise."""
        return float(run.figures.value[self.objective.row(self.networks[0])])

    def correction(self, columns: Sequence[Column], run: Run) -> Correction:
        """Hold a plan's columns against a run of that plan."""
        service = slice(len(self.targets))
        columns = [self.pricers[old.item].column(old.policy) for old in columns]
        modes = [self.pricers[column.item].mode(column.policy) for column in columns]
        figures = [run.items[name] for name in self.scenario.items]
        values = np.array([own.value for own in figures])
        noise = np.zeros(values.shape)
        if run.figures.half_width is not None:
            noise = np.nan_to_num([own.half_width for own in figures])

        believed = (np.array([column.use for column in columns]) / self._emphasis)[:, service]
        found = correcting.Found(
            value=self._weights * self.shared.shortfalls(values),
            half_width=self._weights * noise[:, self.shared.rows],
        )
        # A stream that the run has not met says nothing.
        unseen = np.isnan(values[:, self.shared.rows])
        found.value[unseen] = believed[unseen]
        use = correcting.factors(believed, found, np.array(modes))

        running = self._running_factors(columns, values, noise, modes)
        # Room that is freed saves its price. Moving room between items saves far less.
        prices = self.search.prices[service]
        freed = prices @ (believed * (1 - use)).sum(0)
        moved = prices @ (believed * np.minimum(np.log(use) ** 2, 1)).sum(0) / 2
        return Correction(modes, use, running, float(freed + moved) / (total_cost(columns) or 1.0))

    def _running_factors(
        self, columns: Sequence[Column], values: Floats, noise: Floats, modes: list[int]
    ) -> Floats:
        """By item: the factor for all cost but holding."""
        objective = self.objective
        believed = np.zeros((len(columns), 1))
        found = correcting.Found(believed.copy(), believed.copy())
        for item, (column, network) in enumerate(zip(columns, self.networks, strict=True)):
            if network.owned_varies.any() and not objective.is_waiting:
                continue  # its holding cost is not known well enough to be taken off
            holding = objective.holding(network, self.pricers[item].stock(column.policy))
            believed[item] = max(column.cost - holding, 0)
            found.value[item] = max(objective.cost(network, values[item]) - holding, 0)
            found.half_width[item] = objective.cost(network, noise[item]) + 1e-9 * holding
        return correcting.factors(believed, found, np.array(modes))[:, 0]

    def correct(self, correction: Correction) -> None:
        """Scale each item's figures from now on."""
        for item, mode in enumerate(correction.modes):
            self._scales[item].use[mode, : len(self.targets)] *= correction.use[item]
            self._scales[item].running[mode] *= correction.running[item]
        self._rescale()

    def weigh(self, weights: Floats) -> None:
        """From now on, count each item's shortfalls so many times in the service targets."""
        self._emphasis[:, : len(self.targets)] = np.maximum(weights, math.ulp(1.0))[:, None]
        self._rescale()

    def _rescale(self) -> None:
        for pricer, scales, emphasis in zip(
            self.pricers, self._scales, self._emphasis, strict=True
        ):
            pricer.rescale(Scales(scales.use * emphasis, scales.running.copy()))
        self.search.refresh()

    def settle_on(self, columns: list[Column], predicted: Run) -> None:
        """Make this the plan through which the curve goes."""
        self._chosen = [self.pricers[old.item].column(old.policy) for old in columns]
        self._point = self._point_of(columns, predicted)

    def _investment(self, columns: Sequence[Column]) -> float:
        return sum(
            self.objective.investment(
                self.networks[own.item], self.pricers[own.item].stock(own.policy)
            )
            for own in columns
        )

    def _point_of(self, columns: Sequence[Column], run: Run) -> CurvePoint:
        return CurvePoint.of(self.networks[0], run.figures.value, self._investment(columns))

    def curve(self) -> Curve:
        """The best plans at higher and lower prices for service."""
        search = self.search
        search.progress = None  # the bar has gone by now
        if not self.shared.count:
            return []
        prices = search.prices
        if self.targets:
            prices = np.where(search.is_budget, 0.0, prices)
        plans = [self._by_item(search.priced(search.best, prices * f)) for f in PRICE_FACTORS]
        tabled = [pricer for pricer in self.pricers if isinstance(pricer, TablePricer)]
        if not (tabled and self._point):
            batch = Batch(search.workers)
            return [
                self._point_of(plan, evaluator.predict(self.planned(plan), self.method, batch))
                for plan in plans
            ]

        def totals(plan: list[Column]) -> list_curve.Totals:
            return list_curve.Totals.of(plan, tabled, self.networks, self.objective)

        at_point = totals(self._chosen)
        return [
            list_curve.moved(self._point, at_point, totals(plan), self._investment(plan))
            for plan in plans
        ]


def _usual_decisions(targets: list[Target], method: AnyMethod | None) -> Sequence[str]:
    """Routes are decided unasked only for service targets, and only with our own pricers."""
    if targets and method in (None, list_pricers.SELECTIVE, list_pricers.LAYERED):
        return USUAL_DECISIONS
    return ["stock"]


def _check_costs(networks: list[Network], decide: Sequence[str], only_budget: bool) -> None:
    has_cost = any((item.prices.holding + item.prices.on_hand).any() for item in networks)
    if not has_cost and not only_budget:
        raise InputError("stock costs nothing: give holding costs, or prices and holding_rate")
    for decision in LOT_DECISIONS:
        if decision in decide and not any(item.prices.order.any() for item in networks):
            raise InputError(f"decide: {decision} needs a cost for each order; give costs.order")
