"""The shelves that each stream of demand visits, in order."""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.sizes import is_memoryless
from scenarios.network import ORDERED, Network
from scenarios.support.arrays import Bools, Floats, Ints

NO_LINK = -1
"""The link of a stop at the customer's own shelf."""


class Walks(NamedTuple):
    """A walk is the way of one class's demand at one site: its own shelf, and then its lenders.

    Walk w has the stops `first[w]` to `first[w + 1] - 1`.
    """

    site: Ints  # [walk], as are the next five
    customer_class: Ints
    share: Floats  # of its stream; under 1 where the lenders are asked in several orders
    demand: Floats  # units per time unit
    waits: Bools  # whether what passes every stop is backordered
    memoryless: Bools  # whether sizes are geometric, or all 1
    first: Ints
    walk: Ints  # [stop], as are the rest
    giver: Ints
    keep: Ints  # the giver gives only what it has above this
    link: Ints


def walks_of(network: Network) -> Walks:
    """The walks of every site and class, also of those without demand."""
    sites = []
    classes = []
    shares = []
    links: list[int] = []
    first = [0]
    for site, customer_class in np.ndindex(network.demand.shape):
        orders = _orders_of_asking(network, site, customer_class)
        for order in orders:
            sites.append(site)
            classes.append(customer_class)
            shares.append(1 / len(orders))
            links += [NO_LINK, *order]
            first.append(len(links))

    site_of = np.array(sites)
    class_of = np.array(classes)
    link = np.array(links)
    walk = np.repeat(np.arange(len(sites)), np.diff(first))
    giver = site_of[walk]
    keep = network.reserve[giver, class_of[walk]]
    borrows = link != NO_LINK
    giver[borrows] = network.lender[link[borrows]]
    keep[borrows] = network.keep[link[borrows], class_of[walk[borrows]]]
    memoryless = np.array([is_memoryless(site.demand_size) for site in network.sites])
    return Walks(
        site=site_of,
        customer_class=class_of,
        share=np.array(shares),
        demand=network.demand[site_of, class_of] * shares,
        waits=network.backorders[site_of, class_of],
        memoryless=memoryless[site_of],
        first=np.array(first),
        walk=walk,
        giver=giver,
        keep=keep,
        link=link,
    )


def _orders_of_asking(network: Network, site: int, customer_class: int) -> list[list[int]]:
    """The links that can ever give a part, in each order in which they are asked.

    Under a rule other than "ordered", each lender is as often the first as any other.
    """
    links = range(network.first[site], network.first[site + 1])
    usable = [link for link in links if network.open_links[link, customer_class]]
    if network.rule == ORDERED or len(usable) < 2:
        return [usable]
    turns = [usable[start:] + usable[:start] for start in range(len(usable))]
    if len(usable) == 2:
        return turns
    return turns + [turn[::-1] for turn in turns]
