"""Keeping users' text inert in the CSV files that a spreadsheet may open."""

import re
from typing import Any

_FORMULA = re.compile(r"'*\s*[-=+@]")


def cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value
    return value


def uncell(text: str) -> str:
    """The inverse of `cell`."""
    if text[:1] == "'" and _FORMULA.match(text):
        return text[1:]
    return text
