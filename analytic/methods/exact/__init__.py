"""`exact`: the network's Markov chain, solved iteratively."""

from analytic import features
from analytic.method import POLICY, Method, Solution
from analytic.methods.exact import by_policy, one_echelon, two_echelon
from scenarios.network import Network


def solve(network: Network) -> Solution:
    if network.scenario.policy:
        return by_policy.solve(network, network.policy)
    return two_echelon.solve(network) if network.has_suppliers else one_echelon.solve(network)


def log_states(network: Network) -> float:
    """The base-10 logarithm of the chain's size."""
    return (
        two_echelon.log_states(network)
        if network.has_suppliers
        else one_echelon.log_states(network)
    )


def too_large(network: Network) -> str | None:
    limit = two_echelon.MAX_STATES if network.has_suppliers else one_echelon.max_states(network)
    digits = log_states(network)
    if digits < 12 and round(10**digits) <= limit:
        return None
    size = f"{10**digits:,.0f}" if digits < 12 else f"over 1e{int(digits)}"
    other = "product-form" if network.has_suppliers else "poisson"
    return f"needs {size} states, past the limit of {limit:,}; use {other}, or simulate"


METHOD = Method(
    "exact",
    "the full Markov chain, for small networks",
    solve,
    refuses=(features.backorders,),
    ignores=(features.lead_time_shape,),
    too_large=too_large,
    covers=(POLICY,),
)
