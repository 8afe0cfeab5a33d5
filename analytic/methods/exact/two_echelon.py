"""The chain of two echelons. The line of orders that wait at the centre is part of the state."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from analytic.method import Solution
from analytic.methods.exact.routing import Routing, lenders
from analytic.methods.exact.sparse import stationary
from scenarios.measures.tally import tally_from_shares
from scenarios.model.routes import DIRECT, LATERAL, LOCAL, ROUTES
from scenarios.network import NEVER, Network

MAX_STATES = 250_000
Way = tuple[int, int, int, int, float]
"""How a demand is served: its warehouse and class, the route, the link, and the probability."""


class State(NamedTuple):
    on_hand: tuple[int, ...]
    line: tuple[int, ...]
    """The warehouses whose orders wait at the centre, oldest first."""
    central: int
    """On hand at the centre. Whatever else is missing anywhere is in a pipeline."""


def log_states(network: Network) -> float:
    """Count the ways to have b_i orders of each warehouse in line, and the rest on hand or not."""
    local = network.stock[network.leaves]
    weights = np.zeros(1)  # logarithms, by the length of the line
    for stock in np.sort(np.minimum(local, 30))[-50:]:  # enough to be far past the limit
        length = len(weights)
        grown = np.full(length + stock, -np.inf)
        for b in range(stock + 1):
            term = weights + np.log(stock - b + 1) - gammaln(b + 1)
            grown[b : b + length] = np.logaddexp(grown[b : b + length], term)
        weights = grown
    weights += gammaln(np.arange(len(weights)) + 1)
    weights[0] += np.log1p(network.stock[network.roots].sum())
    beyond = np.log(np.maximum((local + 1) * (local + 2) / (31 * 32), 1)).sum()
    return float((np.logaddexp.reduce(weights) + beyond) / np.log(10))


class Chain:
    def __init__(self, network: Network) -> None:
        (self.root,) = network.roots
        self.network = network
        self.spec = network.sites[self.root]
        self.routing = Routing.of(network)
        self.stock = np.where(network.supplies, 0, network.stock).tolist()
        self.servers = network.servers.tolist()
        self.demand = network.demand.tolist()
        instant = 1e-13 / (network.demand.sum() or 1)
        self.speed = (1 / np.maximum(network.lead_time, instant)).tolist()
        self.repair_speed = 1 / max(self.spec.lead_time.mean, instant)
        self.ways = cache(self._ways)

    def _ways(self, on_hand: tuple[int, ...], central_has: bool) -> list[Way]:
        network, ways = self.network, []
        shelves, chosen = np.array(on_hand), np.zeros(network.size, np.int64)
        central_can = network.ships_direct and central_has
        for w, group in np.argwhere(network.demand).tolist():
            count = lenders(self.routing, shelves, w, group, chosen)
            if on_hand[w] > network.reserve[w, group]:
                ways.append((w, group, LOCAL, -1, 1.0))
            elif central_can and (network.direct_first or not count):
                ways.append((w, group, DIRECT, -1, 1.0))
            else:
                ways += [(w, group, LATERAL, link, 1 / count) for link in chosen[:count].tolist()]
        return ways

    def moves(self, state: State) -> Iterator[tuple[State, float]]:
        on_hand, line, central = state
        on_return = self.spec.replenish == "on_return"
        for w, group, route, link, chance in self.ways(on_hand, central > 0):
            rate = chance * self.demand[w][group]
            if route == DIRECT:
                yield State(on_hand, line, central - 1), rate
                continue
            giver = w if route == LOCAL else int(self.network.lender[link])
            after = State(_add(on_hand, giver, -1), line, central)
            yield after if on_return else self._accept(after, giver), rate
        for w, stock in enumerate(self.stock):
            if moving := stock - on_hand[w] - line.count(w):
                rate = min(moving, self.servers[w]) * self.speed[w]
                arrived = State(_add(on_hand, w, 1), line, central)
                yield self._accept(state, w) if on_return else arrived, rate
        if in_repair := self.spec.stock - central + len(line):
            rate = min(in_repair, self.spec.repair_servers or NEVER) * self.repair_speed
            if line:
                yield State(self._dispatch(on_hand, line[0]), line[1:], 0), rate
            else:
                yield State(on_hand, line, central + 1), rate

    def _accept(self, state: State, w: int) -> State:
        if state.central:
            return State(self._dispatch(state.on_hand, w), state.line, state.central - 1)
        return State(state.on_hand, (*state.line, w), 0)

    def _dispatch(self, on_hand: tuple[int, ...], w: int) -> tuple[int, ...]:
        return _add(on_hand, w, int(self.spec.replenish == "on_return"))


def _add(counts: tuple[int, ...], w: int, change: int) -> tuple[int, ...]:
    return (*counts[:w], counts[w] + change, *counts[w + 1 :])


def solve(network: Network) -> Solution:
    chain = Chain(network)
    states = [State(tuple(chain.stock), (), chain.spec.stock)]
    index, arcs = {states[0]: 0}, []
    for origin, state in enumerate(states):  # the list grows as we go
        for target, rate in chain.moves(state):
            if index.setdefault(target, len(states)) == len(states):
                states.append(target)
            arcs.append((index[target], origin, rate))
    *ends, rates = np.array(arcs).reshape(-1, 3).T
    targets, origins = (end.astype(np.int64) for end in ends)
    p, converged = stationary(targets, origins, rates, len(states))

    shares = np.zeros((len(ROUTES), *network.demand.shape))
    lent = np.zeros(network.keep.shape)
    for state, mass in zip(states, p.tolist(), strict=True):
        for w, group, route, link, chance in chain.ways(state.on_hand, state.central > 0):
            if route == LATERAL:
                lent[link, group] += mass * chance
            else:
                shares[route, w, group] += mass
    on_hand = p @ [state.on_hand for state in states]
    on_hand[chain.root] = p @ [state.central for state in states]
    in_line = p @ [len(state.line) for state in states]
    tally = tally_from_shares(
        network,
        shares[LOCAL],
        lent,
        on_hand,
        direct=shares[DIRECT],
        owed_below=np.where(network.supplies, in_line, 0),
    )
    return Solution(tally, converged)
