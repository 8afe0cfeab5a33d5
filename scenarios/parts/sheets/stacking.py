"""A header of several rows, joined into one: years above weeks, or units below names."""

import itertools
import re
from collections.abc import Sequence

from scenarios.parts.periods import labels
from scenarios.parts.periods.labels import NUMBER, PER_YEAR, Label
from scenarios.parts.sheets.numbers import CURRENCY, PIECES
from scenarios.parts.spelling import Cell, Row, text
from scenarios.support import units

MAX_HEADER_ROWS = 10
_UNIT = re.compile(
    rf"[(\[].*[)\]]|(in |per |/ ?)?({'|'.join(units.SPELLINGS)}|{'|'.join(PIECES)}"
    rf"|euros?|cents?|%|[kt]? ?{CURRENCY})( ?(per|/) ?\w+)?|(per|/) ?\d[\d,. ]*\w*",
    re.IGNORECASE,
)
_PLAIN_UNIT = re.compile(r"per (unit|piece)", re.IGNORECASE)
"""It adds nothing to a name."""


def rows_around(rows: Sequence[Row], anchor: int) -> range:
    """The places of all rows of the header to which the row at `anchor` belongs."""
    first = anchor
    while first > 0 and anchor - first < 2 and _is_above(rows[first - 1], rows[first : anchor + 1]):
        first -= 1
    end = anchor + 1
    while end < min(len(rows), first + MAX_HEADER_ROWS) and _is_below(rows[end], rows[first:end]):
        end += 1
    return range(first, end)


def joined(rows: Sequence[Row], anchor: int) -> list[Cell]:
    """One header for each column. The row at `anchor` has the first say in a name."""
    if len(rows) == 1:
        return list(rows[0])
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    header = [_name(column, anchor) for column in columns]
    period_row = max(reversed(rows), key=lambda row: len(period_places(row)))
    for row in rows:
        if _splits_years(row, period_row) and row is not period_row:
            period_row = row
    places = period_places(period_row)
    for place in places:
        header[place] = period_row[place]
    for row in reversed(rows):
        if row is not period_row and _splits_years(period_row, row):
            for place, name in _with_years(period_row, row).items():
                header[place] = name
            break
    for row in (row for row in rows if row is not period_row):
        said = ""  # a word holds until the next one, as in merged cells
        for place in places:
            said = text(_cell(row, place)) or said
            if other := labels.OTHER_MEASURE.search(said):
                header[place] = f"{text(header[place])} {other[0]}"
    return header


def period_places(row: Row) -> list[int]:
    """Where a row names periods. Bare numbers count only if they go up one by one."""
    found = {place: label for place, cell in enumerate(row) if (label := labels.parse(cell))}
    numbers = {place: row[place] for place in found if _is_number(row[place])}
    counting = [
        found[place].unit == labels.PAIR or _has_neighbour(numbers, place) for place in numbers
    ]
    if all(counting):
        return list(found)
    return [place for place in found if place not in numbers]


def _has_neighbour(numbers: dict[int, Cell], place: int) -> bool:
    """Whether the next cell holds the next number, or the last cell the one before."""
    own = float(numbers[place])
    before = float(numbers.get(place - 1, "nan"))
    after = float(numbers.get(place + 1, "nan"))
    starts_again = own == 1 and before >= PER_YEAR["quarter"]
    ends_year = after == 1 and own >= PER_YEAR["month"]
    return before == own - 1 or after == own + 1 or starts_again or ends_year


def _is_number(cell: Cell) -> bool:
    return re.fullmatch(r"-?\d+(\.\d+)?", text(cell)) is not None


def _cell(row: Row, place: int) -> Cell:
    return row[place] if place < len(row) else ""


def _years(row: Row) -> dict[int, Label]:
    found = {place: labels.parse(cell) for place, cell in enumerate(row)}
    return {place: label for place, label in found.items() if label and label.unit == "year"}


def _yearless(row: Row) -> dict[int, Label]:
    found = {place: labels.parse(row[place]) for place in period_places(row)}
    return {
        place: label for place, label in found.items() if label and not (label.year or label.day)
    }


def _splits_years(lower: Row, upper: Row) -> bool:
    """Whether `lower` has periods without a year, and `upper` has years above them."""
    parts = _yearless(lower)
    return len(parts) > 1 and any(place in parts for place in _years(upper))


def _splits_measures(row: Row, periods: list[int]) -> bool:
    """Whether a row says "Actual" above some periods, and "Forecast" above others."""
    said = [text(_cell(row, place)) for place in periods]
    return len({bool(labels.OTHER_MEASURE.fullmatch(cell)) for cell in said if cell}) > 1


def _is_above(row: Row, header: Sequence[Row]) -> bool:
    """Whether a row gives the years of the header's periods, or names that the header lacks."""
    if _splits_years(header[-1], row):
        return True
    places = period_places(header[0])
    if len(places) > 1 and _splits_measures(row, places):
        return True
    if len(places) < 2 or places[0] == 0 or any(cell != "" for cell in header[0][:1]):
        return False
    is_title = len(row) - row.count("") < 2
    return not is_title and _cell(row, 0) != ""


def _is_below(row: Row, header: Sequence[Row]) -> bool:
    """Whether a row goes on with the header: with shorter periods, units or remarks."""
    filled = [place for place, cell in enumerate(row) if cell != ""]
    if not filled:
        return False
    has_name = _has_own_name(row, header)
    named = [place for place in period_places(row) if not _is_number(row[place])]
    has_years = any(_splits_years(row, upper) for upper in header)
    if has_years and (len(named) > 1 or not has_name):
        return True
    if has_name:
        return False
    if _has_only_words_under_periods(row, header, filled):
        return len(header) > 1 or not any(_is_number(cell) for cell in row)
    return _adds_units(row, header[-1], filled)


def _has_own_name(row: Row, header: Sequence[Row]) -> bool:
    """Whether the row has something new in the header's first column, as an item's row has."""
    first_column = min(place for upper in header for place, cell in enumerate(upper) if cell != "")
    return _cell(row, first_column) not in ("", _cell(header[-1], first_column))


def _has_only_words_under_periods(row: Row, header: Sequence[Row], filled: list[int]) -> bool:
    """Whether the header has several periods, and the row holds no quantity under any."""
    periods = {place for upper in header for place in period_places(upper)}
    return len(periods) > 1 and all(_is_words(row[place]) for place in filled if place in periods)


def _adds_units(row: Row, upper: Row, filled: list[int]) -> bool:
    """Whether all that the row adds to the one above is words, with a unit among them."""
    new = [row[place] for place in filled if row[place] != _cell(upper, place)]
    return all(map(_is_words, new)) and any(_UNIT.fullmatch(cell) for cell in new)


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and (bool(_UNIT.fullmatch(cell)) or not re.search(r"\d", cell))


def _name(column: Sequence[Cell], anchor: int) -> Cell:
    """A column's name, with the units that stand below it."""
    pieces = [cell for cell in (*column[anchor:], *column[:anchor]) if cell != ""]
    if not pieces:
        return ""
    name, *rest = dict.fromkeys(pieces)
    for piece in map(text, rest):
        if labels.SUMMARY.search(piece):
            name = f"{text(name)} {piece}"
        elif _UNIT.fullmatch(piece) and not _PLAIN_UNIT.fullmatch(piece):
            name = f"{text(name)} ({piece.strip('()[]')})"
    return name


def _with_years(row: Row, upper: Row) -> dict[int, str]:
    """Each period with its year. A year holds until the next one, and may start late."""
    years = _years(upper)
    parts = _yearless(row)
    names = {}
    written = years[min(years)]
    year = written.year or 0
    early = [label for place, label in parts.items() if place <= min(years)]
    year -= sum(1 for before, after in itertools.pairwise(early) if _is_new_year(before, after))
    previous = None
    for place, label in parts.items():
        if place in years and years[place] != written:
            written = years[place]
            year = written.year or 0
        elif previous and _is_new_year(previous, label):
            year += 1
        previous = label
        prefix = "FY" if written.fiscal else ""
        part = str(label.number) if label.unit == NUMBER else text(row[place])
        names[place] = f"{prefix}{year} {part}"
    return names


def _is_new_year(before: Label, after: Label) -> bool:
    return after.number == 1 and before.number >= PER_YEAR.get(before.unit, PER_YEAR["month"])
