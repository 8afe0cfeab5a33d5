"""The pass up the tree: what each supplier is asked for, by the state of its shelf."""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered.delay import Delay, Load
from analytic.methods.layered.level import Figures
from scenarios.measures.tally import total_by
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio


class Supply(NamedTuple):
    """What the suppliers give the sites below. Arrays are by [node, site]."""

    delays: dict[int, Delay]  # by supplier
    waits: Floats  # the delay at the site's own supplier
    weights: Floats
    direct: Floats  # the chance that some supplier up the line has a part
    nearest: Floats  # the chance that its own supplier has one
    last_resort: Floats  # as `direct`, at a moment when the site's lenders are empty too

    @classmethod
    def ample(cls, network: Network) -> "Supply":
        """No order ever waits."""
        none = np.zeros((1, network.size))
        direct = np.where(network.ships_direct & (network.depth > 0), 1.0, none)
        return cls({}, none, none + 1, direct, direct, direct)

    @classmethod
    def blank(cls, nodes: int, sites: int) -> "Supply":
        """To be filled in. All the weight is on the first node, which has no wait."""
        supply = cls({}, *np.zeros((5, nodes, sites)))
        supply.weights[0] = 1
        return supply


class Flows(NamedTuple):
    """Mean rates in units, by site."""

    loads: dict[int, Load]  # by supplier
    from_below: Floats  # what the sites below order, and get in direct shipments
    sent_direct: Floats
    owed_below: Floats  # a level

    @classmethod
    def of_all_demand(cls, network: Network) -> "Flows":
        """The flows if every site orders all that its own customers ask for."""
        demand = network.demand.sum(1)
        rates = network.passed_up(demand)
        suppliers = np.flatnonzero(network.supplies).tolist()
        loads = {site: Load.steady(rates[site]) for site in suppliers}
        return cls(loads, rates - demand, np.zeros(network.size), np.zeros(network.size))


class _Upward(NamedTuple):
    """What leaves a site and those under it for its supplier. Units, by [node, site]."""

    ordered: Floats
    rescued: Floats  # shipped directly in place of an emergency
    lost: Floats  # emergencies
    spared: Floats  # shipped directly in place of a backorder
    waiting: Floats  # backordered
    mended: Floats  # [site]: the share of its backorders that is repaired, there or on the way up


def emergency_shares(network: Network, figures: Figures) -> Floats:
    """By [node, site, class]."""
    borrowed = total_by(network.asker, figures.lent, network.size)
    left = 1 - figures.fill - borrowed - figures.direct - figures.backordered
    return np.where(network.backorders, 0, np.maximum(left, 0))


def with_fewer_loans(network: Network, supply: Supply, figures: Figures) -> Figures:
    """Where lenders are asked after the suppliers, allow for both being empty at the same time.

    The sites were solved as if the suppliers' chance did not depend on the lenders' shelves.
    """
    growth = ratio(1 - supply.last_resort, 1 - supply.direct, 1.0)[..., None]
    borrowed = total_by(network.asker, figures.lent, network.size)
    unserved = figures.backordered + emergency_shares(network, figures)
    moved = np.clip(unserved * (growth - 1), 0, borrowed)
    more = 1 + ratio(moved, unserved, 0.0)
    return figures._replace(
        lent=figures.lent * (1 - ratio(moved, borrowed, 0.0))[:, network.asker],
        backordered=figures.backordered * more,
        backorders=figures.backorders * more,
    )


def flows_of(network: Network, supply: Supply, figures: Figures) -> Flows:
    """The flows that go with these figures."""
    demand = network.demand
    lent = total_by(network.lender, figures.lent * demand[network.asker], network.size)
    given = (figures.fill * demand + lent).sum(-1)
    promised = (figures.backordered * demand).sum(-1)
    direct = figures.direct * demand
    up = _Upward(
        ordered=(given + promised) * (1 - network.repair_share),
        rescued=np.where(network.backorders, 0, direct).sum(-1),
        lost=(emergency_shares(network, figures) * demand).sum(-1),
        spared=np.where(network.backorders, direct, 0).sum(-1),
        waiting=promised.copy(),
        mended=network.repair_share.copy(),
    )
    flows = Flows({}, np.zeros(network.size), np.zeros(network.size), np.zeros(network.size))
    for site in network.upward:
        if network.supplies[site]:
            weights = supply.weights[:, site]
            stocked = weights @ figures.stocked[:, site]
            own = _OwnCustomers(
                mean=weights @ (given + promised)[:, site],
                stocked=float(ratio(weights @ given[:, site], stocked, 0.0)),
                empty=float(ratio(weights @ promised[:, site], 1 - stocked, 0.0)),
            )
            _gather(network, supply, site, own, up, flows)
    return flows


class _OwnCustomers(NamedTuple):
    """The rate at which customers cause a supplier to reorder."""

    mean: float
    stocked: float
    empty: float


def _gather(
    network: Network, supply: Supply, site: int, own: _OwnCustomers, up: _Upward, flows: Flows
) -> None:
    """Sum what reaches a supplier into `flows`, and add what it passes on to `up`."""
    below = np.flatnonzero(network.supplier == site)
    waits = supply.waits[:, below[0]]
    weights = supply.weights[:, below[0]]
    near = ratio(supply.nearest[:, below], supply.direct[:, below], 1.0)
    ordered = up.ordered[:, below].sum(1)
    rescued = (up.rescued[:, below] * near).sum(1)
    spared = (up.spared[:, below] * near).sum(1)
    unrescued = (up.rescued + up.lost)[:, below].sum(1) - rescued
    unspared = up.spared[:, below].sum(1) - spared

    flows.sent_direct[site] = weights @ (rescued + spared)
    flows.from_below[site] = weights @ ordered + flows.sent_direct[site]
    # With an empty shelf it spares nobody a backorder, so it gets the orders for those units.
    empty = ordered + (up.spared[:, below] * near) @ (1 - up.mended[below])
    flows.owed_below[site] = weights @ (waits * empty)
    stocked = ordered[0] + spared[0] + own.stocked
    if network.ships_direct:
        stocked += rescued[0] + unrescued[0] + up.waiting[0, below] @ up.mended[below]
    load = Load(float(stocked), waits, empty + own.empty)

    delay = supply.delays.get(site)
    if delay is None:  # there is one node, without a wait
        replaced = flows.from_below[site] + own.mean
        passing = unrescued
    else:
        surplus = flows.from_below[site] + own.mean - delay.mean(load.at(delay.waits))
        load = load._replace(surplus=surplus)
        replaced = np.maximum(delay.mean_by_pipeline(load.at(delay.waits)) + surplus, 0)
        passing = delay.mean_by_pipeline(np.interp(delay.waits, waits, unrescued))
    flows.loads[site] = load
    up.ordered[:, site] = replaced * (1 - network.repair_share[site])
    up.rescued[:, site] += passing * supply.direct[:, site]
    up.lost[:, site] += passing * (1 - supply.direct[:, site])
    up.spared[:, site] += weights @ unspared
    waiting = weights @ up.waiting[:, below]
    up.waiting[:, site] += waiting.sum()
    all_waiting = supply.weights[:, site] @ up.waiting[:, site]
    up.mended[site] += (1 - up.mended[site]) * ratio(waiting @ up.mended[below], all_waiting, 0.0)
