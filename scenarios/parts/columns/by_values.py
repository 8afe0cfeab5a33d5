"""What only the cells can tell: the unit of another column, a currency, or what "Stock" is."""

import re

from scenarios.format.keys import Unit
from scenarios.parts import vocabulary
from scenarios.parts.columns import advice
from scenarios.parts.columns.column import IGNORE, ON_HAND, Columns
from scenarios.parts.columns.headers import Headers
from scenarios.parts.columns.scales import WORKING_DAYS, WORKING_WEEK
from scenarios.parts.sheets import Sheet
from scenarios.parts.sheets.numbers import CURRENCY, DASHES
from scenarios.parts.sheets.totals import plain_amount
from scenarios.parts.spelling import Cell, text, words
from scenarios.support.errors import InputError, listed

_BALANCE_WORDS = vocabulary.phrases("headers", "balance")
_UNIT_WORDS = {*vocabulary.phrases("headers", "unit"), "of", "period", "per", "basis"}


def join_time_units(sheet: Sheet, columns: Columns, headers: Headers) -> None:
    """Where a column gives the unit of a time or a rate, write that into the cells: "6 week"."""
    for place, header in enumerate(sheet.header):
        if _UNIT_WORDS.isdisjoint(words(header)) or headers.is_mapped(header):
            continue
        timed = _column_of_unit(sheet, place, columns, headers)
        if timed is None:
            continue
        columns[place] = columns[timed]._replace(key=IGNORE, unit=None)
        sheet.notes.append(f"{sheet.name(timed)!r} is in the units under {sheet.name(place)!r}")
        is_time = columns[timed].dimension is Unit.TIME
        for number, row in sheet.rows:
            if row[timed] in ("", *DASHES):
                continue
            if row[place] != "":
                row[timed] = _with_unit(row[timed], text(row[place]).lower(), is_time)
            elif not columns[timed].unit and text(row[timed]) != "0":
                sheet.fault(number, place, "is empty")
        columns[timed] = columns[timed]._replace(unit=columns[timed].unit or "day", scale=())


def _column_of_unit(sheet: Sheet, place: int, columns: Columns, headers: Headers) -> int | None:
    """The timed column that this one's header names, or else the one on its left."""
    named = headers.meaning(" ".join(w for w in words(sheet.header[place]) if w not in _UNIT_WORDS))
    timed = [at for at, column in columns.items() if column.timed and at != place]
    fitting = [at for at in timed if named and columns[at].subject == named.subject]
    if not fitting and place - 1 not in timed:
        return None
    cells = {cell.lower() for cell in sheet.counts(place) if cell}
    if fitting:
        return fitting[0] if cells and not any(re.search(r"\d", cell) for cell in cells) else None
    names_a_time = any(cell in vocabulary.meanings("periods") for cell in cells - {"m"})  # metres
    return place - 1 if names_a_time else None


def _with_unit(cell: Cell, unit: str, is_time: bool) -> str:
    """A unit that is not known stays as it is, and the cell's reader will name it."""
    if is_time and WORKING_DAYS.fullmatch(unit) and plain_amount(cell):
        return f"{round(plain_amount(cell) * 7 * 24 / WORKING_WEEK)} hour"
    unit = re.sub(r"^(calendar|per) |\(s\)$", "", unit)
    return f"{text(cell)}{' ' if is_time else '/'}{vocabulary.meanings('periods').get(unit, unit)}"


def check_one_currency(sheet: Sheet, columns: Columns, headers: Headers) -> None:
    """Refuse prices and costs in several currencies, since no file gives their rates."""
    money = [place for place, column in columns.items() if column.is_money]
    mend = "give all prices and costs in one currency"
    in_cells = _currencies([cell for place in money for cell in sheet.counts(place)])
    in_headers = _currencies([sheet.name(place).upper() for place in money])
    if len(in_cells) > 1 or len(in_headers) > 1:
        raise InputError(f"has the currencies {listed(sorted(in_cells | in_headers))}; {mend}")
    if in_headers or not money:
        return
    currency_words = set(vocabulary.phrases("headers", "currency"))
    for place, header in enumerate(map(text, sheet.header)):
        if place in columns or currency_words.isdisjoint(words(header)):
            continue
        priced = [(number, row) for number, row in sheet.rows if row[money[0]] not in ("", 0, "0")]
        codes = {_code(cell) for cell in sheet.counts(place, priced) if re.fullmatch(r"\D+", cell)}
        if len(codes) > 1:
            cause = f"column {header!r} has the currencies {listed(sorted(codes))}; {mend}"
            case = "if the prices are in one currency all the same"
            raise advice.refusal(cause, {case: {header: IGNORE}}, headers.is_for_history)


def _currencies(texts: list[str]) -> set[str]:
    return {_code(match[0]) for cell in texts if (match := re.search(CURRENCY, cell))}


def _code(currency: str) -> str:
    return vocabulary.meanings("currencies").get(currency.lower(), currency.upper().rstrip("."))


def vague_stock(sheet: Sheet, columns: Columns, headers: Headers) -> int | None:
    """The column that is read as the stock level, although its header may mean what is on hand."""
    for place, column in columns.items():
        header = sheet.header[place]
        is_plain = set(words(header)).isdisjoint(vocabulary.phrases("headers", "level"))
        if column.subject == ("stock", None) and is_plain and not headers.is_mapped(header):
            return place if any(re.search(r"\d", cell) for cell in sheet.counts(place)) else None
    return None


def stock_choices(header: str) -> advice.Choices:
    return {
        "if it is what lies there today": {header: ON_HAND},
        "if it is the level to order up to": {header: "stock"},
    }


def stock_like_a_balance(sheet: Sheet, columns: Columns, headers: Headers) -> str | None:
    """A header such as "In stock", if it is read as the stock level."""
    place = vague_stock(sheet, columns, headers)
    if place is None or set(words(sheet.header[place])).isdisjoint(_BALANCE_WORDS):
        return None
    return sheet.name(place)


def check_stock_beside(keys: list[str], sheet: Sheet, columns: Columns, headers: Headers) -> None:
    """Beside other levels, "Stock" is more often a balance. Only the user can tell."""
    place = vague_stock(sheet, columns, headers)
    if place is None or any(column.key == ON_HAND for column in columns.values()):
        return
    for key in keys:
        for other in (at for at, column in columns.items() if column.key == key):
            pairs = {(text(row[place]), text(row[other])) for _, row in sheet.rows}
            if any(stock and level and stock != level for stock, level in pairs):
                cause = f"beside {sheet.name(other)!r}, {sheet.name(place)!r} may be a balance"
                raise advice.refusal(
                    cause, stock_choices(sheet.name(place)), headers.is_for_history
                )
            return
