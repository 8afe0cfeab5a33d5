"""Where each method gives the system's own figures. Everywhere else it is an approximation."""

from collections.abc import Callable

import numpy as np

from analytic import features
from analytic.method import Method
from scenarios.network import Network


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


def _only_queues(network: Network) -> bool:
    """Base stock, and all demand waits at its own site. Then `layered` is exact to its grid."""
    if features.emergencies(network) or features.laterals(network) or network.ships_direct:
        return False
    if network.batched or network.reserve.any():
        return False
    if np.isfinite(network.time_to_clear).any() and not _has_constant_lead_times(network):
        return False  # orders overtake each other, which changes how long each backorder waits
    if not network.has_suppliers:
        return not (network.lumpy and network.repairs)
    return _has_constant_lead_times(network) and not network.lumpy and not network.repairs


def _layered_is_exact(network: Network) -> bool:
    """Queues, or shelves by themselves that get single demands and no backorders."""
    if _only_queues(network):
        return True
    if network.lumpy or network.batched or features.backorders(network):
        return False
    return _stands_alone(network) and not features.lead_time_shape(network) and not network.repairs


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
