"""What an engine counts and a method computes: flows and mean levels, before any is a figure."""

from typing import NamedTuple

import numpy as np

from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.network import NOBODY, SLACK, Network
from scenarios.support.arrays import Floats, Ints


class Tally(NamedTuple):
    """Long-run flows per time unit, and mean levels.

    Every array may have leading axes, such as one for replications.
    """

    served: Floats  # [site, class, route]: units demanded
    lent: Floats  # [link, class]: units
    demands: Floats  # [site, class]: the customers' orders, large or small; 0 from a formula
    served_whole: Floats  # [site, class]: those of them that the own shelf served whole
    backorders: Floats  # [site, class]: units that customers wait for
    late: Floats  # [site, class]: backordered units that miss the response time; NaN if unknown
    owed_below: Floats  # [site]: units that the sites it supplies wait for
    on_hand: Floats  # [site]
    owned: Floats  # [site]: the inventory position after ordering, where `Network.owned_varies`
    orders: Floats  # [site]: orders placed
    repairs: Floats  # [site]: repair jobs begun on the spot
    sent_direct: Floats  # [site]: units shipped to the customers of sites below
    moved: Floats  # [link]: units shipped to rebalance
    shipments: Floats  # [site]: such shipments received
    # An engine's control variates, on which no figure rests:
    lead_luck: Floats  # [site]: the sum over its orders of lead time over mean, less 1
    empty: Floats  # [site]: the share of time with an empty shelf
    expected: Floats  # as `served`, by what all arrivals saw of the shelves; 0 if none looked

    @classmethod
    def zeros(cls, network: Network, leading: tuple[int, ...] = ()) -> "Tally":
        by_site = (*leading, network.size)
        by_class = (*by_site, len(network.classes))
        return cls(
            served=np.zeros((*by_class, len(ROUTES))),
            lent=np.zeros((*leading, *network.keep.shape)),
            demands=np.zeros(by_class),
            served_whole=np.zeros(by_class),
            backorders=np.zeros(by_class),
            late=np.zeros(by_class),
            owed_below=np.zeros(by_site),
            on_hand=np.zeros(by_site),
            owned=np.zeros(by_site),
            orders=np.zeros(by_site),
            repairs=np.zeros(by_site),
            sent_direct=np.zeros(by_site),
            moved=np.zeros((*leading, len(network.links))),
            shipments=np.zeros(by_site),
            lead_luck=np.zeros(by_site),
            empty=np.zeros(by_site),
            expected=np.zeros((*by_class, len(ROUTES))),
        )

    def at(self, index: int) -> "Tally":
        """A view of one entry along the first of the leading axes."""
        return Tally(*[array[index] for array in self])


def with_demands(network: Network, tally: Tally) -> Tally:
    """The tally with the orders that go with its units.

    A geometric size has no memory, so an order is served whole as often as a unit is served.
    """
    size = network.sizes.mean[..., None]
    is_known = network.has_geometric_sizes[:, None] | (network.demand == 0)
    return tally._replace(
        demands=tally.served.sum(-1) / size,
        served_whole=np.where(is_known, tally.served[..., LOCAL] / size, np.nan),
    )


def stacked(tallies: list[Tally]) -> Tally:
    """Tallies as one, with a leading axis."""
    return Tally(*map(np.array, zip(*tallies, strict=True)))


def mean_tally(tallies: list[Tally]) -> Tally:
    return Tally(*(flows.mean(0) for flows in stacked(tallies)))


def total_by(owner: Ints, amounts: Floats, size: int) -> Floats:
    """Sum [..., link, class] into [..., site, class], by each link's `owner`."""
    total = np.zeros((*amounts.shape[:-2], size, amounts.shape[-1]))
    np.add.at(total, (..., owner, slice(None)), amounts)  # type: ignore[arg-type]
    return total


class Replaced(NamedTuple):
    """Units per time unit, by site."""

    ordered: Floats
    repaired: Floats


def units_replaced(network: Network, tally: Tally) -> Replaced:
    """Each site replaces what it gives to customers, and what the sites below it order."""
    own = tally.served[..., LOCAL] + tally.served[..., BACKORDER]
    given: Floats = (own + total_by(network.lender, tally.lent, network.size)).sum(-1)
    if network.ships_direct:
        given += _sent_direct(network, tally)
    moved_out = np.zeros(given.shape)
    if network.rebalances:  # the giver orders these units, in place of the receiver
        moved = tally.moved[..., None]
        moved_out += total_by(network.lender, moved, network.size)[..., 0]
        moved_out -= total_by(network.asker, moved, network.size)[..., 0]
        sends = np.flatnonzero(network.supplier != NOBODY)
        given += total_by(network.supplier[sends], moved_out[..., sends, None], network.size)[
            ..., 0
        ]
    needed = network.passed_up(given)
    repaired = needed * network.repair_share
    return Replaced(needed - repaired + moved_out, repaired)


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
    owned: Floats | None = None,
    late: Floats | None = None,
) -> Tally:
    """The tally of a formula. Demand that is left over goes the way of its stockout rule.

    Args:
        network: What the formula was solved for.
        fill, direct: Shares of demand, by [site, class].
        lent: Shares of the asker's demand, by [link, class].
        on_hand, backorders, owed_below: Mean levels, as in `Tally`.
        orders: By site. Without it, a site places an order for each lot that it needs.
        owned: By site, as in `Tally`.
        late: By [site, class], the share of demand that is backordered for longer than
            `Network.time_to_clear`. Without it, `on_time_fraction` is unknown where that matters.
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
    tally.lent[:] = lent * network.demand[..., network.asker, :]
    tally.on_hand[:] = on_hand
    tally.backorders[:] = backorders
    tally.owed_below[:] = owed_below
    tally.owned[:] = network.owned if owned is None else owned
    tally.late[:] = _late(network, shares[..., BACKORDER], late) * network.demand
    if orders is None:
        orders = units_replaced(network, tally).ordered / network.lot
    tally.orders[:] = orders
    return tally


def _late(network: Network, backordered: Floats, late: Floats | None) -> Floats:
    """The share of demand that is backordered and late, as far as it is known."""
    if late is not None:
        return late
    if not network.backorders.any():
        return np.zeros(backordered.shape)
    allowed = network.time_to_clear
    # With no time left after shipping, every backorder is late, unless it is replaced in no time.
    no_time = (allowed <= 2 * SLACK * network.response_time) & (
        network.resupply_time[..., None] > 0
    )
    matters = (backordered > 0) & (network.demand > 0) & np.isfinite(allowed)
    return np.where(matters, np.where(no_time, backordered, np.nan), 0.0)
