"""The SimPy engine: builds the model, feeds it demands, and reads its counters."""

from collections.abc import Callable

import numpy as np

from scenarios.measures import Tally
from scenarios.network import LATERAL, ROUTES, Network
from sim import rebalance
from sim.draws import Block, Draws
from sim.model.rule import Rule, follow_policy, serve_by
from sim.model.shelf import Central, Due, Process, Site, Start, World
from sim.model.site import Demand, Warehouse

TRACE_COLUMNS = ("time", "event", "warehouse", "customer_class", "units", "partner", "on_hand")


class SimPyEngine:
    """One replication. `trace` is called with a row of TRACE_COLUMNS for every event."""

    def __init__(
        self,
        network: Network,
        draws: Draws,
        rule: Rule | None = None,
        trace: Callable[[tuple[object, ...]], object] | None = None,
    ) -> None:
        def log(
            event: str, site: Site, units: int, group: str = "", partner: Site | None = None
        ) -> None:
            assert trace
            other = partner.name if partner else ""
            trace((env.now * source.tick, event, site.name, group, units, other, site.on_hand))

        self.network, self.rule, source = network, rule, draws.source
        self.env = env = World(log if trace else None)
        self.rebalancing = rebalance.Rebalancing.of(network)
        on_hand = [*draws.on_hand.tolist(), int(network.owned[-1])]
        starts = list(map(Start, on_hand, source.mean_lead_time, source.shape_of))
        self.central = Central(env, network.central, starts[-1]) if network.central else None
        self.warehouses = [
            Warehouse(env, network.scenario, name, start, self.central)
            for name, start in zip(network.names, starts, strict=False)
        ]
        named = dict(zip(network.names, self.warehouses, strict=True))
        for warehouse in self.warehouses if network.borrows.any() else []:
            warehouse.lenders = [named[name] for name in warehouse.spec.ask]
        self.sites: list[Site] = [*self.warehouses, *filter(None, [self.central])]

    def run(self, block: Block) -> None:
        found: list[int] = []
        self.env.run(self.env.process(self.customers(block, found)))
        block.found[block.start : block.stop] = found

    def customers(self, block: Block, found: list[int]) -> Process:
        env, classes = self.env, self.network.scenario.classes
        policy = self.network.scenario.policy
        streams = [(warehouse, name) for warehouse in self.warehouses for name in classes]
        columns = block.time, block.stream, block.units, block.pick, block.lead.T
        for time, stream, units, pick, lead in zip(
            *(column[block.start : block.stop].tolist() for column in columns), strict=True
        ):
            yield Due(env, max(time - env.now, 0))
            if stream >= len(streams):
                found.append(self.review(stream - len(streams), lead))
                continue
            warehouse, customer_class = streams[stream]
            found.append(warehouse.on_order)
            demand = Demand(customer_class, units, pick, lead)
            if self.rule:
                serve_by(self.rule, warehouse, demand, self.sites)
            elif policy:
                follow_policy(policy[warehouse.name], warehouse, demand, self.warehouses)
            else:
                warehouse.serve(demand)

    def review(self, w: int, lead: list[float]) -> int:
        """Warehouse w's review or, after the last of them, the rebalancing."""
        plan, on_order = self.rebalancing, self.warehouses[w % self.network.size].on_order
        if w < self.network.size:
            self.warehouses[w].reorder(lead, reviewing=True)
        elif plan.rule:
            plan.on_hand[:] = [warehouse.on_hand for warehouse in self.warehouses]
            plan.owed[:] = [warehouse.owed for warehouse in self.warehouses]
            rebalance.assess(plan, round(self.env.now))
            while (move := rebalance.next_move(plan))[2]:
                self.warehouses[move[0]].transship(self.warehouses[move[1]], move[2])
        return on_order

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
        by_site = np.zeros((4, network.size + 1))
        for s, site in enumerate(self.sites):
            site.shelve(0)
            by_site[:, s] = site.shelf_time, site.orders, site.luck, site.empty_time
        each = self.warehouses
        moved = np.array([each[w].moved_in[each[giver]] for w, giver in network.links], float)
        shipments = np.array([warehouse.shipments for warehouse in each], float)
        return Tally(
            served, lent, backorders, by_site[0], by_site[1], moved, shipments, by_site[2:]
        )
