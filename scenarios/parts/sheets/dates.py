"""Dates and periods as people write them."""

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import Any

from scenarios.parts.sheets import text
from scenarios.support.errors import InputError, choice, located

ORDERS = ("day-first", "month-first")
MONTHS = {name[:3].lower(): number for number, name in enumerate(calendar.month_name) if number}
MONTHS |= {"mär": 3, "mrt": 3, "mrz": 3, "mai": 5, "mei": 5, "okt": 10, "dez": 12}
EXCEL_DAYS = range(20_000, 80_000)
_TIME = r"([T ,]+\d{1,2}:\d\d.*)?"
_NUMERIC = re.compile(rf"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{{4}}|\d\d){_TIME}")


def order_of(cells: Iterable[Any], given: str | None) -> str:
    """Whether 03/04/2025 has its day first. One date with a part above 12 settles it for all."""
    if given is not None:
        with located("dates"):
            return choice("order", given, ORDERS)
    found = [m for cell in cells if isinstance(cell, str) and (m := _NUMERIC.fullmatch(cell))]
    for order, group in zip(ORDERS, (1, 2), strict=True):
        if any(int(match[group]) > 12 for match in found):
            return order
    if doubtful := next((m[0] for m in found if int(m[1]) != int(m[2])), None):
        raise InputError(
            f"{doubtful!r} could have the day or the month first, and no date settles it; use "
            "--dates day-first or --dates month-first"
        )
    return ORDERS[0]


def parse(cell: Any, order: str) -> datetime.date | None:
    """The date, or the first day of a week, month, quarter or year. None if it is neither."""
    cell = cell.to_timestamp() if hasattr(cell, "to_timestamp") else cell
    if isinstance(cell, datetime.date):
        return datetime.date(cell.year, cell.month, cell.day)
    try:
        return _from_text(text(cell).lower(), order)
    except (ValueError, OverflowError):
        return None


def _from_text(cell: str, order: str) -> datetime.date | None:
    date = datetime.date
    if m := _NUMERIC.fullmatch(cell.upper()):
        day, month = (m[1], m[2]) if order == ORDERS[0] else (m[2], m[1])
        return date(_year(m[3]), int(month), int(day))
    if m := re.fullmatch(
        rf"((?:19|20)\d\d)(?:[-/. m]+(\d\d?)(?:[-/. ]+(\d\d?){_TIME.lower()})?|(\d\d)(\d\d)?)?",
        cell,
    ):
        return date(int(m[1]), int(m[2] or m[5] or 1), int(m[3] or m[6] or 1))
    if m := re.fullmatch(r"(\d\d?)[-/. ](\d{4})", cell):
        return date(int(m[2]), int(m[1]), 1)
    if m := re.fullmatch(r"(\d{4})?[-/ ]?([wq])[- ]?(\d\d?)(?:[-/ ](\d{4}))?", cell):
        year, number = int(m[1] or m[4] or 0), int(m[3])
        return (
            date.fromisocalendar(year, number, 1) if m[2] == "w" else date(year, 3 * number - 2, 1)
        )
    if re.fullmatch(r"\d{5}(\.\d+)?", cell) and int(cell[:5]) in EXCEL_DAYS:
        return date(1899, 12, 30) + datetime.timedelta(int(cell[:5]))
    words = re.findall(r"[^\W\d]{3,}|\d+", re.sub(r"[ ,]+\d{1,2}:\d\d.*", "", cell))
    months = [MONTHS[word[:3]] for word in words if word[:3] in MONTHS]
    numbers = [word for word in words if word.isdigit()]
    if len(months) != 1 or len(numbers) not in (1, 2) or len(words) > len(numbers) + 2:
        return None
    *day_of_month, year_text = sorted(numbers, key=lambda number: len(number) == 4)
    return date(_year(year_text), months[0], int(day_of_month[0]) if day_of_month else 1)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)
