"""What a plan changes besides levels. A user who enters only those would not get its service."""

import numpy as np

from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support.arrays import Bools
from scenarios.support.errors import listed


def notes_on_changes(given: Scenario, planned: Scenario) -> list[str]:
    """A note for each kind of change, with the items that it is about."""
    if not given.items:
        return []
    names = np.array(list(given.items.rows), object)
    tables = StockPoints.of(given), StockPoints.of(planned)
    waited, waits = (by_item(own, lambda t: t.backorders & (t.demand > 0)) for own in tables)
    borrowed, borrows = (by_item(own, _borrows) for own in tables)
    changes = {
        "backorders in place of emergency shipments": (waits & ~waited, "stockout"),
        "emergency shipments in place of backorders": (waited & ~waits, "stockout"),
        "fewer lateral shipments than the scenario allows": (borrowed & ~borrows, "ask"),
    }
    notes = []
    for words, (is_changed, column) in changes.items():
        if items := names[is_changed.any((1, 2))].tolist():
            notes.append(
                f"the plan counts on {words} for {len(items):,} of the items ({listed(items, 5)}); "
                f"the saved plan has that as `{column}`, and `--decide stock` changes only levels"
            )
    return notes


def _borrows(table: StockPoints) -> Bools:
    """By [item, site, class]."""
    return np.asarray(np.isin(np.arange(table.size), table.asker)[:, None] & (table.demand > 0))
