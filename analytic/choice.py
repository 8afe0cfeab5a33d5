"""`auto`: the best method for a network, among those that are quick on it."""

import math

from analytic.method import UNUSUAL, Method
from analytic.methods import coupled, exact
from analytic.registry import METHODS
from scenarios.network import Network
from scenarios.support.errors import UnsupportedError

QUICK_STATES = 100_000
TWO_ECHELON_COST = 10
"""A state of two echelons takes about as long as this many states of one."""
WORK_PER_STATE = 2_000
"""`coupled` takes about as long for this much work as `exact` for a state."""
RANKED = (
    "coupled",
    "on-off",
    "poisson",
    "product-form",
    "vari-metric",
    "axsater",
    "selective",
    "order-up-to",
)
"""The most accurate first, among those that can represent the same networks."""
LAST_RESORTS = ("exact", "lee")
"""These fit a few networks that the ranked ones refuse. The other methods fit no more."""


def exact_is_small(network: Network, states: int = QUICK_STATES) -> bool:
    """Whether `exact` applies, and takes no longer than on that many states of one echelon."""
    if exact.METHOD.cannot_represent(network):
        return False
    limit = float(states)
    if network.has_suppliers:
        limit /= TWO_ECHELON_COST
    return exact.log_states(network) <= math.log10(limit)


def is_slow(method: Method, network: Network, states: int = QUICK_STATES) -> bool:
    """Whether the method would take longer than `exact` does on that many states."""
    if method is exact.METHOD:
        return not exact_is_small(network, states)
    if method is coupled.METHOD:
        return coupled.work_beyond(network, WORK_PER_STATE * states) is not None
    return False


def best_method(network: Network, states: int = QUICK_STATES) -> Method:
    """`exact` where it is quick. Else the best that applies, with the fewest broken assumptions."""
    if exact_is_small(network, states):
        return exact.METHOD
    ranked = [METHODS[name] for name in (*RANKED, *LAST_RESORTS)]
    able = [method for method in ranked if not method.refusal(network)]
    if not able:
        reasons = _refusals(ranked, network)
        raise UnsupportedError(f"no method fits this scenario, so simulate it ({reasons})")
    quick = [method for method in able if not is_slow(method, network, states)]
    return min(quick or able, key=lambda method: len(method.broken_assumptions(network)))


def _refusals(methods: list[Method], network: Network) -> str:
    """Why each method refuses the network. Those with the same reason are named together."""
    names: dict[str | None, list[str]] = {}
    for method in methods:
        names.setdefault(method.refusal(network), []).append(method.name)
    return "; ".join(f"{', '.join(names[reason])} {reason}" for reason in names)


AUTO = Method(
    "auto",
    "exact where that is quick, else the method measured best for the network",
    lambda network: best_method(network).solve(network),
    covers=tuple(UNUSUAL),
)
NAMED = {AUTO.name: AUTO} | METHODS
"""Every method that a user can name."""
