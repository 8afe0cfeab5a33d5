"""What base stock, batches and min/max make of the units that a site needs."""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered.streams import NOTHING, Batches, Stream
from analytic.numerics.echelon.sizes import size_table
from scenarios.model.sites import Site
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Bools, Floats, Ints


class Positions(NamedTuple):
    """The distribution of a site's inventory position after ordering. Levels rise by 1."""

    levels: Ints
    chances: Floats

    @classmethod
    def of_base_stock(cls, stock: int) -> "Positions":
        return cls(np.array([stock]), np.ones(1))

    @property
    def mean(self) -> float:
        return float(self.chances @ self.levels)

    @property
    def owned(self) -> float:
        """The mean, if a negative position counts as 0."""
        return float(self.chances @ np.maximum(self.levels, 0))

    def above(self, count: int) -> Floats:
        """For n from 0 to `count - 1`: the chance of a position above n."""
        tail = np.append(self.chances[::-1].cumsum()[::-1], 0.0)
        return np.asarray(tail[np.searchsorted(self.levels, np.arange(count), side="right")])

    def left_after(self, count: int) -> Floats:
        """For n from 0 to `count - 1`: the mean stock on hand with n units outstanding."""
        top = max(int(self.levels[-1]), count)
        return self.above(top)[::-1].cumsum()[::-1][:count]


class Ordering(NamedTuple):
    """How one site orders."""

    requests: Stream  # all that it has to replace
    positions: Positions
    orders: Stream  # what it asks of its supplier
    order_rate: float  # how many orders it places per time unit


def can_owe(network: Network) -> Bools:
    """Whether a site can have backorders, for its customers or for the sites below."""
    return np.asarray(network.supplies | (network.backorders & (network.demand > 0)).any(1))


def in_lots(network: Network) -> Bools:
    """Whether a site has batches or min/max, and ever orders."""
    return np.asarray((network.lot > 1) & ~network.never_orders)


def order_upward(network: Network, own: list[Stream]) -> list[Ordering]:
    """By site, given the units that each site gives to customers."""
    requests = list(own)
    rests = (network.lot > 1) & network.never_orders
    found = {}
    for site in network.upward:
        if rests[site]:
            position = Positions.of_base_stock(network.lowest_position[site])
            repaired = requests[site] if network.repair_share[site] == 1 else NOTHING
            found[site] = Ordering(repaired, position, NOTHING, 0.0)
            continue
        found[site] = _ordering(network.sites[site], requests[site], network.repair_share[site])
        if (supplier := network.supplier[site]) != NOBODY:
            requests[supplier] += found[site].orders
    return [found[site] for site in range(network.size)]


def order_for_all_demand(network: Network) -> list[Ordering]:
    """By site, if each site replaces all that its own customers ask for."""
    arrivals = network.demand.sum(1) / network.sizes.mean
    return order_upward(network, [Stream(row) for row in size_table(network) * arrivals[:, None]])


def _ordering(site: Site, requests: Stream, repair_share: float) -> Ordering:
    needs = requests.thinned(1 - repair_share)
    sizes = needs.sizes
    if site.lot == 1:
        return Ordering(requests, Positions.of_base_stock(site.stock), needs, float(sizes.sum()))
    levels = np.arange(site.stock - site.lot, site.stock) + 1
    if not needs.rate:  # it stays where it started, at a random point of its cycle
        return Ordering(requests, Positions(levels, np.full(site.lot, 1 / site.lot)), needs, 0.0)
    if site.maximum is None:
        common = np.gcd.reduce(np.flatnonzero(sizes), initial=site.lot)
        visits = np.where(levels % common == 0, 1.0, 0.0)
        order_rate = sizes @ np.minimum(np.arange(len(sizes)) / site.lot, 1)
        lot = site.lot
    else:
        visits = _visits(sizes / sizes.sum(), site.lot)[::-1]
        order_rate = sizes.sum() / visits.sum()
        lot = round(needs.rate / order_rate)
    orders = Stream(NOTHING.lumps, (Batches(needs, lot),))
    return Ordering(requests, Positions(levels, visits / visits.sum()), orders, float(order_rate))


def _visits(sizes: Floats, count: int) -> Floats:
    """The chance that a running sum of sizes takes each of the values 0 to `count - 1`."""
    visits = np.zeros(count)
    visits[0] = 1
    for total in range(1, count):
        steps = min(total, len(sizes) - 1)
        visits[total] = visits[total - steps : total] @ sizes[steps:0:-1]
    return visits
