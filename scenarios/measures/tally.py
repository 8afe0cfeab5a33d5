"""What an engine counts and a method computes: flows and mean levels, before any is a figure."""

from typing import NamedTuple

import numpy as np

from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats, Ints


class Tally(NamedTuple):
    """Long-run flows per time unit, and mean levels.

    Every array may have leading axes, such as one for replications.
    """

    served: Floats  # [site, class, route]: units demanded
    lent: Floats  # [link, class]: units
    backorders: Floats  # [site, class]: units that customers wait for
    owed_below: Floats  # [site]: units that the sites it supplies wait for
    on_hand: Floats  # [site]
    orders: Floats  # [site]: orders placed
    sent_direct: Floats  # [site]: units shipped to the customers of sites below
    moved: Floats  # [link]: units shipped to rebalance
    shipments: Floats  # [site]: such shipments received
    # An engine's control variates, on which no figure rests:
    lead_luck: Floats  # [site]: the sum over its orders of lead time over mean, less 1
    empty: Floats  # [site]: the share of time with an empty shelf

    @classmethod
    def zeros(cls, network: Network, leading: tuple[int, ...] = ()) -> "Tally":
        by_site = (*leading, network.size)
        return cls(
            served=np.zeros((*leading, *network.demand.shape, len(ROUTES))),
            lent=np.zeros((*leading, *network.keep.shape)),
            backorders=np.zeros((*leading, *network.demand.shape)),
            owed_below=np.zeros(by_site),
            on_hand=np.zeros(by_site),
            orders=np.zeros(by_site),
            sent_direct=np.zeros(by_site),
            moved=np.zeros((*leading, len(network.links))),
            shipments=np.zeros(by_site),
            lead_luck=np.zeros(by_site),
            empty=np.zeros(by_site),
        )


def stacked(tallies: list[Tally]) -> Tally:
    """Tallies as one, with a leading axis."""
    return Tally(*map(np.array, zip(*tallies, strict=True)))


def total_by(owner: Ints, amounts: Floats, size: int) -> Floats:
    """Sum [..., link, class] into [..., site, class], by each link's `owner`."""
    total = np.zeros((*amounts.shape[:-2], size, amounts.shape[-1]))
    np.add.at(total, (..., owner, slice(None)), amounts)  # type: ignore[arg-type]
    return total


def units_ordered(network: Network, tally: Tally) -> Floats:
    """By site. Each replaces what it gives to customers, and what the sites below it order."""
    own = tally.served[..., LOCAL] + tally.served[..., BACKORDER]
    units: Floats = (own + total_by(network.lender, tally.lent, network.size)).sum(-1)
    if network.rebalances:  # the giver reorders these units, in place of the receiver
        moved = tally.moved[..., None]
        units += total_by(network.lender, moved, network.size)[..., 0]
        units -= total_by(network.asker, moved, network.size)[..., 0]
    if network.ships_direct:
        units += _sent_direct(network, tally)
    return network.sum_below(units)


def _sent_direct(network: Network, tally: Tally) -> Floats:
    """A root ships whatever direct shipments in its tree no other supplier has sent."""
    is_root = network.supplier == NOBODY
    by_others = np.where(is_root, 0.0, tally.sent_direct)
    received = tally.served[..., DIRECT].sum(-1)
    return np.where(is_root, network.sum_below(received - by_others), by_others)


def tally_from_shares(
    network: Network,
    fill: Floats,
    lent: Floats,
    on_hand: Floats,
    *,
    direct: Floats | float = 0.0,
    backorders: Floats | float = 0.0,
    owed_below: Floats | float = 0.0,
    orders: Floats | None = None,
) -> Tally:
    """The tally of a formula. Demand that is left over goes the way of its stockout rule.

    Args:
        network: What the formula was solved for.
        fill, direct: Shares of demand, by [site, class].
        lent: Shares of the asker's demand, by [link, class].
        on_hand, backorders, owed_below: Mean levels, as in `Tally`.
        orders: By site. Without it, a site places an order for each batch that it needs.
    """
    tally = Tally.zeros(network, on_hand.shape[:-1])
    shares = np.zeros(tally.served.shape)
    shares[..., LOCAL] = fill
    shares[..., DIRECT] = direct
    shares[..., LATERAL] = total_by(network.asker, lent, network.size)
    unmet = np.maximum(1 - shares.sum(-1), 0)
    shares[..., BACKORDER] = np.where(network.backorders, unmet, 0)
    shares[..., EMERGENCY] = np.where(network.backorders, 0, unmet)

    tally.served[:] = shares * network.demand[..., None]
    tally.lent[:] = lent * network.demand[network.asker]
    tally.on_hand[:] = on_hand
    tally.backorders[:] = backorders
    tally.owed_below[:] = owed_below
    tally.orders[:] = units_ordered(network, tally) / network.quantity if orders is None else orders
    return tally
