"""Which pairs of warehouses get a factor. Each warehouse has room for one partner."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

NONE = -1
"""In place of a partner or a tree."""


def partners(size: int, links: Iterable[tuple[int, int, float]]) -> list[int]:
    """Each site's partner. `links` are (asker, lender, flow of parts), in the order of asking.

    Everyone takes its first lender. One who has none, or whose first lender has taken it already,
    leaves room, which goes to the busiest other pairs. Pairs that are equally busy are taken all or
    none, so that the order of the file decides nothing.
    """
    partner = [NONE] * size
    asked = set()
    flows: dict[tuple[int, int], float] = defaultdict(float)
    for asker, lender, flow in links:
        flows[min(asker, lender), max(asker, lender)] += flow
        if asker not in asked and partner[lender] != asker:
            partner[asker] = lender
        asked.add(asker)
    busiest = sorted(flows, key=flows.__getitem__, reverse=True)
    for _, tied in groupby(busiest, lambda pair: f"{flows[pair]:.5e}"):
        if NONE not in partner:
            break
        trial = partner.copy()
        if all(_join(trial, one, other) or _join(trial, other, one) for one, other in tied):
            partner = trial
    return partner


def _join(partner: list[int], one: int, other: int) -> bool:
    """Give `one` the partner `other`, if its tree has room: the path to the root turns round."""
    if other == partner[one] or one == partner[other]:
        return True
    path = [one]
    while partner[path[-1]] != NONE:
        if len(path) == len(partner):  # it runs round a ring
            return False
        path.append(partner[path[-1]])
    for w, new in zip(path, [other, *path], strict=False):
        partner[w] = new
    return True
