"""The solver for a scenario with one item."""

from collections.abc import Sequence

from analytic import choice
from analytic.method import BELOW_ZERO, TREES, UNUSUAL
from analytic.optimize.one_item import enumeration, local_search, two_phase
from analytic.optimize.one_item.space import OutOfTimeError, SearchSpace
from analytic.registry import METHODS
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, UnsupportedError
from validation.planning import evaluator
from validation.planning.solvers.protocol import Curve, CurvePoint, check_decisions, no_plan_error
from validation.running.runs import AnyMethod

DECISIONS = ("stock", "hold_back", "critical_level")
THRESHOLD_WORDS = {"hold_back": "hold back levels", "critical_level": "critical levels"}
QUICK_STATES = 5_000
"""The largest exact chain to use. A search evaluates hundreds of networks."""


class OneItemSolver:
    """Lee's search where it applies. Elsewhere local search, then enumeration if that is small."""

    def __init__(
        self,
        scenario: Scenario,
        targets: list[Target],
        method: AnyMethod | None,
        decide: Sequence[str] | None,
    ) -> None:
        if scenario.policy:
            raise InputError("policy: is for one set of stock levels; remove it to optimise them")
        network = Network(scenario)
        _check_reorder_points(network)
        if not targets:
            _check_stock_has_a_cost(network)
        self.scenario = scenario
        self.targets = targets
        self.decide = decide or _usual_decisions(network)
        check_decisions(self.decide, DECISIONS, "for one item")
        self.space = SearchSpace(scenario, self._values, targets, self.decide)
        self.start = local_search.first_guess(self.space)
        self.method: AnyMethod = method or self._suited_method()
        self.name = ""
        self.bound: float | None = None
        self.notes: Sequence[str] = ()

    def solve(self, aims: list[Target], deadline: float) -> Scenario:
        """The cheapest plan found that the method says meets the aims."""
        space = SearchSpace(self.scenario, self._values, aims, self.decide, deadline)
        space.values = self.space.values  # a plan's figures do not depend on the aims
        self.space = space
        try:
            self._search()
        except OutOfTimeError:
            self.name += ", cut short by the time limit"
        best = space.best_vector()
        values = space.figures(best)
        if values is None:
            raise no_plan_error(aims)
        if space.best().missed:
            pairs = zip(aims, space.missed(values), strict=True)
            raise no_plan_error([aim for aim, missed_by in pairs if missed_by > 0])
        return space.scenario(best)

    def curve(self) -> Curve:
        """Every plan that was tried."""
        tried = [values for values in self.space.values.values() if values is not None]
        return [CurvePoint.of(self.space.network, values) for values in tried]

    def _values(self, network: Network) -> Floats:
        return evaluator.evaluate(network, self.method).figures.value

    def _suited_method(self) -> AnyMethod:
        """A quick method that can also evaluate plans somewhat larger than the first guess."""
        space = self.space
        stock = [units + 2 for units in space.stock_in(self.start)]
        levels = [1] * len(space.thresholds)
        network = Network(space.scenario((*stock, *levels)))
        if two_phase.suits(space) and network.links and not METHODS["lee"].refusal(network):
            return METHODS["lee"]
        if network.has_suppliers and not METHODS["product-form"].refusal(network):
            return METHODS["product-form"]
        return choice.best_method(network, QUICK_STATES)

    def _search(self) -> None:
        """Run the searches, and name the one that decides."""
        space = self.space
        if two_phase.suits(space):
            self.name = "Lee's two-phase search"
            two_phase.search(space)
            return
        decided = _decisions_in_words(space)
        self.name = f"local search over {decided}"
        local_search.descend(space, self.start)
        if self.method is METHODS["product-form"] and not UNUSUAL[TREES](space.network):
            completed = enumeration.with_product_form(space)
        else:
            completed = enumeration.with_any_method(space)
        if completed:
            self.name = f"bounded enumeration of {decided}"


def _check_reorder_points(network: Network) -> None:
    if UNUSUAL[BELOW_ZERO](network):
        raise UnsupportedError(
            f"the optimiser cannot search from {BELOW_ZERO}; raise it to -1, and the search "
            "stays at -1 or above"
        )


def _check_stock_has_a_cost(network: Network) -> None:
    stock_cost = network.prices.holding + network.prices.on_hand
    if network.demand.any() and not stock_cost.all():
        raise InputError(
            "stock costs nothing, so there is no best amount: give every warehouse a holding or "
            "on_hand cost, or add [targets]"
        )


def _usual_decisions(network: Network) -> list[str]:
    """Hold back levels are decided unasked only in the plainest networks."""
    review = network.scenario.review
    if network.has_suppliers or network.batched or review or network.backorders.any():
        return ["stock"]
    return ["stock", "hold_back"]


def _decisions_in_words(space: SearchSpace) -> str:
    """For example "base stock and hold back levels"."""
    if space.network.batched:
        stock = "reorder points"
    elif space.network.scenario.review:
        stock = "order-up-to levels"
    else:
        stock = "base stock"
    thresholds = dict.fromkeys(THRESHOLD_WORDS[threshold.key] for threshold in space.thresholds)
    return " and ".join([stock, *thresholds])
