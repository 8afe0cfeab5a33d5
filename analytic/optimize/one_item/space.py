"""One item's decisions as a vector of whole numbers, and the score of any such vector."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ByWarehouse, Site
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnstableError, UnsupportedError

Vector = tuple[int, ...]
"""Each site's stock (with lots, the reorder point plus 1), and then each `Threshold`."""
Evaluate = Callable[[Network], Floats]
"""Gives a value for each row of the network's layout."""

MAX_STOCK = 1_000_000
STOCK_WEIGHT = 1000
"""Among plans of equal cost, a unit of stock counts as much as this many units of a threshold."""


class Threshold(NamedTuple):
    """A hold back level or a critical level that is to be decided."""

    key: str  # "hold_back" or "critical_level"
    site: int

    def read(self, site: Site) -> int:
        """The level that the site has now."""
        if self.key == "hold_back":
            return site.hold_back.default
        return site.critical_level

    def write(self, site: Site, level: int) -> Site:
        """The site with another level."""
        if self.key == "hold_back":
            return replace(site, hold_back=ByWarehouse(level))
        return replace(site, critical_level=level)


class Score(NamedTuple):
    """How good a vector is. Lower is better, field by field."""

    missed: float
    cost: float
    units: int


WORST = Score(math.inf, math.inf, 0)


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
        self.thresholds = _thresholds(self.network, decide)
        self.targets = targets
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
        return vector[self.network.size :]

    def vector(self, scenario: Scenario) -> Vector:
        """The decisions that a scenario holds."""
        network = Network(scenario)
        stock = (network.stock - network.lot + 1).tolist()
        levels = [threshold.read(network.sites[threshold.site]) for threshold in self.thresholds]
        return (*stock, *levels)

    def scenario(self, vector: Vector) -> Scenario:
        """The scenario with these decisions."""
        network = self.network
        sites = list(map(_with_stock, network.sites, self.stock_in(vector)))
        for threshold, level in zip(self.thresholds, self.levels_in(vector), strict=True):
            sites[threshold.site] = threshold.write(sites[threshold.site], level)
        return network.scenario._with_sites(dict(zip(network.names, sites, strict=True)))

    def most_on_hand(self, vector: Vector, site: int) -> int:
        """The largest stock that the site can have on hand."""
        return vector[site] + int(self.network.lot[site]) - 1

    def tidied(self, vector: Vector) -> Vector:
        """The vector with nothing negative, and no threshold above its site's stock."""
        stock = tuple(min(max(int(units), 0), MAX_STOCK) for units in self.stock_in(vector))
        levels = [
            min(max(level, 0), self.most_on_hand(stock, threshold.site))
            for threshold, level in zip(self.thresholds, self.levels_in(vector), strict=True)
        ]
        return (*stock, *levels)

    def figures(self, vector: Vector) -> Floats | None:
        """The vector's figures by row, or None if the method cannot give them.

        If the method fails on the very first vector, the user gets its error.
        """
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
            cost=float(f"{cost:.11g}"),  # so that rounding errors decide no tie
            units=STOCK_WEIGHT * sum(self.stock_in(vector)) + sum(self.levels_in(vector)),
        )

    def best(self) -> Score:
        """The best score so far."""
        return min(self.scores.values(), default=WORST)

    def best_vector(self) -> Vector:
        """The first vector that got the best score."""
        return min(self.scores, key=self.scores.__getitem__)


def _thresholds(network: Network, decide: Sequence[str]) -> list[Threshold]:
    """The hold back levels of those who lend, then the critical levels."""
    thresholds = []
    if "hold_back" in decide:
        for site in np.unique(network.lender).tolist():
            thresholds.append(Threshold("hold_back", site))
    if "critical_level" in decide and len(network.classes) > 1:
        for site in np.flatnonzero(network.faces_customers).tolist():
            thresholds.append(Threshold("critical_level", site))
    return thresholds


def _with_stock(site: Site, units: int) -> Site:
    """The site with its entry of a vector, as base stock or as a reorder point. Lots stay."""
    stock = units + site.lot - 1
    if site.reorder_point is None:
        return replace(site, stock=stock)
    if site.maximum is None:
        return replace(site, stock=stock, reorder_point=units - 1)
    return replace(site, stock=stock, reorder_point=units - 1, maximum=stock)
