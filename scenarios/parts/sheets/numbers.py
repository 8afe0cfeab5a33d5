"""Numbers as people write them. The whole file decides what its commas and points mean."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

from scenarios.parts.sheets import Sheet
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


class Numbers:
    """Reads the cells of some columns of a sheet."""

    def __init__(self, sheet: Sheet, columns: Iterable[int], decimal: str | None) -> None:
        texts = {row[k] for k in columns for _, row in sheet.rows if isinstance(row[k], str)}
        self.parts = {text: _NUMBER.fullmatch(_plain(text)) for text in texts}
        self.marks = {".", ","}
        if decimal is not None:
            with located("decimal"):
                names = {"point": ".", "comma": ","}
                self.marks = {choice("mark", names.get(decimal, decimal), ".,")}
            return
        votes = [
            marks for match in self.parts.values() if match and len(marks := _marks(match)) == 1
        ]
        if votes or sheet.point_is_decimal:
            self.marks = {max(".,", key=lambda mark: votes.count({mark}))}
        self.guessed = not votes

    guessed = False

    def value(self, cell: Any) -> tuple[float, str] | None:
        """The number and any unit written after it; None for a blank."""
        if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
            return float(cell), ""
        if cell == "" or cell in DASHES:
            return None
        match = self.parts.get(cell) if isinstance(cell, str) else None
        if not match or (match["sign"] == "(") != (match["end"] == ")") or not _marks(match):
            raise InputError(f"{cell!r:.60} is not a number")
        digits, marks = _digits(match), _marks(match) & self.marks
        if not marks:
            raise InputError(f"{cell!r} has another decimal mark than the rest of the file")
        open_to_doubt = len(marks) == 2 or (self.guessed and "," in digits)
        if open_to_doubt and not digits.isdigit():
            raise InputError(
                f"{cell!r} could be thousands or a fraction; say which mark is the decimal one, "
                "with --decimal point or --decimal comma"
            )
        mark = min(marks)
        plain = digits.replace("," if mark == "." else ".", "").replace(mark, ".")
        negative = bool({match["sign"], match["inner"], match["end"]} & {"-", "("})
        if not math.isfinite(number := float(plain + (match["power"] or ""))):
            raise InputError(f"{cell!r:.60} is too large")
        return -number if negative else number, match["unit"] or ""

    def count(self, cell: Any) -> float | None:
        """A number that has no unit but pieces."""
        found = self.value(cell)
        if found and found[1].lower() not in ("", "pcs", "pc", "ea", "units", "unit"):
            raise InputError(f"{cell!r:.60} is not a plain number")
        return found[0] if found else None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _digits(match: re.Match[str]) -> str:
    return re.sub(r"[ '\u2019]", "", match["digits"])


def _marks(match: re.Match[str]) -> set[str]:
    """The decimal marks under which it is a well-formed number."""
    return {mark for mark, form in _FORMS.items() if form.fullmatch(_digits(match))}
