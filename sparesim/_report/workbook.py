"""Tables as the sheets of a workbook."""

import io
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from sparesim._report import cells

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

SHEET_ROWS = 1_000_000
SAMPLE_ROWS = 200
"""How many rows decide the width of a column."""
NARROWEST = 10
WIDEST = 50
FILTER_BUTTON = 4
"""The room that a header needs beside its text, in characters."""
COUNT = "#,##0"
CENTS = "#,##0.00"
Opening = Callable[["Workbook"], None]
"""Adds the sheets that come before the tables."""


def money_format(size: float) -> str:
    """The number format for sums of about this size."""
    return COUNT if size >= 1000 else CENTS


def content(
    sheets: Mapping[str, pd.DataFrame],
    formats: Mapping[str, Mapping[str, str]],
    opening: Opening | None,
) -> bytes:
    """An .xlsx file. Raises `OSError` if its temporary files cannot be written.

    `formats` has number formats, by sheet and by column.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"constant_memory": True})
    if opening:
        opening(book)
    for name, table in sheets.items():
        for part, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
            sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
            _fill(book, sheet, table[start : start + SHEET_ROWS], formats.get(name, {}))
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the `OSError` that it wraps
    return buffer.getvalue()


def _fill(
    book: "Workbook", sheet: "Worksheet", table: pd.DataFrame, formats: Mapping[str, str]
) -> None:
    """One table, with a header that stays in view and can filter."""
    starts_with_place = list(table.columns[:2]) == ["item", "warehouse"]
    sheet.freeze_panes(1, 2 if starts_with_place else 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for column, (header, sample) in enumerate(table.head(SAMPLE_ROWS).items()):
        style = None
        if header in formats:
            style = book.add_format({"num_format": formats[header]})
        width = _width(str(header), sample.tolist())
        if header in formats and len(table):  # A number that does not fit is shown as ####.
            width = max(width, len(f"{table[header].abs().fillna(0).max():,.2f}") + 2)
        sheet.set_column(column, column, width, style)
    bold = book.add_format({"bold": True})
    for column, header in enumerate(table.columns):
        cells.write(sheet, 0, column, header, bold)
    for row, values in enumerate(table.itertuples(index=False, name=None), 1):
        for column, value in enumerate(values):
            cells.write(sheet, row, column, value)


def _width(header: str, sample: list[object]) -> int:
    texts = [len(cell) + 2 for cell in sample if isinstance(cell, str)]
    return min(max(NARROWEST, len(header) + FILTER_BUTTON, *texts), WIDEST)
