"""Which rows of a table are about no item: totals, statistics, repeated headers and footnotes."""

import math
import re
from collections.abc import Sequence

from scenarios.parts import vocabulary
from scenarios.parts.periods import labels
from scenarios.parts.sheets.sheet import Sheet
from scenarios.parts.spelling import Cell, Row, squeezed, text
from scenarios.support.errors import InputError, listed

_TOTALS = set(map(squeezed, vocabulary.phrases("rows", "total")))
_STATISTICS = set(map(squeezed, vocabulary.phrases("rows", "statistic")))
_ALL_SITES = set(map(squeezed, vocabulary.phrases("rows", "all_sites")))
_TOTAL_OF = re.compile(r"(grand |sub-? ?)?(totals?|sum) .*", re.IGNORECASE)


def keep_items(sheet: Sheet, item_column: int, needs_data: bool) -> None:
    """Drop those rows, with a note. With `needs_data`, a row with only a name is a footnote too."""
    dropped = _footer(sheet, item_column, needs_data) | _unlabelled(sheet, item_column, needs_data)
    kept = []
    name_above = ""
    for number, row in sheet.rows:
        name = text(row[item_column])
        is_total = _is_total(_label(row, item_column), name_above)
        if (
            number in dropped
            or is_total
            or _is_remark(row, name, needs_data)
            or row == sheet.header
        ):
            dropped.add(number)
        elif not name:
            sheet.fault(number, item_column, "is empty; if it is the item above, fill that down")
        else:
            kept.append((number, row))
            name_above = name
    sheet.rows = kept
    if dropped:
        along = "column" if sheet.turned else "row"
        numbers = listed(sorted(dropped))
        sheet.notes.append(f"skipped as totals, statistics, headers or remarks: {along} {numbers}")
    if not kept and not sheet.faults:
        raise InputError("has no rows below its header")


def keep_sites(sheet: Sheet, site_column: int) -> None:
    """Beside other warehouses, one that is called "Total" or "All" is their sum."""
    sites = {row[site_column] for _, row in sheet.rows}
    sums = {site for site in sites if squeezed(site) in _TOTALS | _ALL_SITES}
    if sums and sums != sites:
        sheet.rows = [(number, row) for number, row in sheet.rows if row[site_column] not in sums]
        sheet.notes.append(f"skipped as totals: the warehouse {listed(sorted(map(repr, sums)))}")


def _label(row: Row, item_column: int) -> str:
    return text(row[item_column]) or next(text(cell) for cell in row if cell != "")


def _is_total(label: str, name_above: str) -> bool:
    """A plain "Total" is one anywhere, and so is "P1 Total" under the rows of P1."""
    label = label.lower()
    return re.sub("[- :]", "", label) in _TOTALS or label == f"{name_above.lower()} total"


def _is_remark(row: Row, name: str, needs_data: bool) -> bool:
    """Whether a row is a single cell that stands for no item."""
    filled = len(row) - row.count("")
    return filled == 1 and (needs_data or not name or name.startswith(("#", "```")))


def _footer(sheet: Sheet, item_column: int, is_long: bool) -> set[int]:
    """The numbers of the rows under the table: labelled as figures, or nameless below a blank row.

    Elsewhere, "Max" or "Total pump kit" may be a part.
    """
    found: set[int] = set()
    loose: set[int] = set()  # they count only below a blank row or such a label
    for place in reversed(range(1, len(sheet.rows))):
        number, row = sheet.rows[place]
        label = _label(row, item_column)
        has_other_words = sum(bool(re.search("[a-df-zA-Z]", text(cell))) for cell in row) > 1
        is_dated = is_long and any(map(_is_date, row))
        is_statistic = squeezed(label) in _STATISTICS and not has_other_words
        if is_statistic or squeezed(label) in _TOTALS or _TOTAL_OF.fullmatch(label):
            found |= {number, *loose}
        elif _is_remark(row, label, needs_data=True) or (row[item_column] == "" and not is_dated):
            loose.add(number)
        else:
            break
        if number > sheet.rows[place - 1][0] + 1:
            found |= loose
    return found


def _unlabelled(sheet: Sheet, item_column: int, is_long: bool) -> set[int]:
    """The numbers of the rows without an item that sum up others."""
    named = [row for _, row in sheet.rows if row[item_column] != ""]
    if not named or len(named) == len(sheet.rows):
        return set()
    dated = [place for place, cell in enumerate(named[0]) if is_long and _is_date(cell)]
    found = set()
    block: list[Row] = []
    first_number, _ = sheet.rows[0]
    last_number, _ = sheet.rows[-1]
    for number, row in sheet.rows:
        if row[item_column] != "":
            block.append(row)
            continue
        others = named if number in (first_number, last_number) else block
        is_undated = bool(dated) and all(row[place] == "" for place in dated)
        ends_table = number == last_number and not re.search("[a-zA-Z]", _label(row, item_column))
        if is_undated or ends_table or (not is_long and _adds_up(row, others)):
            found.add(number)
        block = []
    return found


def _adds_up(row: Row, others: Sequence[Row]) -> bool:
    """Whether each number in a row is the sum of its column in the other rows."""
    sums = {place: amount for place, cell in enumerate(row) if (amount := plain_amount(cell))}
    has_words = any(re.search("[a-zA-Z]", cell) for cell in row if isinstance(cell, str))
    if not sums or (has_words and len(others) < 2):
        return False
    return all(
        math.isclose(amount, sum(plain_amount(other[place]) for other in others))
        for place, amount in sums.items()
    )


def _is_date(cell: Cell) -> bool:
    """A year or an amount may be any number, and does not count."""
    label = labels.parse(cell)
    is_amount = re.fullmatch(r"\d{1,5}([.,]\d+)?", text(cell))
    return bool(label and (label.year or label.day) and not is_amount)


def plain_amount(cell: Cell) -> float:
    """A plainly written number; 0 for anything else."""
    try:
        amount = float(str(cell).replace(",", "."))
    except ValueError:
        return 0
    return amount if math.isfinite(amount) else 0
