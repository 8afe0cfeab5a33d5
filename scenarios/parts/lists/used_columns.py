"""Which columns of a parts list are used, and what the user should know about the choice."""

from collections.abc import Iterator
from difflib import get_close_matches

from scenarios.parts.columns import advice, by_values
from scenarios.parts.columns.column import IGNORE, MINIMUM, PRICE_UNIT, Column, Columns
from scenarios.parts.columns.headers import KEYS, PRICE_UNIT_HEADER, Headers
from scenarios.parts.lists.optional_columns import with_optional
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet
from scenarios.parts.spelling import Cell, squeezed, text
from scenarios.support.errors import InputError, listed

OF_THE_SCENARIO = ("fleet", "responsetime")
"""Headers of keys that are the same for every item."""


def choose_columns(sheet: Sheet, headers: Headers, template: Template) -> Columns:
    """The columns to read. What was assumed about them is added to the sheet's notes."""
    meanings = enumerate(map(headers.meaning, sheet.header))
    main = {place: column for place, column in meanings if column}
    by_values.join_time_units(sheet, main, headers)
    unused = [
        _with_suggestion(header)
        for place, header in enumerate(sheet.header)
        if place not in main and header != "" and not headers.optional_meaning(header)
        if squeezed(header) not in template.grouping
    ]
    _find_price_unit(sheet, main, headers)
    columns: Columns = {}
    for place, column in with_optional(main, sheet, headers, template).items():
        if column.key != IGNORE:
            advice.check_understood(sheet.name(place), column)
            _check_no_twin(sheet, columns, sheet.name(place), column)
            columns[place] = column
    by_values.check_one_currency(sheet, main | columns, headers)
    # `fit` and the planner have settled what the stock in their own lists is.
    if not template.is_history and {"stock", "poisson_p_value"}.isdisjoint(sheet.header):
        by_values.check_stock_beside(["maximum"], sheet, columns, headers)
    if vague := by_values.stock_like_a_balance(sheet, columns, headers):
        sheet.notes.append(
            f"{vague!r} is read as the level to order up to; if it is what lies there today, "
            f'write "{vague}" = "on_hand" in [columns]'
        )
    _check_complete(sheet, columns, template)
    sheet.notes.extend(_scales(sheet, columns))
    if unused and not template.is_history:
        sheet.notes.append(f"columns not used: {listed(unused, 20)}; [columns] can map them")
    sheet.notes.extend(_assumptions(columns, template))
    if Column("warehouse") not in columns.values():
        sheet.notes.extend(_where_columns_hold(columns, template))
    _note_time_unit(sheet, columns, template.time_unit)
    return columns


def _with_suggestion(header: Cell) -> str:
    """A header that is not understood, with the key that it may be a misspelling of."""
    if squeezed(header) in OF_THE_SCENARIO:
        return f"{text(header)!r} (only the scenario can give it)"
    close = get_close_matches(squeezed(header), KEYS, n=1, cutoff=0.75)
    if close:
        return f"{text(header)!r} (is it {close[0]}?)"
    return repr(text(header))


def _find_price_unit(sheet: Sheet, columns: Columns, headers: Headers) -> None:
    """Beside a price, "Price unit" says how many pieces it is for. Alone, it is the price."""
    if any(column.key == "price" for column in columns.values()):
        return
    for place, column in list(columns.items()):
        header = sheet.name(place)
        if column.key != PRICE_UNIT:
            continue
        if PRICE_UNIT_HEADER.fullmatch(header) and not headers.is_mapped(header):
            columns[place] = Column("price")
        else:
            sheet.notes.append(f"{header!r} is not used, since there is no price")
            del columns[place]


def _scales(sheet: Sheet, columns: Columns) -> Iterator[str]:
    """Notes on the scales that are converted."""
    for place, column in columns.items():
        header = sheet.name(place)
        if column.key == PRICE_UNIT:
            yield f"each price is divided by {header!r}, the number of pieces that it is for"
        elif column.scale:
            yield f"{header!r} is read as {', '.join(piece.said for piece in column.scale)}"


def _check_no_twin(sheet: Sheet, earlier: Columns, header: str, column: Column) -> None:
    for place, other in earlier.items():
        first = sheet.name(place)
        if _both_give_the_price_unit(other, column):
            cause = f"the columns {first!r} and {header!r} both say how many pieces a price is for"
            price, unit = (first, header) if other.key == "price" else (header, first)
            raise advice.refusal(
                cause,
                {
                    f"if the header {price!r} is right": {unit: IGNORE},
                    f"if the column {unit!r} is right": {price: "price (per 1)"},
                },
            )
        if other.subject != column.subject:
            continue
        cause = f"the columns {first!r} and {header!r} both mean {column.key}"
        if first == header:
            raise InputError(f"{cause}; rename or delete one of them")
        choices = {f"to use {first!r}": {header: IGNORE}, f"to use {header!r}": {first: IGNORE}}
        raise advice.refusal(cause, choices)


def _both_give_the_price_unit(one: Column, other: Column) -> bool:
    if {one.key, other.key} != {"price", PRICE_UNIT}:
        return False
    pieces = one.scale + other.scale
    return any(piece.said.startswith("per ") and piece.factor != 1 for piece in pieces)


def _check_complete(sheet: Sheet, columns: Columns, template: Template) -> None:
    """The list must give what the scenario leaves to it. Only the stock may be left at 0."""
    keys = {column.key for column in columns.values()}
    needed = {"item"} | template.lacking_keys - {"stock"}
    missing = [f"no {key} column" for key in sorted(needed - keys)]
    if missing:
        raise InputError(
            f"has {' and '.join(missing)}, among {listed(sheet.header, 20)}; "
            "[columns] maps other headers"
        )


def _assumptions(columns: Columns, template: Template) -> Iterator[str]:
    """Notes on prices and stock."""
    keys = {column.key for column in columns.values()}
    if "price" in keys and template.holding_rate is None:
        yield "prices are not used for holding costs, since the scenario has no holding_rate"
    if "stock" in template.lacking_keys and keys.isdisjoint({"stock", "reorder_point", MINIMUM}):
        yield "there is no stock column, so stock is 0 where the scenario has none"
    one_stock_for_all = "warehouse" not in keys and Column("stock") in columns.values()
    if one_stock_for_all and len(template.warehouses) > 1 and not template.pure_suppliers:
        yield "with no warehouse column, `stock` is that of each warehouse"


def _where_columns_hold(columns: Columns, template: Template) -> Iterator[str]:
    """Notes for a list without a warehouse column, on what does not hold at every warehouse."""
    keys = {column.key for column in columns.values() if not column.of}
    start = "with no warehouse column,"
    if template.pure_suppliers:
        yield (
            f"{start} demand and stock levels are for {listed(template.customer_sites)}; the "
            f"suppliers {listed(template.pure_suppliers)} get no demand, and keep the scenario's "
            f"levels unless a column such as stock_{template.pure_suppliers[0]} gives them"
        )
    if "lead_time" in keys and template.suppliers:
        yield f"{start} `lead_time` is that of {listed(template.reach('lead_time'))}"
    if any(key.startswith("repair.") for key in keys):
        yield f"{start} repair on the spot is at {listed(template.reach('repair.share'))}"


def _note_time_unit(sheet: Sheet, columns: Columns, time_unit: str) -> None:
    without_unit = [
        sheet.name(place) for place, column in columns.items() if column.timed and not column.unit
    ]
    if without_unit:
        sheet.notes.append(
            f"the time unit of {listed(without_unit)} is the scenario's: the {time_unit}"
        )
