"""The groups of warehouses that are fitted one by one, and how much work they take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.methods.coupled import backlog
from analytic.methods.coupled.forest import Forest, forest
from analytic.methods.coupled.pairs import NONE, partners
from analytic.numerics import overflow
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints

NEGLIGIBLE = 1e-16


class Group(NamedTuple):
    """Warehouses that share parts. In this package a site's number is its place in `members`."""

    members: Ints  # [site]: its number in the network
    place: dict[int, int]  # the other way round
    low: Ints  # [site]: its level k stands for `low + k` outstanding orders
    guess: list[Floats]  # [site][level]: the probability by the Poisson method
    queues: Bools  # [site]: whether it can have backorders; its last level then has no upper end
    links: list[list[int]]  # [site]: those of its links that can carry a part
    forest: Forest

    @property
    def work(self) -> float:
        """About how many multiplications a round takes, if no level is ever left out."""
        shape = self.forest
        passes = sum(map(len, self.links)) + 2 * len(self.members)
        has_ring = shape.partner[shape.root] != NONE
        turns = np.where(has_ring, shape.levels[shape.root], 1)[shape.tree]
        lengths = shape.degree[shape.final] + 1.0
        partner_levels = shape.levels[shape.partner]
        terms = shape.levels + shape.degree[shape.before] - shape.degree[shape.partner]
        products = np.where(shape.partner == NONE, 1, partner_levels * terms)
        return float(3 * passes * (turns * lengths) @ products)


@lru_cache(maxsize=1)  # choosing this method asks too, before it is solved
def groups(network: Network) -> list[Group]:
    """Split the network into groups that lend nothing to each other."""
    chains, _ = overflow.settle(network)
    lent = chains.reach * chains.above(network.lender, network.keep)
    flow = (lent * network.demand[network.asker]).sum(1)
    used = np.flatnonzero(network.open_links.any(1))
    return [_group(network, members, used, chains, flow) for members in network.groups(used)]


def _group(
    network: Network, members: Ints, used: Ints, chains: overflow.Chains, flow: Floats
) -> Group:
    """Choose a group's levels and pairs from the Poisson method's `chains` and `flow` by link."""
    place = {w: site for site, w in enumerate(members.tolist())}
    spans = [_likely_orders(chains, w) for w in place]
    low = np.array([span.start for span in spans])
    guess = [chains.on_order(w)[span] for w, span in zip(place, spans, strict=True)]
    counted = np.array([len(chances) - 1 for chances in guess])
    has_waiting_demand = backlog.waiting_classes(network)[members].any(1)
    queues = has_waiting_demand & (low + counted == network.stock[members])
    # Backorders matter to others only where they keep a shelf empty that is not always so.
    for site in np.flatnonzero(queues & (counted > 0)):
        extra = backlog.UNCOUNTED_LEVELS
        if backlog.counts_in_total(network, members[site]):
            extra = backlog.COUNTED_LEVELS
            counted[site] += extra
        guess[site] = backlog.with_backlog(chains, members[site], guess[site], extra)
    links = [used[network.asker[used] == w].tolist() for w in place]
    lending = [
        (site, place[network.lender[link]], flow[link])
        for site, own in enumerate(links)
        for link in own
    ]
    levels = np.array([len(chances) for chances in guess])
    shape = forest(levels, counted, partners(len(members), lending))
    return Group(members, place, low, guess, queues, links, shape)


def _likely_orders(chains: overflow.Chains, w: int) -> slice:
    """The numbers of outstanding orders that are worth a level.

    Lending fattens the upper tail, so it gets a margin, as far as any demand can take it.
    """
    likely = np.flatnonzero(chains.on_order(w) > NEGLIGIBLE)
    furthest = 0
    if chains.lead_time[w]:
        furthest = int(np.count_nonzero(chains.rate[chains.start[w] + 1 : chains.start[w + 1]]))
    return slice(int(likely[0]), min(likely[-1] + 3, furthest) + 1)


def work_if_over(network: Network, limit: float) -> float | None:
    """About how many multiplications a round takes, if that is more than `limit`.

    Counting them takes a run of the Poisson method, which a rough upper bound often spares.
    """
    levels = network.stock + 1.0 + np.where(network.backorders.any(1), backlog.COUNTED_LEVELS, 0)
    passes = len(network.links) + 2 * network.size
    if 10 * passes * levels.max() ** 2 * levels.sum() ** 2 < limit:
        return None
    needed = sum(group.work for group in groups(network))
    return needed if needed > limit else None
