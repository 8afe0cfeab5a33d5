"""`product-form`: the approximation of Boucherie et al. (2018), for trees of any depth.

A failed part travels up the line, one lead time for each site, and is repaired at the root. A
site's *group* is the site with all those under it. A group is *full* when it has as many parts on
their way as it has stock. A demand jumps over the highest full group that it lies in.

The weight of a state is then a product of Poisson terms, one for each site (`weights.py`). The
orders that wait at a supplier belong to the sites below in proportion to their demand
(`shelves.py`). This module turns the chances that follow into shares of demand.
"""

from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import TREES, Method, Solution, spread_over_lenders
from analytic.methods.product_form import assumptions
from analytic.methods.product_form.shelves import NO_SOURCE, ShelfMeans, shelf_means
from analytic.methods.product_form.weights import ROOT, Tree
from scenarios.measures.tally import Tally, tally_from_shares, total_by, units_replaced
from scenarios.network import NOBODY, Network
from scenarios.support.arrays import Floats, Ints, ratio


class Figures(NamedTuple):
    """By site, for each vector of stock levels."""

    fill: Floats  # a share of the site's demand, as are the next two
    direct: Floats
    lateral: Floats
    sent_direct: Floats  # units per time unit
    on_hand: Floats
    owed_below: Floats


def solve(network: Network) -> Solution:
    """For the network's own stock."""
    return Solution(tally(network, network.stock), notes=assumptions.warnings(network))


def tally(network: Network, stock: Ints) -> Tally:
    """For stock by [..., site], in place of the network's own."""
    vectors = stock.reshape(-1, network.size)
    by_site = np.zeros((len(Figures._fields), network.size, len(vectors)))
    for root in network.roots:
        sites = np.array(_from_the_top(network, root))
        tree = _tree(network, sites)
        means = shelf_means(tree, np.ascontiguousarray(vectors[:, sites]))
        found = _figures(tree, network.demand[sites].sum(1), means)
        for of_network, of_tree in zip(by_site, found, strict=True):
            of_network[sites] = of_tree

    figures = Figures(*(values.T.reshape(stock.shape) for values in by_site))
    result = tally_from_shares(
        network,
        figures.fill[..., None],
        _lent(network, figures)[..., None],
        figures.on_hand,
        direct=figures.direct[..., None],
        owed_below=figures.owed_below,
    )
    result.sent_direct[:] = figures.sent_direct
    if assumptions.has_inner_suppliers(network):  # their orders depend on what they ship direct
        result.orders[:] = units_replaced(network, result).ordered
    return result


def _from_the_top(network: Network, top: int) -> list[int]:
    """The sites of a group, in an order in which each is followed by those under it."""
    sites = [top]
    for below in np.flatnonzero(network.supplier == top):
        sites += _from_the_top(network, int(below))
    return sites


def _tree(network: Network, sites: Ints) -> Tree:
    """The tree of these sites, numbered in their order."""
    number = np.zeros(network.size, np.int64)
    number[sites] = np.arange(len(sites))
    supplier = number[network.supplier[sites]]
    demand = network.sum_below(network.demand.sum(1))[sites]
    share = ratio(demand, demand[supplier], 0.0)
    supplier[ROOT] = NOBODY
    group_size = network.sum_below(np.ones(network.size))[sites].astype(np.int64)
    return Tree(
        supplier=supplier,
        depth=network.depth[sites],
        group_end=np.arange(len(sites)) + group_size,
        load=demand * network.lead_time[sites],
        share=share,
    )


def _figures(tree: Tree, demand: Floats, means: ShelfMeans) -> Figures:
    """By [site, vector]. A demand takes the nearest part up its line, or else a lateral."""
    fill = means.can_give.sum(0)
    direct = np.zeros(fill.shape)
    sent_direct = np.zeros(fill.shape)
    owed_below = np.zeros(fill.shape)
    for site in range(ROOT + 1, len(demand)):
        supplier = tree.supplier[site]
        owed_below[supplier] += tree.share[site] * means.waiting[supplier]
        line = [site]
        while supplier != NOBODY:
            # The supplier ships when it can give a part, and no site down the line can.
            as_source = NO_SOURCE + 1 + tree.depth[supplier]
            not_needed = means.can_give[as_source, line].sum(0)
            ships = np.maximum(fill[supplier] - not_needed, 0)
            direct[site] += ships
            sent_direct[supplier] += demand[site] * ships
            line.append(supplier)
            supplier = tree.supplier[supplier]
    return Figures(
        fill=fill,
        direct=direct,
        lateral=np.maximum(means.not_full[ROOT] - fill - direct, 0),
        sent_direct=sent_direct,
        on_hand=means.on_hand,
        owed_below=owed_below,
    )


def _lent(network: Network, figures: Figures) -> Floats:
    """Each link's share of the asker's demand. A supplier up the line ships direct instead."""
    lent = spread_over_lenders(network, figures.fill, figures.lateral)
    if not network.supplies[network.lender].any():
        return lent
    up_the_line = [lender in network.line(asker) for asker, lender in network.links]
    lent[..., up_the_line] = 0.0
    kept = total_by(network.asker, lent[..., None], network.size)[..., 0]
    return lent * ratio(figures.lateral, kept, 0.0)[..., network.asker]


METHOD = Method(
    "product-form",
    "two or more echelons with laterals and emergencies (Boucherie et al. 2018)",
    solve,
    refuses=(
        features.no_central,
        features.backorders,
        features.critical_levels,
        features.selective_laterals,
        assumptions.laterals_between_trees,
        assumptions.partial_asking,
    ),
    ignores=(
        assumptions.replenish_at_once,
        assumptions.direct_not_first,
        assumptions.unasked_suppliers,
        features.hold_back,
        features.limited_repair,
    ),
    too_large=assumptions.too_large,
    covers=(TREES,),
)
