"""The tally of a solved tree."""

import numpy as np

from analytic.methods.layered.alone import late_share
from analytic.methods.layered.delay import Nodes
from analytic.methods.layered.ordering import in_lots, order_upward
from analytic.methods.layered.streams import Stream
from analytic.methods.layered.tree import Tree
from scenarios.measures.tally import Tally, tally_from_shares, total_by
from scenarios.support.arrays import Floats


def tally_of(tree: Tree) -> Tally:
    """The means over all nodes."""
    network = tree.network
    figures = tree.figures
    lent = np.einsum("nl,nlc->lc", tree.supply.weights[:, network.asker], figures.lent)
    on_hand = tree.mean(figures.on_hand)
    for site, delay in tree.supply.delays.items():
        # `Echelon` knows a lender with lots only at its mean position.
        lends_from_lots = in_lots(network)[site] and not tree.level.alone[site]
        if lends_from_lots or not tree.level.serves[site]:
            on_hand[site] = delay.pipeline.weights @ delay.on_hand
    tally = tally_from_shares(
        network,
        fill=tree.mean(figures.fill),
        lent=lent,
        on_hand=on_hand,
        direct=tree.mean(figures.direct),
        backorders=tree.mean(figures.backorders),
        owed_below=tree.flows.owed_below,
        orders=_order_rates(tree, lent),
        owned=np.array([ordering.positions.owned for ordering in tree.ordering]),
        late=_late(tree),
    )
    tally.sent_direct[:] = tree.flows.sent_direct
    return tally


def _order_rates(tree: Tree, lent: Floats) -> Floats:
    """By site. What one site gives for one demand is one request for it to replace."""
    network = tree.network
    level = tree.level
    figures = tree.figures
    units = (tree.mean(figures.fill + figures.backordered) * network.demand).sum(1)
    units += total_by(network.lender, lent * network.demand[network.asker], network.size).sum(1)
    pieces = level.whole_lumps(units)
    orders = tree.mean(figures.orders)
    for site in np.flatnonzero(~network.supplies & ~level.alone):
        pieces[site] = Stream(orders[site])
    for site in np.flatnonzero(tree.flows.sent_direct):
        below = np.flatnonzero(network.supplier == site)
        demands = [tree.ordering[s].requests for s in below]
        shape = Stream(sum(demands[1:], demands[0]).lumps)
        pieces[site] += shape.at_rate(tree.flows.sent_direct[site])
    return np.array([ordering.order_rate for ordering in order_upward(network, pieces)])


def _late(tree: Tree) -> Floats:
    """By [site, class]: the share of demand that is backordered and misses its response time."""
    network = tree.network
    backordered = tree.mean(tree.figures.backordered)
    backorders = tree.mean(tree.figures.backorders)
    rates = backordered * network.demand
    late = np.zeros(rates.shape)
    promises = np.argwhere(np.isfinite(network.time_to_clear) & (rates > 0))
    if not len(promises):
        return late
    facing = tree.facing_demand()
    bins = tree.effort.cells // 4
    delays = {supplier: delay.binned(bins) for supplier, delay in tree.supply.delays.items()}
    for site, customer_class in promises:
        place = (site, customer_class)
        late[place] = backordered[place] * late_share(
            tree.level.shelf(site, facing[site]).above(network.reserve[place]),
            delays.get(network.supplier[site], Nodes.certain(0.0)),
            allowed=network.time_to_clear[place],
            mean_wait=backorders[place] / rates[place],
        )
    return late
