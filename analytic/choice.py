"""Which method to use when the user names none."""

import math

from analytic import exact
from analytic.method import Method
from analytic.registry import METHODS
from scenarios.errors import UnsupportedError
from scenarios.network import Network

QUICK_STATES = 100_000
RANKED = ("on-off", "poisson", "product-form", "vari-metric", "axsater", "selective", "order-up-to")
"""The most accurate first, among those that can represent the same networks."""


def exact_is_small(network: Network, states: int = QUICK_STATES) -> bool:
    """A state of two echelons costs about ten times more."""
    if exact.METHOD.cannot_represent(network):
        return False
    return exact.log_states(network) <= math.log10(states / (10 if network.central else 1))


def best_method(network: Network, states: int = QUICK_STATES) -> Method:
    """`exact` where it is quick. Else the best that applies, with the fewest broken assumptions."""
    if exact_is_small(network, states):
        return exact.METHOD
    able = [METHODS[name] for name in (*RANKED, "exact") if not METHODS[name].refusal(network)]
    if not able:
        raise UnsupportedError("no method can represent this scenario; simulate it")
    quick = [method for method in able if method is not exact.METHOD]
    return min(quick or able, key=lambda method: len(method.broken_assumptions(network)))
