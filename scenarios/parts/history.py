"""Demand history, wide or long, as units by item and period."""

import datetime
import math
import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from scenarios.parts import sheets
from scenarios.parts.headers import Headers, squeezed
from scenarios.parts.sheets import Reading, Sheet, dates, text
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support import units
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, located

DATE = {
    "date",
    "postingdate",
    "orderdate",
    "transactiondate",
    "issuedate",
    "day",
    "week",
    "month",
    "period",
}
QUANTITY = {
    "quantity",
    "qty",
    "units",
    "demand",
    "usage",
    "consumption",
    "issued",
    "orderquantity",
    "orderqty",
}
NUMBERED = re.compile(r"(m|month|w|wk|week|d|day|y|year|p|t|period|)0*(\d{1,4})")
MAX_CELLS = 30_000_000
MONTH = units.HOURS["month"]


@dataclass
class History:
    labels: dict[str, list[Any]]
    """The item, any warehouse, and a wide file's other columns, each with an entry for each row."""
    demand: Floats  # [row, period]
    hours: float
    """The length of a period."""
    notes: list[str] = field(default_factory=list)


def read(
    source: Any, period: str | None, order: str | None, columns: Any, options: Reading
) -> History:
    """`columns` maps item, warehouse, date and quantity to the file's own headers."""
    usual, own = Headers(), {squeezed(header): key for key, header in (columns or {}).items()}

    def role(header: Any) -> str | None:
        word, column = squeezed(header), usual.meaning(header)
        if word in own:
            return str(own[word])
        if (
            dates.parse(header, "day-first")
            or dates.parse(header, "month-first")
            or NUMBERED.fullmatch(word)
        ):
            return "period"
        found = (
            "date" if word in DATE else "quantity" if word in QUANTITY else column and column.key
        )
        return None if found in own.values() else found

    def score(row: sheets.Row) -> int:
        roles = [role(cell) for cell in row if cell != ""]
        plausible = "item" in roles and ("date" in roles or roles.count("period") > 1)
        return len(roles) - roles.count(None) if plausible else 0

    wanted = "an item column, and either a date column or a column for each period (see --columns)"
    sheet = sheets.read(source, score, wanted, options)
    roles = [role(header) if header != "" else None for header in sheet.header]
    for key in ("item", "warehouse", "date", "quantity"):
        if roles.count(key) > 1:
            raise InputError(
                f"more than one column could be the {key}; name it with --columns {key}=HEADER"
            )
    sheet.keep_items(roles.index("item"), needs_data="date" in roles)
    with located("period"):
        hours = None if period is None else units.HOURS[units.unit(period)]
    history = (_long if "date" in roles and roles.count("period") < 2 else _wide)(
        sheet, roles, hours, order, options
    )
    history.notes = sheet.notes
    return history


def _amounts(sheet: Sheet, columns: list[int], numbers: Numbers) -> Floats:
    """By [row, column]; NaN for a blank."""
    amounts, count = np.full((len(sheet.rows), len(columns)), np.nan), cache(numbers.count)
    for r, (number, row) in enumerate(sheet.rows):
        for c, k in enumerate(columns):
            try:
                amounts[r, c] = np.nan if (amount := count(row[k])) is None else amount
            except InputError as error:
                sheet.fault(number, k, error)
    return amounts


def _demand(sheet: Sheet, amounts: Floats) -> Floats:
    sheet.raise_faults()
    if blanks := int(np.isnan(amounts).sum()):
        sheet.notes.append(f"{blanks:,} blank cells count as no demand")
    if (returns := amounts[amounts < 0]).size:
        sheet.notes.append(
            f"{returns.size:,} negative entries ({-returns.sum():g} units) were taken for returns "
            "and left out: the demand that they undo still had to be served"
        )
    return np.maximum(np.nan_to_num(amounts), 0)


def _keys(sheet: Sheet, roles: list[str | None]) -> tuple[dict[str, list[Any]], list[int]]:
    """The distinct items (by warehouse, if given), and which one each row is about."""
    names = [key for key in ("item", "warehouse") if key in roles]
    where, index, rows = [roles.index(key) for key in names], dict[Any, int](), []
    spelt: list[list[str]] = []
    for number, row in sheet.rows:
        key = [text(row[k]) for k in where]
        if not key[-1]:
            sheet.fault(number, where[-1], "is empty")
        rows.append(index.setdefault(tuple(part.casefold() for part in key), len(index)))
        spelt += [key] * (len(index) > len(spelt))
    return {name: [key[k] for key in spelt] for k, name in enumerate(names)}, rows


def _calendar(days: list[datetime.date]) -> tuple[list[int], float]:
    """Each date's step on the coarsest calendar that fits them all, and a step's hours."""
    ends = all((day + datetime.timedelta(1)).day == 1 for day in days)
    monthly = ends or len({day.day for day in days}) == 1
    ticks = [12 * day.year + day.month if monthly else day.toordinal() for day in days]
    first = min(ticks)
    if not (gap := math.gcd(*(tick - first for tick in ticks))):
        raise InputError("all its demand is on one date, so there is no rate to estimate")
    return [(tick - first) // gap for tick in ticks], gap * (MONTH if monthly else 24)


def _wide(
    sheet: Sheet, roles: list[str | None], hours: float | None, order: str | None, options: Reading
) -> History:
    periods = [k for k, role in enumerate(roles) if role == "period"]
    others = [
        k
        for k, role in enumerate(roles)
        if role in ("stock", "lead_time", "price", "costs.holding")
    ]
    headers = [sheet.header[k] for k in periods]
    order = dates.order_of(headers, order)
    days = [day for header in headers if (day := dates.parse(header, order))]
    if len(days) == len(periods):
        steps, hours = _calendar(days)
        if missing := max(steps) + 1 - len(set(steps)):
            sheet.notes.append(f"{missing:,} periods have no column, and were left out as unknown")
    else:
        found = [match for header in headers if (match := NUMBERED.fullmatch(squeezed(header)))]
        if len(found) < len(headers):
            raise InputError("some periods are dates and some are not; spell them alike")
        steps, unit = (
            [int(m[2]) for m in found],
            (units.SPELLINGS | {"m": "month"}).get(found[0][1]),
        )
        if not (hours := hours or units.HOURS.get(unit or "")):
            raise InputError(
                "its periods are only numbered; say how long one is, as --period month"
            )
    if len(set(steps)) < len(steps):
        twice = headers[steps.index(max(steps, key=steps.count))]
        raise InputError(f"the period {text(twice)!r} has two columns")
    if unused := [
        text(h) for h, role in zip(sheet.header, roles, strict=True) if h != "" and not role
    ]:
        sheet.notes.append(f"columns not used: {', '.join(map(repr, unused[:20]))}")
    (labels, rows), first = _keys(sheet, roles), dict[int, int]()
    for (number, _), row in zip(sheet.rows, rows, strict=True):
        if first.setdefault(row, number) != number:
            sheet.fault(
                number, roles.index("item"), f"{labels['item'][row]!r} is also in row {first[row]}"
            )
    numbers = Numbers(sheet, periods + others, options.get("decimal"))
    labels |= zip(
        (text(sheet.header[k]) for k in others),
        _amounts(sheet, others, numbers).T.tolist(),
        strict=True,
    )
    return History(labels, _demand(sheet, _amounts(sheet, periods, numbers)), hours)


def _long(
    sheet: Sheet, roles: list[str | None], hours: float | None, order: str | None, options: Reading
) -> History:
    when = roles.index("date")
    cells = list(dict.fromkeys(row[when] for _, row in sheet.rows))
    order = dates.order_of(cells, order)
    days = {cell: dates.parse(cell, order) for cell in cells}
    for number, row in sheet.rows:
        if not days[row[when]]:
            sheet.fault(number, when, f"{row[when]!r:.60} is not a date")
    amounts = np.ones((len(sheet.rows), 1))
    if "quantity" in roles:
        columns = [roles.index("quantity")]
        amounts = _amounts(sheet, columns, Numbers(sheet, columns, options.get("decimal")))
    elif strange := [
        text(h) for h, role in zip(sheet.header, roles, strict=True) if h != "" and not role
    ]:
        raise InputError(f"has no quantity column; name it, as --columns 'quantity={strange[0]}'")
    else:
        sheet.notes.append("there is no quantity column, so each row counts as one unit")
    labels, rows = _keys(sheet, roles)
    amounts = _demand(sheet, amounts)[:, 0]

    known = [day for day in days.values() if day]
    steps, step_hours = _calendar(known)
    span, step_of = max(steps) + 1, dict(zip(cells, steps, strict=True))
    count = min(max(round(span * step_hours / (hours or MONTH)), 6 * (hours is None), 2), span)
    if count * len(labels["item"]) > MAX_CELLS:
        raise InputError(
            f"items times periods is past the limit of {MAX_CELLS:,}; use a longer --period"
        )
    demand = np.zeros((len(labels["item"]), count))
    np.add.at(
        demand, (rows, [step_of[row[when]] * count // span for _, row in sheet.rows]), amounts
    )
    sheet.notes.append(
        f"every item is taken to be observed from {min(known)} to {max(known)}, in {count:,} equal "
        "periods; a period without a row had no demand"
    )
    return History(labels, demand, span * step_hours / count)
