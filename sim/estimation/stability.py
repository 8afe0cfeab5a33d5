"""Whether repair capacity can keep up with the demand that is backordered."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from scenarios.measures.tally import Tally
from scenarios.model.routes import DIRECT
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import UnstableError, listed
from sim.estimation import shops, warm_up
from sim.estimation.replication import PROBE, Simulator
from sim.estimation.shops import Shop
from sim.model.rule import Rule

PROBE_DEMANDS = {"compiled": 1_000_000, "simpy": 50_000}
STRETCHES = 40
EARLY_LOOK = 4
"""After this many stretches, a case that is clear needs no more of them."""


def check(network: Network, rule: Rule | None = None) -> None:
    """Raise if a backorder queue grows without bound.

    A shop is safe if it outpaces all the demand that could wait for it. It is lost if it and all
    who could help it fall short together. Only a long run can settle the cases in between.
    """
    everyone = shops.of(network, any_class=rule is not None)
    suspects = [shop for shop in everyone if shop.overloaded]
    if not suspects:
        return
    if rule:
        lost = _growing(Simulator(network, 0, rule=rule), suspects)
    else:
        lost = [shop for shop in suspects if _beyond_help(network, shop, everyone)]
        lost = lost or _growing_in(network.scenario, tuple(suspects))
    if lost:
        places = listed(f"{s.name!r} (load {s.load:.3g}, servers {s.servers})" for s in lost)
        key = "repair.servers" if lost[0].on_the_spot else "repair_servers"
        raise UnstableError(
            f"unstable: backorders grow without bound at {places}; add {key}, shorten "
            'the lead time, or use stockout = "emergency"'
        )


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


@lru_cache(maxsize=16)
def _growing_in(scenario: Scenario, suspects: tuple[Shop, ...]) -> list[Shop]:
    """Every method asks about the same scenario, and one long run is enough."""
    return _growing(Simulator(Network(scenario), 0), suspects)


def _growing(simulator: Simulator, suspects: Sequence[Shop]) -> list[Shop]:
    """The suspects whose backlog rises through a long run, and is never worked off."""
    network = simulator.network
    rate = simulator.source.rate
    least = PROBE_DEMANDS["simpy" if simulator.rule else "compiled"]
    step = (
        min(max(least, 10 * float(warm_up.floor(network)) * rate), 100 * least) / rate / STRETCHES
    )
    run = simulator.start(PROBE, 0)
    totals = [simulator.totals(*run, step * k) for k in range(EARLY_LOOK + 1)]
    early = _clear_already(network, suspects, totals[-2:], step)
    if early is not None:
        return early
    totals += [simulator.totals(*run, step * k) for k in range(len(totals), STRETCHES + 1)]
    waited = [tally.backorders.sum(1) for tally in totals]
    backlog = network.sum_below(np.diff(waited, axis=0) / step)
    _, second, _, last = np.split(backlog, 4)
    grows = (last.min(0) > second.max(0)) & (last.mean(0) > 1.5 * second.mean(0))
    return [shop for shop in suspects if grows[shop.site]]


def _clear_already(
    network: Network, suspects: Sequence[Shop], ends: list[Tally], step: float
) -> list[Shop] | None:
    """The lost shops, if the stretch between two tallies leaves no doubt.

    At a load of exactly 1, a queue wanders as far as the demand so far varies. One that has gone
    far beyond that is lost, and one that stays far within it is safe.
    """
    before, after = ends
    backlog = network.sum_below((after.backorders - before.backorders).sum(1) / step)
    missing = backlog + network.sum_below(network.stock - (after.on_hand - before.on_hand) / step)
    demand = network.sum_below(network.demand.sum(1))
    variance = network.sum_below(network.demand.sum(1) * network.sizes.variance_to_mean)
    wander = np.sqrt(variance * step * EARLY_LOOK)
    usual = demand * warm_up.floor(network) + network.sum_below(network.lot.astype(float))
    if lost := [s for s in suspects if backlog[s.site] > usual[s.site] + 10 * wander[s.site]]:
        return lost
    if all(missing[shop.site] < wander[shop.site] / 10 for shop in suspects):
        return []
    return None
