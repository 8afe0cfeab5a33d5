"""The compiled engine's shortcut for plain networks, which needs no events at all.

With ample repair and nothing ever backordered, each part is either on the shelf or on its way back.
A warehouse keeps the sorted times at which its parts are back, and a demand looks at the earliest.
"""

from typing import NamedTuple

import numpy as np

from scenarios.measures import Tally, total_by
from scenarios.network import EMERGENCY, LATERAL, LOCAL, NEVER, ORDERED, ROUTES, Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel
from sim.draws import Block, Source

MAX_STOCK = 24
"""Every demand shifts this many times at most; beyond it, a heap is faster."""
SHELF_TIME, EMPTY_TIME, LUCK = range(3)


class Shelves(NamedTuple):
    """A stream's choices are its own shelf, then the links of its warehouse, then an emergency."""

    first: Ints  # [stream]: its first choice
    spot: Ints  # [choice]: the entry of `back` that must be past
    giver: Ints  # [choice]
    shape: Ints  # [warehouse]
    mean_lead_time: Floats
    back: Floats  # [warehouse, part], padded with infinity; and a last row for emergencies
    chosen: Ints  # [choice]: how often
    sums: Floats  # [warehouse, SHELF_TIME or EMPTY_TIME or LUCK]


def suits(network: Network) -> bool:
    scenario = network.scenario
    special = scenario.central or scenario.review or scenario.policy or network.batched
    ordered = network.rule == ORDERED or (np.diff(network.first) <= 1).all()
    ample = (network.servers == NEVER).all() and not network.backorders.any()
    return bool(
        ordered and ample and not (special or network.lumpy) and network.stock.max() <= MAX_STOCK
    )


class Layout:
    """What all replications of a plain network share."""

    def __init__(self, network: Network, source: Source) -> None:
        self.network, size, width = network, network.size, int(network.stock.max()) + 1
        self.own, self.outside = np.zeros((2, *network.demand.shape), np.int64)
        self.links = np.zeros(network.keep.shape, np.int64)
        giver, keep = list[int](), list[int]()
        for (w, k), reserve in np.ndenumerate(network.reserve):
            links = slice(network.first[w], network.first[w + 1] if network.borrows[k] else 0)
            self.own[w, k] = len(giver)
            self.links[links, k] = len(giver) + 1 + np.arange(len(network.lender[links]))
            giver += [w, *network.lender[links].tolist(), size]
            keep += [int(reserve), *network.keep[links, k].tolist(), 0]
            self.outside[w, k] = len(giver) - 1
        back = np.where(np.arange(width) < network.stock[:, None], 0, np.inf)
        self.shelves = Shelves(
            self.own.ravel(),
            np.array(giver) * width + np.minimum(keep, width - 1),
            np.array(giver),
            np.array(source.shape_of),
            np.array(source.mean_lead_time),
            np.vstack([back, np.zeros(width)]),
            np.zeros(len(giver), np.int64),
            np.zeros((size, 3)),
        )


class PlainEngine:
    """One replication. It fills in a block's `found` only if it is `watched`."""

    def __init__(self, layout: Layout, watched: bool) -> None:
        self.layout, self.watched, s = layout, watched, layout.shelves
        self.shelves = s._replace(back=s.back.copy(), chosen=s.chosen.copy(), sums=s.sums.copy())

    def run(self, block: Block) -> None:
        _run(self.shelves, self.shelves.back.ravel(), block, self.watched)

    def totals(self, time: float) -> Tally:
        layout, network, s = self.layout, self.layout.network, self.shelves
        size, back = network.size, s.back[:-1]
        lent = (s.chosen[layout.links] * network.borrows).astype(float)
        served = np.zeros((*network.demand.shape, len(ROUTES)))
        served[..., LOCAL], served[..., EMERGENCY] = s.chosen[layout.own], s.chosen[layout.outside]
        served[..., LATERAL] = total_by(network.asker, lent, size)
        on_hand, orders, luck, empty = by_site = np.zeros((4, size + 1))
        on_hand[:-1] = s.sums[:, SHELF_TIME] + np.maximum(time - back, 0).sum(1)
        orders[:-1], luck[:-1] = np.bincount(s.giver, s.chosen)[:-1], s.sums[:, LUCK]
        still_to_come = np.maximum(back[:, 0] - time, 0)
        empty[:-1] = np.where(network.stock > 0, s.sums[:, EMPTY_TIME] - still_to_come, time)
        nothing = np.zeros((size + 1, len(network.borrows)))
        return Tally(
            served, lent, nothing, on_hand, orders, np.zeros(len(lent)), np.zeros(size), by_site[2:]
        )


@lean_kernel
def _run(s: Shelves, back: Floats, block: Block, watched: bool) -> None:
    one, outside, width = np.uint64(1), np.uint64(len(s.shape)), np.uint64(s.back.shape[1])
    for i in range(np.uint64(block.start), np.uint64(block.stop)):
        now, choice = block.time[i], np.uint64(s.first[np.uint64(block.stream[i])])
        if watched:
            block.found[i] = 0
            for time in s.back[s.giver[choice]]:
                block.found[i] += now < time < np.inf
        while back[np.uint64(s.spot[choice])] > now:
            choice += one
        s.chosen[choice] += 1
        w = np.uint64(s.giver[choice])
        if w == outside:
            continue
        lead, first = block.lead[np.uint64(s.shape[w]), i], w * width
        due = now + lead * s.mean_lead_time[w]
        s.sums[w, SHELF_TIME] += now - back[first]
        s.sums[w, LUCK] += lead - 1
        # Drop the earliest time and sort the new one in, without a branch.
        for part in range(first, first + width - one):
            later = back[part + one]
            back[part], due = min(later, due), max(later, due)
        s.sums[w, EMPTY_TIME] += max(back[first] - now, 0.0)
