"""Days and times of day, as people write them. All text here is in lower case."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from scenarios.parts import vocabulary
from scenarios.support.errors import InputError, choice, located

DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
YEAR_FIRST = "year-first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
ONE_DAY = datetime.timedelta(days=1)
DAY_SECONDS = 24 * 3600
EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
EXCEL_DAYS = range(20_000, 80_000)
"""The numbers that are taken for a spreadsheet's count of days."""

_NUMERIC = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)")
_FULL_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ]+(\d\d?)[-/. ]+(\d\d?)|(\d\d)(\d\d))")
_EXCEL_NUMBER = re.compile(r"\d{5}(\.\d+)?")
_CLOCK = re.compile(
    r"(?:(?<=\d)[t:]|(?<!\d))(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r"\s*((?P<half>[ap])\.?m\b\.?)?(\s*(z|utc|gmt)(?![a-z]))?(\s*[-+]\d\d:?\d\d)?"
)
"""14:30, T14:30:05.2Z or 2:30 pm"""
_WORD = re.compile(r"[^\W\d]{3,}|\d+")


class Span(NamedTuple):
    """A first and a last day, both included."""

    first: datetime.date
    last: datetime.date

    def holds(self, day: datetime.date) -> bool:
        return self.first <= day <= self.last


def month_named(word: str) -> int | None:
    """The only month whose name begins with this word of three letters or more."""
    months = vocabulary.meanings("months")
    found = {month for name, month in months.items() if name.startswith(word)}
    return int(found.pop()) if len(found) == 1 and len(word) > 2 else None


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1970 to 2069."""
    return int(digits) if len(digits) > 2 else 1970 + (int(digits) - 70) % 100


def without_clock(cell: str) -> tuple[str, float | None]:
    """The date alone, and its time in seconds after midnight, if it shows one."""
    if _EXCEL_NUMBER.fullmatch(cell) and int(float(cell)) in EXCEL_DAYS:
        days, fraction = divmod(float(cell), 1)
        return str(EXCEL_DAY_ZERO + int(days) * ONE_DAY), fraction * DAY_SECONDS
    match = _CLOCK.search(cell)
    if not match:
        return cell, None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    second = float((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"]) + second
    date = cell[: match.start()].strip(" ,-")
    if not _NUMERIC.fullmatch(date) and not _FULL_YEAR_FIRST.fullmatch(date):
        date = f"{date} {cell[match.end() :]}".strip()  # the year may come last
    return date, seconds if seconds <= DAY_SECONDS else None


def month_and_numbers(date: str) -> tuple[int | None, list[str]]:
    """Of a date that names its month. A weekday and a time zone are passed over."""
    words = _WORD.findall(date)
    numbers = [word for word in words if word.isdecimal()]
    months = list(filter(None, map(month_named, words)))  # "mar" is also a Tuesday, and comes first
    if not months or len(words) > 2 * len(numbers) + 1 or len(months) > len(numbers):
        return None, numbers
    return months[-1], numbers


def parse(date: str, order: str) -> datetime.date | None:
    """None unless the text has a day, a month and a year, and that day exists."""
    if match := _FULL_YEAR_FIRST.fullmatch(date):
        return _day(*filter(None, match.groups()))
    if match := _NUMERIC.fullmatch(date):
        first, second, third = match.groups()
        if order == YEAR_FIRST:
            return _day(first, second, third)
        return _day(third, second, first) if order == DAY_FIRST else _day(third, first, second)
    month, numbers = month_and_numbers(date)
    if not month or len(numbers) != 2:
        return None
    day, year = sorted(numbers[:: -1 if order == YEAR_FIRST else 1], key=lambda own: len(own) == 4)
    return _day(year, str(month), day)


def _day(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) in (2, 4):
        with suppress(ValueError, OverflowError):
            return datetime.date(full_year(year), int(month), int(day))
    return None


def order_of(dates: Iterable[str], given: str | None) -> str:
    """The order of the parts of 03/04/25. A date that has only one settles it for all."""
    if given is not None:
        with located("dates"):
            return choice("order", given, ORDERS)
    telling = sorted({date for date in dates if len({parse(date, own) for own in ORDERS}) > 1})
    if not telling:
        return DAY_FIRST
    readings = {order: [parse(date, order) for date in telling] for order in ORDERS}
    fewest = min(days.count(None) for days in readings.values())
    readings = {order: days for order, days in readings.items() if days.count(None) == fewest}
    if readings.get(MONTH_FIRST) == readings.get(DAY_FIRST):
        readings.pop(MONTH_FIRST, None)
    # Few write a short year first, so that is in question only if it makes the history more recent.
    ages = {order: _age(days) for order, days in readings.items()}
    if any(age <= ages.get(YEAR_FIRST, 0) for order, age in ages.items() if order != YEAR_FIRST):
        readings.pop(YEAR_FIRST, None)
    if len(readings) > 1:
        raise InputError(
            f"{telling[0]!r} can be read in more than one order, and no date settles it; "
            f"use {' or '.join(f'--dates {order}' for order in readings)}"
        )
    return min(readings)


def _age(days: list[datetime.date | None]) -> float:
    """The years since the earliest of these days. Days to come are the least likely."""
    ages = [datetime.date.today().year - day.year for day in days if day] or [0]
    return max(ages) if min(ages) >= 0 else float("inf")
