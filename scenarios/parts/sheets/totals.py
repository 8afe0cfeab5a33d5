"""Which rows of a table are totals."""

import datetime
import math
import re
from collections.abc import Sequence

Row = Sequence[object]

TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|sum)(?P<more_words> .*)?:?"
    r"|(gesamt|summe|totaal|totale|(overall )?result|(gesamt)?ergebnis|gesamtsumme):?"
)
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d{4}[-/]\w|\d[-/]\d{4}|^(19|20)\d{4,6}(\.0)?$")


def is_labelled(label: str, name_above: str, is_last: bool) -> bool:
    """A plain "Total" is one anywhere. "Total pump kit" may be a part, unless it comes last."""
    label = label.lower()
    if label == f"{name_above.lower()} total":  # as in a pivot table
        return True
    match = TOTAL.fullmatch(label)
    return match is not None and (is_last or not match["more_words"])


def lacks_date(row: Row, above: Row) -> bool:
    """Whether the transaction above has a date, and this row has none in any of those columns."""
    places = [place for place, cell in enumerate(above) if _is_date(cell)]
    return bool(places) and all(row[place] == "" for place in places)


def adds_up(row: Row, others: Sequence[Row]) -> bool:
    """Whether each number in a row is the sum of its column in the other rows."""
    sums = {place: amount for place, cell in enumerate(row) if (amount := _amount(cell))}
    has_words = any(re.search("[a-zA-Z]", cell) for cell in row if isinstance(cell, str))
    if not sums or (has_words and len(others) < 2):
        return False
    return all(
        math.isclose(amount, sum(_amount(other[place]) for other in others))
        for place, amount in sums.items()
    )


def _is_date(cell: object) -> bool:
    return isinstance(cell, datetime.date) or _DATE.search(str(cell)) is not None


def _amount(cell: object) -> float:
    """A plainly written number; 0 for anything else."""
    try:
        amount = float(str(cell).replace(",", "."))
    except ValueError:
        return 0
    return amount if math.isfinite(amount) else 0
