"""One item's decisions as a vector of whole numbers, and the score of any such vector."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analytic.optimize.one_item.decisions import lots_of, thresholds_of, with_stock
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support import clock
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnstableError, UnsupportedError

Vector = tuple[int, ...]
"""Each site's stock (with lots, the reorder point plus 1), each `Threshold`, and each `Lot`."""
Evaluate = Callable[[Network], Floats]
"""Gives a value for each row of the network's layout."""

MAX_STOCK = 1_000_000
WAIT_DIGITS = 9
"""No stock is bought for a gain past this decimal place of the wait, in resupply times."""
STOCK_WEIGHT = 1000
"""Among plans of equal cost, a unit of stock counts as much as this many units of a threshold."""


class Score(NamedTuple):
    """How good a vector is. Lower is better, field by field."""

    missed: float
    overspent: float
    """The investment above `max_investment`."""
    waiting: float
    """0 unless the aim is the least waiting for a sum."""
    cost: float
    units: int

    @property
    def is_feasible(self) -> bool:
        """Whether the plan is within all limits."""
        return not self.missed and not self.overspent


WORST = Score(math.inf, math.inf, math.inf, math.inf, 0)


class OutOfTimeError(Exception):
    """The deadline has passed, and a plan that meets the targets is known."""


def rows_of(network: Network, targets: Sequence[Target]) -> list[int]:
    """The row of the network's layout that each target is about."""
    row = layout_of(network).row
    return [row[target.warehouse, target.customer_class, target.metric] for target in targets]


class SearchSpace:
    """All the plans for one item. It remembers those that were tried."""

    def __init__(
        self,
        scenario: Scenario,
        evaluate: Evaluate,
        targets: Sequence[Target],
        decide: Sequence[str],
        deadline: float = math.inf,
    ) -> None:
        self.network = Network(scenario)
        self.layout = layout_of(self.network)
        self.evaluate = evaluate
        self.deadline = deadline
        self.thresholds = thresholds_of(self.network, decide)
        self.lots = lots_of(self.network, decide)
        self.first_lot = self.network.size + len(self.thresholds)
        """Where the lots begin in a vector."""
        self.may_owe = self.network.supplies | self.network.backorders.all(1)
        """By site: whether its reorder point may lie below -1."""
        self.budget = scenario.targets.max_investment if scenario.targets else None
        self.targets = targets
        self.seeks_least_waiting = self.budget is not None and not targets
        self.target_rows = rows_of(self.network, targets)
        self.limits = np.array([target.shortfall(target.level) for target in targets])
        self.values: dict[Vector, Floats | None] = {}
        """The figures of every vector that was tried; None if the method could not give them."""
        self.scores: dict[Vector, Score] = {}

    def stock_in(self, vector: Vector) -> Vector:
        """The part of a vector that is by site."""
        return vector[: self.network.size]

    def levels_in(self, vector: Vector) -> Vector:
        """The part of a vector that is by threshold."""
        return vector[self.network.size : self.first_lot]

    def lots_in(self, vector: Vector) -> Vector:
        """The part of a vector that is by decided lot."""
        return vector[self.first_lot :]

    def lot_by_site(self, vector: Vector) -> list[int]:
        """Every site's lot, whether decided or given."""
        lots: list[int] = self.network.lot.tolist()
        for lot, units in zip(self.lots, self.lots_in(vector), strict=True):
            lots[lot.site] = units
        return lots

    def top_levels(self, vector: Vector) -> list[int]:
        """By site: the largest stock that it can have on hand."""
        pairs = zip(self.stock_in(vector), self.lot_by_site(vector), strict=True)
        return [units + lot - 1 for units, lot in pairs]

    def investment(self, vector: Vector) -> float:
        """What the stock is worth; NaN if some site's unit value is not known."""
        return float(self.network.unit_value @ self.top_levels(vector))

    def tidied(self, vector: Vector) -> Vector:
        """The nearest vector in which every stock is allowed, and no threshold lies above it."""
        lots = [min(max(lot, 1), MAX_STOCK) for lot in self.lots_in(vector)]
        lot_by_site = self.lot_by_site((*vector[: self.first_lot], *lots))
        stock = []
        for site, units in enumerate(self.stock_in(vector)):
            lowest = int(self.network.minimum_stock[site]) - lot_by_site[site] + 1
            if not self.may_owe[site]:
                lowest = max(lowest, 0)
            stock.append(min(max(int(units), lowest), MAX_STOCK))
        tops = self.top_levels((*stock, *self.levels_in(vector), *lots))
        levels = [
            min(max(level, 0), tops[threshold.site])
            for threshold, level in zip(self.thresholds, self.levels_in(vector), strict=True)
        ]
        return (*stock, *levels, *lots)

    def vector(self, scenario: Scenario) -> Vector:
        """The decisions that a scenario holds."""
        network = Network(scenario)
        stock = (network.stock - network.lot + 1).tolist()
        levels = [threshold.read(network.sites[threshold.site]) for threshold in self.thresholds]
        lots = [int(network.lot[lot.site]) for lot in self.lots]
        return (*stock, *levels, *lots)

    def scenario(self, vector: Vector) -> Scenario:
        """The scenario with these decisions."""
        network = self.network
        sites = list(network.sites)
        for lot, units in zip(self.lots, self.lots_in(vector), strict=True):
            sites[lot.site] = lot.write(sites[lot.site], units)
        sites = list(map(with_stock, sites, self.stock_in(vector)))
        for threshold, level in zip(self.thresholds, self.levels_in(vector), strict=True):
            sites[threshold.site] = threshold.write(sites[threshold.site], level)
        return network.scenario._with_sites(dict(zip(network.names, sites, strict=True)))

    def figures(self, vector: Vector) -> Floats | None:
        """The vector's figures by row, or None if the method cannot give them.

        If the method fails on the very first vector, the user gets its error.
        """
        if vector not in self.values:
            if clock.now() > self.deadline and self.best().is_feasible:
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
        pairs = zip(self.targets, self.target_rows, strict=True)
        shortfall = np.stack([target.shortfall(values[..., row]) for target, row in pairs], -1)
        past = np.nan_to_num(shortfall) / np.maximum(self.limits, 1e-15) - 1
        return np.asarray(np.maximum(past, 0).round(9))

    def score(self, vector: Vector) -> Score:
        """Try a vector, unless it was tried before."""
        if vector not in self.scores:
            self.scores[vector] = self._new_score(vector)
        return self.scores[vector]

    def _new_score(self, vector: Vector) -> Score:
        values = self.figures(vector)
        if values is None:
            return WORST
        cost = values[self.layout.total("cost")]
        return Score(
            missed=float(self.missed(values).sum()),
            overspent=self.overspent(vector),
            waiting=self._waiting(values),
            cost=float(f"{cost:.11g}"),  # so that rounding errors decide no tie
            units=STOCK_WEIGHT * sum(self.stock_in(vector)) + sum(self.levels_in(vector)),
        )

    def overspent(self, vector: Vector) -> float:
        """How much more the stock is worth than `max_investment`, beyond rounding errors."""
        if self.budget is None:
            return 0.0
        return max(float(f"{self.investment(vector):.12g}") - self.budget, 0.0)

    def _waiting(self, values: Floats) -> float:
        if not self.seeks_least_waiting:
            return 0.0
        wait = np.nan_to_num(values[self.layout.total("waiting_time")])
        return round(float(wait / (self.network.resupply_time.max() or 1)), WAIT_DIGITS)

    def best(self) -> Score:
        """The best score so far."""
        return min(self.scores.values(), default=WORST)

    def best_vector(self) -> Vector:
        """The first vector that got the best score."""
        return min(self.scores, key=self.scores.__getitem__)
