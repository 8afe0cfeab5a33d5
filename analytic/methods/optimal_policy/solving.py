"""The optimal policy's figures, and the policy itself as a scenario."""

import numpy as np

from analytic.method import Solution
from analytic.methods.exact import by_policy
from analytic.methods.exact.chains import count_in_words
from analytic.methods.optimal_policy.value_iteration import best_policy
from scenarios.format import policy as policies
from scenarios.model.sites import EMERGENCY
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from scenarios.scenario import Scenario

MAX_STATES = 250_000
MAX_WAREHOUSES = 30


def solve(network: Network) -> Solution:
    """The exact figures under the optimal policy."""
    best = best_policy(network)
    solution = by_policy.solve(network, best.choices)
    return solution._replace(converged=best.converged and solution.converged)


def without_rules(scenario: Scenario) -> Scenario:
    """The scenario with nothing held back or reserved, which is complete pooling among askers."""
    dropped = {"hold_back": None, "critical_level": None}
    if not Network(scenario).links:
        dropped["ask"] = None
    warehouses = dict.fromkeys(scenario.warehouses, dropped)
    return scenario.replace(policy=None, sourcing=None, warehouses=warehouses)


def prescribe(network: Network) -> Scenario:
    """The scenario with its optimal policy as a [policy] table."""
    choices = best_policy(network).choices
    lenders = {link: network.names[lender] for link, lender in enumerate(network.lender)}
    tables = {}
    for w, name in enumerate(network.names):
        source_of = lenders | {OWN_SHELF: name, OUTSIDE: EMERGENCY}
        sources = tuple(source_of[choice] for choice in choices[:, w].tolist())
        tables[name] = policies.nested(sources, network.scenario.warehouses)
    return without_rules(network.scenario).replace(policy=tables)


def too_large(network: Network) -> str | None:
    """Why the network is past the method's limits, if it is."""
    digits = np.log10(network.stock + 1).sum()
    if digits <= np.log10(MAX_STATES) and network.size <= MAX_WAREHOUSES:
        return None
    limits = f"{MAX_STATES:,} states and {MAX_WAREHOUSES} warehouses"
    return f"needs {count_in_words(digits)} states; its limits are {limits}"
