"""Relative value iteration on the uniformised process, which finds the least-cost policy."""

from functools import partial
from typing import NamedTuple

import numpy as np

from analytic.methods.exact import by_policy
from analytic.numerics.fixed_point import run_in_blocks
from scenarios.model.routes import EMERGENCY, LOCAL
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

# Work is counted in updates of one state for one warehouse.
MAX_WORK = 5e9
WORK_PER_CALL = 5_000_000
MAX_CALLS = 1_000
MAX_STEPS_PER_CALL = 10_000
TOLERANCE = 1e-10
TIE = 1e-7
"""Costs that differ by less than this share of the largest one count as equal."""


class Penalties(NamedTuple):
    """All that one demand costs, by who serves it."""

    own: Floats  # [warehouse]
    lateral: Floats  # [link]
    emergency: Floats  # [warehouse]

    @classmethod
    def of(cls, network: Network) -> "Penalties":
        """Add up shipping, waiting and replacing the part."""
        prices = network.prices
        by_route = prices.route_cost + prices.waiting[:, None] * prices.route_time
        by_link = prices.link_cost + prices.waiting[network.asker] * prices.link_time
        refill = prices.replenishment + prices.order
        return cls(
            own=by_route[:, LOCAL] + refill,
            lateral=by_link + refill[network.lender],
            emergency=by_route[:, EMERGENCY].copy(),
        )


class DecisionProcess(NamedTuple):
    """The process and its iteration. Rates and costs are per step of the uniformised chain."""

    demand: Floats  # [warehouse]
    repairs: Floats  # [state, warehouse]
    holding: Floats  # [state]
    on_hand: Ints  # [state, warehouse]
    stride: Ints  # [warehouse]: how far one more unit there moves a state's number
    first: Ints  # [warehouse]: its first link
    lender: Ints  # [link]
    penalties: Penalties
    tie: float  # a later choice must be better by more than this
    goal: float  # it has converged when all the states' gains lie within this of each other
    value: Floats  # [state], relative to the full shelves
    next_value: Floats
    policy: Ints  # [state, warehouse]: a link, OWN_SHELF or OUTSIDE


class BestPolicy(NamedTuple):
    """Where the iteration ended."""

    choices: Ints  # [state, warehouse]: a link, OWN_SHELF or OUTSIDE
    converged: bool


def best_policy(network: Network) -> BestPolicy:
    """The least-cost choices. Ties go to the own shelf, and then by the ask list."""
    process = _uniformised(network)
    work = process.policy.size
    steps = min(max(WORK_PER_CALL // work, 1), MAX_STEPS_PER_CALL)
    calls = min(int(MAX_WORK / (steps * work)), MAX_CALLS)
    converged = run_in_blocks(partial(_iterate, process), steps, steps * calls)
    return BestPolicy(process.policy, converged)


def _uniformised(network: Network) -> DecisionProcess:
    """The process with steps at one steady pace, in some of which nothing happens."""
    on_hand, stride = by_policy.states(network)
    penalties = Penalties.of(network)
    demand = network.demand.sum(1)
    repairs = by_policy.repair_rates(network, on_hand)
    fastest = demand.sum() + repairs[0].sum()  # in state 0, everything is in repair
    pace = 1.05 * fastest or 1.0  # a little slack rules out cycles
    holding = on_hand @ network.prices.on_hand / pace
    largest_cost = max(np.concatenate(penalties).max(), holding.max())
    return DecisionProcess(
        demand=demand / pace,
        repairs=repairs / pace,
        holding=holding,
        on_hand=on_hand,
        stride=stride,
        first=network.first,
        lender=network.lender,
        penalties=penalties,
        tie=TIE * largest_cost,
        goal=TOLERANCE * largest_cost * max(demand.sum() / pace, 1e-4),
        value=np.zeros(len(on_hand)),
        next_value=np.zeros(len(on_hand)),
        policy=np.zeros_like(on_hand),
    )


@lean_kernel
def _iterate(process: DecisionProcess, steps: int) -> bool:
    """Add to each state's value its gain, that many times. Says whether it converged.

    The gain is the holding cost, plus each event's rate times its cost and the change in value.
    """
    value = process.value
    full = len(value) - 1
    for _ in range(steps):
        lowest = np.inf
        highest = -np.inf
        for state in range(len(value)):
            gain = process.holding[state]
            for w in range(len(process.demand)):
                gain += process.demand[w] * (_choose(process, state, w) - value[state])
                if process.repairs[state, w]:
                    repaired = state + process.stride[w]
                    gain += process.repairs[state, w] * (value[repaired] - value[state])
            process.next_value[state] = value[state] + gain
            lowest = min(lowest, gain)
            highest = max(highest, gain)
        for state in range(len(value)):
            value[state] = process.next_value[state] - process.next_value[full]
        if highest - lowest <= process.goal:
            return True
    return False


@inlined
def _choose(process: DecisionProcess, state: int, w: int) -> float:
    """Note the best way to serve a demand at w. Returns its penalty plus the value after it."""
    best: float = np.inf
    choice = OUTSIDE
    if process.on_hand[state, w]:
        best = process.penalties.own[w] + process.value[state - process.stride[w]]
        choice = OWN_SHELF
    for link in range(process.first[w], process.first[w + 1]):
        lender = process.lender[link]
        if process.on_hand[state, lender]:
            cost = process.penalties.lateral[link] + process.value[state - process.stride[lender]]
            if cost < best - process.tie:
                choice = link
            best = min(best, cost)
    emergency: float = process.penalties.emergency[w] + process.value[state]
    if emergency < best - process.tie:
        choice = OUTSIDE
    process.policy[state, w] = choice
    return min(best, emergency)
