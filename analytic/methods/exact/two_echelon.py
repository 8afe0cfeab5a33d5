"""The chain of two echelons. The line of orders that wait at the supplier is part of the state."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from analytic.method import Solution
from analytic.methods.exact.routing import Routing, lenders
from analytic.methods.exact.sparse import repair_time, stationary
from scenarios.measures.tally import tally_from_shares
from scenarios.model.routes import DIRECT, LATERAL, LOCAL, ROUTES
from scenarios.network import Network
from scenarios.support.arrays import Floats

MAX_STATES = 250_000
# A chain with more stock at a site, or more sites, is far past the limit. Its size is estimated.
COUNTED_STOCK = 30
COUNTED_SITES = 50

Shelves = tuple[int, ...]
"""What is on hand, by site."""


class ChainState(NamedTuple):
    """Whatever is missing from a shelf, and does not wait in line, is in a pipeline."""

    on_hand: Shelves
    line: tuple[int, ...]
    """The sites whose orders wait at the supplier, oldest first."""


class Way(NamedTuple):
    """One way in which the demand of a site and class is served."""

    site: int
    demand_class: int
    route: int
    giver: int  # the site whose shelf the part leaves
    share: float = 1.0  # of that demand
    link: int | None = None  # of a lateral


def log_states(network: Network) -> float:
    """Count the ways to have b_i orders of each warehouse in line, and the rest on hand or not."""
    local = network.stock[network.leaves]
    log_counts = np.zeros(1)  # by the length of the line
    for stock in np.sort(np.minimum(local, COUNTED_STOCK))[-COUNTED_SITES:]:
        length = len(log_counts)
        grown = np.full(length + stock, -np.inf)
        for waiting in range(stock + 1):
            term = log_counts + np.log(stock - waiting + 1) - gammaln(waiting + 1)
            longer = slice(waiting, waiting + length)
            grown[longer] = np.logaddexp(grown[longer], term)
        log_counts = grown
    log_counts += gammaln(np.arange(len(log_counts)) + 1)  # the orders of the line
    log_counts[0] += np.log1p(network.stock[network.roots].sum())  # no line: any supplier's shelf
    counted = (COUNTED_STOCK + 1) * (COUNTED_STOCK + 2)
    uncounted = np.log(np.maximum((local + 1) * (local + 2) / counted, 1)).sum()
    return float((np.logaddexp.reduce(log_counts) + uncounted) / np.log(10))


class Transitions:
    """The moves of the chain, for a network with one supplier."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.routing = Routing.of(network)
        (self.supplier,) = network.roots.tolist()
        self.on_return = network.sites[self.supplier].replenish == "on_return"
        """Whether the lead time comes before the order reaches the supplier, and not after."""
        # Lists are faster than arrays, one entry at a time.
        self.stock = network.stock.tolist()
        self.servers = network.servers.tolist()
        self.demand = network.demand.tolist()
        self.speed = (1 / repair_time(network)).tolist()
        self._known_ways = cache(self._find_ways)

    def ways(self, on_hand: Shelves) -> list[Way]:
        """How demand is served from these shelves. Emergency shipments are left out."""
        surplus = max(on_hand[self.supplier] - 1, 0)  # more than one part there changes nothing
        return self._known_ways(_changed(on_hand, self.supplier, -surplus))

    def _find_ways(self, on_hand: Shelves) -> list[Way]:
        network = self.network
        shelves = np.array(on_hand)
        chosen = np.zeros(network.size, np.int64)
        can_ship_direct = network.ships_direct and on_hand[self.supplier] > 0
        ways = []
        for site, k in np.argwhere(network.demand).tolist():
            if on_hand[site] > network.reserve[site, k]:
                ways.append(Way(site, k, LOCAL, giver=site))
                continue
            willing = lenders(self.routing, shelves, site, k, chosen)
            if can_ship_direct and (network.direct_first or not willing):
                ways.append(Way(site, k, DIRECT, giver=self.supplier))
                continue
            for link in chosen[:willing].tolist():
                ways.append(Way(site, k, LATERAL, int(network.lender[link]), 1 / willing, link))
        return ways

    def moves(self, state: ChainState) -> Iterator[tuple[ChainState, float]]:
        """Each state that can come next, with its rate."""
        for way in self.ways(state.on_hand):
            rate = way.share * self.demand[way.site][way.demand_class]
            yield self._after_demand(state, way.giver), rate
        for site, stock in enumerate(self.stock):
            in_pipeline = stock - state.on_hand[site] - state.line.count(site)
            if site == self.supplier:
                in_pipeline += len(state.line)
            if in_pipeline:
                rate = min(in_pipeline, self.servers[site]) * self.speed[site]
                yield self._after_lead_time(state, site), rate

    def _after_demand(self, state: ChainState, giver: int) -> ChainState:
        """A part leaves the giver's shelf."""
        on_hand = _changed(state.on_hand, giver, -1)
        if giver == self.supplier or self.on_return:
            return ChainState(on_hand, state.line)
        return self._after_order(on_hand, state.line, giver)

    def _after_lead_time(self, state: ChainState, site: int) -> ChainState:
        """A part comes out of the site's pipeline."""
        if site == self.supplier and state.line:
            return ChainState(self._dispatched(state.on_hand, state.line[0]), state.line[1:])
        if site != self.supplier and self.on_return:
            return self._after_order(state.on_hand, state.line, site)
        return ChainState(_changed(state.on_hand, site, 1), state.line)

    def _after_order(self, on_hand: Shelves, line: tuple[int, ...], site: int) -> ChainState:
        """The supplier fills the site's order, or puts it in line."""
        if on_hand[self.supplier]:
            return ChainState(self._dispatched(_changed(on_hand, self.supplier, -1), site), line)
        return ChainState(on_hand, (*line, site))

    def _dispatched(self, on_hand: Shelves, site: int) -> Shelves:
        """A part is sent to the site. It is there at once if the lead time has passed already."""
        if self.on_return:
            return _changed(on_hand, site, 1)
        return on_hand


def _changed(on_hand: Shelves, site: int, change: int) -> Shelves:
    shelves = list(on_hand)
    shelves[site] += change
    return tuple(shelves)


def solve(network: Network) -> Solution:
    """Find the states that can be reached from full shelves, and solve their chain."""
    transitions = Transitions(network)
    full = ChainState(tuple(transitions.stock), line=())
    states = [full]
    number = {full: 0}
    targets = []
    origins = []
    rates = []
    for origin, state in enumerate(states):  # the list grows as we go
        for following, rate in transitions.moves(state):
            target = number.setdefault(following, len(states))
            if target == len(states):
                states.append(following)
            targets.append(target)
            origins.append(origin)
            rates.append(rate)
    chance, converged = stationary(
        np.array(targets, np.int64), np.array(origins, np.int64), np.array(rates), len(states)
    )
    return _solution(transitions, states, chance, converged)


def _solution(
    transitions: Transitions, states: list[ChainState], chance: Floats, converged: bool
) -> Solution:
    """The figures, from each state's chance."""
    network = transitions.network
    shares = np.zeros((len(ROUTES), *network.demand.shape))
    lent = np.zeros(network.keep.shape)
    for state, mass in zip(states, chance.tolist(), strict=True):
        for way in transitions.ways(state.on_hand):
            if way.route == LATERAL:
                lent[way.link, way.demand_class] += mass * way.share
            else:
                shares[way.route, way.site, way.demand_class] += mass
    on_hand = chance @ [state.on_hand for state in states]
    owed = np.zeros(network.size)
    owed[transitions.supplier] = chance @ [len(state.line) for state in states]
    tally = tally_from_shares(
        network, shares[LOCAL], lent, on_hand, direct=shares[DIRECT], owed_below=owed
    )
    return Solution(tally, converged)
