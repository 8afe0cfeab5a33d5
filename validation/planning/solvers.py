"""The optimisers behind one face, and the choice among them."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytic import choice
from analytic.optimize import many_items, searches
from analytic.optimize.master import Column
from analytic.optimize.pricing import CRITICAL, STOCK, TAKES_PART, URGENT
from analytic.optimize.problem import OutOfTimeError, Problem
from analytic.registry import METHODS
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL, CENTRAL, Site
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import PartsList, Scenario
from scenarios.support.errors import InputError, UnsupportedError, listed, located
from validation.planning import evaluator
from validation.running import runs
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Frames
from validation.running.runs import AnyMethod

DECISIONS = (*many_items.DECISIONS, "hold_back")
QUICK_STATES = 5_000
"""A search evaluates hundreds of networks."""
Curve = list[tuple[float, float, float]]
"""Plans as their total waiting time, fill rate and cost."""


def _totals(network: Network, values: np.ndarray) -> tuple[float, float, float]:
    row = layout_of(network).row
    wait, fill, cost = (
        values[row[ALL, ALL, metric]] for metric in ("waiting_time", "fill_rate", "cost")
    )
    return wait, fill, cost


def _only(decide: Sequence[str], allowed: Sequence[str], what: str) -> None:
    if extra := [name for name in decide if name not in allowed]:
        raise InputError(f"decide: {what}, choose from {listed(allowed)}; not {listed(extra)}")


def _check_costs(network: Network, targets: Sequence[Target]) -> None:
    p, sites = network.prices, len(network.sites)
    if not targets and network.demand.any() and not (p.holding + p.on_hand)[:sites].all():
        raise InputError(
            "stock costs nothing, so there is no best amount: give every warehouse a holding or "
            "on_hand cost, or add [targets]"
        )


class OneItem:
    notes: Sequence[str] = ()

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod | None,
        decide: Sequence[str] | None,
    ) -> None:
        if scenario.policy:
            raise InputError("policy: is for one set of stock levels; remove it to optimise them")
        self.targets, self.bound, network = targets, None, Network(scenario)
        _check_costs(network, targets)
        plain = not (
            network.has_suppliers or network.batched or scenario.review or network.backorders.any()
        )
        self.decide = decide or (["stock", "hold_back"] if plain else ["stock"])
        _only(self.decide, ("stock", "hold_back", "critical_level"), "for one item")
        self.problem = Problem(scenario, self._values, targets, self.decide)
        self.start = searches.first_guess(self.problem)
        self.method = method or self._suited()
        self.name = ""

    def _values(self, network: Network) -> np.ndarray:
        return evaluator.evaluate(network, self.method).figures.value

    def _suited(self) -> AnyMethod:
        problem, sites = self.problem, self.problem.sites
        roomy = (*(units + 2 for units in self.start[:sites]), *[1] * len(problem.levels))
        network = Network(problem.scenario(roomy))
        if searches.suits_lee(problem) and network.links and not METHODS["lee"].refusal(network):
            return METHODS["lee"]
        if network.has_suppliers and not METHODS["product-form"].refusal(network):
            return METHODS["product-form"]
        return choice.best_method(network, QUICK_STATES)

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        old = self.problem
        self.problem = problem = Problem(
            old.network.scenario, self._values, aims, self.decide, deadline
        )
        problem.values = old.values
        try:
            self._search(problem)
        except OutOfTimeError:
            self.name += ", cut short by the time limit"
        best = problem.best_vector()
        if (values := problem.figures(best)) is None or problem.best().missed:
            short = aims if values is None else np.array(aims, object)[problem.missed(values) > 0]
            raise InputError(
                f"targets: no plan was found that meets {listed((Target(*t) for t in short), 20)}"
            )
        return problem.scenario(best)

    def _search(self, problem: Problem) -> None:
        network = problem.network
        if searches.suits_lee(problem):
            self.name = "Lee's two-phase search"
            searches.lee(problem)
            return
        levels = (
            "reorder points"
            if network.batched
            else "order-up-to levels"
            if network.scenario.review
            else "base stock"
        )
        what = " and ".join(
            [
                levels,
                *dict.fromkeys(
                    key.replace("_", " ").removesuffix(" level") + " levels"
                    for key, _ in problem.levels
                ),
            ]
        )
        self.name = f"local search over {what}"
        searches.descend(problem, self.start)
        with_product_form = self.method is METHODS["product-form"]
        if (searches.enumerate_product_form if with_product_form else searches.enumerate_all)(
            problem
        ):
            self.name = f"bounded enumeration of {what}"

    def curve(self) -> Curve:
        tried = (values for values in self.problem.values.values() if values is not None)
        return [_totals(self.problem.network, values) for values in tried]


class ManyItems:
    name = "column generation and integer programming"
    method = METHODS["selective"]

    def __init__(
        self,
        scenario: Scenario,
        networks: list[Network],
        targets: list[Target],
        decide: Sequence[str] | None,
        workers: int,
    ) -> None:
        self.scenario, self.networks, self.targets = scenario, networks, targets
        self.decide = decide or many_items.DECISIONS[:3]
        _only(self.decide, many_items.DECISIONS, "for a parts list with targets")
        if not any((n.prices.holding + n.prices.on_hand).any() for n in networks):
            raise InputError("stock costs nothing: give holding costs, or prices and holding_rate")
        self.search = many_items.ManyItems(networks, targets, self.decide, workers)
        self.bound: float | None = None
        self.notes: Sequence[str] = ()

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        pairs = zip(aims, self.targets, strict=True)
        limits = np.array([aim.shortfall(aim.level) / t.shortfall(t.level) for aim, t in pairs])
        if (columns := self.search.solve(limits, deadline)) is None:
            over = many_items.used(self.search.best) > limits
            names = [str(target) for target, short in zip(self.targets, over, strict=True) if short]
            raise InputError(f"targets: no plan was found that meets {listed(names, 20)}")
        self.bound = self.search.bound
        if self.search.failure:
            self.notes = [
                f"the solver HiGHS failed ({self.search.failure}), so the plan may be dearer "
                "than it need be"
            ]
        return self._planned(columns)

    def _planned(self, columns: list[Column]) -> Scenario:
        parts, classes = deepcopy(self.scenario.items.rows), self.scenario.classes
        for rows, network, column in zip(parts.values(), self.networks, columns, strict=True):
            policy = dict(zip(network.names, column.policy.T.tolist(), strict=True))
            for (name, decided), warehouse in zip(policy.items(), network.sites, strict=True):
                row = _row(rows, name, classes)
                _set_stock(row, warehouse, decided[STOCK])
                if "laterals" in self.decide:
                    row["ask"] = [
                        w for w in warehouse.ask if policy[w][TAKES_PART] and decided[TAKES_PART]
                    ]
                if "stockout" in self.decide:
                    row["stockout"] = {
                        c: "emergency" if k < decided[URGENT] else "backorder"
                        for k, c in enumerate(classes)
                    }
                if "critical_level" in self.decide:
                    row["critical_level"] = decided[CRITICAL]
        return self.scenario.items.with_rows(parts)

    def curve(self) -> Curve:
        """The best plans at higher and lower prices for service."""
        points, search = [], self.search
        for factor in (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8):
            planned = self._planned(search.priced(search.best, search.prices * factor))
            run = evaluator.predict(planned, self.method, Batch(search.workers))
            points.append(_totals(self.networks[0], run.figures.value))
        return points


def _row(rows: dict[str, Any], name: str, classes: tuple[str, ...]) -> dict[str, Any]:
    """An item's row at a warehouse. Where it had none, it has no demand."""
    row: dict[str, Any] = rows.setdefault(name, {"demand": dict.fromkeys(classes, 0.0)})
    return row


def _set_stock(row: dict[str, Any], warehouse: Site, stock: int) -> None:
    """Write a stock level as the warehouse states it: as base stock, or by its reorder point."""
    if warehouse.reorder_point is None:
        row["stock"] = stock
    else:
        row["reorder_point"] = stock - warehouse.order_quantity


@dataclass(frozen=True)
class ItemSearch:
    """Optimises items one by one. It travels to the workers."""

    network: Scenario
    aims: list[Target]
    method: Any
    decide: Sequence[str] | None
    deadline: float

    def __call__(self, units: Sequence[tuple[str, Any]]) -> Frames:
        found = []
        for name, rows in units:
            item, rows = PartsList(self.network, {name: rows})[name], deepcopy(rows)
            with located(f"item {name!r}"):
                solver = OneItem(item, self.aims, runs.resolve(self.method), self.decide)
                planned = solver.solve(self.aims, self.deadline)
            for site, warehouse in planned.warehouses.items():
                row = _row(rows, site, item.classes)
                _set_stock(row, warehouse, warehouse.stock)
                for key in {key for key, _ in solver.problem.levels}:
                    row[key] = getattr(level := getattr(warehouse, key), "default", level)
            if planned.central:
                rows.setdefault(CENTRAL, {})["stock"] = planned.central.stock
            found.append((name, rows))
        return {"plans": pd.DataFrame(found, columns=["item", "rows"])}


class EachItem:
    name = "a search for each item by itself"
    bound = None
    notes: Sequence[str] = ()

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod,
        decide: Sequence[str] | None,
        batch: Batch,
    ) -> None:
        self.scenario, self.targets, self.method = scenario, targets, method
        self.decide, self.batch = decide or ["stock"], batch
        self.name += ", with the targets held for each" * bool(targets)

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        method = self.method.name if self.method.name in METHODS else self.method
        search = ItemSearch(self.scenario.items.network, aims, method, self.decide, deadline)
        plans = self.batch.run(search, list((self.scenario.items.rows).items()), [])["plans"]
        return self.scenario.items.with_rows(dict(zip(plans["item"], plans.rows, strict=True)))

    def curve(self) -> Curve:
        return []


Solver = OneItem | ManyItems | EachItem


def suited(
    scenario: Scenario,
    targets: list[Target],
    method: AnyMethod | None,
    decide: Sequence[str] | None,
    batch: Batch,
) -> Solver:
    if not scenario.items:
        return OneItem(scenario, targets, method, decide)
    networks = [Network(item) for item in scenario.items.values()]
    if (
        targets
        and method in (None, ManyItems.method)
        and not any(map(ManyItems.method.refusal, networks))
    ):
        return ManyItems(scenario, networks, targets, decide, batch.workers)
    if method is None:
        able = [
            METHODS[name] for name in choice.RANKED if not any(map(METHODS[name].refusal, networks))
        ]
        if not able:
            raise UnsupportedError("no one method can represent every item of this list")
        method = able[0]
    return EachItem(scenario, targets, method, decide, batch)
