"""The pricer for a scenario with one item."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from analytic.method import TREES, UNUSUAL
from analytic.optimize.columns import RUNNING, Charges, Columns
from analytic.optimize.one_item import enumeration, local_search, two_phase
from analytic.optimize.one_item.decisions import LOT_DECISIONS
from analytic.optimize.one_item.space import OutOfTimeError, SearchSpace, Vector
from analytic.optimize.shared_targets import SharedTargets
from analytic.registry import METHODS
from scenarios import groups
from scenarios.model.routes import EMERGENCY
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError, UnstableError, UnsupportedError
from validation.planning import evaluator
from validation.planning.pricers import one_item_methods as methods
from validation.planning.pricers.protocol import Curve, CurvePoint, check_decisions, no_plan_error
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run

DECISIONS = ("stock", "hold_back", "critical_level", *LOT_DECISIONS)
WORDS = {
    "hold_back": "hold back levels",
    "critical_level": "critical levels",
    "order_quantity": "order quantities",
    "maximum": "maximum levels",
}
LAYERED = METHODS["layered"]
ENUMERATED_BY_LAYERED = 200
"""The most plans to enumerate with `layered`, which is slower than the published methods."""


class OneItem:
    """Lee's search where it applies. Elsewhere local search, then enumeration if that is small.

    Where no published method suits, the quick form of `layered` gets near the best plan. Its full
    form finishes. Where `layered` is in doubt, a rough and a short simulation take their places.
    A policy is a `Vector`. The item has all the room, so one search gives the plan.
    """

    unit_cost: Floats = np.ones(1)
    effort = 0
    is_exhaustive = False
    notes: Sequence[str] = ()

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod | None,
        decide: Sequence[str] | None,
        deadline: float,
    ) -> None:
        budget = scenario.targets.max_investment if scenario.targets else None
        self.scenario = scenario
        self.shared = SharedTargets(
            StockPoints.of(scenario), targets, budget, groups.members(scenario, targets)
        )
        self.decide = decide or _usual_decisions(Network(scenario))
        check_decisions(self.decide, DECISIONS, "for one item")
        self.space = SearchSpace(scenario, self._values, self.shared.targets, self.decide)
        _check_costs(self.space, self.decide)
        chosen = method or methods.published(self.space, self._ample_network())
        self.method: AnyMethod = chosen or LAYERED
        self.name = ""
        self._near: Vector | None = None
        """A good plan to start from, if one is known."""
        if self.method is LAYERED:
            self._get_near(deadline, may_simulate=chosen is None)

    def first_columns(self) -> Columns:
        first = self._near or local_search.first_guess(self.space)
        return self.columns(np.zeros(1, np.int64), np.array([first]))

    def columns(self, item: Ints, policy: Ints) -> Columns:
        (vector,) = map(tuple, policy.tolist())
        values = self.space.figures(vector)
        assert values is not None
        network = Network(self.space.scenario(vector))
        use = self.shared.whole_use(values, network, 0) - self.shared.floor
        return Columns(item, policy, np.zeros(1), self.shared.objective(values[None]), use, item)

    def improved(
        self, start: Columns, charges: Charges, thorough: bool, deadline: float
    ) -> Columns:
        """The cheapest plan found that is within the room, or else an `InputError`."""
        aims = self.shared.levels(charges.room / charges.factors[0, 0, :RUNNING])
        space = SearchSpace(self.scenario, self._values, aims, self.decide, deadline)
        space.values = self.space.values  # a plan's figures do not depend on the aims
        self.space = space
        try:
            self._search()
        except OutOfTimeError:
            self.name += ", cut short by the time limit"
        _check_limits_are_met(space, aims)
        return self.columns(start.item, np.array([space.best_vector()]))

    def neighbours(self, columns: Columns) -> Columns:
        """None are left to try, after the item's own search."""
        return columns

    def planned(self, plan: Columns) -> Scenario:
        return self.space.scenario(tuple(plan.policy[0].tolist()))

    def predict(self, scenario: Scenario, batch: Batch) -> Run:
        return evaluator.predict(scenario, self.method, batch)

    def curve(self, others: Iterable[Columns], plan: Columns, predicted: Run) -> Curve:
        """Every plan that was tried."""
        space = self.space
        return [
            CurvePoint.of(space.network, values, space.investment(vector))
            for vector, values in space.values.items()
            if values is not None
        ]

    def _values(self, network: Network) -> Floats:
        return _values(network, self.method)

    def _ample_network(self) -> Network:
        """A plan somewhat larger than the first guess, which the method must also evaluate."""
        space = self.space
        guess = local_search.first_guess(space)
        stock = [units + 2 for units in space.stock_in(guess)]
        levels = [1] * len(space.thresholds)
        return Network(space.scenario((*stock, *levels, *space.lots_in(guess))))

    def _get_near(self, deadline: float, may_simulate: bool) -> None:
        """Search with a rough method, and settle what is to finish the search."""
        guess = local_search.first_guess(self.space)
        method = methods.QUICK_LAYERED
        if may_simulate:
            method = methods.rough_method(Network(self.space.scenario(guess)))
        evaluate = partial(_values, method=method)
        rough = SearchSpace(self.scenario, evaluate, self.shared.targets, self.decide, deadline)
        with suppress(OutOfTimeError, UnsupportedError, UnstableError):
            local_search.search(rough)
        if rough.scores and not rough.best().missed:
            self._near = rough.best_vector()
        if not may_simulate:
            return
        network = Network(rough.scenario(self._near or guess))
        if not methods.trusts_layered(network):
            self.method = methods.short_simulation(network)

    def _search(self) -> None:
        """Run the searches, and name the one that decides."""
        space = self.space
        is_slow = self.method is LAYERED or self.method.name == methods.SIMULATED
        if two_phase.suits(space) and not is_slow:
            self.name = "Lee's two-phase search"
            two_phase.search(space)
            return
        decided = _decisions_in_words(space)
        self.name = f"local search over {decided}"
        if self._near is None:
            local_search.search(space)
        else:
            local_search.descend(space, self._near)
        if self._enumerate():
            self.name = f"bounded enumeration of {decided}"

    def _enumerate(self) -> bool:
        """Try every plan that could be better, if those are few. Says whether that was done."""
        space = self.space
        if self.method.name == methods.SIMULATED:
            return False
        if self.method is LAYERED:
            return enumeration.with_any_method(space, ENUMERATED_BY_LAYERED)
        is_two_echelon = not UNUSUAL[TREES](space.network)
        if self.method is METHODS["product-form"] and is_two_echelon and space.budget is None:
            return enumeration.with_product_form(space)
        return enumeration.with_any_method(space, enumeration.ENUMERATED)


def _values(network: Network, method: AnyMethod) -> Floats:
    return evaluator.evaluate(network, method).figures.value


def _check_costs(space: SearchSpace, decide: Sequence[str]) -> None:
    """Refuse a decision in which nothing is traded against anything."""
    network = space.network
    stock_cost = network.prices.holding + network.prices.on_hand
    is_limited = bool(space.targets) or space.budget is not None
    if network.demand.any() and not stock_cost.all() and not is_limited:
        raise InputError(
            "stock costs nothing, so there is no best amount: give every warehouse a holding or "
            "on_hand cost, or add [targets]"
        )
    asked = [key for key in LOT_DECISIONS if key in decide]
    if asked and not space.lots:
        raise InputError(f"decide: {asked[0]} needs an order cost; give costs.order at some site")
    for lot in space.lots:
        if not stock_cost[lot.site] and space.budget is None:
            raise InputError(
                f"decide: {lot.key} needs a holding or on_hand cost at "
                f"{network.names[lot.site]!r}, or the largest order is the best"
            )


def _check_limits_are_met(space: SearchSpace, aims: list[Target]) -> None:
    """Refuse to end with a plan that misses an aim, or that is worth too much."""
    best = space.best_vector()
    values = space.figures(best)
    if values is None:
        raise no_plan_error(aims)
    if space.best().missed:
        pairs = zip(aims, space.missed(values), strict=True)
        raise no_plan_error([aim for aim, missed_by in pairs if missed_by > 0])
    if space.best().overspent:
        raise InputError(
            f"targets.max_investment: the least that was found to meet the other limits is "
            f"{space.investment(best):,.2f}, which is more than {space.budget:,.2f}; "
            "raise it, or lower the targets"
        )


def _usual_decisions(network: Network) -> list[str]:
    """Hold back levels are decided unasked only in the plainest networks.

    They send demand to the emergency route, so that must have a stated time or cost.
    """
    review = network.scenario.review
    if network.has_suppliers or network.batched or review or network.backorders.any():
        return ["stock"]
    if not network.stated_routes[network.asker, EMERGENCY].all():
        return ["stock"]
    return ["stock", "hold_back"]


def _decisions_in_words(space: SearchSpace) -> str:
    """For example "base stock and hold back levels"."""
    if space.network.batched or space.lots:
        stock = "reorder points"
    elif space.network.scenario.review:
        stock = "order-up-to levels"
    else:
        stock = "base stock"
    keys = [lot.key for lot in space.lots] + [threshold.key for threshold in space.thresholds]
    return " and ".join([stock, *(WORDS[key] for key in dict.fromkeys(keys))])
