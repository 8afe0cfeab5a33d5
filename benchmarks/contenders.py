"""One-item networks written by hand in SimPy, salabim and Ciw, with counters only.

Each function takes a scenario with exponential lead times and a run length, and returns how many
demands there were and how many were served from their own shelf.
"""

import random
from collections import deque

import simpy


def lean_simpy(scenario, horizon):
    """A process for each source of demand and each replenishment. A centre works on return."""
    env, draw = simpy.Environment(), random.Random(1).expovariate
    specs, central = scenario.warehouses, scenario.central
    shelf = {name: spec.stock for name, spec in specs.items()}  # below 0: backorders
    speed = {name: 1 / spec.lead_time.mean for name, spec in specs.items()}
    top, line, count = [central.stock if central else 0], deque(), [0, 0]

    def repair():
        yield env.timeout(draw(1 / central.lead_time.mean))
        if line:
            shelf[line.popleft()] += 1
        else:
            top[0] += 1

    def replenish(name):
        yield env.timeout(draw(speed[name]))
        if not central:
            shelf[name] += 1
            return
        env.process(repair())
        if top[0]:
            top[0] -= 1
            shelf[name] += 1
        else:
            line.append(name)

    def demands(name, rate, lenders, backorder):
        while True:
            yield env.timeout(draw(rate))
            count[0] += 1
            giver = name
            if shelf[name] > 0:
                count[1] += 1
            elif top[0]:
                top[0] -= 1
                env.process(repair())
                continue
            else:
                willing = (lender for lender in lenders if shelf[lender] > 0)
                otherwise = name if backorder else None
                giver = (
                    max(willing, key=shelf.get, default=otherwise)
                    if central
                    else next(willing, otherwise)
                )
            if giver:
                shelf[giver] -= 1
                env.process(replenish(giver))

    for name, spec in specs.items():
        for group, rate in spec.demand.items():
            lenders = spec.ask * (group in scenario.sourcing.lateral_classes)
            env.process(demands(name, rate, lenders, spec.stockout[group] == "backorder"))
    env.run(horizon)
    return count


def lean_simpy_tree(scenario, horizon):
    """Base stock and backorders under suppliers, with a process for each shipment."""
    env = simpy.Environment()
    draw = random.Random(1).expovariate
    sites = scenario.sites
    shelf = {name: site.stock for name, site in sites.items()}
    speed = {name: 1 / site.lead_time.mean for name, site in sites.items()}
    waiting = {name: deque() for name in sites}  # sites that ordered; None for a customer
    count = [0, 0]

    def ship(name):
        yield env.timeout(draw(speed[name]))
        if not waiting[name]:
            shelf[name] += 1
        elif below := waiting[name].popleft():
            env.process(ship(below))

    def take(name, below):
        if shelf[name]:
            shelf[name] -= 1
            if below:
                env.process(ship(below))
        else:
            waiting[name].append(below)
        if supplier := sites[name].supplier:
            take(supplier, name)
        else:
            env.process(ship(name))

    def demands(name, rate):
        while True:
            yield env.timeout(draw(rate))
            count[0] += 1
            count[1] += shelf[name] > 0
            take(name, None)

    for name, site in sites.items():
        if site.total_demand:
            env.process(demands(name, site.total_demand))
    env.run(horizon)
    return count


def with_salabim(scenario, horizon):
    import salabim

    specs, count = scenario.warehouses, [0, 0]
    shelf = {name: spec.stock for name, spec in specs.items()}
    env = salabim.Environment(yieldless=False, random_seed=1)

    class Replenishment(salabim.Component):
        def process(self, giver):
            yield self.hold(random.expovariate(1 / specs[giver].lead_time.mean))
            shelf[giver] += 1

    class Demands(salabim.Component):
        def process(self, site):
            while True:
                yield self.hold(random.expovariate(specs[site].total_demand))
                count[0] += 1
                count[1] += shelf[site] > 0
                if giver := next((w for w in (site, *specs[site].ask) if shelf[w]), None):
                    shelf[giver] -= 1
                    Replenishment(giver=giver)

    for name in specs:
        Demands(site=name)
    env.run(horizon)
    return count


def with_ciw(scenario, horizon):
    """A node of no duration routes each warehouse's demand to a pipeline that has room."""
    import ciw

    specs, count = list(scenario.warehouses.values()), [0, 0]
    size, number = len(specs), {name: k for k, name in enumerate(scenario.warehouses)}

    class Sourcing(ciw.routing.NodeRouting):
        def next_node(self, individual):
            w, pipelines = self.node.id_number - 1, self.simulation.nodes[size + 1 :]
            choices = (w, *(number[name] for name in specs[w].ask))
            giver = next(
                (v for v in choices if pipelines[v].number_of_individuals < specs[v].stock), -1
            )
            count[0] += 1
            count[1] += giver == w
            return pipelines[giver]

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(s.total_demand) for s in specs]
        + [None] * size,
        service_distributions=[ciw.dists.Deterministic(0)] * size
        + [ciw.dists.Exponential(1 / s.lead_time.mean) for s in specs],
        number_of_servers=[float("inf")] * 2 * size,
        routing=ciw.routing.NetworkRouting(
            [Sourcing() for _ in specs] + [ciw.routing.Leave() for _ in specs]
        ),
    )
    ciw.seed(1)
    ciw.Simulation(network).simulate_until_max_time(horizon)
    return count


def power_iteration(stock, demand):
    """The fill rate of the first of some warehouses that ask each other round a ring, by SciPy."""
    import numpy as np
    from scipy import sparse

    sizes = np.array(stock) + 1
    on_hand = np.indices(sizes, np.int8).reshape(len(sizes), -1)
    states, stride = np.arange(on_hand.shape[1]), sizes.prod() // sizes.cumprod()
    pace = sum(stock) + sum(demand)
    targets, rates = [], []
    for w in range(len(stock)):
        order = np.roll(np.arange(len(stock)), -w)
        giver = order[(on_hand[order] > 0).argmax(0)]
        targets += [
            states - stride[giver] * on_hand.any(0),
            states + stride[w] * (on_hand[w] < stock[w]),
        ]
        rates += [np.full(len(states), demand[w] / pace), (stock[w] - on_hand[w]) / pace]
    targets, rates = (
        np.concatenate([*targets, states]),
        np.concatenate([*rates, on_hand.sum(0) / pace]),
    )
    step = sparse.csr_array((rates, (targets, np.tile(states, 2 * len(stock) + 1))))
    p = np.full(len(states), 1 / len(states))
    while True:
        p, last = step @ p, p
        if np.abs(p - last).sum() < 1e-10:
            return p[on_hand[0] > 0].sum()
