"""The scale that a header gives its numbers: "per 100", "k€", "12 months", "working days"."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from scenarios.support import units

WORKING_WEEK = 5
"""The working days in a week of seven days."""
AMOUNTS = {"ten": 10, "dozen": 12, "hundred": 100, "thousand": 1000, "mille": 1000}
_CURRENCY = r"(?:[$€£¥₹]|(?:euros?|eur|usd|gbp|chf|sek|nok|dkk|pln|jpy|cad|aud|dollars?)\b)"
_COUNT = r"[1-9]\d{0,2}(?:[,.' ]\d{3})+(?!\d)|[1-9]\d*(?![.,]?\d)"
_TIME = "|".join(sorted(units.SPELLINGS, key=len, reverse=True))
_PAST = r"(?:(?:in|over|for) )?(?:the )?(?:last|past|previous|rolling|trailing|next) "

CURRENCY = re.compile(rf"(?<![a-z]){_CURRENCY}")
LABEL = re.compile(
    r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4})\b"
    r"|\b(?:plant|site|warehouse|wh|store|depot|location|sloc) ?\d+\b"
)
"""Numbers that only name something: a date, or a site."""
SPAN = re.compile(
    rf"(?:(?P<per>\bper |/ ?)|\b{_PAST}|\b(?:in|over) |\bl|(?<![\w.,-]))"
    rf"(?P<count>{_COUNT})[ -]?(?P<unit>{_TIME}|mos|m)\b"
)
LAST_YEAR = re.compile(rf"\b(?:ltm|ttm|{_PAST}year)\b")
YEAR = re.compile(r"\b(?:in )?(?:[fc]y ?\d\d|(?:[fc]y ?)?(?:19|20)\d\d)\b")
WORKING_DAYS = re.compile(r"\b(?:(?:working|work|business) ?days?|wd)\b")
PER = re.compile(rf"(?:\bper ?|\bpro |\bje |/ ?)(?P<count>{_COUNT}|{'|'.join(AMOUNTS)})\b")
MULTIPLES = (
    (
        re.compile(rf"\b[kt]{_CURRENCY}|\bk {_CURRENCY}|{_CURRENCY} ?k\b|(?<=[(\[])k(?=[)\]])"),
        1e3,
        "in thousands",
    ),
    (
        re.compile(r"\b(?:thousands?|tsd)\b|(?:\b[x] ?|\bin |[*\u00d7] ?)1[,.]?000s?\b(?![,.]\d)"),
        1e3,
        "in thousands",
    ),
    (re.compile(r"(?<![\d,.])(?:000'?s?|1,?000'?s)\b(?![,.]\d)"), 1e3, "in thousands"),
    (re.compile(rf"\b(?:millions?|mio|mln)\b|\bm{_CURRENCY}|[$€£]m\b"), 1e6, "in millions"),
    (re.compile(r"\bhundreds\b"), 100.0, "in hundreds"),
    (re.compile(r"\b(?:(?:euro ?)?cents?|ct|pence|gbx)\b|¢"), 0.01, "in cents"),
    (re.compile(r"\bx ?1\b(?![,.]\d)"), 1.0, "as they stand"),
)
"""A pattern, its factor, and how a note says it."""
LEFT_OVER = re.compile(
    r"\S*\d[^\s)\]]*|\b(?:k|mn|bn|billions?|millions?|thousands?|hundreds?|tens|dozens?|doz|"
    r"lakhs?|crores?|cents?|ytd)\b"
)
"""A number or a word of scale, for what remains of a header when all known pieces are gone."""


class Piece(NamedTuple):
    """A factor for a column's numbers, and the words in which a note gives it."""

    factor: float
    said: str


class Period(NamedTuple):
    """A stretch of time in a header, such as the 12 months of "Usage (12 months)"."""

    length: int
    unit: str
    is_rate: bool = False
    """Whether the header says "per", so that it cannot be the window of an average."""


class Wording(NamedTuple):
    """A header, taken apart."""

    rest: str
    """What is left without the pieces below."""
    multiples: tuple[Piece, ...]
    per: int | None
    period: Period | None
    has_year: bool
    in_working_days: bool
    has_currency: bool

    @property
    def left_over(self) -> str | None:
        """A number or a word of scale that is not understood."""
        match = LEFT_OVER.search(self.rest)
        return match[0].strip("([") if match else None

    @property
    def has_size(self) -> bool:
        """Whether it gives a scale that has nothing to do with time."""
        return bool(self.multiples) or self.per is not None


class _Text:
    """A header from which pieces are cut, one after another."""

    def __init__(self, header: str) -> None:
        plain = unicodedata.normalize("NFKC", header).casefold()
        self.rest = " ".join(plain.replace("_", " ").replace("\u2019", "'").split())

    def cut(self, pattern: re.Pattern[str], put: str = " ") -> re.Match[str] | None:
        """Take out the first match."""
        match = pattern.search(self.rest)
        if match:
            self.rest = self.rest[: match.start()] + put + self.rest[match.end() :]
        return match


@lru_cache(maxsize=4096)
def wording(header: str) -> Wording:
    """The pieces of a header that bear on its scale."""
    text = _Text(header)
    text.cut(LABEL)
    period = _cut_period(text)
    per = text.cut(PER)
    has_currency = bool(CURRENCY.search(text.rest))
    multiples = tuple(Piece(factor, said) for form, factor, said in MULTIPLES if text.cut(form))
    has_year = bool(text.cut(YEAR))
    in_working_days = bool(text.cut(WORKING_DAYS, put=" day "))
    return Wording(
        rest=CURRENCY.sub(" ", text.rest).strip(),
        multiples=multiples,
        per=_count(per["count"]) if per else None,
        period=period,
        has_year=has_year,
        in_working_days=in_working_days,
        has_currency=has_currency,
    )


def _cut_period(text: _Text) -> Period | None:
    if span := text.cut(SPAN):
        unit = units.SPELLINGS.get(span["unit"], "month")
        return Period(_count(span["count"]), unit, is_rate=bool(span["per"]))
    if text.cut(LAST_YEAR):
        return Period(1, "year")
    return None


def _count(spelling: str) -> int:
    return AMOUNTS.get(spelling) or int(re.sub(r"\D", "", spelling)[:18])
