"""Simulating a list's items for as long as its totals need, and longest where the doubt is."""

from collections.abc import Sequence

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints, ratio
from validation.lists import totals

MARGIN = 1.3
"""More demands than the last run asks for, since its intervals are themselves noisy."""
FASTEST_GROWTH = 30
"""A total that has hardly been seen says little of the run that it needs."""


def next_demands(
    network: Network,
    items: Sequence[Figures],
    row_demand: Floats,
    demands: Ints,
    excess: Floats,
    budget: int,
) -> Ints | None:
    """By item, the demands of a run that brings each total's half-width within what is allowed.

    Neyman's allocation: an item's demands go with its noise in a total, per root of a demand.
    None if the budget does not pay for a run that is much longer than the last.

    Args:
        items, demands: The last run's figures, and the demands behind them; 0 for a formula.
        row_demand: The demand rate by [item, row].
        excess: By row, the total's half-width over what is allowed.
    """
    rows = np.flatnonzero(excess > 1)
    noise = totals.noise_by_item(network, items, row_demand)[:, rows]
    per_root = noise * np.sqrt(demands)[:, None]
    allowed = (noise**2).sum(0) / np.minimum(MARGIN * excess[rows] ** 2, FASTEST_GROWTH)
    wanted = ratio(per_root * per_root.sum(0), allowed, 0.0).max(1, initial=0)
    more = np.maximum(wanted - demands, 0)
    affordable = budget - demands.sum()
    if more.sum() > affordable:
        if affordable < demands.sum() / 2:
            return None
        more *= affordable / more.sum()
    return demands + np.ceil(more).astype(np.int64) if more.any() else None
