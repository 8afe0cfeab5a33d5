"""Dates and periods as people write them."""

import calendar
import datetime
import re
from collections.abc import Iterable

from scenarios.parts.sheets.sheet import Cell, text
from scenarios.support.errors import InputError, choice, located

DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
ORDERS = (DAY_FIRST, MONTH_FIRST)
MONTHS = {name[:3].lower(): number for number, name in enumerate(calendar.month_name) if number}
MONTHS |= {"mär": 3, "mrt": 3, "mrz": 3, "mai": 5, "mei": 5, "okt": 10, "dez": 12}
EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
EXCEL_DAYS = range(20_000, 80_000)
"""The numbers that are taken for a spreadsheet's count of days."""
_TIME = r"([T ,]+\d{1,2}:\d\d.*)?"
_NUMERIC = re.compile(
    rf"(?P<first>\d\d?)[-/. ]+(?P<second>\d\d?)[-/. ]+(?P<year>\d{{4}}|\d\d){_TIME}"
)
"""03/04/2025"""
_YEAR_FIRST = re.compile(
    r"(?P<year>(?:19|20)\d\d)"
    rf"(?:[-/. m]+(?P<month>\d\d?)(?:[-/. ]+(?P<day>\d\d?){_TIME.lower()})?"
    r"|(?P<joined_month>\d\d)(?P<joined_day>\d\d)?)?"
)
"""2025, 2025-04, 2025m4, 2025-04-03, 202504 or 20250403"""
_MONTH_AND_YEAR = re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})")
_WEEK_OR_QUARTER = re.compile(
    r"(?P<year_before>\d{4})?[-/ ]?(?P<unit>w|wk|week|kw|cw|q)[-. ]*(?P<number>\d\d?)"
    r"(?:[-/., ]+(?P<year_after>\d{4}))?"
)
_EXCEL_NUMBER = re.compile(r"(?P<days>\d{5})(\.\d+)?")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?\s*((?P<half>[ap])\.?m)?"
)
"""14:30, 14:30:05.2 or 2:30 pm"""
DAY_SECONDS = 24 * 3600


def order_of(cells: Iterable[Cell], given: str | None) -> str:
    """Whether 03/04/2025 has its day first. One date with a part above 12 settles it for all."""
    if given is not None:
        with located("dates"):
            return choice("order", given, ORDERS)
    texts = (cell for cell in cells if isinstance(cell, str))
    return _order_shown_by(list(filter(None, map(_NUMERIC.fullmatch, texts))))


def _order_shown_by(matches: list[re.Match[str]]) -> str:
    if any(int(match["first"]) > 12 for match in matches):
        return DAY_FIRST
    if any(int(match["second"]) > 12 for match in matches):
        return MONTH_FIRST
    for match in matches:
        if int(match["first"]) != int(match["second"]):
            raise InputError(
                f"{match.string!r} could have the day or the month first, and no date settles "
                "it; use --dates day-first or --dates month-first"
            )
    return DAY_FIRST


def parse(cell: Cell, order: str) -> datetime.date | None:
    """The date, or the first day of a week, month, quarter or year. None if it is neither."""
    if hasattr(cell, "to_timestamp"):  # a period of pandas
        cell = cell.to_timestamp()
    if isinstance(cell, datetime.date):
        return datetime.date(cell.year, cell.month, cell.day)
    try:
        return _from_text(text(cell).lower(), order)
    except (ValueError, OverflowError):
        return None


def second_of_day(cell: Cell) -> int | None:
    """The time that a date's cell shows, in whole seconds after midnight. None if it has none.

    A workbook cannot tell a date from its midnight, so only text can have none.
    """
    if hasattr(cell, "to_timestamp"):
        cell = cell.to_timestamp()
    seconds: float | None = 0.0
    if isinstance(cell, datetime.datetime):
        seconds = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    elif not isinstance(cell, datetime.date):
        seconds = _seconds_in_text(text(cell).lower())
    return None if seconds is None else min(round(seconds), DAY_SECONDS - 1)


def _seconds_in_text(cell: str) -> float | None:
    if _EXCEL_NUMBER.fullmatch(cell) and int(float(cell)) in EXCEL_DAYS:
        return float(cell) % 1 * DAY_SECONDS
    match = _CLOCK.search(cell)
    if not match:
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    second = float((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"]) + second
    return seconds if seconds <= DAY_SECONDS else None


def _from_text(cell: str, order: str) -> datetime.date | None:
    """Tries each spelling in turn. A day that does not exist raises `ValueError`."""
    if match := _NUMERIC.fullmatch(cell.upper()):
        return _numeric(match, order)
    if match := _YEAR_FIRST.fullmatch(cell):
        return _year_first(match)
    if match := _MONTH_AND_YEAR.fullmatch(cell):
        return datetime.date(int(match["year"]), int(match["month"]), 1)
    if match := _WEEK_OR_QUARTER.fullmatch(cell):
        return _week_or_quarter(match)
    match = _EXCEL_NUMBER.fullmatch(cell)
    if match and int(match["days"]) in EXCEL_DAYS:
        return EXCEL_DAY_ZERO + datetime.timedelta(days=int(match["days"]))
    return _with_month_name(cell)


def _numeric(match: re.Match[str], order: str) -> datetime.date:
    year = full_year(match["year"])
    if order == DAY_FIRST:
        return datetime.date(year, month=int(match["second"]), day=int(match["first"]))
    return datetime.date(year, month=int(match["first"]), day=int(match["second"]))


def _year_first(match: re.Match[str]) -> datetime.date:
    month = match["month"] or match["joined_month"] or 1
    day = match["day"] or match["joined_day"] or 1
    return datetime.date(int(match["year"]), int(month), int(day))


def _week_or_quarter(match: re.Match[str]) -> datetime.date:
    year = int(match["year_before"] or match["year_after"] or 0)
    number = int(match["number"])
    if match["unit"] != "q":
        return datetime.date.fromisocalendar(year, number, 1)
    return datetime.date(year, 3 * number - 2, 1)


def _with_month_name(cell: str) -> datetime.date | None:
    """Reads "apr 25" and "3 april 2025". One more word, such as the weekday, is passed over."""
    without_time = re.sub(r"[ ,]+\d{1,2}:\d\d.*", "", cell)
    words = re.findall(r"[^\W\d]{3,}|\d+", without_time)
    months = [MONTHS[word[:3]] for word in words if word[:3] in MONTHS]
    numbers = [word for word in words if word.isdigit()]
    if len(months) != 1 or len(numbers) not in (1, 2) or len(words) > len(numbers) + 2:
        return None
    (month,) = months
    if len(numbers) == 1:
        numbers.insert(0, "1")
    # The year is the number with four digits, or else the last one.
    day, year = sorted(numbers, key=lambda number: len(number) == 4)
    return datetime.date(full_year(year), month, int(day))


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1970 to 2069."""
    year = int(digits)
    if len(digits) > 2:
        return year
    if year < 70:
        return 2000 + year
    return 1900 + year
