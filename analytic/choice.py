"""The best formula for a network, among those that are quick on it, as an optimiser needs one.

Whether a formula is good enough to stand in for a simulation is settled in `trust.py`.
"""

import math

from analytic import features
from analytic.exactness import is_exact
from analytic.method import UNUSUAL, Method
from analytic.methods import coupled, exact
from analytic.registry import METHODS
from scenarios.network import SLACK, Network
from scenarios.support.errors import UnsupportedError

QUICK_STATES = 100_000
STATES_PER_ITEM = 2_000
"""The largest exact chain that is solved for every item of a list without being asked for."""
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
CLOSED_FORMS = ("vari-metric", "selective")
"""For backorders at sites that stand alone, these are exact and quicker than the chain."""
LAST_RESORTS = ("exact", "lee")
"""These fit a few networks that the ranked ones refuse."""


def exact_is_small(network: Network, states: int = QUICK_STATES) -> bool:
    """Whether `exact` gives every figure, in no more time than that many plain states take."""
    if exact.METHOD.cannot_represent(network) or _times_backorders(network):
        return False
    return exact.log_effort(network) <= math.log10(states)


def _times_backorders(network: Network) -> bool:
    """Whether `on_time_fraction` depends on how long each backorder waits."""
    can_be_on_time = network.time_to_clear > 2 * SLACK * network.response_time
    return bool((can_be_on_time & network.backorders & (network.demand > 0)).any())


def is_slow(method: Method, network: Network, states: int = QUICK_STATES) -> bool:
    """Whether the method would take longer than `exact` does on that many states."""
    if method is exact.METHOD:
        return not exact_is_small(network, states)
    if method is coupled.METHOD:
        return coupled.work_beyond(network, WORK_PER_STATE * states) is not None
    return False


def best_method(network: Network, states: int = QUICK_STATES) -> Method:
    """`exact` where it is quick. Else the best that applies, with the fewest broken assumptions."""
    if features.backorders(network):
        for name in CLOSED_FORMS:
            if not METHODS[name].refusal(network) and is_exact(METHODS[name], network):
                return METHODS[name]
    if exact_is_small(network, states):
        return exact.METHOD
    ranked = [METHODS[name] for name in (*RANKED, *LAST_RESORTS)]
    able = [method for method in ranked if not method.refusal(network)]
    if not able and not METHODS["layered"].refusal(network):
        return METHODS["layered"]  # it is slow for a search, so it comes last of all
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
    "a formula where one is exact, else a short simulation",
    lambda network: best_method(network).solve(network),
    covers=tuple(UNUSUAL),
)
"""Its own `solve` knows only formulas. The simulation is added where methods are run."""
NAMED = {AUTO.name: AUTO} | METHODS
"""Every method that a user can name."""
