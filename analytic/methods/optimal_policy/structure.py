"""What an optimal policy looks like, and what it saves over simpler ones."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.methods import exact
from analytic.methods.optimal_policy.solving import without_rules
from analytic.methods.optimal_policy.value_iteration import Penalties
from scenarios.measures.figures import figures_of
from scenarios.measures.rows import layout_of
from scenarios.model.routes import EMERGENCY, LATERAL
from scenarios.network import NEVER, OUTSIDE, OWN_SHELF, Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, Ints

ENUMERATED = 200
"""Up to this many sets of hold back levels are all tried."""

HoldBack = dict[str, dict[str, int]]
"""Levels by lender and asker."""
LinkLevels = tuple[int, ...]
"""A hold back level for each link."""

# The actions in a map, in the order in which a fuller shelf takes them.
SEND_EMERGENCY = 0
BORROW = 1
USE_OWN = 2


class SimplerPolicies(NamedTuple):
    """What the optimal policy is compared with."""

    costs: dict[str, float]  # by the policy's name
    hold_back: HoldBack  # the best levels


class Threshold(NamedTuple):
    """What one of two warehouses does at one level of the other's shelf."""

    warehouse: str
    other_on_hand: int
    lateral_from: int  # the own level from which it borrows
    own_from: int  # the own level from which it uses its shelf
    is_threshold: bool  # whether the policy really has that form


class PaperCondition(NamedTuple):
    """A condition of Van Wijk et al. (2009) under which a simple rule is optimal."""

    condition: int  # its number in the paper
    holds: bool | None  # None where the theorem's assumptions fail
    implies: str


def exact_cost(scenario: Scenario) -> float:
    """The total cost, by the exact chain."""
    network = Network(scenario)
    figures = figures_of(network, exact.solve(network).tally)
    return float(figures.value[layout_of(network).total("cost")])


class HoldBackSearch:
    """Looks for the hold back levels with the least cost."""

    def __init__(self, scenario: Scenario) -> None:
        self.pooled = without_rules(scenario)
        warehouses = self.pooled.warehouses
        self.links = [(lender, asker) for asker in warehouses for lender in warehouses[asker].ask]
        self.hold_nothing = tuple(0 for _ in self.links)
        self.hold_all = tuple(warehouses[lender].stock for lender, _ in self.links)
        self._costs: dict[LinkLevels, float] = {}

    def by_lender(self, levels: LinkLevels) -> HoldBack:
        """The levels as a scenario gives them."""
        table: HoldBack = {}
        for (lender, asker), level in zip(self.links, levels, strict=True):
            table.setdefault(lender, {})[asker] = level
        return table

    def cost(self, levels: LinkLevels) -> float:
        """The exact cost with these levels."""
        if levels not in self._costs:
            table = self.by_lender(levels)
            changes = {lender: {"hold_back": held} for lender, held in table.items()}
            self._costs[levels] = exact_cost(self.pooled.replace(warehouses=changes))
        return self._costs[levels]

    def best(self) -> LinkLevels:
        """Try all the levels if they are few, and otherwise improve one level at a time."""
        if math.prod(top + 1 for top in self.hold_all) <= ENUMERATED:
            every = itertools.product(*(range(top + 1) for top in self.hold_all))
            return min(every, key=self._rounded_cost)
        best = min(self.hold_nothing, self.hold_all, key=self._rounded_cost)
        while better := self._better_neighbour(best):
            best = better
        return best

    def _better_neighbour(self, levels: LinkLevels) -> LinkLevels | None:
        for link, step in itertools.product(range(len(levels)), (-1, 1)):
            level = levels[link] + step
            if 0 <= level <= self.hold_all[link]:
                neighbour = (*levels[:link], level, *levels[link + 1 :])
                if self._rounded_cost(neighbour) < self._rounded_cost(levels):
                    return neighbour
        return None

    def _rounded_cost(self, levels: LinkLevels) -> float:
        """The cost without the solver's noise, which must not break ties."""
        return round(self.cost(levels), 10)


def simpler_policies(scenario: Scenario) -> SimplerPolicies:
    """The costs of three simpler policies, and the levels of the best one that holds back."""
    search = HoldBackSearch(scenario)
    best = search.best()
    costs = {
        "no laterals": search.cost(search.hold_all),
        "complete pooling": search.cost(search.hold_nothing),
        "best hold back levels": search.cost(best),
    }
    return SimplerPolicies(costs, search.by_lender(best))


def maps(network: Network) -> list[Ints]:
    """For each of two warehouses, its action by [own on hand, the other's on hand]."""
    action = np.full(network.policy.shape, BORROW)
    action[network.policy == OUTSIDE] = SEND_EMERGENCY
    action[network.policy == OWN_SHELF] = USE_OWN
    first, second = (column.reshape(network.stock + 1) for column in action.T)
    return [first, second.T]


def thresholds(network: Network) -> Iterator[Threshold]:
    """The thresholds of Theorem 3.4, for two warehouses."""
    for name, actions in zip(network.names, maps(network), strict=True):
        for other_on_hand, column in enumerate(actions.T):
            yield Threshold(
                warehouse=name,
                other_on_hand=other_on_hand,
                lateral_from=_first_level(column, BORROW),
                own_from=_first_level(column, USE_OWN),
                is_threshold=bool((np.diff(column) >= 0).all()),
            )


def _first_level(actions: Ints, least: int) -> int:
    """The first level with that action or a later one. If there is none, one past the last."""
    return int(np.append(actions >= least, True).argmax())


def conditions(network: Network) -> Iterator[PaperCondition]:
    """Conditions (12) to (16), for two warehouses."""
    penalties = Penalties.of(network)
    # The paper's penalties are what a route costs beyond the own shelf.
    emergency = penalties.emergency - penalties.own
    lateral = np.full(2, np.nan)
    if len(network.links) == 2:
        lateral = penalties.lateral - penalties.own
    load = network.demand.sum(1) * network.lead_time
    busy = load / (1 + load)  # the paper's lambda / (lambda + mu)
    slack = 1e-12 * emergency.max()
    applies = bool(
        np.ptp(network.lead_time) == 0
        and (network.servers == NEVER).all()
        and not network.prices.on_hand.any()
        and ((lateral >= 0) & (lateral <= emergency)).all()
    )

    def at_most(left: float, right: float, assumed: bool) -> bool | None:
        return bool(left <= right + slack) if assumed else None

    for w, other in ((0, 1), (1, 0)):
        holds = at_most(busy[other] * (emergency[other] - lateral[other]), emergency[w], applies)
        yield PaperCondition(12 + w, holds, f"{network.names[w]} always uses its own shelf")
    for w, other in ((0, 1), (1, 0)):
        holds = at_most(lateral[w] + busy[other] * emergency[other], emergency[w], applies)
        yield PaperCondition(14 + w, holds, f"{network.names[w]} also borrows whenever it can")
    symmetric = applies and all(np.ptp(pair) == 0 for pair in (load, lateral, emergency))
    holds = at_most(lateral[0], (1 - busy[0]) * emergency[0], symmetric)
    yield PaperCondition(16, holds, "complete pooling is optimal (symmetric only)")


def regions(stock: int, servers: int | None, loads: Floats, ratios: Floats) -> Ints:
    """Figure 9: the best hold back level of two equal warehouses, by [cost ratio, load].

    The ratio is the penalty of a lateral shipment over that of an emergency.
    """
    lateral = np.zeros((len(loads), stock + 1))
    emergency = np.zeros((len(loads), stock + 1))
    for (k, load), level in itertools.product(enumerate(loads), range(stock + 1)):
        warehouse = {
            "stock": stock,
            "demand": float(load),
            "lead_time": 1,
            "ask": "all",
            "hold_back": level,
            "repair_servers": servers or "ample",
        }
        network = Network(Scenario.from_dict({"warehouses": {"A": warehouse, "B": warehouse}}))
        served = exact.solve(network).tally.served[0, 0]  # at A, whose demand has one class
        lateral[k, level] = served[LATERAL]
        emergency[k, level] = served[EMERGENCY]
    cost = ratios[:, None, None] * lateral + emergency
    return np.asarray(cost.argmin(-1))
