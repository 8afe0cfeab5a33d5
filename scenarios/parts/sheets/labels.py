"""What one cell says about a period. What it leaves open, the other cells of its run settle."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from scenarios.parts.sheets import dates
from scenarios.parts.sheets.sheet import Cell, text

PAIR = "month or week"
"""The unit of 202405 and 5.2024, which have a year and a number."""
NUMBER = "number"
"""The unit of 7 and P7, which do not say how long a period is."""
PER_YEAR = {"week": 52, "month": 12, "quarter": 4, "half": 2}
LAST_WEEK = 53
LONGEST = 60
"""No period's name has more characters."""

MEASURES = (
    r"usage|demand|consumption|quantity|qty|sales|issues|issued|units|actuals?|verbrauch|menge"
)
"""Words that may stand beside a period, as in "Usage 2022"."""
SUMMARY = re.compile(
    r"\b(\w*totals?|sum(?! of)|summe|\w*ergebnis|gesamt\w*|result|ytd|average|avg|mean)\b",
    re.IGNORECASE,
)
_BESIDE = re.compile(rf"(?<![a-z])(sum of|in|pcs|{MEASURES})(?![a-z])|^x(?=\d{{4}})|[()\[\]]")
_UNIT_WORDS = {
    "week": "w wk week weeks kw cw woche semaine semana",
    "month": "m mo mth month monat",
    "quarter": "q qtr quarter quartal",
    "half": "h hy",
    "year": "y yr year jahr",
    "day": "d day",
    NUMBER: "p t per period periode",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MONTH_WORDS = (
    "january januar januari janvier enero",
    "february februar februari février fevrier febrero",
    "march märz maerz mrz maart mrt mars marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus août aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre",
)
_MONTHS = {
    word[:length]: number
    for number, words in enumerate(_MONTH_WORDS, 1)
    for word in words.split()
    for length in (3, 4, len(word))
}
_YEAR = r"(?:(?P<fiscal>fy|gj)|cy|year|jahr|y)? ?(?P<year>(?:19|20)\d\d|(?<=fy)\d\d|(?<=fy )\d\d)"
_GAP = r"[-/., ]*"
_PART = rf"(?P<word>[^\W\d]+){_GAP}(?P<number>\d{{1,4}})?"
_WHOLE_YEAR = re.compile(_YEAR)
_TWO_YEARS = re.compile(rf"{_YEAR}[-/](?P<next>\d\d|\d{{4}})")
_PAIRS = (
    re.compile(r"(?P<year>(?:19|20)\d\d)(?:[-/. ]+0?|0?(?=\d\d$))(?P<number>\d\d?)"),
    re.compile(r"0?(?P<number>\d\d?)[-/. ]+(?P<year>(?:19|20)\d\d)"),
)
_NAMED = (
    re.compile(rf"{_YEAR}{_GAP}{_PART}"),
    re.compile(rf"{_PART}[-/., ]+{_YEAR}"),
    re.compile(rf"{_PART}(?<=\d)[-/' ]+(?P<year>\d\d)"),
    re.compile(r"(?P<word>[^\W\d]+)(?P<number>)[-/.' ]*(?P<year>\d\d|\d{4})"),
    re.compile(rf"(?P<word>[^\W\d]+){_GAP}(?P<year>(?:19|20)\d\d)[-/. ]?(?P<number>\d\d)"),
    re.compile(rf"(?P<number>[1-4])(?P<word>q){_GAP}(?P<year>\d\d|\d{{4}})"),
    re.compile(_PART),
)


class Label(NamedTuple):
    """A period as one cell names it."""

    unit: str
    """One of "day", "week", "month", "quarter", "half" and "year", or `PAIR` or `NUMBER`."""
    number: int = 0
    year: int | None = None
    day: datetime.date | None = None
    fiscal: bool = False
    """Whether its year may start in any month, so that its days are not known."""


def parse(cell: Cell, order: str = dates.DAY_FIRST) -> Label | None:
    """None if the cell names no period."""
    if isinstance(cell, datetime.date) or hasattr(cell, "to_timestamp"):
        return Label("day", day=dates.parse(cell, order))
    return _parse_text(text(cell), order)


@lru_cache(maxsize=10_000)
def _parse_text(cell: str, order: str) -> Label | None:
    if len(cell) > LONGEST or SUMMARY.search(cell):
        return None
    words = bare(cell)
    if label := _year(words) or _pair(words) or _named(words):
        return label
    if re.fullmatch(r"0*\d{1,4}", words):
        return Label(NUMBER, int(words))
    if day := dates.parse(words, order):
        return Label("day", day=day)
    return None


def is_period(cell: Cell) -> bool:
    """Whether a header could name a period."""
    return any(parse(cell, order) for order in dates.ORDERS)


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


def _year(words: str) -> Label | None:
    """Reads 2022, FY22 and FY2022/23. A bare 2022/23 is a pair, as it may be a week."""
    if match := _WHOLE_YEAR.fullmatch(words):
        return Label("year", year=dates.full_year(match["year"]), fiscal=bool(match["fiscal"]))
    match = _TWO_YEARS.fullmatch(words)
    if match and (match["fiscal"] or len(match["next"]) == 4):
        year = dates.full_year(match["year"])
        if dates.full_year(match["next"]) == year + 1:
            return Label("year", year=year, fiscal=True)
    return None


def _pair(words: str) -> Label | None:
    for pattern in _PAIRS:
        match = pattern.fullmatch(words)
        if match and int(match["number"]) <= LAST_WEEK:
            return Label(PAIR, int(match["number"]), int(match["year"]))
    return None


def _named(words: str) -> Label | None:
    """Reads a month's name or a unit with a number, with or without a year."""
    for pattern in _NAMED:
        match = pattern.fullmatch(words)
        if match and (label := _named_by(match.groupdict())):
            return label
    return None


def _named_by(found: dict[str, str]) -> Label | None:
    year = dates.full_year(found["year"]) if found.get("year") else None
    fiscal = bool(found.get("fiscal"))
    if found["word"] in _MONTHS and not found["number"]:
        return Label("month", _MONTHS[found["word"]], year, fiscal=fiscal)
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
