"""A successor inherits the history of the items that it supersedes."""

from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.parts import successors
from scenarios.parts.columns.column import BALANCES, SUPERSEDED_BY
from scenarios.parts.history.model import History, Subject, Value
from scenarios.parts.history.table import NAMES
from scenarios.support.errors import listed


def written(
    labels: Mapping[str, Sequence[Value]], subjects: Mapping[str, Subject]
) -> dict[str, str]:
    """What each item is superseded by, as the file spells it."""
    return {
        str(item): cell
        for header, (key, _) in subjects.items()
        if key == SUPERSEDED_BY
        for item, cell in zip(labels["item"], labels[header], strict=True)
        if cell and isinstance(cell, str)
    }


def pass_demand_on(history: History) -> None:
    """Each series of a superseded item is added to its heir's at the same place."""
    labels = history.labels
    last = successors.last_of(written(labels, history.subjects), map(str, labels["item"]))
    if not last:
        return
    roles = [role for role in NAMES if role in labels]
    names = list(zip(*(labels[role] for role in roles), strict=True))
    heirs = [(last.get(str(item), item), *place) for item, *place in names]
    lacking = sorted(set(heirs) - set(names))
    history.add_series(
        [_like(history, heir[0]) | dict(zip(roles, heir, strict=True)) for heir in lacking]
    )

    numbers = {name: number for number, name in enumerate([*names, *lacking])}
    heir_of = np.array([numbers[heir] for heir in heirs])
    demand = history.demand
    for old in np.flatnonzero(heir_of != np.arange(len(heirs))):
        both = demand[[old, heir_of[old]]]
        demand[heir_of[old]] = np.where(np.isnan(both).all(0), np.nan, np.nansum(both, axis=0))
        demand[old] *= 0
    if found := history.transactions:
        history.transactions = found._replace(series=heir_of[found.series])
    pairs = listed(f"{old} by {new}" for old, new in last.items())
    history.notes.append(
        f"successors inherit the history of the items that they supersede ({pairs})"
    )


def _like(history: History, item: Value) -> dict[str, Value]:
    """The labels of an item's first series, for a place where it has no stock yet."""
    first = list(history.labels["item"]).index(item)
    labels = {header: values[first] for header, values in {**history.labels, **history.own}.items()}
    counts = (*BALANCES, "stock", "reorder_point", "maximum", "min", "order_quantity")
    return labels | {
        header: np.nan for header, (key, _) in history.subjects.items() if key in counts
    }
