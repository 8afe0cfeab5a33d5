"""Which formula `auto` takes: one that is exact, or one that was measured to be good. Else none.

Each rule has two parts: the networks on which a formula is tried, and the strain that its own
answer may show. `benchmarks/auto.py` has the measurements behind them.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.choice import QUICK_STATES, STATES_PER_ITEM, is_slow
from analytic.exactness import is_exact
from analytic.method import Method, Solution
from analytic.registry import METHODS
from scenarios.measures.tally import Tally
from scenarios.model.routes import DIRECT, LATERAL
from scenarios.network import Network
from scenarios.support.arrays import Floats
from scenarios.support.errors import UnstableError

MOST_CV = 1.5
"""Lead times that vary more than this were not measured."""
# Past these, `layered` is not tried on sites that help each other. Suppliers' stock is not counted.
MOST_SITES = 16
MOST_STOCK = 200


class Choice(NamedTuple):
    """The formula to take, with its answer. Both are None if no formula can be trusted."""

    method: Method | None = None
    solution: Solution | None = None
    unsettled: str | None = None
    """The name of a formula that was tried and did not converge."""


class Strain(NamedTuple):
    """How hard the sites lean on each other. Each is the largest over those with customers."""

    borrowed: float = math.inf
    """The share of a site's demand that lenders serve."""
    drained: float = math.inf
    """What a site lends, over its own demand."""
    direct: float = math.inf
    """The share of a site's demand that is shipped direct."""

    @classmethod
    def of(cls, network: Network, tally: Tally) -> "Strain":
        """As a formula's own answer shows it."""
        demand = network.demand.sum(1)
        by_route = tally.served.sum(1)
        lent = np.bincount(network.lender, tally.lent.sum(1), network.size).astype(float)

        def largest(units: Floats) -> float:
            return float((units[demand > 0] / demand[demand > 0]).max(initial=0))

        return cls(largest(by_route[:, LATERAL]), largest(lent), largest(by_route[:, DIRECT]))

    def is_within(self, limits: "Strain") -> bool:
        return all(own <= limit for own, limit in zip(self, limits, strict=True))


NO_LIMITS = Strain()


class Rule(NamedTuple):
    """An approximation is taken on the networks that it `suits`, up to some strain."""

    method: str
    suits: Callable[[Network], bool]
    limits: Strain = NO_LIMITS


def _forgives_lead_times(network: Network) -> bool:
    """Whether taking the lead times to be exponential does little harm."""
    if not features.lead_time_shape(network):
        return True
    if features.limited_repair(network) or network.scenario.policy:
        return False
    return _varies_little(network)


def _varies_little(network: Network) -> bool:
    return all(site.lead_time.cv <= MOST_CV for site in network.sites)


def _suits_the_chain(network: Network) -> bool:
    return not network.lumpy and not network.ships_direct and _forgives_lead_times(network)


def _suits_coupled(network: Network) -> bool:
    if features.lender_rule(network) or features.rationed_backorders(network):
        return False
    if network.lumpy and features.limited_repair(network):
        return False
    return _forgives_lead_times(network)


def _suits_poisson(network: Network) -> bool:
    return not network.lumpy and _suits_coupled(network)


def _suits_layered(network: Network) -> bool:
    """Base stock everywhere, and sites that help each other on two levels at most."""
    if network.batched or features.rationed_backorders(network):
        return False
    if METHODS["layered"].broken_assumptions(network) or not _varies_little(network):
        return False
    if not (features.laterals(network) or network.ships_direct):
        return True
    is_small = network.size <= MOST_SITES and network.stock[network.leaves].sum() <= MOST_STOCK
    return bool(is_small and network.depth.max() <= 1)


def _suits_layered_on_lists(network: Network) -> bool:
    """Where sites help each other, it takes longer than an item's simulation."""
    return not (features.laterals(network) or network.ships_direct) and _suits_layered(network)


EXACT_FIRST = ("vari-metric", "exact", "poisson", "selective", "axsater", "coupled", "product-form")
"""The order in which methods are tried where they are exact."""
CHAIN = Rule("exact", _suits_the_chain)
COUPLED = Rule("coupled", _suits_coupled, Strain(drained=1))
LAYERED = Rule("layered", _suits_layered, Strain(drained=0.8, direct=0.05))
POISSON = Rule("poisson", _suits_poisson, Strain(borrowed=0.08, drained=0.15))
RULES = (CHAIN, COUPLED, LAYERED, POISSON)
"""The most accurate first."""
RULES_ON_LISTS = (POISSON, CHAIN, COUPLED, LAYERED._replace(suits=_suits_layered_on_lists))
"""The quickest first."""


def choose(network: Network, on_list: bool = False) -> Choice:
    """The first formula that can be trusted. An item of a parts list is given less time."""
    unsettled = None
    tried = set()
    for method, limits in _candidates(network, on_list):
        if method.name in tried:
            continue
        tried.add(method.name)
        try:
            solution = method.answer(network)
        except UnstableError:  # an approximation may overload a shop that in fact keeps up
            continue
        if not solution.converged:
            unsettled = method.name
        elif _is_whole(solution) and Strain.of(network, solution.tally).is_within(limits):
            return Choice(method, solution)
    return Choice(unsettled=unsettled)


def _candidates(network: Network, on_list: bool) -> Iterator[tuple[Method, Strain]]:
    """The formulas to try, each with the most strain that it bears."""
    states = STATES_PER_ITEM if on_list else QUICK_STATES

    def is_quick(method: Method) -> bool:
        if method.cannot_represent(network) or is_slow(method, network, states):
            return False
        return not method.too_large(network)

    for name in EXACT_FIRST:
        if is_exact(METHODS[name], network) and is_quick(METHODS[name]):
            yield METHODS[name], NO_LIMITS
    for rule in RULES_ON_LISTS if on_list else RULES:
        if rule.suits(network) and is_quick(METHODS[rule.method]):
            yield METHODS[rule.method], rule.limits


def _is_whole(solution: Solution) -> bool:
    """Whether it gives every figure, and has no doubt of its own about any."""
    return not solution.notes and not np.isnan(solution.tally.late).any()
