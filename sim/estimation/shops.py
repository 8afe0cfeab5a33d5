"""What queueing theory says about repair shops with few servers: their load and their memory."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammainccinv, ndtr, ndtri

from scenarios.measures.tally import Tally
from scenarios.model import normal_demand
from scenarios.model.distributions import Distribution
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats


@dataclass(frozen=True)
class Shop:
    """The servers for one site's orders, or for its repairs on the spot. Each takes one job."""

    site: int
    name: str
    on_the_spot: bool
    servers: int
    lead_time: Distribution
    backordered: float
    """Orders per time unit that keep coming while every shelf is empty."""
    is_exact: bool
    """Whether `backordered` is that very rate, and not only a bound on it."""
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

    def measured(self, tally: Tally) -> float:
        """Its jobs per time unit, in the mean over replications."""
        jobs = tally.repairs if self.on_the_spot else tally.orders
        return max(float(jobs[:, self.site].mean()), 0.0)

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


class Flow(NamedTuple):
    """What keeps coming to a site while every shelf is empty, per time unit."""

    jobs: float
    units: float
    is_exact: bool = True
    """If not, `jobs` is only a bound."""

    def split(self, share: float, lot: int = 1) -> "Flow":
        """The jobs that come of taking each unit with a chance, and gathering them into lots."""
        if share == 1 and lot == 1:
            return self
        units = share * self.units
        single_units = math.isclose(self.jobs, self.units)
        return Flow(min(self.jobs, units / lot), units, self.is_exact and single_units)

    def joined(self, other: "Flow") -> "Flow":
        """Both flows together."""
        return Flow(
            self.jobs + other.jobs, self.units + other.units, self.is_exact and other.is_exact
        )


def _reviewed(network: Network, site: int, orders: Flow) -> Flow:
    """A review places one order, if anything was asked for in the period."""
    review = network.scenario.review
    assert review
    if network.supplies[site] or network.lot[site] > 1 or network.repair_share[site]:
        return Flow(min(orders.jobs, 1 / review.period), orders.units, is_exact=False)
    quiet_day = math.exp(-orders.jobs * review.day)
    if review.demand == "normal" and orders.jobs:
        normal = normal_demand.with_mean(network.daily.mean[site], network.daily.deviation[site])
        quiet_day = normal.whole_units().chance_of_none
    return Flow((1 - quiet_day**review.days) / review.period, orders.units)


def of(network: Network, any_class: bool = False) -> list[Shop]:
    """The shops at which jobs can queue. A user's rule may backorder `any_class`."""
    if not any(s.has_servers for s in network.sites):
        return []
    demands = backordered_demands(network, any_class).sum(1)
    needed = list(map(Flow, demands.tolist(), (demands * network.sizes.mean).tolist()))
    below = network.sum_below(network.stock.astype(float) + 1)
    lots_below = network.sum_below(network.stock / network.lot + 1)
    shops: list[Shop | None] = []
    for s in network.upward:
        orders = needed[s].split(1 - network.repair_share[s], int(network.lot[s]))
        if network.reviews[s]:
            orders = _reviewed(network, s, orders)
        if (supplier := network.supplier[s]) != NOBODY:
            needed[supplier] = needed[supplier].joined(orders)
        shops.append(_for_orders(network, s, orders, lots_below[s]))
        shops.append(_for_repairs(network, s, needed[s], below[s]))
    return [shop for shop in shops if shop and shop.lead_time.mean]


def _for_orders(network: Network, s: int, orders: Flow, room: float) -> Shop | None:
    site = network.sites[s]
    if not site.repair_servers:
        return None
    return Shop(
        site=s,
        name=network.names[s],
        on_the_spot=False,
        servers=site.repair_servers,
        lead_time=site.lead_time,
        backordered=orders.jobs,
        is_exact=orders.is_exact,
        room=room,
    )


def _for_repairs(network: Network, s: int, needed: Flow, room: float) -> Shop | None:
    repair = network.sites[s].repair
    if not (repair and repair.share and repair.servers):
        return None
    jobs = needed.split(repair.share)
    return Shop(
        site=s,
        name=network.names[s],
        on_the_spot=True,
        servers=repair.servers,
        lead_time=repair.lead_time,
        backordered=jobs.jobs,
        is_exact=jobs.is_exact and not network.scenario.review,  # a day's demand is one job
        room=room,
    )
