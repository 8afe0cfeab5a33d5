"""What `product-form` needs of a network, beyond the traits that other methods know too."""

import numpy as np

from analytic.features import trait
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Bools, Ints

MAX_STOCK = 20_000
MAX_DEEP_STOCK = 500
"""With three levels or more, the work grows with the cube of the stock."""


def has_inner_suppliers(network: Network) -> bool:
    """Whether there are three levels or more."""
    return bool(network.depth.max() > 1)


def _root_of(network: Network) -> Ints:
    """The root of each site's tree."""
    return np.array([[site, *network.line(site)][-1] for site in range(network.size)])


def _unasked(network: Network) -> Bools:
    """By [asker, lender]: the sites of its tree whose parts a site's customers cannot get."""
    root = _root_of(network)
    unasked: Bools = root[:, None] == root
    unasked[~network.faces_customers] = False
    unasked[network.asker, network.lender] = False
    for site in range(network.size):
        unasked[site, [site, *network.line(site)]] = False
    return unasked


def _lends_between_trees(network: Network) -> bool:
    """Whether some site asks one under another root."""
    root = _root_of(network)
    return bool((root[network.asker] != root[network.lender]).any())


laterals_between_trees = trait("laterals between sites under different roots", _lends_between_trees)
partial_asking = trait(
    "warehouses that do not ask all the others",
    lambda network: _unasked(network)[:, network.leaves].any(),
)
unasked_suppliers = trait(
    "ask lists that leave out a supplier off the asker's own line",
    lambda network: _unasked(network)[:, network.supplies].any(),
)
replenish_at_once = trait(
    "replenish = 'at_once'",
    lambda network: any(
        network.sites[supplier].replenish == "at_once"
        for supplier in np.flatnonzero(network.supplies)
    ),
)
direct_not_first = trait(
    "a sourcing order that does not start with 'central'",
    lambda network: not network.direct_first,
)


def warnings(network: Network) -> tuple[str, ...]:
    """The notes on figures that may be far off, though no assumption of the paper is broken."""
    return (*_of_inner_depots(network), *_of_lender_rule(network))


def _of_lender_rule(network: Network) -> tuple[str, ...]:
    """A note where the rule matters. The product form spreads loans by demand, as no rule does."""
    lenders = np.bincount(network.asker[network.open_links.any(1)], minlength=network.size)
    if lenders.max() < 2:
        return ()
    return (
        f"it does not model the lender rule {network.scenario.sourcing.rule!r}, so one "
        "warehouse's fill rate and lateral share may be far off, even where the totals are close",
    )


def _of_inner_depots(network: Network) -> tuple[str, ...]:
    """A note where the product form sends demand another way than the system does."""
    sites_served = np.bincount(network.supplier[network.supplier != NOBODY], minlength=network.size)
    streams = sites_served + np.where(network.demand.any(1), 1, 0)
    is_inner = network.supplies & (network.supplier != NOBODY)
    if not (streams[is_inner] > 1).any():
        return ()
    return (
        "it lets a supplier run up orders while one above could ship direct, "
        "so a site's shares may be ten points off or more; simulate to confirm them",
    )


def too_large(network: Network) -> str | None:
    """Why the network has too much stock for this method, if it has."""
    total = network.owned.sum()
    if has_inner_suppliers(network) and total > MAX_DEEP_STOCK:
        return (
            f"is limited to {MAX_DEEP_STOCK:,} units in all on three levels or more, "
            f"not {total:,.0f}; simulate instead"
        )
    if total > MAX_STOCK:
        return f"is limited to {MAX_STOCK:,} units in all, not {total:,.0f}; simulate instead"
    return None
