"""Where a grid's header is, what it says, and which way the table runs."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from scenarios.parts import vocabulary
from scenarios.parts.periods import labels
from scenarios.parts.sheets import limits, stacking
from scenarios.parts.sheets.sheet import Merged, clean
from scenarios.parts.spelling import Cell, Row, text, words
from scenarios.support.errors import listed

HEADER_WITHIN = 100
"""The header is looked for in this many rows from the top."""
ITEM = "item"
Score = Callable[[Row], int]
"""How much a row looks like the header; 0 if it is none."""
_AMOUNT = re.compile(r"[-+(]?[\d.,' ]*[-)]?|#?n/?a|nan|null", re.IGNORECASE)


class Layout(NamedTuple):
    """A table's header, and the grid in which it stands."""

    grid: Sequence[Row]
    header: list[Cell]
    header_rows: range
    """Their places in the grid, counted from 0."""
    guessed: bool = False
    """Whether the items' column was taken for that without a header that says so."""
    turned: bool = False
    """Whether the grid's rows are the file's columns."""


def find(grid: Sequence[Row], score: Score) -> Layout | None:
    """The layout under the first row with the best score, or else around a row of periods."""
    top = _top(grid)
    scores = [score(row) if any(row) else 0 for row in top]
    if any(scores):
        anchor = scores.index(max(scores))
        layout = _stacked(grid, top, anchor, score)
        if score(layout.header):
            return layout
        return Layout(grid, top[anchor], range(anchor, anchor + 1))
    return _around_periods(grid, top, score) or _turned(grid, top, score)


def lack(grid: Sequence[Row], score: Score) -> str:
    """What the likeliest header of a grid without one is short of."""
    top = _top(grid)
    filled = [(number, row) for number, row in enumerate(top, 1) if any(row)]
    if not filled:
        return "it is empty"
    widest_first = sorted(filled, key=lambda entry: entry[1].count("") - len(entry[1]))
    trials = (
        (ITEM, "no item column"),
        ("date", "an item column, but no date column and no periods"),
        ("stock", "an item column, but no other that is understood"),
    )
    for number, row in widest_first:
        for added, finding in trials:
            if score([*row, added]):
                return f"row {number} has {finding}: {_shown(row)}"
    return f"no such column was found, and it starts {_shown(filled[0][1])}"


def _shown(row: Row) -> str:
    return f"{listed(map(text, row))!r:.300}"


def _top(grid: Sequence[Row]) -> list[list[Cell]]:
    """The first rows. A header that is merged across columns names only the first of them."""
    return [
        ["" if isinstance(cell, Merged) else cell for cell in clean(row)]
        for row in grid[:HEADER_WITHIN]
    ]


def _stacked(grid: Sequence[Row], top: Sequence[Row], anchor: int, score: Score) -> Layout:
    rows = stacking.rows_around(top, anchor)
    names = anchor
    if not score(top[anchor]):  # the names stand in the row that heads the first column
        names = next(
            (place for place in range(anchor, rows.start - 1, -1) if top[place][0]), anchor
        )
    header = stacking.joined(top[rows.start : rows.stop], names - rows.start)
    return Layout(grid, header, rows)


def _around_periods(grid: Sequence[Row], top: Sequence[Row], score: Score) -> Layout | None:
    """A header whose periods and item stand in different rows, or that names no item."""
    for anchor, row in enumerate(top):
        places = stacking.period_places(row)
        if len(places) < 2:
            continue
        layout = _stacked(grid, top, anchor, score)
        if score(layout.header):
            return layout
        below = next((row for row in top[layout.header_rows.stop :] if any(row)), [])
        if not all(_is_amount(below[place]) for place in places if place < len(below)):
            continue
        return _named_below(layout, below, score) or _with_item(layout, below, score)
    return None


def _named_below(layout: Layout, below: Row, score: Score) -> Layout | None:
    """pandas writes the names of the first columns in a row of their own, under the periods."""
    names = list(itertools.takewhile(lambda cell: cell != "", below))
    header = names + layout.header[len(names) :]
    if any(below[len(names) :]) or not score(header):
        return None
    rows = layout.header_rows
    return layout._replace(header=header, header_rows=range(rows.start, rows.stop + 1))


def _with_item(layout: Layout, below: Row, score: Score) -> Layout | None:
    """Takes the first column for the items, if its header is blank or names nothing."""
    place = next((place for place, cell in enumerate(below) if cell != ""), 0)
    if place >= len(layout.header):
        return None
    header = list(layout.header)
    name = " ".join(words(header[place]))
    if any(header[:place]) or name not in ("", *vocabulary.phrases("headers", "above_items")):
        return None
    header[place] = ITEM
    return layout._replace(header=header, guessed=True) if score(header) else None


def _turned(grid: Sequence[Row], top: Sequence[Row], score: Score) -> Layout | None:
    """Items as columns: the first column names different periods, and only amounts follow."""
    widths = [len(row) - row.count("") for row in top]
    wide_enough = (place for place, width in enumerate(widths) if width >= max(max(widths) - 1, 1))
    start = next((place for place in wide_enough if any(top[place][1:])), None)
    if start is None or any(_is_measure(cell) for cell in top[start][1:]):
        return None
    dated = [row for row in top[start + 1 :] if row and labels.parse(row[0])]
    if len({row[0] for row in dated}) < max(len(dated), 2):
        return None
    if not all(_is_amount(cell) for row in dated for cell in row[1:]):
        return None
    if len(grid) * max(map(len, grid)) > limits.MAX_CELLS:
        raise limits.too_many(limits.MAX_CELLS, "cells")
    columns = list(itertools.zip_longest(*grid[start:], fillvalue=""))
    corner, *header = clean(columns[0])
    if unit := labels.unit_named(corner):
        header = [labels.with_unit(cell, unit) for cell in header]
    elif corner != "" and not score([corner, *header]) and not any(map(_is_dated, header)):
        return None
    if not score([ITEM, *header]):
        return None
    return Layout(columns, [ITEM, *header], range(1), guessed=True, turned=True)


def _is_dated(cell: Cell) -> bool:
    return bool(labels.parse(cell)) and not text(cell).isdigit()


def _is_measure(cell: Cell) -> bool:
    """Whether a header says what is counted, and so is no item's name."""
    return re.search(rf"\b({labels.MEASURES}|value|amount)\b", text(cell).lower()) is not None


def _is_amount(cell: Cell) -> bool:
    return _AMOUNT.fullmatch(text(cell)) is not None
