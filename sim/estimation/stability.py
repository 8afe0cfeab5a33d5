"""Whether repair capacity can keep up with the demand that is backordered."""

import math
from weakref import WeakSet

import numpy as np

from scenarios.model.routes import DIRECT
from scenarios.network import Network
from scenarios.support.errors import UnstableError, listed
from sim.estimation import shops, warm_up
from sim.estimation.replication import PROBE, Simulator
from sim.estimation.shops import Shop
from sim.model.rule import Rule

PROBE_DEMANDS = {"compiled": 1_000_000, "simpy": 50_000}
STRETCHES = 40

_STABLE: WeakSet[Network] = WeakSet()
"""Networks that passed the long run. Every method asks, and one run is enough."""


def check(network: Network, rule: Rule | None = None) -> None:
    """Raise if a backorder queue grows without bound.

    A shop is safe if it outpaces all the demand that could wait for it. It is lost if it and all
    who could help it fall short together. Only a long run can settle the cases in between.
    """
    everyone = shops.of(network, any_class=rule is not None)
    suspects = [shop for shop in everyone if shop.overloaded]
    if not suspects or (rule is None and network in _STABLE):
        return
    lost = []
    if rule is None:
        lost = [shop for shop in suspects if _beyond_help(network, shop, everyone)]
    lost = lost or _growing(Simulator(network, 0, rule=rule), suspects)
    if lost:
        places = listed(f"{s.name!r} (load {s.load:.3g}, servers {s.servers})" for s in lost)
        key = "repair.servers" if lost[0].on_the_spot else "repair_servers"
        raise UnstableError(
            f"unstable: backorders grow without bound at {places}; add {key}, shorten "
            'the lead time, or use stockout = "emergency"'
        )
    if rule is None:
        _STABLE.add(network)


def _beyond_help(network: Network, suspect: Shop, everyone: list[Shop]) -> bool:
    """Whether an overloaded shop is sure to fall behind, whatever the other sites do."""
    if network.rebalances or not suspect.is_exact:
        return False
    if network.ships_direct and network.stock[network.line(suspect.site)].any():
        return False
    below = {s for s in range(network.size) if suspect.site in (s, *network.line(s))}
    if len(below) > 1:
        return _all_ends_up_at(network, suspect.site, below)
    group = below | _lenders(network, below)
    return group == below or _pool_falls_short(network, group, everyone)


def _all_ends_up_at(network: Network, supplier: int, branch: set[int]) -> bool:
    """Whether a supplier gets the same orders, whoever in its branch serves the demand."""
    lenders = _lenders(network, branch)
    if not lenders <= branch:
        return False
    on_the_way = list(branch - {supplier})
    changes = network.repair_share[on_the_way].any() or (network.lot[on_the_way] > 1).any()
    return not (changes and (network.ships_direct or lenders))


def _pool_falls_short(network: Network, group: set[int], everyone: list[Shop]) -> bool:
    """Whether the group falls short, by itself or with those who lend to it in turn."""
    if network.scenario.review or (network.lumpy and (network.batched or network.repairs)):
        return False  # the number of jobs depends on who gives the parts
    while not _falls_short(network, group, everyone):
        wider = group | _lenders(network, group)
        if wider == group:
            return False
        group = wider
    return True


def _lenders(network: Network, group: set[int]) -> set[int]:
    """The warehouses that can lend to demand that would otherwise wait in the group."""
    helps = (network.open_links & network.backorders[network.asker]).any(1)
    return set(network.lender[helps & np.isin(network.asker, list(group))].tolist())


def _falls_short(network: Network, group: set[int], everyone: list[Shop]) -> bool:
    """Whether the demand that only this group can serve reaches what its shops can replace."""
    capacity = sum(_most_demands(network, site, everyone) for site in group)
    inside = np.isin(np.arange(network.size), list(group))
    confined = shops.backordered_demands(network, any_class=False) * inside[:, None]
    link, customer_class = np.nonzero(network.open_links & ~inside[network.lender, None])
    confined[network.asker[link], customer_class] = 0
    if network.ships_direct:
        confined[network.open_routes[..., DIRECT]] = 0
    return shops.reaches(confined.sum(), capacity)


def _most_demands(network: Network, site: int, everyone: list[Shop]) -> float:
    """The demands per time unit that a site can replace; infinite with ample servers."""
    most = math.inf
    share = network.repair_share[site]
    for shop in everyone:
        jobs_per_demand = share if shop.on_the_spot else (1 - share) / network.lot[site]
        if shop.site == site and jobs_per_demand:
            most = min(most, shop.capacity / jobs_per_demand)
    return most


def _growing(simulator: Simulator, suspects: list[Shop]) -> list[Shop]:
    """The suspects whose backlog rises through a long run, and is never worked off."""
    network = simulator.network
    demands = PROBE_DEMANDS["simpy" if simulator.rule else "compiled"]
    length = min(10 * warm_up.floor(network) * simulator.source.rate, 100 * demands)
    step = max(demands, length) / simulator.source.rate / STRETCHES
    run = simulator.start(PROBE, 0)
    waited = [simulator.totals(*run, step * k).backorders.sum(1) for k in range(STRETCHES + 1)]
    backlog = network.sum_below(np.diff(waited, axis=0) / step)
    _, second, _, last = np.split(backlog, 4)
    grows = (last.min(0) > second.max(0)) & (last.mean(0) > 1.5 * second.mean(0))
    return [shop for shop in suspects if grows[shop.site]]
