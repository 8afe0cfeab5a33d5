"""Numbers as people write them. The whole file decides what its commas and points mean."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from scenarios.parts import vocabulary
from scenarios.parts.sheets.sheet import Sheet
from scenarios.parts.spelling import Cell
from scenarios.support.errors import InputError, choice, located

CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|EUR|USD|GBP|CHF|SEK|NOK|DKK|PLN|JPY|CAD|AUD|kr\.?|zł)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+(]?)\s*{CURRENCY}?\s*(?P<inner>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}\b))*)(?P<power>[eE][-+]?\d+)?"
    rf"\s*{CURRENCY}?(?P<end>[-)]?)\s*(?P<unit>(?:/|per )?\s*[A-Za-z]+)?"
)
_FORMS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
DASHES = ("-", "\u2013", "\u2014")
PIECES = vocabulary.phrases("units", "piece")
_THOUSANDS = {".": ",", ",": "."}
"""The mark between thousands that goes with each decimal mark."""


class Quantity(NamedTuple):
    """A number, and any unit but pieces that is written after it."""

    amount: float
    unit: str


class Numbers:
    """Reads the cells of some columns of a sheet."""

    def __init__(self, sheet: Sheet, columns: Iterable[int], decimal: str | None) -> None:
        cells = {
            row[place] for place in columns for _, row in sheet.rows if isinstance(row[place], str)
        }
        self._matches = {cell: _match(cell) for cell in cells}
        self._marks = {".", ","}
        """What may be this file's decimal mark."""
        self._guessed = False
        """Whether neither the user nor any cell has settled the mark."""
        if decimal is None:
            self._settle_mark(sheet.point_is_decimal)
        else:
            with located("decimal"):
                names = {"point": ".", "comma": ","}
                self._marks = {choice("mark", names.get(decimal, decimal), ".,")}

    def _settle_mark(self, point_is_decimal: bool) -> None:
        """Each cell that can be read in only one way has a vote. The point wins a tie."""
        votes: Counter[str] = Counter()
        for match in self._matches.values():
            if match and len(marks := _possible_marks(match)) == 1:
                votes.update(marks)
        if votes[","] > votes["."]:
            self._marks = {","}
        elif votes or point_is_decimal:
            self._marks = {"."}
        self._guessed = not votes

    def value(self, cell: Cell) -> Quantity | None:
        """The cell's number and unit; None for a blank."""
        if _is_percentage(cell):
            raise InputError(f"{cell!r:.60} is not a number")
        return self._quantity(cell)

    def share(self, cell: Cell, in_percent: bool) -> float | None:
        """A fraction such as 0.3 or 30%. With `in_percent`, a bare 30 means that too."""
        found = self._quantity(cell)
        if found is None:
            return None
        if found.unit:
            raise InputError(f"{cell!r:.60} is not a share, such as 0.3 or 30%")
        if in_percent or _is_percentage(cell):
            return found.amount / 100
        return found.amount

    def _quantity(self, cell: Cell) -> Quantity | None:
        if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
            return Quantity(float(cell), "")
        if cell == "" or cell in DASHES:
            return None
        match = (self._matches.get(cell) or _match(cell)) if isinstance(cell, str) else None
        if not match or not _is_well_formed(match):
            raise InputError(f"{cell!r:.60} is not a number")
        amount = _amount(match, self._decimal_mark(cell, match))
        if not math.isfinite(amount):
            raise InputError(f"{cell!r:.60} is too large")
        unit = match["unit"] or ""
        return Quantity(amount, "" if unit.lower() in PIECES else unit)

    def count(self, cell: Cell) -> float | None:
        """A number that has no unit but pieces; None for a blank."""
        found = self.value(cell)
        if found is None:
            return None
        if found.unit:
            raise InputError(f"{cell!r:.60} is not a plain number")
        return found.amount

    def _decimal_mark(self, cell: str, match: re.Match[str]) -> str:
        """The mark with which to read a cell, unless the choice is open and matters."""
        marks = _possible_marks(match) & self._marks
        if not marks:
            raise InputError(f"{cell!r} has another decimal mark than the rest of the file")
        digits = _digits(match)
        open_to_doubt = len(marks) == 2 or (self._guessed and "," in digits)
        if open_to_doubt and not digits.isdigit():
            raise InputError(
                f"{cell!r} could be thousands or a fraction; say which mark is the decimal one, "
                "with --decimal point or --decimal comma"
            )
        return min(marks)


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_plain(cell).removesuffix("%").rstrip())


def _is_percentage(cell: Cell) -> bool:
    return isinstance(cell, str) and _plain(cell).endswith("%")


def _is_well_formed(match: re.Match[str]) -> bool:
    """Whether its brackets are a pair, and its digits are grouped in a known way."""
    opens = match["sign"] == "("
    closes = match["end"] == ")"
    return opens == closes and bool(_possible_marks(match))


def _amount(match: re.Match[str], mark: str) -> float:
    """The number. Brackets make it negative, as does a minus before or after it."""
    digits = _digits(match).replace(_THOUSANDS[mark], "").replace(mark, ".")
    amount = float(digits + (match["power"] or ""))
    if match["sign"] == "(" or "-" in (match["sign"], match["inner"], match["end"]):
        return -amount
    return amount


def _plain(text: str) -> str:
    """The text with ordinary digits, spaces and minus signs."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _digits(match: re.Match[str]) -> str:
    """The digits and marks, without spaces or apostrophes between thousands."""
    return re.sub(r"[ '\u2019]", "", match["digits"])


def _possible_marks(match: re.Match[str]) -> set[str]:
    """The decimal marks under which it is a well-formed number."""
    return {mark for mark, form in _FORMS.items() if form.fullmatch(_digits(match))}
