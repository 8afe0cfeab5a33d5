"""Silences that are too long to be chance: new and dead items, and periods still to come."""

import numpy as np

from scenarios.parts.history.model import History
from scenarios.parts.history.options import FIRST_DEMAND
from scenarios.parts.history.table import Table
from scenarios.parts.spelling import name_key
from scenarios.support.arrays import Bools, Floats, ratio
from scenarios.support.errors import listed

CHANCE = 0.01
"""A silence is remarked on if steady demand gives one so long more rarely than this."""
LONG_SILENCE = 0.25
"""It must also last this share of the observed periods."""


def periods_to_come(table: Table, amounts: Floats) -> int:
    """How many of the last periods have not happened yet. `amounts` has NaN for a blank.

    They are empty for every item, and either that is no chance, or the file writes 0 elsewhere.
    """
    _, periods = amounts.shape
    is_filled = np.nan_to_num(amounts) != 0
    empty = _trailing(is_filled)
    if not empty:
        return 0
    places = periods - np.arange(empty)
    log_chance = np.log1p(-is_filled.sum(1)[:, None] / places).sum()
    left_out = empty
    if log_chance > np.log(CHANCE):
        left_out = _trailing(~np.isnan(amounts)) * bool((amounts == 0).any())
    left_out = min(left_out, max(periods - 2, 0))
    outcome = "were left out as still to come" if left_out else "count as no demand"
    table.sheet.notes.append(
        f"the last {left_out or empty:,} periods are empty for every item, and {outcome}; "
        "--end gives the last period that counts"
    )
    return left_out


def _trailing(has_any: Bools) -> int:
    """How many of the last periods are false for every series."""
    return int(np.argmax(np.flip(has_any.any(0))))


def apply_life(history: History, life: str | None) -> None:
    """Start each item at its first demand if that is asked for, and note the doubtful items.

    An item's life is the same at all its warehouses and for all its classes.
    """
    numbers: dict[str, int] = {}
    items = [str(name) for name in history.labels["item"]]
    item_of_row = [numbers.setdefault(name_key(name), len(numbers)) for name in items]
    names = dict(zip(item_of_row, items, strict=True))
    demanded = np.zeros((len(numbers), history.demand.shape[1]), dtype=bool)
    observed = demanded.copy()
    np.logical_or.at(demanded, item_of_row, history.demand > 0)
    np.logical_or.at(observed, item_of_row, ~np.isnan(history.demand))

    if life == FIRST_DEMAND:
        unborn = _before_first(demanded)
        observed &= ~unborn
        history.demand[unborn[item_of_row]] = np.nan
        history.notes.append(
            f"{unborn.any(axis=1).sum():,} items are rated from the period of their first demand; "
            "this overstates the rate of an old item that is seldom needed"
        )
    elif new := _silent_at_first(demanded, observed):
        history.notes.append(
            f"{_count_that_look(len(new), 'new')}, so the rates may be too low "
            f"({listed(names[item] for item in new)}); "
            "--life first-demand rates each item from its own start"
        )
    if dead := _silent_at_first(demanded[:, ::-1], observed[:, ::-1]):
        history.notes.append(
            f"{_count_that_look(len(dead), 'dead')}, so the rates may be too high "
            f"({listed(names[item] for item in dead)}); --start chooses a later window"
        )


def _count_that_look(count: int, how: str) -> str:
    if count == 1:
        return f"1 item looks {how}"
    return f"{count:,} items look {how}"


def _before_first(demanded: Bools) -> Bools:
    """The periods before each item's first demand. An item without demand has none."""
    first = demanded.argmax(axis=1)
    _, periods = demanded.shape
    before: Bools = np.arange(periods) < first[:, np.newaxis]
    return before


def _silent_at_first(demanded: Bools, observed: Bools) -> list[int]:
    """The items whose first demand comes too late to be chance."""
    silent = (_before_first(demanded) & observed).sum(axis=1, dtype=float)
    silence = ratio(silent, observed.sum(axis=1, dtype=float))
    chance = (1 - silence) ** demanded.sum(axis=1)
    return [int(item) for item in np.flatnonzero((silence >= LONG_SILENCE) & (chance < CHANCE))]
