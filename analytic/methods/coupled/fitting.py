"""Repeat the balancing round until the factors settle, and read the figures from them."""

import numpy as np

from analytic.method import Solution
from analytic.methods.coupled.backlog import relative_waits
from analytic.methods.coupled.balance import LARGEST_LOG, LogFactors, improve
from analytic.methods.coupled.demands import QUEUE, Demands, streams_of
from analytic.methods.coupled.flows import Measured
from analytic.methods.coupled.groups import NEGLIGIBLE, Group, groups
from analytic.methods.coupled.messages import Model
from analytic.numerics.fixed_point import accelerate
from scenarios.measures.tally import tally_from_shares
from scenarios.network import OWN_SHELF, Network
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import UnstableError

TOLERANCE = 1e-8
ACCELERATED_ROUNDS = 60
DAMPED_ROUNDS = 600
DAMPED_TOLERANCE = 1e-7
DAMPING = 0.6


def solve(network: Network) -> Solution:
    """Fit each group of warehouses by itself."""
    fill = np.zeros(network.demand.shape)
    lent = np.zeros(network.keep.shape)
    on_hand = network.stock.astype(float)
    backorders = np.zeros(network.demand.shape)
    converged = True
    for group in groups(network):
        streams = streams_of(network, group)
        if not streams:
            continue
        factors = Factors(group, Demands.of(network, group, streams))
        converged &= factors.settle()
        measured = factors.measured
        orders = _orders_by_level(network, group, measured)
        net_stock = network.stock[group.members, None] - orders
        on_hand[group.members] = (measured.chance * np.maximum(net_stock, 0)).sum(1)
        owed = (measured.chance * np.maximum(-net_stock, 0)).sum(1)

        waiting = np.zeros(network.demand.shape)  # in proportion to each class's backorders
        stops = [stop for stream in streams for stop in stream]
        for stop, share in zip(stops, measured.share, strict=True):
            w = stop.asker
            if stop.link == OWN_SHELF:
                fill[w, stop.classes] = share.sum()
            elif stop.link == QUEUE:
                waits = relative_waits(orders[stop.site], network.stock[w], network.servers[w])
                waiting[w, stop.classes] = network.demand[w, stop.classes] * (share @ waits)
            else:
                lent[stop.link, stop.classes] = share.sum()
        waiting = waiting[group.members]
        by_class = ratio(waiting, waiting.sum(1, keepdims=True), 0.0)
        backorders[group.members] = owed[:, None] * by_class
    tally = tally_from_shares(network, fill, lent, on_hand, backorders=backorders)
    return Solution(tally, converged)


def _orders_by_level(network: Network, group: Group, measured: Measured) -> Floats:
    """The mean outstanding orders at each [site, level]."""
    if np.isinf(measured.excess).any():
        name = network.names[group.members[measured.excess.argmax()]]
        raise UnstableError(f"unstable: backorders grow without bound at {name!r}")
    orders = group.low[:, None] + np.arange(measured.chance.shape[1], dtype=float)
    orders[np.arange(len(orders)), group.forest.levels - 1] += measured.excess
    return np.asarray(orders)


class Factors:
    """One group's factors while they are fitted, starting from the Poisson method's answer.

    The iteration sees one vector, a point: the logarithms of all the factors, each times `scale`.
    That is the root of its probability, so that rare levels count for little.
    """

    def __init__(self, group: Group, demands: Demands) -> None:
        self.demands = demands
        self.model = Model.of(group.forest)
        self.measured = Measured.of(self.model, demands)

        by_site = np.zeros(self.model.weight.shape)
        by_total = np.ones(1)
        for site, guess in enumerate(group.guess):
            by_site[site, : len(guess)] = np.maximum(guess, NEGLIGIBLE)
            counts = np.minimum(np.arange(len(guess)), group.forest.degree[site])
            by_total = np.convolve(by_total, np.bincount(counts, guess))
        by_pair = by_site[:, :, None] * by_site[group.forest.partner][:, None, :]
        self.scale = np.sqrt(np.concatenate([by_site.ravel(), by_pair.ravel(), by_total])) + 1e-7

        self.vector = np.zeros(len(self.scale))
        sites, pairs, total = np.split(self.vector, [by_site.size, by_site.size + by_pair.size])
        self.logs = LogFactors(sites.reshape(by_site.shape), pairs.reshape(by_pair.shape), total)
        """Views of `vector`."""
        np.log(by_site, out=self.logs.site, where=by_site > 0)
        self.start = self.vector * self.scale

    def settle(self) -> bool:
        """Fit the factors, and say whether they converged. The figures are left in `measured`."""
        found = accelerate(self._step, self.start.copy(), TOLERANCE, ACCELERATED_ROUNDS)
        return found.converged or self._settle_slowly()

    def _step(self, point: Floats) -> None:
        """Move a point by one round, in place."""
        np.clip(point / self.scale, -LARGEST_LOG, LARGEST_LOG, out=self.vector)
        self.measured.clear_sums()
        improve(self.model, self.demands, self.measured, self.logs)
        np.multiply(self.vector, self.scale, out=point)

    def _settle_slowly(self) -> bool:
        """Start again with short steps, and watch the probabilities in place of the factors.

        Where a warehouse only lends, factors can drift on and cancel, and extrapolation runs wild.
        """
        point = self.start.copy()
        for _ in range(DAMPED_ROUNDS):
            before = self._probabilities()
            moved = point.copy()
            self._step(moved)
            if np.abs(self._probabilities() - before).max() < DAMPED_TOLERANCE:
                return True
            point += np.clip(DAMPING * (moved - point), -self.scale, self.scale)
        return False

    def _probabilities(self) -> Floats:
        return np.append(self.measured.share.sum(1), self.measured.chance)
