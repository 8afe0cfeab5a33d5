"""What queueing theory says about repair shops with few servers: their load and their memory."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammainccinv, ndtr, ndtri

from scenarios.model import normal_demand
from scenarios.model.distributions import Distribution
from scenarios.network import Network
from scenarios.support.arrays import Floats


@dataclass(frozen=True)
class Shop:
    """The servers of one site. A server works on one order at a time."""

    site: int
    name: str
    servers: int
    lead_time: Distribution
    backordered: float
    """Orders per time unit that keep coming while every shelf is empty."""
    room: float
    """The most orders that can be in the shop before the shelves that feed it are empty."""

    @property
    def capacity(self) -> float:
        """Orders per time unit."""
        return self.servers / self.lead_time.mean

    @property
    def load(self) -> float:
        """The servers that backordered demand alone keeps busy."""
        return self.backordered * self.lead_time.mean

    @property
    def overloaded(self) -> bool:
        return reaches(self.backordered, self.capacity)

    def relaxation(self, orders: float) -> float:
        """The time in which the queue forgets its past by a factor e, at this rate of orders.

        A long queue is close to a reflected Brownian motion with drift d and variance v. That
        forgets at the rate d² / 2v, plus π² v / 2N² if it cannot grow past N.
        """
        variance = orders + min(orders, self.capacity) * self.lead_time.cv**2
        if not variance:
            return 0.0
        drift = self.capacity - orders
        rate = drift**2 / (2 * variance) + math.pi**2 * variance / (2 * self.room**2)
        if self.backordered:
            spare = max(self.capacity - min(orders, self.backordered), 0)
            rate = min(rate, spare**2 / (2 * variance))
        return 1 / rate if rate else math.inf

    def unseen_backlog(self, orders: float, chance: float) -> float:
        """The mean backorders that come from the longest repairs, which have this `chance` in all.

        While a repair of length s holds one server, the queue grows at some rate g, and afterwards
        it shrinks at some rate d. That adds g s² (1 + g / d) / 2 to the time waited.
        """
        queueing = min(orders, self.backordered)
        growth = queueing - (self.servers - 1) / self.lead_time.mean
        shrinking = self.capacity - queueing
        if growth <= 0 or shrinking <= 0:
            return 0.0
        mean_square = self.lead_time.mean**2 * (1 + self.lead_time.cv**2)
        unseen_square = mean_square * tail_share(self.lead_time, chance)
        return orders * unseen_square * growth * (1 + growth / shrinking) / 2


def reaches(demand: float, capacity: float) -> bool:
    """Whether the load is 1 or more, whatever rounding did to it."""
    return demand >= capacity * (1 - 1e-12)


def tail_share(time: Distribution, chance: float) -> float:
    """The share of the mean square that comes from the longest times, which have this `chance`."""
    if chance >= 1:
        return 1.0
    if time.cv < 1e-9 or time.distribution == "uniform":
        return chance
    if time.distribution == "lognormal":
        sigma = math.sqrt(math.log1p(time.cv**2))
        return float(ndtr(2 * sigma + ndtri(chance)))
    if time.distribution == "empirical":
        order = np.argsort(time.values)[::-1]
        squares = np.square(time.values)[order]
        chances = np.divide(time.weights, sum(time.weights))[order]
        within = np.diff(np.minimum(np.cumsum(chances), chance), prepend=0)
        return float(squares @ within / (squares @ chances))
    shape = time.cv**-2
    return float(gammaincc(shape + 2, gammainccinv(shape, chance)))


def backordered_demands(network: Network, any_class: bool) -> Floats:
    """Demands per time unit that wait when nobody has a part, by [warehouse, class]."""
    waits = network.backorders | any_class
    return np.asarray(network.demand * waits / network.sizes.mean[:, None])


def _backordered_orders(network: Network, any_class: bool) -> Floats:
    """By warehouse. With lumpy demand and batches together, this is only an upper bound."""
    demands = backordered_demands(network, any_class).sum(1)
    review = network.scenario.review
    if not review:
        return np.asarray(demands * np.minimum(network.sizes.mean / network.quantity, 1))
    quiet_day = np.exp(-demands * review.day)
    if review.demand == "normal":
        _, means, deviations = network.daily
        for w in np.flatnonzero(demands):
            normal = normal_demand.with_mean(means[w], deviations[w])
            quiet_day[w] = normal.whole_units().chance_of_none
    return np.asarray((1 - quiet_day**review.days) / review.period)


def of(network: Network, any_class: bool = False) -> list[Shop]:
    """The shops at which orders can queue. A user's rule may backorder `any_class`."""
    if not any(site.repair_servers for site in network.sites):
        return []
    orders = network.sum_below(_backordered_orders(network, any_class))
    room = network.sum_below(network.stock / network.quantity + 1)
    return [
        Shop(s, name, site.repair_servers, site.lead_time, float(orders[s]), float(room[s]))
        for s, (name, site) in enumerate(network.scenario.sites.items())
        if site.repair_servers and site.lead_time.mean
    ]
