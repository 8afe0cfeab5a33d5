"""Solve one level of base-stock sites at given pipeline times."""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.shelves import Requests, Shelves, find_levels, find_passing
from analytic.numerics.echelon.sizes import size_table
from analytic.numerics.echelon.walks import NO_LINK, walks_of
from analytic.numerics.fixed_point import accelerate
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints

TOLERANCE = 1e-6
MOST_STEPS = 300


class Solution(NamedTuple):
    """The long-run state of an echelon. Shares are of the units that a class demands at a site."""

    fill: Floats  # [site, class], as are the next two
    direct: Floats
    backordered: Floats
    lent: Floats  # [link, class]: shares of the asker's demand
    backorders: Floats  # [site, class]: the mean number of units that wait
    on_hand: Floats  # [site]
    orders: Floats  # [site, size]: the rate of orders of each size, from size 0
    converged: bool
    outstanding: Floats  # [site, units]: the chance that so many units are in the pipeline


class Echelon:
    """The sites of a network as one level: each gets back what it gives after a pipeline time."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.walks = walks_of(network)
        self.sizes = size_table(network)
        self.stops_by_giver = np.argsort(self.walks.giver, kind="stable")
        givers = self.walks.giver[self.stops_by_giver]
        self.first_by_giver = np.searchsorted(givers, np.arange(network.size + 1))
        self.lends = bool((self.walks.link != NO_LINK).any())

    def solve(
        self,
        pipeline_time: Floats,
        direct: Floats | None = None,
        correlated: bool = True,
        start: Solution | None = None,
    ) -> Solution:
        """Find the shares and the mean levels."""
        run = _Run(self, np.array(pipeline_time, float), direct)
        chance = run.shelves.chance
        if start is None:
            run.settle()
        else:
            width = min(chance.shape[1], start.outstanding.shape[1])
            chance[:, :width] = start.outstanding[:, :width]
        if self.lends:
            found = accelerate(run.step, chance.flatten(), TOLERANCE, MOST_STEPS)
            return run.solution(found.converged)
        run.settle()
        return run.solution(True)

    def count_levels(self, time: Floats) -> Ints:
        """By site: how many levels have a chance that matters."""
        walks = self.walks
        network = self.network
        lump = network.sizes.variance_to_mean
        units = walks.demand[walks.walk]
        asked = np.bincount(walks.giver, units) * time
        asked_variance = np.bincount(walks.giver, units * lump[walks.site[walks.walk]]) * time
        margin = self.sizes.shape[1] + 4 * lump.max()
        most = asked + 7 * np.sqrt(asked_variance) + margin
        waiting = np.bincount(walks.site, walks.demand * walks.waits) * time
        with_backorders = np.maximum(network.stock, waiting) + 7 * np.sqrt(waiting * lump) + margin
        limit = np.where(waiting > 0, with_backorders, network.stock)
        return np.asarray(np.minimum(most, limit).astype(np.int64) + 1)


class _Run:
    def __init__(self, echelon: Echelon, time: Floats, direct: Floats | None) -> None:
        network = echelon.network
        walks = echelon.walks
        self.echelon = echelon
        count = echelon.count_levels(time)
        chance = np.zeros((network.size, count.max()))
        chance[:, 0] = 1
        self.inside = np.arange(count.max()) < count[:, None]
        self.shelves = Shelves(network.stock, time, count, chance, np.ones((*chance.shape, 1)))
        self.requests = Requests.of(echelon.sizes[walks.site[walks.walk]], count.max())
        self.orders = np.zeros(echelon.sizes.shape)
        self.direct = np.zeros(len(walks.site)) if direct is None else direct[walks.site]
        self.before = 1 - self.direct if network.direct_first else np.ones(len(walks.site))
        self.position = np.arange(len(walks.walk)) - walks.first[walks.walk]

    def step(self, point: Floats) -> None:
        chance = self.shelves.chance
        chance[:] = np.maximum(point.reshape(chance.shape), 0) * self.inside
        chance[:, 0] += 1e-300
        chance /= chance.sum(1, keepdims=True)
        self.settle()
        point[:] = chance.ravel()

    def settle(self) -> None:
        echelon = self.echelon
        walks = echelon.walks
        requests = self.requests
        find_passing(walks, self.shelves, requests)
        passing = np.einsum("sl,sl->s", requests.passing, self.shelves.chance[walks.giver])
        table = np.ones((len(walks.site), self.position.max() + 1))
        table[walks.walk, self.position] = passing
        reached = table.cumprod(1)[walks.walk, self.position - 1] * self.before[walks.walk]
        requests.reaching[:] = np.where(self.position > 0, reached, 1)[:, None]
        self.unserved = table[:, 1:].prod(1) * (1 - self.direct)
        requests.waiting[walks.first[:-1]] = (self.unserved * walks.waits)[:, None]
        find_levels(
            walks,
            self.shelves,
            requests,
            echelon.stops_by_giver,
            echelon.first_by_giver,
            self.orders,
        )

    def solution(self, converged: bool) -> Solution:
        network = self.echelon.network
        walks = self.echelon.walks
        requests = self.requests
        chance = self.shelves.chance
        given = (chance[walks.giver] * requests.reaching * (1 - requests.passing)).sum(1)
        own = walks.first[:-1]
        stream = (walks.site, walks.customer_class)
        fill = np.zeros(network.demand.shape)
        np.add.at(fill, stream, given[own] * walks.share)
        lent = np.zeros(network.keep.shape)
        stops = np.flatnonzero(walks.link != NO_LINK)
        walk = walks.walk[stops]
        np.add.at(
            lent, (walks.link[stops], walks.customer_class[walk]), given[stops] * walks.share[walk]
        )
        left = np.maximum(1 - np.add.reduceat(given, own), 0)
        sent = self.direct * (1 - given[own] if network.direct_first else left)
        direct = np.zeros(fill.shape)
        np.add.at(direct, stream, sent * walks.share)
        backordered = np.zeros(fill.shape)
        np.add.at(backordered, stream, np.maximum(left - sent, 0) * walks.share * walks.waits)
        net = network.stock[:, None] - np.arange(chance.shape[1])
        owed = (chance * np.maximum(-net, 0)).sum(1, keepdims=True)
        rate = backordered * network.demand
        return Solution(
            fill=fill,
            direct=direct,
            backordered=backordered,
            lent=lent,
            backorders=owed * rate / np.maximum(rate.sum(1, keepdims=True), 1e-300),
            on_hand=(chance * np.maximum(net, 0)).sum(1),
            orders=self.orders,
            converged=converged,
            outstanding=chance,
        )
