"""The least that a plan can cost."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.columns import MODES, RUNNING, Columns
from analytic.optimize.search import Search
from scenarios.support.arrays import Floats
from validation.planning.checking.correcting import Found
from validation.planning.pricers import PlanPricer
from validation.running.runs import Run

ROUNDING = 1e-6


class Bound(NamedTuple):
    """By the method, no plan that meets the targets costs less."""

    cost: float
    is_proven: bool
    """If not, it is an estimate: the search may have missed an item's best policy."""
    prices: Floats
    """By service target: how much lower the bound would be for each unit of room."""

    @classmethod
    def of(cls, search: Search, pricer: PlanPricer) -> "Bound | None":
        """After the first search: only it has the pricer's own figures and the user's limits."""
        shared = pricer.shared
        cost = search.bound or search.relaxed
        if not cost or shared.seeks_least_waiting:
            return None
        is_proven = bool(search.bound) and shared.is_additive
        return cls(cost, is_proven, search.prices[: shared.service])

    def for_plan(self, pricer: PlanPricer, plan: Columns, predicted: Run) -> "Bound | None":
        """Lowered by all that the method finds less in the plan than the pricer did.

        None if the plan costs less even so, which it can only by missing a target in the method.
        """
        shared = pricer.shared
        uncorrected = pricer.columns(plan.item, plan.policy)
        ones = np.ones((len(plan.item), MODES, shared.count + 1))
        found = Found.of(predicted, shared, uncorrected, ones)
        less = np.maximum(found.believed - found.value, 0).sum(0)
        least = self.cost - less[RUNNING] - self.prices @ less[:RUNNING]
        cost = shared.total_cost(predicted.figures.value)
        if not 0 < least <= cost * (1 + ROUNDING):
            return None
        return self._replace(cost=min(float(least), cost))
