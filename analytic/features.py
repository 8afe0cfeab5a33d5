"""The traits of a network that methods refuse or ignore. Each returns its name, if present."""

from collections.abc import Callable

import numpy as np

from analytic.method import Feature
from scenarios.model.distributions import Distribution
from scenarios.model.sites import Site
from scenarios.network import ORDERED, Network


def trait(name: str, present: Callable[[Network], object]) -> Feature:
    """A feature that gives `name` for the networks in which it is `present`."""
    return lambda network: name if present(network) else None


def _backordered(network: Network) -> bool:
    """Some demand waits when the shelf is empty."""
    return bool((network.backorders & (network.demand > 0)).any())


def _limited(network: Network) -> bool:
    """Some site has a limited number of repair servers."""
    return any(site.repair_servers for site in network.sites)


def _limited_shops(network: Network) -> bool:
    """Some site repairs on the spot with a limited number of servers."""
    return any(site.repair and site.repair.share and site.repair.servers for site in network.sites)


def queued_times(site: Site) -> list[Distribution]:
    """The times for which a job at this site holds one of a limited number of servers."""
    times = [site.lead_time] if site.repair_servers else []
    if site.repair and site.repair.share and site.repair.servers:
        times.append(site.repair.lead_time)
    return times


def _shape_matters(network: Network) -> bool:
    """Lead times are not exponential, and Erlang's and Palm's insensitivity does not apply."""
    lead_times = [site.lead_time for site in network.sites]
    if all(time.distribution == "exponential" or not time.mean for time in lead_times):
        return False
    mixed_stockout_rules = (network.backorders.any(1) != network.backorders.all(1)).any()
    shelves_interact = (
        network.scenario.policy
        or network.has_suppliers
        or network.open_links.any()
        or network.reserve.any()
    )
    return bool(shelves_interact or mixed_stockout_rules or _limited(network))


def _partial_asking(network: Network) -> bool:
    """Some warehouse does not ask all the others."""
    peers = len(network.leaves)
    return len(network.links) < peers * (peers - 1)


central = trait("a central warehouse", lambda network: network.has_suppliers)
no_central = trait(
    "a network without a central warehouse", lambda network: not network.has_suppliers
)
backorders = trait("backorders", _backordered)
emergencies = trait(
    "emergency shipments", lambda network: (~network.backorders & (network.demand > 0)).any()
)
laterals = trait("lateral shipments", lambda network: network.open_links.any())
central_shipments = trait("direct shipments", lambda network: network.ships_direct)
critical_levels = trait("critical levels", lambda network: network.reserve.any())
rationed_backorders = trait(
    "backorders for a class that a critical level holds off",
    lambda network: (network.backorders & (network.reserve > 0)).any(),
)
selective_laterals = trait(
    "laterals for some classes only",
    lambda network: network.links and not network.borrows.all(),
)
hold_back = trait("hold back levels", lambda network: network.hold_back.any())
partial_asking = trait("warehouses that do not ask all the others", _partial_asking)
limited_repair = trait("limited repair servers", _limited)
limited_shops = trait("limited servers for repair on the spot", _limited_shops)
lead_time_shape = trait("lead times that are not exponential", _shape_matters)
unequal_lead_times = trait("unequal lead times", lambda network: np.ptp(network.lead_time))
lender_rule = trait(
    "a lender rule other than 'ordered'",
    lambda network: network.rule != ORDERED and (np.diff(network.first) > 1).any(),
)
