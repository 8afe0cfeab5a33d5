"""Pass down and up a tree until the suppliers' delays and the sites' orders agree."""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered import direct
from analytic.methods.layered.alone import pipeline_times
from analytic.methods.layered.delay import Nodes, supplier_delay
from analytic.methods.layered.flows import Flows, Supply, emergency_shares, flows_of
from analytic.methods.layered.level import Figures, Level
from analytic.methods.layered.ordering import Ordering, order_upward
from analytic.methods.layered.streams import Stream
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats, ratio

MOST_ROUNDS = 60


class Effort(NamedTuple):
    """How finely a network is solved."""

    nodes: int  # of a delay, besides no wait
    cells: int  # of the grid from which the nodes are found
    tolerance: float  # on the change of a chance, or of a delay over its pipeline time
    correlated: bool


FINE = Effort(nodes=16, cells=192, tolerance=2e-4, correlated=False)
WITH_LINKS = Effort(nodes=4, cells=48, tolerance=2e-3, correlated=True)
QUICK = Effort(nodes=3, cells=24, tolerance=1e-2, correlated=False)


class Tree:
    """A network's state on the way to the solution."""

    def __init__(self, network: Network, quick: bool) -> None:
        self.network = network
        self.level = Level(network)
        self.effort = FINE
        if self.level.has_links:
            self.effort = WITH_LINKS
        if quick:
            self.effort = QUICK
        self.ordering = order_upward(network, self.level.whole_lumps(network.demand.sum(1)))
        """As far as it is known, with customers' lumps kept whole."""
        self.supply = Supply.ample(network)
        self.figures: Figures
        self.flows: Flows

    def solve(self) -> bool:
        """Returns whether it converged."""
        if not self.network.has_suppliers:
            self._solve_sites(self.effort.correlated)
            return self.level.converged
        self._solve_sites(correlated=False)
        if self.effort.correlated and self._feeds_back():
            self._step(self._pass_down(), correlated=False)  # a cheap start
        return self._iterate() and self.level.converged

    def mean(self, values: Floats) -> Floats:
        """The mean over the nodes of values by [node, site, ...]."""
        return np.asarray(np.einsum("ns,ns...->s...", self.supply.weights, values))

    def facing_demand(self) -> list[Ordering]:
        """By site: the requests that it faces, with those of customers whom it turns away."""
        network = self.network
        facing = self.level.whole_lumps(network.demand.sum(1))
        if self.supply.delays:
            from_below = self.flows.from_below
        else:
            from_below = network.passed_up(network.demand.sum(1)) - network.demand.sum(1)
        for site in np.flatnonzero(network.supplies & self.level.serves):
            below = [self.ordering[s].orders for s in np.flatnonzero(network.supplier == site)]
            facing[site] += sum(below[1:], below[0]).at_rate(from_below[site])
        return [
            ordering._replace(requests=requests)
            for ordering, requests in zip(self.ordering, facing, strict=True)
        ]

    def _iterate(self) -> bool:
        supply = self._pass_down()
        for _ in range(MOST_ROUNDS):
            self._step(supply, self.effort.correlated)
            if not self._feeds_back():
                return True
            supply = self._pass_down()
            if self._change(supply) < self.effort.tolerance:
                return True
        return False

    def _step(self, supply: Supply, correlated: bool) -> None:
        facing = self.facing_demand()
        self.supply = supply
        self._solve_sites(correlated, facing)

    def _feeds_back(self) -> bool:
        """Whether the delays can change what a supplier is asked for."""
        network = self.network
        loses = (~network.backorders & (network.demand > 0)).any()
        return bool(loses or network.ships_direct or self.level.turn.any())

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

    def _solve_sites(self, correlated: bool, facing: list[Ordering] | None = None) -> None:
        """Solve the sites at the present supply, and pass their orders up."""
        supply = self.supply
        self.figures = self.level.solve(
            supply.waits, supply.weights, supply.direct, facing or self.facing_demand(), correlated
        )
        self.flows = flows_of(self.network, supply, self.figures)
        if self.network.has_suppliers:
            self.ordering = order_upward(self.network, self._lumps_taken())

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
        cut[network.supplies | self.level.in_lots] = 0
        streams = self.level.whole_lumps(taken * (1 - cut))
        orders = self.mean(self.figures.orders)
        for site in np.flatnonzero(cut):
            streams[site] += Stream(orders[site]).at_rate(taken[site] * cut[site])
        return streams

    def _pass_down(self) -> Supply:
        """Each supplier's delay, after that of its own supplier."""
        network = self.network
        effort = self.effort
        shape = (effort.nodes + 1, network.size)
        supply = Supply({}, np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape))
        supply.weights[0] = 1
        for site in reversed(network.upward):
            if not network.supplies[site]:
                continue
            above = Nodes(supply.waits[:, site], supply.weights[:, site])
            if network.supplier[site] == NOBODY:
                above = Nodes.certain(0.0)
            pipeline = Nodes(pipeline_times(network.sites[site], above.values), above.weights)
            requests, positions, *_ = self.ordering[site]
            delay = supplier_delay(
                requests, positions, pipeline, self.flows.loads[site], effort.cells
            )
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
        excess = self.figures.excess[:, below]
        excess = np.broadcast_to(excess, (len(nodes.values), excess.shape[1]))
        nearest = direct.chance_of_stock(supplier, network.lead_time[below], excess)
        empty = delay.pipeline.weights * delay.mean_by_pipeline(np.sign(delay.waits))
        further = ratio((empty * supply.direct[:, site]).sum(), empty.sum(), 0.0)
        supply.nearest[:, below] = nearest
        supply.direct[:, below] = nearest + (1 - nearest) * further
