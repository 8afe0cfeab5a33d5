"""Pass down and up a tree until the suppliers' delays and the sites' orders agree."""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered import batch_waits, direct
from analytic.methods.layered.delay import Nodes, supplier_delay
from analytic.methods.layered.flows import (
    Flows,
    Supply,
    emergency_shares,
    flows_of,
    with_fewer_loans,
)
from analytic.methods.layered.level import FAIR, FULL, ROUGH, Care, Figures, Level
from analytic.methods.layered.ordering import Ordering, order_upward
from analytic.methods.layered.pipeline import pipeline_times
from analytic.methods.layered.streams import Stream
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats, ratio

MOST_ROUNDS = 60


class Effort(NamedTuple):
    """How finely a network is solved."""

    nodes: int  # of a delay, besides no wait
    cells: int  # of the grid from which the nodes are found
    tolerance: float  # on the change of a chance, or of a delay over its pipeline time
    care: Care


FINE = Effort(nodes=16, cells=192, tolerance=2e-4, care=FULL)
WITH_LINKS = Effort(nodes=4, cells=48, tolerance=2e-3, care=FAIR)
QUICK = Effort(nodes=3, cells=24, tolerance=1e-2, care=ROUGH)


class Tree:
    """A network's state on the way to the solution."""

    def __init__(self, network: Network, quick: bool) -> None:
        self.network = network
        self.level = Level(network)
        self.effort = FINE
        if self.level.has_links and network.has_suppliers:
            self.effort = WITH_LINKS
        if quick:
            self.effort = QUICK
        self.ordering = self.level.of_all_demand
        """As far as it is known, with customers' lumps kept whole."""
        self.supply = Supply.ample(network)
        self.flows = Flows.of_all_demand(network)
        self.figures: Figures

    def solve(self) -> bool:
        """Returns whether it converged."""
        care = self.effort.care
        finish = care._replace(factors=care.correlated)
        if not self.network.has_suppliers:
            self._solve_sites(self.supply, finish)
            return self.level.converged
        if not self._feeds_back():
            self._solve_sites(self._pass_down(), finish)
            return self.level.converged

        supply = self._round(self.supply, ROUGH)
        if self.level.has_links and care.correlated:
            supply = self._round(supply, ROUGH)  # it is cheaper than a round in full
        for _ in range(MOST_ROUNDS):
            supply = self._round(supply, care)
            if self._change(supply) < self.effort.tolerance:
                if finish.factors and self.level.suits_factors():
                    self._solve_sites(supply, finish)
                return self.level.converged
        return False

    def mean(self, values: Floats) -> Floats:
        """The mean over the nodes of values by [node, site, ...]."""
        return np.asarray(np.einsum("ns,ns...->s...", self.supply.weights, values))

    def facing_demand(self) -> list[Ordering]:
        """By site: the requests that it faces, with those of customers whom it turns away."""
        network = self.network
        facing = self.level.whole_lumps(network.demand.sum(1))
        for site in np.flatnonzero(network.supplies & self.level.serves):
            below = [self.ordering[s].orders for s in np.flatnonzero(network.supplier == site)]
            facing[site] += sum(below[1:], below[0]).at_rate(self.flows.from_below[site])
        return [
            ordering._replace(requests=requests)
            for ordering, requests in zip(self.ordering, facing, strict=True)
        ]

    def _round(self, supply: Supply, care: Care) -> Supply:
        """Solve the sites at a supply, and find the supply that their orders would get."""
        self._solve_sites(supply, care)
        self.ordering = order_upward(self.network, self._lumps_taken())
        return self._pass_down()

    def _feeds_back(self) -> bool:
        """Whether the delays can change what a supplier is asked for."""
        network = self.network
        loses = (~network.backorders & (network.demand > 0)).any()
        shifts = self.level.turn.any() or (self.level.has_links and network.repairs)
        return bool(loses or shifts or network.ships_direct)

    def _change(self, new: Supply) -> float:
        """How far a new supply is from the present one."""
        old = self.supply
        before = (old.weights * old.waits).sum(0)
        after = (new.weights * new.waits).sum(0)
        largest = max(
            np.abs(new.weights[0] - old.weights[0]).max(),
            ratio(np.abs(after - before), self.network.lead_time + after + before, 0.0).max(),
            (new.weights * np.abs(new.direct - old.direct)).sum(0).max(),
        )
        return float(largest)

    def _solve_sites(self, supply: Supply, care: Care) -> None:
        """Find the figures and the flows at a supply."""
        network = self.network
        facing = self.facing_demand()
        if supply.delays and not self.supply.delays:
            self._correct_for_batches(supply)
        self.supply = supply
        self.figures = self.level.solve(supply.waits, supply.weights, supply.direct, facing, care)
        if network.direct_first:
            self.figures = with_fewer_loans(network, supply, self.figures)
        self.flows = flows_of(network, supply, self.figures)

    def _correct_for_batches(self, supply: Supply) -> None:
        """Find, once, what sites with batches gain from the order in which their units are sent."""
        level = self.level
        in_batches = [bool(ordering.orders.batches) for ordering in level.of_all_demand]
        corrected = level.alone & ~self.network.supplies & in_batches
        for supplier, delay in supply.delays.items():
            below = np.flatnonzero(corrected & (self.network.supplier == supplier)).tolist()
            if shelves := {site: level.shelf(site, level.of_all_demand[site]) for site in below}:
                level.corrections |= batch_waits.corrections(
                    shelves, level.pipelines[supplier], delay.pipeline, self.effort.cells
                )

    def _lumps_taken(self) -> list[Stream]:
        """By site: what its customers' demands take from the network, each demand as one lump.

        A shelf that runs out cuts a lump short only if nobody in the network gives the rest.
        """
        network = self.network
        demand = network.demand
        lost = self.mean((emergency_shares(network, self.figures) * demand).sum(-1))
        short = self.mean(((1 - self.figures.fill) * demand).sum(-1))
        taken = np.maximum(demand.sum(1) - lost, 0)
        cut = np.minimum(ratio(lost, short, 0.0), 1)
        cut[network.supplies | self.level.alone] = 0
        streams = self.level.whole_lumps(taken * (1 - cut))
        orders = self.mean(self.figures.orders)
        for site in np.flatnonzero(cut):
            streams[site] += Stream(orders[site]).at_rate(taken[site] * cut[site])
        return streams

    def _pass_down(self) -> Supply:
        """Each supplier's delay, after that of its own supplier."""
        network = self.network
        effort = self.effort
        supply = Supply.blank(effort.nodes + 1, network.size)
        for site in reversed(network.upward):
            if not network.supplies[site]:
                continue
            above = Nodes(supply.waits[:, site], supply.weights[:, site])
            if network.supplier[site] == NOBODY:
                above = Nodes.certain(0.0)
            times = Nodes(pipeline_times(network.sites[site], above.values), above.weights)
            pipeline = self.level.pipelines[site]
            requests, positions, *_ = self.ordering[site]
            held = pipeline.held(requests, above.mean)
            load = self.flows.loads[site]
            delay = supplier_delay(held, positions, times, pipeline.spread, load, effort.cells)
            supply.delays[site] = delay
            nodes = delay.nodes(effort.nodes)
            below = network.supplier == site
            supply.waits[:, below] = nodes.values[:, None]
            supply.weights[:, below] = nodes.weights[:, None]
            if network.ships_direct:
                self._offer_direct(supply, site, nodes)
        return supply

    def _offer_direct(self, supply: Supply, site: int, nodes: Nodes) -> None:
        """Enter the chances of a direct shipment for the sites below a supplier."""
        network = self.network
        delay = supply.delays[site]
        below = network.supplier == site
        supplier = direct.Supplier(
            network.sites[site], self.ordering[site].requests, delay.pipeline.mean, nodes
        )
        lead_times = network.lead_time[below]
        # Before the first pass down, the figures have one node only.
        own = self.figures.excess[:, below] + np.zeros((len(nodes.values), 1))
        with_lenders = own + self.figures.to_borrow[:, below]
        last_resort = direct.chance_of_stock(supplier, lead_times, with_lenders)
        nearest = last_resort
        if network.direct_first:
            nearest = direct.chance_of_stock(supplier, lead_times, own)
        empty = delay.pipeline.weights * delay.mean_by_pipeline(np.sign(delay.waits))
        further = ratio((empty * supply.direct[:, site]).sum(), empty.sum(), 0.0)
        supply.nearest[:, below] = nearest
        supply.direct[:, below] = nearest + (1 - nearest) * further
        supply.last_resort[:, below] = last_resort + (1 - last_resort) * further
