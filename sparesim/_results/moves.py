"""How an item gets from what is on hand to its new levels: first by moves, then by buying."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.network import NOBODY, Network
from scenarios.parts.lists.details import Place
from scenarios.support.arrays import Ints

NOT_GIVEN = -1


class Move(NamedTuple):
    """A shipment between two sites, which go by their numbers."""

    giver: int
    taker: int
    units: int


def placed(
    listed: Sequence[Mapping[Place, int]], network: Network, today: Ints, planned: Ints
) -> Ints:
    """What is on hand, by [item, site]. Where the list does not say, today's level stands in.

    Nobody knows where a total lies, so it is put where the plan needs it and causes no move.
    """

    def at(place: Place) -> Ints:
        return np.array([counts.get(place, NOT_GIVEN) for counts in listed])

    given = np.stack([at(name) for name in network.names], 1)
    on_hand = np.where(given == NOT_GIVEN, today, given)
    left = at(None)
    shares_total = (given == NOT_GIVEN) & (left != NOT_GIVEN)[:, None]
    for site, is_open in enumerate(shares_total.T):
        on_hand[is_open, site] = np.minimum(left, planned[:, site])[is_open]
        left[is_open] -= on_hand[is_open, site]
    roots = shares_total & (network.supplier == NOBODY)
    keeper = np.where(roots.any(1), roots.argmax(1), shares_total.argmax(1))
    has_total = shares_total.any(1)
    on_hand[has_total, keeper[has_total]] += left[has_total]
    return on_hand


def of_item(lacking: list[int], spare: list[int], lines: Sequence[list[int]]) -> list[Move]:
    """One item's moves, by taker. Nothing is left to buy while another site has a unit to spare.

    The lists are by site, and `lines` has the suppliers above each, the nearest first.
    """
    lacking = lacking.copy()
    spare = spare.copy()
    moves = []

    def move(giver: int, taker: int) -> None:
        if units := min(spare[giver], lacking[taker]):
            spare[giver] -= units
            lacking[taker] -= units
            moves.append(Move(giver, taker, units))

    # Spare units go down the usual supply lines first, and the deepest sites are served first.
    takers = [site for site, units in enumerate(lacking) if units]
    takers.sort(key=lambda site: (-len(lines[site]), -lacking[site]))
    for taker in takers:
        for giver in lines[taker]:
            move(giver, taker)
    # The largest surplus goes first, which keeps the shipments few.
    givers = [site for site, units in enumerate(spare) if units]
    for taker in takers:
        for giver in sorted(givers, key=lambda site: -spare[site]):
            move(giver, taker)
    return sorted(moves, key=lambda move: move.taker)
