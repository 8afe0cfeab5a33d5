"""The SimPy engine: builds the model, feeds it demands, and reads its counters."""

from collections.abc import Callable

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model.routes import DIRECT, LATERAL
from sim import rebalance
from sim.draws import Block, Opening
from sim.model.clock import Due, Event, Process, World
from sim.model.rule import Rule, follow_policy, serve_by
from sim.model.site import Demand, Site
from sim.source import DEMAND, REVIEW


class SimPyEngine:
    """One replication. `trace` is called for every event."""

    def __init__(
        self,
        opening: Opening,
        rule: Rule | None = None,
        trace: Callable[[Event], object] | None = None,
    ) -> None:
        self.source = opening.source
        self.network = network = opening.source.network
        self.rule = rule
        self.env = World(trace)
        self.rebalancing = rebalance.Rebalancing.of(network)
        self.seen = [0] * self.source.looks.patterns
        self.sites = [
            Site(self.env, self.source, number, on_hand)
            for number, on_hand in enumerate(opening.on_hand.tolist())
        ]
        self.questions = [(self.sites[site], keep) for site, keep in self.source.looks.questions]
        for site in self.sites:
            if site.spec.supplier:
                site.supplier = self.sites[network.number[site.spec.supplier]]
            if network.borrows.any():
                site.lenders = [self.sites[network.number[name]] for name in site.spec.ask]

    def run(self, block: Block) -> None:
        """Serve a block of demands."""
        found: list[int] = []
        self.env.run(self.env.process(self.customers(block, found)))
        block.found[block.start : block.stop] = found

    def run_and_read(self, block: Block, readings: Tally) -> None:
        """Serve a block, and fill in a row of `readings` at each of its stops."""
        start = block.start
        stops = start + np.flatnonzero(block.stream[start : block.stop] == self.source.stop_stream)
        for number, stop in enumerate(stops.tolist()):
            self.run(block._replace(start=start, stop=stop))
            totals = self.totals(block.time[stop])
            for reading, counted in zip(readings, totals, strict=True):
                reading[number] = counted
            start = stop + 1

    def customers(self, block: Block, found: list[int]) -> Process:
        """Each entry of the block at its time, after every delivery of that instant."""
        env = self.env
        streams = self.source.streams
        classes = self.network.classes
        policy = self.network.scenario.policy
        columns = block.time, block.stream, block.units, block.pick, block.lead.T
        entries = zip(*(c[block.start : block.stop].tolist() for c in columns), strict=True)
        for time, stream, units, pick, luck in entries:
            yield Due(env, max(time - env.now, 0))
            kind, number, customer_class = streams[stream]
            site = self.sites[number]
            found.append(site.on_order)
            if kind == DEMAND:
                self.look()
                demand = Demand(classes[customer_class], units, pick, luck)
                if self.rule:
                    serve_by(self.rule, site, demand, self.sites)
                elif policy:
                    follow_policy(policy[site.name], site, demand, self.sites)
                else:
                    site.serve(demand)
            elif kind == REVIEW:
                site.reorder(luck)
            elif self.network.rebalances:
                self.rebalance()

    def look(self) -> None:
        """Count the pattern of the shelves that a demand finds. A rule may go any other way."""
        if self.rule:
            return
        pattern = 0
        for site, keep in self.questions:
            pattern *= 2
            if site.on_hand > keep:
                pattern += 1
        self.seen[pattern] += 1

    def rebalance(self) -> None:
        """Make the day's preventive shipments."""
        plan = self.rebalancing
        plan.on_hand[:] = [self.sites[s].on_hand for s in plan.site]
        plan.owed[:] = [self.sites[s].owed for s in plan.site]
        rebalance.assess(plan, round(self.env.now))
        while True:
            giver, receiver, units = rebalance.next_move(plan)
            if not units:
                return
            self.sites[giver].transship(self.sites[receiver], units)

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        self.env.run(Due(self.env, max(time - self.env.now, 0)))
        tally = Tally.zeros(self.network)
        for s, site in enumerate(self.sites):
            site.shelve(0)
            waited = site.time_waited()
            tally.backorders[s] = [waited[name] for name in self.network.classes]
            late = site.units_late()
            tally.late[s] = [late[name] for name in self.network.classes]
            tally.owed_below[s] = waited[None]
            tally.on_hand[s] = site.shelf_time
            tally.owned[s] = site.owned.over_time() if site.owned else 0
            tally.orders[s] = site.orders
            tally.repairs[s] = site.repairs
            tally.shipments[s] = site.shipments
            tally.lead_luck[s] = site.lead_luck
            tally.empty[s] = site.empty_time
            self._count_routes(s, tally)
        for link, (receiver, giver) in enumerate(self.network.links):
            tally.moved[link] = self.sites[receiver].moved_in[self.sites[giver]]
        tally.expected[:] = self.source.looks.expected(np.array(self.seen))
        return tally

    def _count_routes(self, s: int, tally: Tally) -> None:
        network = self.network
        site = self.sites[s]
        for (name, is_whole), count in site.demands.items():
            tally.demands[s, network.classes.index(name)] += count
            tally.served_whole[s, network.classes.index(name)] += count * is_whole
        for (name, route, source), units in site.served.items():
            group = network.classes.index(name)
            tally.served[s, group, route] += units
            if source and route == LATERAL:
                tally.lent[network.first[s] + site.lenders.index(source), group] += units
            if source and route == DIRECT:
                tally.sent_direct[network.number[source.name]] += units
