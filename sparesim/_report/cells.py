"""The one way to write a cell of a workbook. Text is never made a formula or a link."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scenarios.support.errors import InputError

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

MOST_CHARACTERS = 32_767
"""Excel's limit for a cell. It counts in UTF-16, where a character such as an emoji is two."""
OUTSIDE_THE_SHEET = -1
"""What xlsxwriter returns for a cell past the last row or column."""


def plain(value: object) -> object:
    """A Python value, or None in place of one that is missing or infinite."""
    if isinstance(value, np.generic):
        value = value.item()
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value


def write(
    sheet: "Worksheet", row: int, column: int, value: object, style: "Format | None" = None
) -> None:
    """Write one cell, or raise `InputError`. A text that is too long is cut, and says so."""
    value = plain(value)
    if value is None:
        return
    if isinstance(value, str):
        status = sheet.write_string(row, column, _fitted(value), style)
    else:
        status = sheet.write(row, column, value, style)
    if status:
        cause = f"xlsxwriter refuses this cell with code {status}"
        if status == OUTSIDE_THE_SHEET:
            cause = "a sheet has no room for this cell"
        raise InputError(
            f"sheet {sheet.get_name()!r}, row {row + 1:,}, column {column + 1:,}: {cause}; "
            "save it as .csv"
        )


def pieces(text: str) -> list[str]:
    """The whole text, in parts that each fit a cell."""
    found = [_start(text, MOST_CHARACTERS)]
    while text := text[len(found[-1]) :]:
        found.append(_start(text, MOST_CHARACTERS))
    return found


def _fitted(text: str) -> str:
    """A text that fits a cell. The mark of a cut is in front, since few would scroll to the end."""
    if _start(text, MOST_CHARACTERS) == text:
        return text
    marked = f"[cut from {len(text):,} characters] {text}"
    return _start(marked, MOST_CHARACTERS - 1) + "…"


def _start(text: str, room: int) -> str:
    """The longest start of the text that has at most `room` characters, as Excel counts them."""
    if 2 * len(text) <= room:
        return text
    return text[:room].encode("utf-16-le")[: 2 * room].decode("utf-16-le", errors="ignore")
