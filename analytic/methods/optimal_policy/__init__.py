"""`optimal-policy`: the least-cost way to serve each demand (Van Wijk et al. 2009).

In every state of the shelves, a demand may take a part from its own shelf, from a warehouse in its
ask list, or from outside. Relative value iteration on the uniformised process finds the best.
"""

from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import POLICY, Method, Solution
from analytic.methods.exact import by_policy
from scenarios.format import policy as policies
from scenarios.model.routes import EMERGENCY as BY_EMERGENCY
from scenarios.model.routes import LOCAL
from scenarios.model.sites import EMERGENCY
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel

MAX_STATES = 250_000
MAX_WORK = 5e9
"""Updates of one state for one warehouse."""
TOLERANCE = 1e-10


class Penalties(NamedTuple):
    """All that one demand costs, by who serves it."""

    own: Floats
    lateral: Floats  # [link]
    emergency: Floats

    @classmethod
    def of(cls, network: Network) -> "Penalties":
        p = network.prices
        route = p.route_cost + p.waiting[:, None] * p.route_time
        refill = p.replenishment + p.order
        lateral = p.link_cost + p.waiting[network.asker] * p.link_time + refill[network.lender]
        return cls(route[:, LOCAL] + refill, lateral, route[:, BY_EMERGENCY].copy())


class Process(NamedTuple):
    """Rates are per step of the uniformised chain."""

    demand: Floats
    repairs: Floats  # [state, warehouse]
    holding: Floats  # [state]
    on_hand: Ints
    stride: Ints
    first: Ints
    lender: Ints
    penalties: Penalties
    tie: float


def best_policy(network: Network) -> tuple[Ints, bool]:
    """The choice by [state, warehouse]. Ties go to the own shelf, and then by the ask list."""
    (on_hand, stride), penalties = by_policy.states(network), Penalties.of(network)
    demand, repairs = network.demand.sum(1), by_policy.repair_rates(network, on_hand)
    pace = 1.05 * (demand.sum() + repairs[0].sum()) or 1.0  # a little slack rules out cycles
    holding = on_hand @ network.prices.on_hand / pace
    scale = max(np.concatenate(penalties).max(), holding.max())
    rates = demand / pace, repairs / pace, holding
    process = Process(
        *rates, on_hand, stride, network.first, network.lender, penalties, 1e-7 * scale
    )
    values, policy = np.zeros((2, len(on_hand))), np.zeros_like(on_hand)
    steps = min(max(5_000_000 // on_hand.size, 1), 10_000)
    calls = min(int(MAX_WORK / (steps * on_hand.size)), 1_000)
    goal = TOLERANCE * scale * max(demand.sum() / pace, 1e-4)
    return policy, any(_iterate(process, values, policy, steps, goal) for _ in range(calls))


@lean_kernel
def _iterate(p: Process, values: Floats, policy: Ints, steps: int, goal: float) -> bool:
    old, new = values[0], values[1]
    for _ in range(steps):
        low, high = np.inf, -np.inf
        for s in range(len(old)):
            gain = p.holding[s]
            for w in range(len(p.demand)):
                best, policy[s, w] = np.inf, OUTSIDE
                if p.on_hand[s, w]:
                    best, policy[s, w] = p.penalties.own[w] + old[s - p.stride[w]], OWN_SHELF
                for link in range(p.first[w], p.first[w + 1]):
                    if p.on_hand[s, p.lender[link]]:
                        cost = p.penalties.lateral[link] + old[s - p.stride[p.lender[link]]]
                        policy[s, w] = link if cost < best - p.tie else policy[s, w]
                        best = min(best, cost)
                cost = p.penalties.emergency[w] + old[s]
                policy[s, w] = OUTSIDE if cost < best - p.tie else policy[s, w]
                gain += p.demand[w] * (min(best, cost) - old[s])
                if p.repairs[s, w]:
                    gain += p.repairs[s, w] * (old[s + p.stride[w]] - old[s])
            new[s], low, high = old[s] + gain, min(low, gain), max(high, gain)
        for s in range(len(old)):
            old[s] = new[s] - new[len(old) - 1]
        if high - low <= goal:
            return True
    return False


def solve(network: Network) -> Solution:
    policy, converged = best_policy(network)
    solution = by_policy.solve(network, policy)
    return solution._replace(converged=converged and solution.converged)


def without_rules(scenario: Scenario) -> Scenario:
    """The scenario with nothing held back or reserved, which is complete pooling among askers."""
    dropped = ["hold_back", "critical_level"] + ["ask"] * (not Network(scenario).links)
    warehouses = dict.fromkeys(scenario.warehouses, dict.fromkeys(dropped))
    return scenario.replace(policy=None, sourcing=None, warehouses=warehouses)


def prescribe(network: Network) -> Scenario:
    """The scenario with its optimal policy as a [policy] table."""
    policy, _ = best_policy(network)
    names, tables = np.array(network.names, object), {}
    for w, name in enumerate(network.names):
        sources = np.append(names[network.lender], [EMERGENCY, name])[policy[:, w]]
        tables[name] = policies.nested(tuple(sources), network.scenario.warehouses)
    return without_rules(network.scenario).replace(policy=tables)


def too_large(network: Network) -> str | None:
    digits = np.log10(network.stock + 1).sum()
    if digits <= np.log10(MAX_STATES) and network.size <= 30:
        return None
    size = f"{10**digits:,.0f}" if digits < 12 else f"over 1e{int(digits)}"
    return f"needs {size} states; its limits are {MAX_STATES:,} states and 30 warehouses"


METHOD = Method(
    "optimal-policy",
    "the least-cost lateral policy and its figures (Van Wijk et al. 2009)",
    solve,
    refuses=(
        features.central,
        features.backorders,
        features.selective_laterals,
        features.trait(
            "a network in which an emergency costs nothing",
            lambda network: not Penalties.of(network).emergency.any(),
        ),
        features.trait("a lead time of 0", lambda n: ((n.lead_time == 0) & (n.stock > 0)).any()),
    ),
    ignores=(features.lead_time_shape,),
    too_large=too_large,
    covers=(POLICY,),
    prescribes=prescribe,
)
