"""Which of the three kinds of chain a network needs, and how large it is."""

import math

from analytic.method import Solution
from analytic.methods import poisson, product_form, selective
from analytic.methods.exact import by_policy, one_echelon, two_echelon
from scenarios.network import Network

MOST_DIGITS = 12
"""A longer count of states is shown as a power of ten."""
TWO_ECHELON_COST = 10
"""A state of two echelons takes about as long as this many states of one."""


def solve(network: Network) -> Solution:
    """Solve the chain that fits the network."""
    if network.scenario.policy:
        return by_policy.solve(network, network.policy)
    if network.has_suppliers:
        return two_echelon.solve(network)
    return one_echelon.solve(network)


def log_states(network: Network) -> float:
    """The base-10 logarithm of the chain's size."""
    if network.has_suppliers:
        return two_echelon.log_states(network)
    return one_echelon.log_states(network)


def log_effort(network: Network) -> float:
    """The same for a chain of one echelon, without backorders, that would take as long."""
    if network.has_suppliers:
        return two_echelon.log_states(network) + math.log10(TWO_ECHELON_COST)
    return one_echelon.log_effort(network)


def count_in_words(digits: float) -> str:
    """The number with this base-10 logarithm, for a message."""
    if digits < MOST_DIGITS:
        return f"{10**digits:,.0f}"
    return f"over 1e{int(digits)}"


def too_large(network: Network) -> str | None:
    """Why the chain is past the method's limit, if it is."""
    limit = _max_states(network)
    digits = log_states(network)
    if digits < MOST_DIGITS and round(10**digits) <= limit:
        return None
    size = count_in_words(digits)
    return f"needs {size} states, past the limit of {limit:,}; use {_instead(network)}, or simulate"


def _max_states(network: Network) -> int:
    if network.has_suppliers:
        return two_echelon.MAX_STATES
    return one_echelon.max_states(network)


def _instead(network: Network) -> str:
    """The name of a method that takes the network."""
    for method in (poisson.METHOD, selective.METHOD, product_form.METHOD):
        if not method.refusal(network):
            return method.name
    return "auto"
