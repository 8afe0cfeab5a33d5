"""The rules that choose a lender by its level: "most_stock" and "fewest_orders".

The walks ask the lenders in every rotation, which tells how much is borrowed in all. Here that
amount is shared out again, to the lenders and levels that the rule prefers.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.echelon.copula import TINY
from analytic.numerics.echelon.shelves import Requests, Shelves
from analytic.numerics.echelon.walks import Walks
from scenarios.network import FEWEST_ORDERS, MOST_STOCK, Network
from scenarios.support.arrays import Floats, Ints


class Choice(NamedTuple):
    """The lenders of one class at one site, in the order of its ask list."""

    stops: Ints  # [lender, walk]
    asked_first: Ints  # [lender]: a stop at which it is the first to be asked
    head_start: Ints  # [lender]: the rule takes the least of level - head start


def choices_of(network: Network, walks: Walks, place: Ints) -> list[Choice]:
    """The streams that choose between lenders by their levels. `place` is as in `Layout`."""
    if network.rule not in (MOST_STOCK, FEWEST_ORDERS):
        return []
    choices = []
    stream = (walks.site * len(network.classes) + walks.customer_class)[walks.walk]
    chooses = (place > 0) & (walks.share[walks.walk] < 1)
    for number in np.unique(stream[chooses]):
        loans = np.flatnonzero(chooses & (stream == number))
        by_link = loans[np.argsort(walks.link[loans], kind="stable")]
        stops = by_link.reshape(place[loans].max(), -1)
        asked_first = stops[np.arange(len(stops)), place[stops].argmin(1)]
        head_start = np.zeros(len(stops), np.int64)
        if network.rule == MOST_STOCK:
            head_start = network.stock[walks.giver[asked_first]]
        choices.append(Choice(stops, asked_first, head_start))
    return choices


def share_out(choice: Choice, walks: Walks, shelves: Shelves, requests: Requests) -> None:
    """Overwrite what reaches each lender, and keep the sum of the loans."""
    chance = shelves.chance[walks.giver[choice.asked_first]]
    gives = chance[:, None] * (1 - requests.passing[choice.stops])
    borrowed = (gives * requests.reaching[choice.stops]).sum()

    # What is known of each lender when the asker is short, and no other has been asked.
    short = requests.reaching[choice.asked_first]
    taking = chance * short * (1 - requests.passing[choice.asked_first])
    taking /= (chance * short).sum(1, keepdims=True) + TINY
    reaching = short * _left_by_rivals(choice.head_start, taking)
    found = (gives * reaching[:, None]).sum()
    requests.reaching[choice.stops] = (reaching * borrowed / (found + TINY))[:, None]


def _left_by_rivals(head_start: Ints, taking: Floats) -> Floats:
    """By [lender, level]: the share of a request that the lenders preferred to it leave.

    `taking` is by [lender, level]: the chance of that level, times the share that it then gives.
    """
    lenders, levels = taking.shape
    taken_below = np.zeros((lenders, levels + 1))
    taken_below[:, 1:] = taking.cumsum(1)
    rank = np.arange(levels) - head_start[:, None]
    left = np.ones(taking.shape)
    for rival in range(lenders):
        loses_from = rank + head_start[rival]  # the rival's first level that is no better
        loses_from[rival + 1 :] += 1  # a tie goes to the earlier in the list
        taken = taken_below[rival, np.clip(loses_from, 0, levels)]
        taken[rival] = 0
        left *= np.maximum(1 - taken, 0)
    return left
