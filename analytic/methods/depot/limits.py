"""What the depot methods cannot represent."""

from analytic import features
from scenarios.network import Network

REFUSES = (
    features.emergencies,
    features.critical_levels,
    features.selective_laterals,
    features.central_shipments,
)


def _has_partial_groups(network: Network) -> bool:
    all_pairs = sum(len(group) * (len(group) - 1) for group in network.groups())
    return len(network.links) < all_pairs


partial_groups = features.trait("groups in which not everyone asks everyone", _has_partial_groups)
