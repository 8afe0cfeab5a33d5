"""The figures of all the sites that serve customers, at given waits at their suppliers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.methods.layered.alone import Shelf
from analytic.methods.layered.batch_waits import Correction
from analytic.methods.layered.lenders import (
    MOST_WORK,
    MOST_WORK_IN_POOLS,
    by_factors,
    suits_factors,
)
from analytic.methods.layered.ordering import Ordering, can_owe, in_lots, order_for_all_demand
from analytic.methods.layered.pipeline import Pipeline
from analytic.methods.layered.streams import Stream, units_ahead
from analytic.numerics.echelon.sizes import size_table
from analytic.numerics.echelon.solving import TOLERANCE, Echelon, Solution
from scenarios.model.distributions import empirical
from scenarios.model.sites import CENTRAL, Site
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Bools, Floats, Ints, ratio

FROM_BELOW = ""
"""A class for the orders of the sites below. No user's class can have this name."""


class Care(NamedTuple):
    """How well the sites that lend are solved."""

    correlated: bool  # whether to heed that they run empty together
    tolerance: float
    factors: bool = False  # whether to use the factors of `coupled` where they suit


FULL = Care(correlated=True, tolerance=TOLERANCE)
FAIR = Care(correlated=True, tolerance=3e-4)
ROUGH = Care(correlated=False, tolerance=1e-2)


class Figures(NamedTuple):
    """Each array has a first axis for the node of the delay at the site's supplier."""

    fill: Floats  # [node, site, class]: shares of demand, as are the next two
    direct: Floats
    backordered: Floats
    backorders: Floats  # [node, site, class]: units
    lent: Floats  # [node, link, class]: shares of the asker's demand
    on_hand: Floats  # [node, site]
    stocked: Floats  # [node, site]: at a supplier, the share of orders that it fills at once
    orders: Floats  # [node, site, size]: the rate of orders
    excess: Floats  # [node, site]: how many more units are outstanding when a unit is short
    to_borrow: Floats  # [node, site]: what its lenders under the same supplier have to spare


def linked_sites(network: Network) -> Bools:
    """Whether each site can ever lend or borrow."""
    linked = np.zeros(network.size, bool)
    linked[network.ends[:, network.open_links.any(1)]] = True
    return linked


def only_queues(network: Network) -> Bools:
    """Whether all that a site cannot give waits there, in one queue, if it has no lenders."""
    waits = (network.backorders | (network.demand == 0)).all(1)
    return np.asarray(waits & ~network.reserve.any(1) & (not network.ships_direct))


def joins_siblings(network: Network) -> Bools:
    """By link: whether its two ends have the same supplier."""
    return np.asarray(network.supplier[network.asker] == network.supplier[network.lender])


class Level:
    """Solves the sites. Those with base stock or with links go to `Echelon`."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.sizes = size_table(network)
        linked = linked_sites(network)
        self.linked = linked
        self.has_links = bool(linked.any())
        self.serves: Bools = linked | network.demand.any(1)
        """Whether a site ever gives a part from its shelf to a customer."""
        self.of_all_demand = order_for_all_demand(network)
        self.pipelines = list(map(Pipeline, network.sites, self.of_all_demand, can_owe(network)))
        is_plain = np.array([pipeline.is_plain for pipeline in self.pipelines])
        needs_shelf = in_lots(network) | (~is_plain & only_queues(network))
        self.alone: Bools = self.serves & ~linked & needs_shelf
        """Whether a site is solved as a `Shelf`, and not by `Echelon`."""
        self.stretched: Bools = self.serves & ~self.alone & ~is_plain
        self.also_supplies: Bools = self.serves & network.supplies & ~self.alone
        self.ahead = np.array([units_ahead(sizes) for sizes in self.sizes])
        self.turn = _turns(network)
        self.corrections: dict[int, Correction] = {}
        """For sites with batches under a supplier."""
        self.has_factors = False
        """Whether the last solve used the factors for the linked sites."""
        self.converged = True
        self._echelon: Echelon | None = None
        self._flat = network
        self._joins_siblings = joins_siblings(network) & network.open_links.any(1)
        self._last: dict[tuple[int, int], Solution] = {}

    def solve(
        self,
        waits: Floats,
        weights: Floats,
        direct: Floats,
        ordering: list[Ordering],
        care: Care,
    ) -> Figures:
        """The figures at each node.

        Args:
            waits, weights: By [node, site]: the delay at the site's supplier.
            direct: By [node, site]: the chance that a direct shipment is to be had.
            ordering: By site. Its requests hold the whole demand of the site's own customers.
            care: How well to solve the sites that lend.
        """
        network = self.network
        if self._echelon is None or self.also_supplies.any():
            self._flat = self._flattened(ordering)
            self._echelon = Echelon(self._flat)
        mean_waits = (weights * waits).sum(0)
        ends_direct = np.where(network.supplies, 0.0, direct)

        self.converged = True
        self.has_factors = care.factors and self.suits_factors()
        figures = None
        for turn in range(self.turn.max() + 1):
            active = self.turn == turn
            turn_waits = np.where(active, waits, mean_waits)
            turn_direct = np.where(active, ends_direct, (weights * ends_direct).sum(0))
            found = self._solve_nodes(turn, turn_waits, turn_direct, care)
            figures = found if figures is None else self._merged(figures, found, active)
        assert figures is not None
        for site in np.flatnonzero(self.alone).tolist():
            shelf = self.shelf(site, ordering[site])
            self._fill_in_alone(figures, site, shelf, waits[:, site], direct[:, site])
        self._ship_to_suppliers(figures, direct)
        return figures

    def suits_factors(self) -> bool:
        """Whether the factors can take the linked sites, and would do better than `Echelon`."""
        is_plain = not self.stretched[self.linked].any()
        is_rough = self.has_short_lists() or self.network.backorders[self.linked].any()
        return bool(is_plain and is_rough and suits_factors(self._flat))

    def has_short_lists(self) -> bool:
        """Whether some demand has lenders, but is not in a complete pool."""
        assert self._echelon
        if not self.has_links:
            return False
        layout = self._echelon.layout
        borrows = np.diff(layout.walks.first) > 1
        for pool in layout.pools:
            borrows[pool.walks] = False
        return bool(borrows.any())

    def shelf(self, site: int, ordering: Ordering) -> Shelf:
        """A site as if it stood by itself."""
        return Shelf(ordering.requests, self.ahead[site], ordering.positions, self.pipelines[site])

    def whole_lumps(self, units: Floats) -> list[Stream]:
        """By site: its customers' demands, at so many units per time unit."""
        rates = self.sizes * (units / self.network.sizes.mean)[:, None]
        return [Stream(row) for row in rates]

    def _solve_nodes(self, turn: int, waits: Floats, direct: Floats, care: Care) -> Figures:
        assert self._echelon
        network = self.network
        share = network.repair_share
        times = (1 - share) * (network.lead_time + waits) + share * network.repair_time
        stretches = {
            site: self.pipelines[site].stretch(waits[:, site])
            for site in np.flatnonzero(self.stretched).tolist()
        }
        rows: list[Figures] = []
        found = None
        for node in range(len(times)):
            if node and (times[node] == times[node - 1]).all() and not direct.any():
                rows.append(rows[-1])
                continue
            start = self._last.get((turn, node), found) if self.has_links else None
            if self.also_supplies.any() and (turn, node) in self._last:
                start = found  # the echelon is a new one
            stretch = {site: rows[node] for site, rows in stretches.items()}
            found = self._echelon.solve(
                times[node], direct[node], care.correlated, start, care.tolerance, stretch
            )
            self._last[turn, node] = found
            better = None
            if self.has_factors and not node:  # a wait empties the shelves together in any case
                most_work = MOST_WORK if self.has_short_lists() else MOST_WORK_IN_POOLS
                better = by_factors(self._flat, self.linked, times[node], found, most_work)
                self.has_factors = better is not None
            self.converged &= found.converged
            rows.append(self._figures_of(better or found))
        return Figures(*map(np.array, zip(*rows, strict=True)))

    def _figures_of(self, found: Solution) -> Figures:
        """The figures of one node, for the network's own classes."""
        network = self.network
        own = slice(-len(network.classes), None)
        spare = np.maximum(found.on_hand[network.lender] - network.hold_back, 0)
        to_borrow = np.bincount(network.asker, spare * self._joins_siblings, network.size)
        return Figures(
            fill=found.fill[:, own],
            direct=found.direct[:, own],
            backordered=found.backordered[:, own],
            backorders=found.backorders[:, own],
            lent=found.lent[:, own],
            on_hand=found.on_hand,
            stocked=found.fill[:, 0],
            orders=found.orders.copy(),
            excess=self._excess(found),
            to_borrow=to_borrow.astype(float),
        )

    def _excess(self, found: Solution) -> Floats:
        network = self.network
        if not network.ships_direct:
            return np.zeros(network.size)
        chances = found.outstanding
        levels = np.arange(chances.shape[1])
        at_least = np.zeros((network.size, self.ahead.shape[1] + 1))
        at_least[:, :-1] = self.ahead[:, ::-1].cumsum(1)[:, ::-1]
        on_hand = np.clip(self._flat.stock[:, None] - levels, 0, self.ahead.shape[1])
        short = chances * np.take_along_axis(at_least, on_hand, 1)
        excess = ratio(short @ levels, short.sum(1), 0.0) - chances @ levels
        return np.where(short.any(1), excess, found.on_hand)

    def _merged(self, figures: Figures, found: Figures, active: Bools) -> Figures:
        """`figures`, with what was found for the active sites."""
        for name, kept, new in zip(Figures._fields, figures, found, strict=True):
            rows = active[self.network.asker] if name == "lent" else active
            kept[:, rows] = new[:, rows]
        return figures

    def _fill_in_alone(
        self, figures: Figures, site: int, shelf: Shelf, delays: Floats, direct: Floats
    ) -> None:
        """A site by itself lies between all backorders and all losses."""
        network = self.network
        demand = network.demand[site]
        waits = network.backorders[site] * (1 - direct[:, None])
        leaves = np.minimum((1 - waits) @ demand / shelf.requests.rate, 1)
        reserves = network.reserve[site].tolist()
        correction = self.corrections.get(site, Correction())
        services = {
            reserve: correction.of(shelf.above(reserve).service(delays, leaves))
            for reserve in {0, *reserves}
        }
        for customer_class, reserve in enumerate(reserves):
            short, _, wait = services[reserve]
            backordered = short * waits[:, customer_class]
            place = (slice(None), site, customer_class)
            figures.fill[place] = 1 - short
            figures.direct[place] = short * direct
            figures.backordered[place] = backordered
            figures.backorders[place] = backordered * demand[customer_class] * wait
        figures.on_hand[:, site] = services[0].on_hand
        figures.stocked[:, site] = 1 - services[0].short

    def _ship_to_suppliers(self, figures: Figures, direct: Floats) -> None:
        """Direct shipments to a supplier's own customers. `Echelon` would ship orders too."""
        network = self.network
        if not network.ships_direct:
            return
        for site in np.flatnonzero(self.also_supplies):
            chance = direct[:, site, None]
            borrowed = figures.lent[:, network.first[site] : network.first[site + 1]]
            short = 1 - figures.fill[:, site]
            if network.direct_first:
                borrowed *= 1 - chance[..., None]
            else:
                short -= borrowed.sum(1)
            figures.direct[:, site] = np.maximum(short, 0) * chance
            figures.backordered[:, site] *= 1 - chance
            figures.backorders[:, site] *= 1 - chance

    def _flattened(self, ordering: list[Ordering]) -> Network:
        """The network as one level of base-stock sites, where orders from below are a class."""
        network = self.network
        changes = self.also_supplies | self.alone | (network.stock < 0)
        changes |= (network.lot > 1) & (self.serves | ~network.supplies)
        if not changes.any():
            return network
        sites = {
            name: self._flat_site(site, ordering[site]) for site, name in enumerate(network.names)
        }
        scenario = network.scenario
        flat = replace(
            scenario,
            classes=(FROM_BELOW, *scenario.classes),
            warehouses={name: sites[name] for name in scenario.warehouses},
            central=sites[CENTRAL] if scenario.central else None,
        )
        return Network(flat)

    def _flat_site(self, number: int, ordering: Ordering) -> Site:
        site = self.network.sites[number]
        demand = {FROM_BELOW: 0.0, **site.demand}
        size = site.demand_size
        if self.alone[number]:
            demand = dict.fromkeys(demand, 0.0)
        if self.also_supplies[number]:
            demand[FROM_BELOW] = max(ordering.requests.rate - site.total_demand, 0.0)
            rates = ordering.requests.sizes
            sizes = np.flatnonzero(rates > 0)
            if sizes.max(initial=0) > 1:
                size = empirical(tuple(sizes.tolist()), tuple(rates[sizes].tolist()))
        return replace(
            site,
            stock=max(round(ordering.positions.mean), 0),
            reorder_point=None,
            order_quantity=1,
            maximum=None,
            demand=demand,
            demand_size=size,
            stockout={FROM_BELOW: "backorder", **site.stockout},
        )


def _turns(network: Network) -> Ints:
    """By site: the turn in which its supplier's delay varies, while the others stay at their means.

    Suppliers share a turn unless a link joins the sites below them.
    """
    pairs = network.supplier[network.ends[:, network.open_links.any(1)]]
    pairs = pairs[:, pairs[0] != pairs[1]]
    turns = np.full(network.size + 1, -1)  # by supplier; the last stands for NOBODY
    for supplier in [*np.flatnonzero(network.supplies), NOBODY]:
        neighbours = pairs[::-1][pairs == supplier]
        taken = set(turns[neighbours].tolist())
        turns[supplier] = min(set(range(len(taken) + 1)) - taken)
    return np.asarray(turns[network.supplier])
