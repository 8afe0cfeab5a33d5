"""What one cell says about a period. What it leaves open, the other cells of its run settle."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from scenarios.parts import vocabulary
from scenarios.parts.periods import days
from scenarios.parts.periods.days import ONE_DAY, Span, full_year
from scenarios.parts.spelling import Cell, text
from scenarios.support.errors import InputError

PAIR = "month or week"
"""The unit of 202405 and 5.2024, which have a year and a number."""
NUMBER = "number"
"""The unit of 7 and P7, which do not say how long a period is."""
PER_YEAR = {"week": 52, "month": 12, "quarter": 4, "half": 2}
LAST_WEEK = 53
LONGEST = 60
"""No period's name has more characters."""

MEASURES = "|".join(vocabulary.phrases("headers", "measure"))
"""Words that may stand beside a period, as in "Usage 2022"."""
_OTHERS = "|".join(vocabulary.phrases("headers", "other_measure"))
OTHER_MEASURE = re.compile(rf"(?<![a-z])({_OTHERS})(?![a-z])", re.IGNORECASE)
"""Beside periods of demand, one with such a word holds something else."""
SUMMARY = re.compile(
    r"\b(\w*totals?|sum(?! of)|summe|\w*ergebnis|gesamt\w*|result|ytd|average|avg|mean)\b",
    re.IGNORECASE,
)
_BESIDE = re.compile(
    rf"(?<![a-z])(sum of|in|pcs|{MEASURES}|{_OTHERS})(?![a-z])|^x(?=\d{{4}})|[()\[\]]"
)
_UNITS = vocabulary.meanings("periods")
_YEAR = r"(?:(?P<fiscal>fy|gj)|cy|year|jahr|y)? ?(?P<year>(?:19|20)\d\d|(?<=fy)\d\d|(?<=fy )\d\d)"
_GAP = r"[-/., ]*"
_PART = rf"(?P<word>[^\W\d]+){_GAP}(?P<number>\d{{1,4}})?"
_WHOLE_YEAR = re.compile(_YEAR)
_TWO_YEARS = re.compile(rf"{_YEAR} ?[-/ ] ?(?P<next>\d\d|\d{{4}})")
_PAIRS = (
    re.compile(r"(?P<year>(?:19|20)\d\d)(?:[-/. ]+0?|0?(?=\d\d$))(?P<number>\d\d?)"),
    re.compile(r"0?(?P<number>\d\d?)[-/. ]+(?P<year>(?:19|20)\d\d)"),
)
_NAMED = (
    re.compile(rf"{_YEAR}{_GAP}{_PART}"),
    re.compile(rf"{_PART}[-/., ]+{_YEAR}"),
    re.compile(rf"{_PART}(?<=\d)[-/' ]+(?P<year>\d\d)"),
    re.compile(rf"(?P<word>[^\W\d]+){_GAP}(?P<year>(?:19|20)\d\d)[-/. ]?(?P<number>\d\d)"),
    re.compile(rf"(?P<number>[1-4])(?P<word>q){_GAP}(?P<year>\d\d|\d{{4}})"),
    re.compile(_PART),
)
_COUNTED_BACK = (
    re.compile(r"(?P<word>[^\W\d]|[^\W\d]+(?= )) ?- ?(?P<number>\d{1,3})"),
    re.compile(r"(?P<number>\d{1,3}) (?P<word>[^\W\d]+) (?:ago|back|prior)"),
    re.compile(r"(?:last|previous|prior) (?P<word>[^\W\d]+)(?P<number>)"),
)


class Label(NamedTuple):
    """A period as one cell names it."""

    unit: str
    """One of "day", "week", "month", "quarter", "half" and "year", or `PAIR` or `NUMBER`."""
    number: int = 0
    """It is negative for a period that is counted back from now."""
    year: int | None = None
    day: datetime.date | None = None
    fiscal: bool = False
    """Whether its year may start in any month, so that its days are not known."""

    def span(self) -> Span | None:
        """Weeks are those of ISO 8601, counted on where a year has no week 0 or 53."""
        if self.day:
            return Span(self.day, self.day)
        if not self.year:
            return None
        if self.unit == "week":
            monday = (
                datetime.date.fromisocalendar(self.year, 1, 1) + 7 * (self.number - 1) * ONE_DAY
            )
            return Span(monday, monday + 6 * ONE_DAY)
        months = 12 // PER_YEAR.get(self.unit, 1)
        first = 12 * self.year + months * max(self.number - 1, 0)
        return Span(month_start(first), month_start(first + months) - ONE_DAY)


def month_start(count: int) -> datetime.date:
    """The first day of the month that is so many after the start of the year 0."""
    year, month = divmod(count, 12)
    if not datetime.MINYEAR <= year <= datetime.MAXYEAR:
        raise InputError("one of its periods is a placeholder, such as the year 9999")
    return datetime.date(year, month + 1, 1)


def parse(cell: Cell, order: str | None = None) -> Label | None:
    """None if the cell names no period. Without an `order`, any will do."""
    if hasattr(cell, "to_timestamp"):  # a period of pandas
        cell = cell.to_timestamp()
    if isinstance(cell, datetime.date):
        return Label("day", day=datetime.date(cell.year, cell.month, cell.day))
    if len(text(cell)) > LONGEST:
        return None
    date, seconds = days.without_clock(text(cell).lower())
    label = _parse_text(date, order)
    return label if seconds is None or (label and label.day) else None


@lru_cache(maxsize=10_000)
def _parse_text(cell: str, order: str | None) -> Label | None:
    if SUMMARY.search(cell):
        return None
    words = bare(cell)
    if label := _year(words) or _pair(words) or _counted_back(words) or _named(words):
        return label
    if re.fullmatch(r"0*\d{1,4}", words):
        return Label(NUMBER, int(words))
    for tried in [order] if order else days.ORDERS:
        if day := days.parse(words, tried):
            return Label("day", day=day)
    month, numbers = days.month_and_numbers(words)
    if month and len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return Label("month", month, full_year(numbers[0]))
    return None


def order_of(cells: Iterable[Cell], given: str | None) -> str:
    """The order of day, month and year that these cells show, unless the user has `given` it."""
    dates = {days.without_clock(cell.lower())[0] for cell in cells if isinstance(cell, str)}
    return days.order_of(map(bare, dates), given)


def second_of_day(cell: Cell) -> int | None:
    """The time that a cell shows, in whole seconds after midnight. None if it has none."""
    seconds: float | None
    if isinstance(cell, datetime.datetime | datetime.time):
        seconds = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    elif isinstance(cell, datetime.date):  # a workbook cannot tell a date from its midnight
        seconds = 0
    else:
        _, seconds = days.without_clock(text(cell).lower())
    return None if seconds is None else min(round(seconds), days.DAY_SECONDS - 1)


def bare(cell: Cell) -> str:
    """A cell in lower case, without a word such as "usage" beside its period."""
    words = unicodedata.normalize("NFKC", text(cell)).lower()
    words = re.sub(r"[\u2010-\u2015\u2212]", "-", words).replace("_", " ")
    return " ".join(_BESIDE.sub(" ", words).split()).strip(" -.:,")


def unit_named(cell: Cell) -> str | None:
    """The unit that a header such as "Calendar week" names."""
    units = (_UNITS.get(word) for word in re.findall(r"[^\W\d]{2,}", bare(cell)))
    named = [unit for unit in units if unit]
    return next((unit for unit in named if unit != "year"), next(iter(named), None))


def with_unit(cell: Cell, unit: str) -> Cell:
    """Under the header "Week", 5 is week 5 and 202405 is week 5 of 2024."""
    label = parse(cell)
    if label is None or unit == NUMBER:
        return cell
    if label.unit == NUMBER:
        return f"{unit} {label.number}"
    if label.unit == PAIR and unit == "week":
        return f"{label.year} week {label.number}"
    return cell


def _year(words: str) -> Label | None:
    """Reads 2022, FY22 and FY2022/23. A bare 2022/23 is a pair, as it may be a week."""
    if match := _WHOLE_YEAR.fullmatch(words):
        return Label("year", year=full_year(match["year"]), fiscal=bool(match["fiscal"]))
    match = _TWO_YEARS.fullmatch(words)
    if match and (match["fiscal"] or len(match["next"]) == 4):
        year = full_year(match["year"])
        if full_year(match["next"]) == year + 1:
            return Label("year", year=year, fiscal=True)
    return None


def _pair(words: str) -> Label | None:
    for pattern in _PAIRS:
        match = pattern.fullmatch(words)
        if match and int(match["number"]) <= LAST_WEEK:
            return Label(PAIR, int(match["number"]), int(match["year"]))
    return None


def _counted_back(words: str) -> Label | None:
    """Reads M-3, "Month -3", "3 months ago" and "last month". "Month-3" is the third month."""
    for pattern in _COUNTED_BACK:
        match = pattern.fullmatch(words)
        if match and (unit := _UNITS.get(match["word"])):
            return Label(unit, -int(match["number"] or 1))
    return None


def _named(words: str) -> Label | None:
    """Reads a month's name or a unit with a number, with or without a year."""
    for pattern in _NAMED:
        match = pattern.fullmatch(words)
        if match and (label := _named_by(match.groupdict())):
            return label
    return None


def _named_by(found: dict[str, str]) -> Label | None:
    year = full_year(found["year"]) if found.get("year") else None
    fiscal = bool(found.get("fiscal"))
    if not found["number"] and (month := days.month_named(found["word"])):
        return Label("month", month, year, fiscal=fiscal)
    unit = _UNITS.get(found["word"])
    if unit is None or not found["number"]:
        return None
    number = int(found["number"])
    if year is None:
        return Label(unit, number)
    if unit == NUMBER:
        return Label(PAIR, number, year, fiscal=fiscal)
    is_week = unit == "week" and number <= LAST_WEEK
    if is_week or 1 <= number <= PER_YEAR.get(unit, 0):
        return Label(unit, number, year, fiscal=fiscal)
    return None
