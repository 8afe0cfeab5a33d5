"""The shortfalls that can only be 0, although the network has a route by which they could arise.

A simulation leaves room for events that it has not seen. No run is long enough to close that
room, so without this module such a shortfall would stay undecided for ever.
"""

from dataclasses import replace

import numpy as np

from scenarios.measures.figures import Figures, in_time
from scenarios.measures.rows import layout_of
from scenarios.model import keys_in_use
from scenarios.model.routes import BACKORDER, LATERAL, LOCAL
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats
from validation.comparing.tolerance import ROUNDING

COVERED = keys_in_use.BASIC | {"ask", "hold_back", "order", "central", "supplier"}
"""With these keys, each unit that is given out is ordered at once, and backorders leave in turn."""


def without_room(network: Network, simulated: Figures) -> Figures:
    """The figures, with a half-width of 0 for each shortfall that is 0 and can only be 0."""
    assert simulated.half_width is not None
    if not network.keys <= COVERED:
        return simulated
    is_zero = np.abs(layout_of(network).shortfalls(simulated.value)) <= ROUNDING
    half_width = np.where(is_zero & _cannot_arise(network), 0.0, simulated.half_width)
    return replace(simulated, half_width=half_width)


def _cannot_arise(network: Network) -> Bools:
    """By row: whether no event can add to the shortfall."""
    longest = _longest_resupply(network)
    never_empty = (longest == 0) & (network.stock > 0)
    has_sure_lender = _any_link(network, never_empty[network.lender, None])
    always_served = never_empty | has_sure_lender
    by_metric = {
        "emergency_fraction": always_served,
        "backorder_fraction": always_served,
        "backorders": always_served,
        "on_time_fraction": _never_late(network, longest, never_empty),
    }
    layout = layout_of(network)
    has_customers = network.demand.any(1)
    found = np.zeros(len(layout), bool)
    for (warehouse, _, metric), row in layout.row.items():
        by_site = by_metric.get(metric, never_empty)
        if warehouse == ALL:
            found[row] = by_site[has_customers].all()
        else:
            found[row] = by_site[network.number[warehouse]]
    return found


def _longest_resupply(network: Network) -> Floats:
    """By site: the longest that an order can take, if all its suppliers are empty."""
    is_constant = np.array([site.lead_time.distribution == "constant" for site in network.sites])
    own = np.where(is_constant | (network.lead_time == 0), network.lead_time, np.inf)
    return own + network.sum_above(own)


def _never_late(network: Network, longest: Floats, never_empty: Bools) -> Bools:
    """By site: whether every unit comes within the response time, or none is promised."""
    quick = in_time(network)
    is_slow = network.open_routes & ~quick.by_route
    is_slow[..., LATERAL] = _any_link(network, ~quick.by_link)[:, None]
    is_slow[..., BACKORDER] |= network.backorders & (longest[:, None] > network.time_to_clear)
    may_be_late = np.where(never_empty[:, None], is_slow[..., LOCAL], is_slow.any(-1))
    return np.asarray(~(may_be_late & np.isfinite(network.response_time)).any(1))


def _any_link(network: Network, chosen: Bools) -> Bools:
    """By site: whether it can borrow over any of the links that are chosen, by [link, class]."""
    askers = network.asker[(network.open_links & chosen).any(1)]
    return np.isin(np.arange(network.size), askers)
