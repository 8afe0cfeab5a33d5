"""One item's decisions as a vector of whole numbers, and the score of any such vector."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL, ByWarehouse
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnstableError, UnsupportedError

Vector = tuple[int, ...]
Evaluate = Callable[[Network], Floats]
"""Gives a value for each row of the network's layout."""


class Score(NamedTuple):
    """Lower is better, field by field."""

    missed: float
    cost: float
    units: int


WORST = Score(math.inf, math.inf, 0)


class OutOfTimeError(Exception):
    pass


class Problem:
    """A vector has each site's stock (with batches, the reorder point plus 1), the centre last.

    Then come the levels that are decided: hold back levels of those who lend, critical levels.
    """

    def __init__(
        self,
        scenario: Scenario,
        evaluate: Evaluate,
        targets: Sequence[Target],
        decide: Sequence[str],
        deadline: float = math.inf,
    ) -> None:
        self.network = network = Network(scenario)
        self.evaluate, self.targets, self.deadline = evaluate, targets, deadline
        self.sites = len(network.sites)
        lenders = np.unique(network.lender).tolist() if "hold_back" in decide else []
        self.levels = [("hold_back", w) for w in lenders]
        if "critical_level" in decide and len(scenario.classes) > 1:
            self.levels += [
                ("critical_level", w) for w in np.flatnonzero(network.faces_customers).tolist()
            ]
        self.row = layout_of(network).row
        self.rows = [self.row[target[:3]] for target in targets]
        self.limits = np.array([target.shortfall(target.level) for target in targets])
        self.values: dict[Vector, Floats | None] = {}
        """The figures of every vector that was tried; None if the method could not give them."""
        self.scores: dict[Vector, Score] = {}

    def vector(self, scenario: Scenario) -> Vector:
        network = Network(scenario)
        stock = (network.stock - network.quantity + 1).tolist()
        held = [getattr(network.sites[w], key) for key, w in self.levels]
        return (*stock[: self.sites], *(getattr(level, "default", level) for level in held))

    def scenario(self, vector: Vector) -> Scenario:
        scenario, warehouses = self.network.scenario, list(self.network.sites)
        for w, (old, units) in enumerate(zip(warehouses, vector, strict=False)):
            point = None if old.reorder_point is None else units - 1
            warehouses[w] = replace(old, stock=units + old.order_quantity - 1, reorder_point=point)
        for (key, w), level in zip(self.levels, vector[self.sites :], strict=True):
            change = {key: ByWarehouse(level) if key == "hold_back" else level}
            warehouses[w] = replace(warehouses[w], **change)
        return scenario._with_sites(dict(zip(self.network.names, warehouses, strict=True)))

    def top(self, vector: Vector, w: int) -> int:
        """Warehouse w's largest stock on hand."""
        return vector[w] + int(self.network.quantity[w]) - 1

    def tidied(self, vector: Sequence[int]) -> Vector:
        """Nothing negative, and no level above its warehouse's stock."""
        stock = tuple(min(max(int(units), 0), 1_000_000) for units in vector[: self.sites])
        levels = zip(self.levels, vector[self.sites :], strict=True)
        return (*stock, *(min(max(level, 0), self.top(stock, w)) for (_, w), level in levels))

    def figures(self, vector: Vector) -> Floats | None:
        if vector not in self.values:
            if time.monotonic() > self.deadline and self.best().missed == 0:
                raise OutOfTimeError
            try:
                self.values[vector] = self.evaluate(Network(self.scenario(vector)))
            except (UnsupportedError, UnstableError):
                if not self.values:
                    raise
                self.values[vector] = None
        return self.values[vector]

    def missed(self, values: Floats) -> Floats:
        """By [..., target]: how far past its limit, as a fraction of that."""
        if not self.targets:
            return np.zeros((*values.shape[:-1], 0))
        pairs = zip(self.targets, self.rows, strict=True)
        short = np.stack([target.shortfall(values[..., row]) for target, row in pairs], -1)
        past = np.nan_to_num(short) / np.maximum(self.limits, 1e-15) - 1
        return np.asarray(np.maximum(past, 0).round(9))

    def score(self, vector: Vector) -> Score:
        if vector not in self.scores:
            self.scores[vector] = WORST
            try:
                values = self.figures(vector)
            except OutOfTimeError:
                del self.scores[vector]
                raise
            if values is not None:
                cost = float(f"{values[self.row[ALL, ALL, 'cost']]:.11g}")
                units = 1000 * sum(vector[: self.sites]) + sum(vector[self.sites :])
                self.scores[vector] = Score(float(self.missed(values).sum()), cost, units)
        return self.scores[vector]

    def best(self) -> Score:
        return min(self.scores.values(), default=WORST)

    def best_vector(self) -> Vector:
        return min(self.scores, key=self.scores.__getitem__)

    def cost_floor(self, stock: np.ndarray) -> Floats:
        """What stock by [..., site] costs at the least: holding, and each demand's best route."""
        network, p = self.network, self.network.prices
        upstream = p.replenishment[network.supplies].sum()
        refill = p.replenishment[network.leaves].min() + upstream
        route = p.route_cost + p.waiting[:, None] * p.route_time
        route += [refill, upstream, 0, 0, refill]
        route[:, 2] = np.inf
        np.minimum.at(
            route[:, 2],
            network.asker,
            p.link_cost + p.waiting[network.asker] * p.link_time + refill,
        )
        usable = np.logical_or(network.open_routes.any(1), [1, network.ships_direct, 1, 0, 0])
        unavoidable = network.demand.sum(1) @ np.where(usable, route, np.inf).min(1)
        return np.asarray(stock @ p.holding[: self.sites] + unavoidable)
