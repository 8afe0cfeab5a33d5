"""`auto`: the best method for a network, among those that are quick on it."""

import math

from analytic.method import UNUSUAL, Method
from analytic.methods import coupled, exact
from analytic.registry import METHODS
from scenarios.network import Network
from scenarios.support.errors import UnsupportedError

QUICK_STATES = 100_000
WORK_PER_STATE = 2_000
"""`coupled` takes about as long for this much work as `exact` for a state."""
RANKED = (
    *("coupled", "on-off", "poisson", "product-form"),
    *("vari-metric", "axsater", "selective", "order-up-to"),
)
"""The most accurate first, among those that can represent the same networks."""


def exact_is_small(network: Network, states: int = QUICK_STATES) -> bool:
    """A state of two echelons costs about ten times more."""
    if exact.METHOD.cannot_represent(network):
        return False
    return exact.log_states(network) <= math.log10(states / (10 if network.has_suppliers else 1))


def is_slow(method: Method, network: Network, states: int = QUICK_STATES) -> bool:
    """Whether it would take longer than `exact` does on that many states."""
    if method is exact.METHOD:
        return not exact_is_small(network, states)
    return method is coupled.METHOD and bool(coupled.work_beyond(network, WORK_PER_STATE * states))


def best_method(network: Network, states: int = QUICK_STATES) -> Method:
    """`exact` where it is quick. Else the best that applies, with the fewest broken assumptions."""
    if exact_is_small(network, states):
        return exact.METHOD
    able = [METHODS[name] for name in (*RANKED, "exact") if not METHODS[name].refusal(network)]
    if not able:
        names = ("exact", "selective", "axsater")  # between them they cover the most
        reasons = "; ".join(f"{name} {METHODS[name].refusal(network)}" for name in names)
        raise UnsupportedError(f"no method fits this scenario, so simulate it ({reasons})")
    quick = [method for method in able if not is_slow(method, network, states)]
    return min(quick or able, key=lambda method: len(method.broken_assumptions(network)))


AUTO = Method(
    "auto",
    "exact where that is quick, else the method measured best for the network",
    lambda network: best_method(network).solve(network),
    covers=tuple(UNUSUAL),
)
NAMED = {AUTO.name: AUTO} | METHODS
"""Every method that a user can name."""
