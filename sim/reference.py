"""The SimPy engine: builds the model, feeds it demands, and reads its counters."""

from collections.abc import Callable

import numpy as np

from scenarios.arrays import Floats
from scenarios.measures import Tally
from scenarios.network import LATERAL, ROUTES, Network
from sim.draws import Block, Source
from sim.rule import Rule, serve_by
from sim.supply import Central, Due, Process, Site, World
from sim.warehouse import Demand, Warehouse

TRACE_COLUMNS = ("time", "event", "warehouse", "customer_class", "units", "partner", "on_hand")


class SimPyEngine:
    """One replication. `trace` is called with a row of TRACE_COLUMNS for every event."""

    def __init__(
        self,
        network: Network,
        source: Source,
        rule: Rule | None = None,
        trace: Callable[[tuple[object, ...]], object] | None = None,
    ) -> None:
        def log(
            event: str, site: Site, units: int, group: str = "", partner: Site | None = None
        ) -> None:
            assert trace
            other = partner.name if partner else ""
            trace((env.now, event, site.name, group, units, other, site.on_hand))

        self.network, self.rule = network, rule
        self.env = env = World(log if trace else None)
        self.central = Central(env, network.central) if network.central else None
        self.warehouses = [
            Warehouse(env, network.scenario, name, shape, self.central)
            for name, shape in zip(network.names, source.shape_of, strict=False)
        ]
        for asker, lender in network.links:
            self.warehouses[asker].lenders.append(self.warehouses[lender])
        self.sites: list[Site] = [*self.warehouses, *filter(None, [self.central])]

    def run(self, block: Block) -> Floats:
        """Serve the demands. Returns the units on order that each found at its warehouse."""
        found: list[int] = []
        self.env.run(self.env.process(self.customers(block, found)))
        return np.array(found, float)

    def customers(self, block: Block, found: list[int]) -> Process:
        env, classes = self.env, self.network.scenario.classes
        streams = [(warehouse, name) for warehouse in self.warehouses for name in classes]
        columns = block.time, block.stream, block.units, block.pick, block.lead.T
        for time, stream, units, pick, lead in zip(
            *(column[block.start : block.stop].tolist() for column in columns), strict=True
        ):
            yield Due(env, max(time - env.now, 0))
            warehouse, customer_class = streams[stream]
            found.append(warehouse.on_order)
            demand = Demand(customer_class, units, pick, lead)
            if self.rule:
                serve_by(self.rule, warehouse, demand, self.sites)
            else:
                warehouse.serve(demand)

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        self.env.run(Due(self.env, max(time - self.env.now, 0)))
        network, classes = self.network, self.network.scenario.classes
        served = np.zeros((*network.demand.shape, len(ROUTES)))
        lent = np.zeros(network.keep.shape)
        backorders = np.zeros((network.size + 1, len(classes)))
        for w, warehouse in enumerate(self.warehouses):
            link = {lender: k for k, lender in enumerate(warehouse.lenders, network.first[w])}
            for (name, route, source), units in warehouse.served.items():
                served[w, classes.index(name), route] += units
                if route == LATERAL:
                    assert isinstance(source, Warehouse)
                    lent[link[source], classes.index(name)] += units
            backorders[w] = [warehouse.backorder_time()[name] for name in classes]
        if self.central:
            backorders[-1, 0] = sum(self.central.backorder_time().values())
        on_hand, orders = np.zeros((2, network.size + 1))
        for s, site in enumerate(self.sites):
            site.shelve(0)
            on_hand[s], orders[s] = site.shelf_time, site.orders
        return Tally(served, lent, backorders, on_hand, orders)
