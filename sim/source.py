"""What all replications of a network share: which draws are needed, and what each stands for."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model import distributions, normal_demand
from scenarios.model.distributions import Distribution
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Bools, Floats, Ints
from sim.looks import Looks
from sim.numbers import Poisson

# The kinds of stream. At a STOP, an engine's counters are read. At a START, a new run begins.
DEMAND = 0
REVIEW = 1
REBALANCE = 2
STOP = 3
START = 4

UNIFORM = Distribution("uniform", mean=0.5, cv=3**-0.5, values=(0.0, 1.0))


class Stream(NamedTuple):
    """One kind of entry in a block."""

    kind: int
    site: int = 0
    customer_class: int = 0


class Source:
    """The streams of a network and their rates, and the distributions of its lead times."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.review = network.scenario.review
        self.tick = self.review.day if self.review else 1.0
        """One unit of the engines' clock, in the scenario's time unit."""
        self._find_streams()
        self._find_sizes()
        self._find_shapes()
        self.looks = Looks(network)

    def _find_streams(self) -> None:
        network = self.network
        served = np.flatnonzero(network.faces_customers)
        classes = range(len(network.classes))
        demands = [Stream(DEMAND, s, c) for s in served.tolist() for c in classes]
        reviews = [Stream(REVIEW, s) for s in network.upward if network.reviews[s]]
        self.streams = [*demands, *reviews, Stream(REBALANCE), Stream(STOP), Stream(START)]
        self.stop_stream = self.streams.index(Stream(STOP))
        self.start_stream = self.streams.index(Stream(START))

        self.arrivals: Floats = (network.demand / network.sizes.mean[:, None])[served].ravel()
        """Demands per time unit, for each stream of demand."""
        self.rate = float(self.arrivals.sum())
        """Demands per time unit. Under periodic review, each stream has one a day."""
        if self.review and self.rate:
            self.rate = len(demands) / self.tick
        self.poisson = Poisson.of(self.arrivals)

    def _find_sizes(self) -> None:
        """How many units a demand is for."""
        network = self.network
        demands = [stream for stream in self.streams if stream.kind == DEMAND]
        sizes = [network.sites[stream.site].demand_size for stream in demands]
        self.sizes: dict[Distribution, Bools] = {
            size: np.array([own == size for own in sizes]) for size in dict.fromkeys(sizes) if size
        }
        """Each distribution of demand sizes, and the streams that have it."""
        self.geometric_scale = np.zeros(len(demands))
        """By stream: a geometric size is 1 plus the whole part of this times an exponential."""
        for size, has_it in self.sizes.items():
            if size.distribution == "geometric" and size.mean > 1:
                self.geometric_scale[has_it] = -1 / math.log1p(-1 / size.mean)
        self.normals: dict[int, normal_demand.Normal] = {}
        """By site, what a day's demand is drawn from, if it is normal."""
        if self.review and self.review.demand == "normal":
            daily = network.daily
            for s in np.flatnonzero(network.faces_customers).tolist():
                self.normals[s] = normal_demand.with_mean(daily.mean[s], daily.deviation[s])

    def _find_shapes(self) -> None:
        """Sites at one depth share a row of draws if their lead times have one shape.

        An order that is passed up the line thus has an independent lead time at every depth.
        """
        network = self.network
        rows: dict[tuple[str, int, Distribution], int] = {}

        def row(use: str, site: int, shape: Distribution) -> int:
            return rows.setdefault((use, network.depth[site], shape), len(rows))

        # By site, its rows of `Block.lead`.
        self.shape_of = [0] * network.size
        self.repair_shape_of = [0] * network.size
        self.repair_pick_of = [0] * network.size
        for s in network.upward:
            self.shape_of[s] = row("order", s, distributions.shape(network.sites[s].lead_time))
        for s in network.upward:
            if (repair := network.sites[s].repair) and repair.share:
                self.repair_shape_of[s] = row("repair", s, distributions.shape(repair.lead_time))
                self.repair_pick_of[s] = row("pick", s, UNIFORM)
        self.shapes = [shape for _, _, shape in rows]
        self.mean_lead_time: Floats = network.lead_time / self.tick
        self.mean_repair_time: Floats = network.repair_time / self.tick
        self.time_to_clear: Floats = network.time_to_clear / self.tick

    def starting_stock(self, uniform: Floats) -> Ints:
        """A random point of each site's cycle, since lots would stay in step for long.

        A supplier that is only ever asked for multiples of a batch starts on such a multiple.
        A site that never orders has no cycle, and starts where it comes to rest.
        """
        network = self.network
        step = self._steps
        used = step * (uniform * network.lot / step).astype(np.int64)
        in_cycle = network.stock // step * step - used
        start = np.where(network.never_orders, network.lowest_position, in_cycle)
        return np.where(start < 0, start % network.quantity, start)

    @cached_property
    def _steps(self) -> Ints:
        """By site, the largest number that divides its batch and all that is asked of it."""
        network = self.network
        asked = np.where(network.demand.any(1), 1, 0)
        asked[network.lender[network.open_links.any(1)]] = 1
        asked[network.repair_share > 0] = 1
        if network.ships_direct:
            asked[:] = 1
        for s in network.upward:
            if network.supplier[s] != NOBODY and not network.never_orders[s]:
                asked[network.supplier[s]] = math.gcd(
                    asked[network.supplier[s]], self._order_multiple(s, asked[s])
                )
        return np.gcd(np.maximum(asked, 1), network.quantity)

    def _order_multiple(self, site: int, asked: int) -> int:
        """What divides every order of a site that is asked for multiples of `asked`."""
        network = self.network
        if network.quantity[site] > 1:
            return int(network.quantity[site])
        one_at_a_time = not (network.lumpy or self.review or network.supplies[site])
        return int(network.lot[site]) if one_at_a_time else asked

    def on_clock(self, time: float) -> float:
        """A time of the scenario on the engines' clock."""
        if self.review:
            return float(math.ceil(time / self.tick - 1e-6))
        return time

    def restate_in_time_unit(self, totals: Tally) -> None:
        """Change an engine's sums over time, which under periodic review are over days."""
        if self.review:
            for over_time in (totals.backorders, totals.owed_below, totals.on_hand, totals.owned):
                over_time *= self.tick

    @cached_property
    def no_readings(self) -> Tally:
        """For a block that has no stops."""
        return Tally.zeros(self.network, (0,))

    def notes(self) -> Iterator[str]:
        """Where whole units cannot have the deviation that was asked for."""
        for s, normal in self.normals.items():
            name = self.network.names[s]
            asked = self.network.sites[s].deviation or 0.0
            found = normal.whole_units()
            if found.mean and abs(found.deviation - asked) > 0.1 * asked + 1e-6:
                yield (
                    f"in whole units, a day's demand at {name!r} keeps its mean of "
                    f"{found.mean:.3g} but has a deviation of {found.deviation:.3g}, not {asked:g}"
                )
