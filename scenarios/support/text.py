"""Keeping users' text inert in the CSV files that a spreadsheet may open."""

import re
from typing import Any

_FORMULA = re.compile(r"'*\s*[-=+@]")


def cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def uncell(text: str) -> str:
    """The inverse of `cell`."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text
