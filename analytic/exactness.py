"""Where each method gives the system's own figures. Everywhere else it is an approximation."""

from collections.abc import Callable

import numpy as np

from analytic import features
from analytic.method import Method
from scenarios.model.sites import Site
from scenarios.network import Network

MOST_AT_SUPPLIER = 1_000
"""Up to so many units in a supplier's pipeline and batch, `layered` is within 1% of a shortfall."""
QUEUED_EXACTLY = ("exponential", "constant")
"""The service times for which `layered` has the exact queue, with any number of servers."""


def _stands_alone(network: Network) -> bool:
    """No site has a supplier or a lender, so each is a queue with a closed form."""
    return not network.has_suppliers and not features.laterals(network)


def _has_no_links(network: Network) -> bool:
    """The same, for methods that pool the sites on each other's ask lists, even empty ones."""
    return not network.has_suppliers and not network.links


def _in_pairs(network: Network) -> bool:
    """At most two warehouses share parts, and no demand waits for one that could be lent."""
    if network.lumpy or features.rationed_backorders(network):
        return False
    if features.backorders(network):
        return _stands_alone(network)
    return max(map(len, network.groups(network.open_links.any(1)))) <= 2


def _has_constant_lead_times(network: Network) -> bool:
    return all(site.lead_time.distribution == "constant" for site in network.sites)


def _alone_with_batches(network: Network) -> bool:
    return _has_no_links(network) and (not network.batched or _has_constant_lead_times(network))


def _is_one_line(network: Network) -> bool:
    """Each site supplies one other, and only the last has customers."""
    one_leaf = len(network.leaves) == 1
    return one_leaf and not np.any(network.demand[network.supplies]) and not network.links


def _layered_is_exact(network: Network) -> bool:
    """Every site is exact, and so is each supplier's delay, up to the error of its grid."""
    if features.laterals(network) or network.ships_direct:
        return False
    if features.emergencies(network):
        return _loses_single_units(network)
    if network.reserve.any():
        return False
    if network.has_suppliers and not _has_exact_delays(network):
        return False
    has_promise = bool(np.isfinite(network.time_to_clear).any())
    return all(_queues_exactly(site, has_promise) for site in network.sites)


def _loses_single_units(network: Network) -> bool:
    """Base-stock shelves by themselves, with single demands and no backorders."""
    if network.lumpy or network.batched or network.has_suppliers or features.backorders(network):
        return False
    if network.repairs and network.reserve.any():
        return False
    return not features.lead_time_shape(network)


def _has_exact_delays(network: Network) -> bool:
    """Single units, and below the roots base stock with constant lead times."""
    if network.lumpy or features.limited_repair(network) or features.limited_shops(network):
        return False
    pipelines = network.passed_up(network.demand.sum(1)) * network.resupply_time
    if (pipelines + network.lot)[network.supplies].max() > MOST_AT_SUPPLIER:
        return False
    below = [network.sites[site] for site in np.flatnonzero(network.depth)]
    return all(site.lot == 1 and site.lead_time.distribution == "constant" for site in below)


def _queues_exactly(site: Site, has_promise: bool) -> bool:
    """Whether `layered` knows the outstanding units of a site at which all demand waits.

    With a promised response time, it must also know how long each backorder waits.
    """
    share = site.repair.share if site.repair else 0.0
    is_constant = site.lead_time.distribution == "constant"
    splits = bool(site.demand_size) and 0 < share < 1
    queued = features.queued_times(site)
    if queued and (splits or any(time.distribution not in QUEUED_EXACTLY for time in queued)):
        return False
    if has_promise and (queued or share or not is_constant):
        return False
    if site.lot == 1 or share == 1:
        return True
    in_packs = site.demand_size and site.demand_size.values  # the position may depend on its start
    return is_constant and not splits and not in_packs and site.stock - site.lot >= -1


EXACT_WHERE: dict[str, Callable[[Network], bool]] = {
    "exact": lambda network: True,
    "optimal-policy": lambda network: True,
    "coupled": _in_pairs,
    "layered": _layered_is_exact,
    "poisson": _stands_alone,
    "on-off": _stands_alone,
    "selective": _stands_alone,
    "complete-pooling": _has_no_links,
    "metric": _stands_alone,
    "vari-metric": _stands_alone,
    "lee": _has_no_links,
    "axsater": _alone_with_batches,
    "product-form": _is_one_line,
}
"""Given that its assumptions hold. A method that is not named here is never exact."""


def is_exact(method: Method, network: Network) -> bool:
    """Whether the method is exact on a network that it can represent."""
    where = EXACT_WHERE.get(method.name)
    if where is None:
        return False
    return where(network) and not method.broken_assumptions(network)
