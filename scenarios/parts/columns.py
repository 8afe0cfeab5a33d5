"""Which columns of a parts list are used, and what the user should know about the choice."""

from collections.abc import Iterator
from difflib import get_close_matches

from scenarios.parts.headers import IGNORE, SPELLINGS, Column, Headers, check_units, squeezed
from scenarios.parts.items import Template
from scenarios.parts.sheets import Cell, Sheet, text
from scenarios.support.errors import InputError, listed

Columns = dict[int, Column]
"""The columns that are used, by their place in the sheet."""


def choose_columns(sheet: Sheet, headers: Headers, template: Template) -> Columns:
    """The columns to read. What was assumed about them is added to the sheet's notes."""
    columns: Columns = {}
    unused = []
    for place, header in enumerate(sheet.header):
        column = headers.meaning(header)
        if column is None and header != "":
            unused.append(_with_suggestion(header))
        elif column and column.key != IGNORE:
            check_units(header, column)
            _check_no_twin(sheet, columns, header, column)
            columns[place] = column
    _check_complete(sheet, columns, template)
    if unused:
        sheet.notes.append(f"columns not used: {listed(unused, 20)}; [columns] can map them")
    sheet.notes.extend(_assumptions(columns, template))
    _note_time_unit(sheet, columns, template.time_unit)
    return columns


def _with_suggestion(header: Cell) -> str:
    """A header that is not understood, with the key that it may be a misspelling of."""
    close = get_close_matches(squeezed(header), SPELLINGS, n=1, cutoff=0.75)
    if close:
        return f"{text(header)!r} (is it {close[0]}?)"
    return repr(text(header))


def _check_no_twin(sheet: Sheet, earlier: Columns, header: Cell, column: Column) -> None:
    for place, other in earlier.items():
        if other.subject == column.subject:
            raise InputError(
                f"the columns {sheet.header[place]!r} and {header!r} both mean {column.key}; "
                'set one to "ignore" in [columns]'
            )


def _check_complete(sheet: Sheet, columns: Columns, template: Template) -> None:
    """The list must give what the scenario leaves to it. Only the stock may be left at 0."""
    keys = {column.key for column in columns.values()}
    missing = template.lacking_keys - keys - {"stock"}
    if missing:
        raise InputError(f"has no {min(missing)} column, among {listed(sheet.header, 20)}")


def _assumptions(columns: Columns, template: Template) -> Iterator[str]:
    """Notes on prices and stock."""
    keys = {column.key for column in columns.values()}
    if "price" in keys and template.holding_rate is None:
        yield "prices are not used, since the scenario has no holding_rate"
    if "stock" in template.lacking_keys and keys.isdisjoint({"stock", "reorder_point"}):
        yield "there is no stock column, so stock is 0 where the scenario has none"
    one_stock_for_all = "warehouse" not in keys and Column("stock") in columns.values()
    if one_stock_for_all and len(template.warehouses) > 1:
        yield "with no warehouse column, `stock` is that of each warehouse"


def _note_time_unit(sheet: Sheet, columns: Columns, time_unit: str) -> None:
    without_unit = [
        text(sheet.header[place])
        for place, column in columns.items()
        if column.timed and not column.unit
    ]
    if without_unit:
        sheet.notes.append(
            f"the time unit of {listed(without_unit)} is the scenario's: the {time_unit}"
        )
