"""Which of the three kinds of chain a network needs, and how large it is."""

from analytic.method import Solution
from analytic.methods.exact import by_policy, one_echelon, two_echelon
from scenarios.network import Network

MOST_DIGITS = 12
"""A longer count of states is shown as a power of ten."""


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


def count_in_words(digits: float) -> str:
    """The number with this base-10 logarithm, for a message."""
    if digits < MOST_DIGITS:
        return f"{10**digits:,.0f}"
    return f"over 1e{int(digits)}"


def too_large(network: Network) -> str | None:
    """Why the chain is past the method's limit, if it is."""
    if network.has_suppliers:
        limit = two_echelon.MAX_STATES
        other = "product-form"
    else:
        limit = one_echelon.max_states(network)
        other = "poisson"
    digits = log_states(network)
    if digits < MOST_DIGITS and round(10**digits) <= limit:
        return None
    size = count_in_words(digits)
    return f"needs {size} states, past the limit of {limit:,}; use {other}, or simulate"
