"""A note for a list in which a few items have most of the units."""

import numpy as np

from scenarios.measures.rows import layout_of
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.errors import listed
from validation.planning.outcome import Outcome

FEW = 0.1
"""At most this share of the items with demand are few."""
MOST = 0.7
"""Of the units."""


def notes(outcome: Outcome) -> list[str]:
    """If a fill rate over all units is the only kind of target, it says little of the rest."""
    parts = outcome.scenario.items
    kinds = {(target.metric, target.group) for target in outcome.targets}
    if not parts or kinds != {("fill_rate", None)}:
        return []
    tables = StockPoints.of(outcome.scenario)
    units = by_item(tables, lambda table: table.demand.sum((1, 2)))
    order = np.argsort(-units, kind="stable")[: np.count_nonzero(units)]
    count = int(np.searchsorted(np.cumsum(units[order]), MOST * units.sum())) + 1
    if count > max(FEW * len(order), 1) or len(order) < 5 * count:
        return []
    names = list(parts)
    row = layout_of(tables[0]).total("fill_rate")
    rest = [outcome.predicted.items[names[item]].value[row] for item in order[count:]]
    share = units[order[:count]].sum() / units.sum()
    few = listed((names[item] for item in order[:count]), 3)
    return [
        f"{count:,} of the {len(order):,} items have {share:.0%} of the units ({few}), so the fill "
        f"rate says little of the others, whose own is {np.nanmean(rest):.1%} on average; a target "
        "on order_fill_rate, or targets by group, would look after them"
    ]
