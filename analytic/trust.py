"""Which formula `auto` takes: one that is exact on the network, and quick. Else none.

At high service, every approximation is now and then off by a large part of the shortfall, and
nothing in its own answer shows when. `benchmarks/auto.py` has the measurements.
"""

from typing import NamedTuple

import numpy as np

from analytic.choice import QUICK_STATES, STATES_PER_ITEM, is_slow
from analytic.exactness import is_exact
from analytic.method import Method, Solution
from analytic.registry import METHODS
from scenarios.measures.figures import gives_orders
from scenarios.network import Network

QUICKEST_FIRST = (
    "vari-metric",
    "exact",
    "poisson",
    "selective",
    "axsater",
    "coupled",
    "product-form",
    "layered",
)


class Choice(NamedTuple):
    """The formula to take, with its answer. Both are None if no formula can be trusted."""

    method: Method | None = None
    solution: Solution | None = None
    unsettled: str | None = None
    """The name of a formula that was tried and did not converge."""


def choose(network: Network, on_list: bool = False) -> Choice:
    """The first exact formula that gives every figure. An item of a long list gets less time."""
    states = STATES_PER_ITEM if on_list else QUICK_STATES
    unsettled = None
    for method in (METHODS[name] for name in QUICKEST_FIRST if gives_orders(network)):
        if not is_exact(method, network) or method.cannot_represent(network):
            continue
        if is_slow(method, network, states) or method.too_large(network):
            continue
        solution = method.answer(network)
        if not solution.converged:
            unsettled = method.name
        elif not solution.notes and not np.isnan(solution.tally.late).any():
            return Choice(method, solution)
    return Choice(unsettled=unsettled)
