"""Where `layered` can be far off, relative to the shortfall. Each case gets a note."""

import numpy as np

from analytic import features
from analytic.method import Feature
from analytic.methods.layered.level import joins_siblings, linked_sites, only_queues
from analytic.methods.layered.ordering import in_lots, order_for_all_demand
from analytic.methods.layered.pipeline import MOST_BUSY, shops_of
from analytic.methods.layered.tree import Tree
from scenarios.network import Network
from scenarios.support.arrays import Bools


def _has_servers(network: Network) -> Bools:
    return np.array([bool(features.queued_times(site)) for site in network.sites])


def _queues_batches(network: Network) -> bool:
    """Batches reach limited servers: a site's own orders, or those of the sites below it."""
    lots = in_lots(network)
    from_below = network.sum_below(lots.astype(float)) > lots
    for_orders = np.array([bool(site.repair_servers) for site in network.sites])
    return bool(((for_orders & lots) | (_has_servers(network) & from_below)).any())


def _cuts_queues_short(network: Network) -> bool:
    """Demand that goes elsewhere shortens a queue, by a rule that needs exponential times."""
    times = [
        time
        for site, waits in zip(network.sites, only_queues(network), strict=True)
        for time in features.queued_times(site)
        if site.total_demand and not waits
    ]
    return any(time.distribution != "exponential" for time in times)


def _shares_uneven_times(network: Network) -> bool:
    shops = [(site.repair_servers, site.lead_time) for site in network.sites]
    shops += [(site.repair.servers, site.repair.lead_time) for site in network.sites if site.repair]
    return any(
        (servers or 0) > 1 and time.cv and time.distribution != "exponential"
        for servers, time in shops
    )


def _overloads_servers(network: Network) -> bool:
    if not _has_servers(network).any():
        return False
    by_site = map(shops_of, network.sites, order_for_all_demand(network))
    return any(shop.busy > MOST_BUSY for shops in by_site for shop in shops)


IGNORED: tuple[Feature, ...] = (
    features.trait(
        f"more demand than the repair servers can take, or over {MOST_BUSY:.0%} of that",
        _overloads_servers,
    ),
    features.trait(
        "limited repair servers at a site that lends or borrows",
        lambda network: (_has_servers(network) & linked_sites(network)).any(),
    ),
    features.trait("limited repair servers that get batches", _queues_batches),
    features.trait(
        "limited repair servers whose times are not exponential, where not all demand waits",
        _cuts_queues_short,
    ),
    features.trait(
        "several repair servers whose times are neither exponential nor constant",
        _shares_uneven_times,
    ),
    features.lender_rule,
    features.trait(
        "laterals between sites with different suppliers",
        lambda network: (network.open_links.any(1) & ~joins_siblings(network)).any(),
    ),
    features.trait(
        "batches or min/max at a lender",
        lambda network: (linked_sites(network) & (network.lot > 1)).any(),
    ),
    features.trait(
        "a critical level at a site with batches or min/max",
        lambda network: (network.reserve.any(1) & (network.lot > 1)).any(),
    ),
    features.trait(
        "a supplier's critical level on direct shipments",
        lambda network: network.ships_direct and network.reserve[network.supplies].any(),
    ),
    features.trait(
        "backorders under a critical level that is above the stock",
        lambda network: (network.backorders & (network.reserve > network.stock[:, None])).any(),
    ),
)
"""The traits that break the method's assumptions."""

SHORT_LISTS = (
    "sites that ask only some of the others run empty together more often than it finds, "
    "so rare shortages can be far too low"
)
SUPPLIED_LENDERS = (
    "where sites under a supplier lend to each other, the shortages that no lender covers, "
    "and their waits, can be far off"
)
LOST_WITH_BATCHES = (
    "with batches or min/max, where not all demand waits, shortages can be off by half or more"
)
DIRECT = "the shortages that no direct shipment covers, and their waits, can be far off"
UNEQUAL_ORDERS = (
    "it gives all units the same wait at a supplier that gets batches from another supplier, "
    "or beside smaller orders, so shortages can be far too high"
)
SPLIT_PACKS = (
    "packs that split between repair and order are only roughly known where not all demand waits "
    "at its own site"
)
SPLIT_AND_LATE = (
    "with lumps that split between repair and order, the share that is late can be far too high"
)


def notes_on(tree: Tree) -> tuple[str, ...]:
    """The doubts that show only while a network is solved."""
    network = tree.network
    level = tree.level
    splits = np.array([pipeline.splits for pipeline in level.pipelines])
    doubts = {
        SHORT_LISTS: level.has_short_lists() and not level.has_factors,
        SUPPLIED_LENDERS: (level.linked & (network.depth > 0)).any(),
        LOST_WITH_BATCHES: in_lots(network).any() and not only_queues(network).all(),
        DIRECT: network.ships_direct and network.has_suppliers,
        UNEQUAL_ORDERS: _has_unequal_orders(tree),
        SPLIT_PACKS: (level.stretched & splits & (level.sizes[:, 1] == 0)).any(),
        SPLIT_AND_LATE: splits.any() and np.isfinite(network.time_to_clear).any(),
    }
    return tuple(note for note, applies in doubts.items() if applies)


def _has_unequal_orders(tree: Tree) -> bool:
    """Whether a supplier gets batches, and has a site below that `batch_waits` does not correct."""
    network = tree.network
    orderings = tree.level.of_all_demand
    for site in np.flatnonzero(network.depth):
        own = orderings[site].orders
        gets_batches = orderings[network.supplier[site]].requests.batches
        is_corrected = tree.level.alone[site] and own.batches and not network.supplies[site]
        if gets_batches and own.rate and not is_corrected:
            return True
    return False
