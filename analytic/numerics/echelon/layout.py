"""What stays the same from one solve of a network to the next."""

from functools import cached_property

import numpy as np

from analytic.numerics.echelon.choosing import choices_of
from analytic.numerics.echelon.pools import Pool, pools_of
from analytic.numerics.echelon.rationing import rationed_reserves
from analytic.numerics.echelon.sizes import size_table
from analytic.numerics.echelon.walks import walks_of
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints

DEVIATIONS = 7
"""Levels are cut off this far above their mean, with a margin for small means and for lumps."""


class Layout:
    """A network's walks and sizes, with the lists that find things in them."""

    def __init__(self, network: Network) -> None:
        walks = walks_of(network)
        self.network = network
        self.walks = walks
        self.sizes = size_table(network)
        self.pack = np.gcd.reduce(np.where(self.sizes > 0, np.arange(self.sizes.shape[1]), 0), 1)
        """By site: the size of each of its demands is a multiple of this."""
        self.own = walks.first[:-1]
        """By walk: the stop at its own shelf."""
        self.place = np.arange(len(walks.walk)) - walks.first[walks.walk]
        """By stop: how many stops come before it in its walk."""
        self.loans = np.flatnonzero(self.place)
        """The stops at lenders."""
        self.borrows_then_waits = np.flatnonzero(walks.waits & (np.diff(walks.first) > 1))
        """The walks that have lenders, and end in a backorder."""
        self.stops_by_giver = np.argsort(walks.giver, kind="stable")
        givers = walks.giver[self.stops_by_giver]
        self.first_by_giver = np.searchsorted(givers, np.arange(network.size + 1))
        self.choices = choices_of(network, walks, self.place)
        self.reserves = rationed_reserves(network)
        self.rationed: list[int] = np.flatnonzero(self.reserves).tolist()

    @cached_property
    def pools(self) -> list[Pool]:
        """The complete pools."""
        return pools_of(self.network, self.walks, self.sizes)

    def floor(self, time: Floats) -> Ints:
        """By site: the first level whose chance matters, at these pipeline times."""
        network = self.network
        own = network.demand.sum(1) * time
        reached = np.minimum(own, network.stock - network.reserve[:, -1])
        margin = DEVIATIONS * np.sqrt(own * network.sizes.variance_to_mean) + self.sizes.shape[1]
        floor = np.maximum(reached - margin, 0).astype(np.int64)
        return np.asarray(floor - floor % self.pack)

    def count_levels(self, time: Floats, reach: Ints | int = 0) -> Ints:
        """By site: how many levels have a chance that matters, at these pipeline times.

        `reach` is a level that is known to matter if the site's demand waits.
        """
        walks = self.walks
        stock = self.network.stock
        lump = self.network.sizes.variance_to_mean
        margin = self.sizes.shape[1] + 4 * lump.max()

        # A site has no more outstanding than if it gave all that could be asked of it.
        units = walks.demand[walks.walk]
        asked = np.bincount(walks.giver, units) * time
        variance = np.bincount(walks.giver, units * lump[walks.site[walks.walk]]) * time
        most = asked + DEVIATIONS * np.sqrt(variance) + margin

        # Only its own backorders take it past its stock.
        waiting = np.bincount(walks.site, walks.demand * walks.waits) * time
        deepest = np.maximum(stock, waiting + self.reserves)
        deepest += DEVIATIONS * np.sqrt(waiting * lump) + margin
        limit = np.where(waiting > 0, np.maximum(deepest, reach), stock)
        return np.asarray(np.minimum(np.maximum(most, reach), limit).astype(np.int64) + 1)
