"""The master problem: the linear relaxation, in which an item may mix its columns."""

from typing import NamedTuple

import highspy
import numpy as np

from analytic.optimize.search.highs import add_columns, add_rows, checked, new_model, solve
from analytic.optimize.search.pool import Pool
from scenarios.support.arrays import Floats, Ints

OVERDRAFT = 100
"""The price of passing a limit, as a multiple of the plan's cost or of the highest price so far."""
ROUNDING = 1e-7


class Relaxation(NamedTuple):
    cost: float
    prices: Floats  # [target]


class Master:
    """Its rows are the targets, and then the bundles: items that the problem takes as one.

    Its variables are an overdraft for each target, and then choices of a column for every item of
    a bundle. Overdrafts are dear, but with them there is always a solution, and so prices.
    """

    def __init__(
        self, pool: Pool, bundles: list[Ints], limits: Floats, plan: Ints, prices: Floats
    ) -> None:
        self.pool = pool
        self.bundles = bundles
        self.targets = len(limits)
        cost = float(pool.cost[plan].sum()) or 1.0
        self.scale = cost / len(bundles)  # a choice's cost must stay far above the tolerance
        self.choices: list[Ints] = []
        self.bundle_of: list[int] = []
        self.is_open = np.ones(len(bundles), bool)
        self._members = np.concatenate(bundles)
        self._starts = np.cumsum([0, *map(len, bundles[:-1])])
        self._known: set[bytes] = set()
        self.highs = new_model()
        add_rows(self.highs, np.full(self.targets, -highspy.kHighsInf), limits)
        add_rows(self.highs, np.ones(len(bundles)), np.ones(len(bundles)))
        overdraft = OVERDRAFT * max(cost, prices.max()) / self.scale
        add_columns(self.highs, np.full(self.targets, overdraft), -np.eye(self.targets))
        self.add(plan)

    def add(self, plan: Ints) -> bool:
        """Add each open bundle's part of a plan. Says whether any was new."""
        new = []
        for bundle in np.flatnonzero(self.is_open).tolist():
            choice = plan[self.bundles[bundle]]
            if choice.tobytes() not in self._known and np.isfinite(self.pool.cost[choice]).all():
                self._known.add(choice.tobytes())
                self.choices.append(choice)
                new.append(bundle)
        if not new:
            return False
        self.bundle_of += new
        in_bundles = plan[self._members]
        cost = np.add.reduceat(self.pool.cost[in_bundles], self._starts)[new]
        use = np.add.reduceat(self.pool.use[in_bundles], self._starts)[new]
        add_columns(self.highs, cost / self.scale, np.hstack([use, np.eye(len(self.bundles))[new]]))
        return True

    def relax(self) -> Relaxation:
        """Solve the problem over all the columns of the pool."""
        while True:
            solve(self.highs)
            duals = np.array(self.highs.getSolution().row_dual) * self.scale
            prices = np.maximum(-duals[: self.targets], 0)
            cost = self.highs.getInfo().objective_function_value * self.scale
            plan = self.pool.cheapest(prices)
            charged = np.add.reduceat(self.pool.charged(prices)[plan[self._members]], self._starts)
            gain = (duals[self.targets :] - charged)[self.is_open].sum()
            if gain <= ROUNDING * abs(cost) or not self.add(plan):
                return Relaxation(cost, prices)

    def fix(self, bundles: Ints, plan: Ints) -> None:
        """Give these bundles the choice that weighs most in the last solution, in `plan` too."""
        weights = np.array(self.highs.getSolution().col_value[self.targets :])
        owners = np.array(self.bundle_of[: len(weights)])
        for bundle in bundles.tolist():
            heaviest = int(np.where(owners == bundle, weights, -1).argmax())
            checked(self.highs.changeColBounds(self.targets + heaviest, 1.0, highspy.kHighsInf))
            plan[self.bundles[bundle]] = self.choices[heaviest]
            self.is_open[bundle] = False
