"""What each site has coming, and what its policy orders today. Arrays are by [item, site]."""

from collections.abc import Sequence

import numpy as np

from scenarios.network import NOBODY, Network
from scenarios.parts.lists.details import Details
from scenarios.support.arrays import Ints
from sparesim._results import moves


def balances(
    details: Details, names: Sequence[str], network: Network, today: Ints, planned: Ints
) -> dict[str, Ints]:
    """`on_hand`, `on_order` and `reserved`. A total over the sites is put where it saves moves."""

    def placed(key: str, otherwise: Ints, wanted: Ints) -> Ints:
        listed = [details.counts.get(key, {}).get(name, {}) for name in names]
        return moves.placed(listed, network, otherwise, np.maximum(wanted, 0))

    nothing = np.zeros_like(today)
    on_hand = placed("on_hand", today, planned)
    on_order = placed("on_order", nothing, planned - on_hand)
    reserved = placed("reserved", nothing, on_hand + on_order - planned)
    return {"on_hand": on_hand, "on_order": on_order, "reserved": reserved}


def term(details: Details, key: str, names: Sequence[str], network: Network) -> Ints:
    """A `pack_size` or a `minimum_order`.

    Of those that name no site, a pack holds at all sites, and a minimum where one buys.
    """
    found = np.ones((len(names), network.size), np.int64)
    by_item = details.counts.get(key, {})
    for item, name in enumerate(names if by_item else ()):
        own = by_item.get(name, {})
        usual = np.where((network.supplier == NOBODY) | (key == "pack_size"), own.get(None, 1), 1)
        found[item] = [own.get(*pair) for pair in zip(network.names, usual.tolist(), strict=True)]
    return np.maximum(found, 1)


def order_now(position: Ints, level: Ints, lot: Ints, batch: Ints, pack: Ints, least: Ints) -> Ints:
    """Nothing above the reorder point. Else up to the level, or in batches just past that point."""
    reorder_point = level - lot
    needed = np.where(batch > 1, reorder_point + 1, level) - position
    step = np.lcm(batch, pack)
    return np.where(position > reorder_point, 0, -(-np.maximum(needed, least) // step) * step)
