"""Sites that lend single units to each other, solved by the factors of `coupled`.

Outside a complete pool, `Echelon` makes it too rare that a site and its lenders are all empty. At
high service that is the whole shortfall. The factors know no lumps, and are slow with much stock.
"""

from dataclasses import replace

import numpy as np

from analytic import features
from analytic.methods.coupled import fitting
from analytic.methods.coupled.groups import work_if_over
from analytic.numerics.echelon.solving import Solution
from scenarios.measures.tally import Tally
from scenarios.model.distributions import Distribution
from scenarios.model.routes import BACKORDER, LOCAL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, ratio

MOST_WORK = 5e8
"""Multiplications in one round of the factors. A whole fit then takes a few tenths of a second."""
MOST_WORK_IN_POOLS = 1e7
"""In complete pools `Echelon` is only a little off, so the factors may take no longer than it."""


def suits_factors(flat: Network) -> bool:
    """Whether the factors can stand for this level of base-stock sites."""
    if flat.lumpy or flat.ships_direct:
        return False
    return not features.rationed_backorders(flat) and not features.lender_rule(flat)


def by_factors(
    flat: Network, linked: Bools, times: Floats, found: Solution, most_work: float
) -> Solution | None:
    """`found`, with the factors' figures for the `linked` sites. None if they are not to be had."""
    level = _without_suppliers(flat, linked, times)
    if work_if_over(level, most_work):
        return None
    solution = fitting.solve(level)
    return _merged(level, linked, solution.tally, found) if solution.converged else None


def _without_suppliers(flat: Network, linked: Bools, times: Floats) -> Network:
    """The same sites, each with its pipeline time as its lead time. Only the linked have demand."""
    sites = {
        name: replace(
            site,
            supplier=None,
            repair=None,
            repair_servers=None,
            lead_time=Distribution("exponential", float(time), 1.0),
            demand=site.demand if is_linked else dict.fromkeys(site.demand, 0.0),
        )
        for name, site, is_linked, time in zip(flat.names, flat.sites, linked, times, strict=True)
    }
    return Network(replace(flat.scenario, warehouses=sites, central=None))


def _merged(level: Network, linked: Bools, tally: Tally, found: Solution) -> Solution:
    demand = level.demand
    asks = demand > 0

    def shares(route: int, others: Floats) -> Floats:
        return np.where(asks, ratio(tally.served[..., route], demand, 0.0), others)

    given = (tally.served[..., LOCAL] + tally.served[..., BACKORDER]).sum(1)
    given += np.bincount(level.lender, tally.lent.sum(1), level.size)
    orders = found.orders.copy()
    orders[linked, 1] = given[linked]
    return found._replace(
        fill=shares(LOCAL, found.fill),
        backordered=shares(BACKORDER, found.backordered),
        lent=np.where(asks[level.asker], ratio(tally.lent, demand[level.asker], 0.0), found.lent),
        backorders=np.where(asks, tally.backorders, found.backorders),
        on_hand=np.where(linked, tally.on_hand, found.on_hand),
        orders=orders,
    )
