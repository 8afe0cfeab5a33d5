"""Which columns of a wide history are its periods."""

import re
from collections import Counter

from scenarios.parts.history.table import Table
from scenarios.parts.periods import labels, runs
from scenarios.parts.spelling import Cell, text
from scenarios.support.errors import InputError, listed


def period_columns(table: Table) -> list[int]:
    """Their places. A header among them that is none is an error."""
    header = table.sheet.header
    found = {
        place: label for place in table.places("period") if (label := labels.parse(header[place]))
    }
    others = [place for place in found if labels.OTHER_MEASURE.search(text(header[place]))]
    if 0 < len(others) < len(found) - 1:
        found = {place: label for place, label in found.items() if place not in others}
        names = [repr(text(header[place])) for place in others]
        table.sheet.notes.append(f"left out, as they are no past demand: {listed(names)}")
    places = runs.without_totals(found)
    if totals := [repr(text(header[place])) for place in found if place not in places]:
        table.sheet.notes.append(f"left out, as totals of longer periods: {listed(totals)}")
    unknown = (place for place in range(len(header)) if place not in table.columns)
    strays = [place for place in unknown if _is_stray(table, place, places)]
    if strays:
        names = [f"{text(header[place])!r} (column {place + 1})" for place in strays]
        raise InputError(
            f"among the periods, these headers name none: {listed(names)}; "
            "spell them like the others, or delete their columns"
        )
    if len(places) < 2:
        raise InputError("has fewer than two columns for periods, so there is no rate to estimate")
    return places


def _is_stray(table: Table, place: int, periods: list[int]) -> bool:
    """Whether a column seems to belong to the run of periods."""
    header = table.sheet.header
    name = text(header[place])
    if not periods or labels.SUMMARY.search(name):
        return False
    if periods[0] < place < periods[-1]:
        is_repeated = name != "" and Counter(header)[header[place]] > 1  # a value after each period
        has_numbers = any(re.match(r"-?\d", text(row[place])) for _, row in table.sheet.rows)
        return has_numbers and not is_repeated
    if not re.search(r"\d", name) or place not in (periods[0] - 1, periods[-1] + 1):
        return False
    starts_with_year = re.match(r"(19|20)\d\d[-/.]?\w?\d", name) is not None
    return starts_with_year or _shape(name) in {_shape(header[other]) for other in periods}


def _shape(header: Cell) -> str:
    """A header with "a" for each letter and 9 for each number."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", text(header)))
