"""Tables for programs: CSV, JSON and workbooks."""

import io
import json
import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from scenarios.support.errors import InputError
from scenarios.support.files import PathLike, replacing, write_text
from scenarios.support.text import cell

SHEET_ROWS = 1_000_000


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV, in which a spreadsheet takes no text for a formula."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map({text: cell(text) for text in table[name].dropna().unique()})
    return str(safe.rename(columns=cell).to_csv(index=False, lineterminator="\n"))


def to_json(about: Mapping[str, object], tables: Mapping[str, pd.DataFrame]) -> str:
    """One object: the facts, then each table as a list with a row on each line."""

    def dump(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    entries = [f"{dump(key)}: {dump(value)}" for key, value in about.items()]
    for name, table in tables.items():
        rows = (
            dump({key: _or_none(value) for key, value in zip(table.columns, row, strict=True)})
            for row in table.itertuples(index=False, name=None)
        )
        entries.append(f"{dump(name)}: [\n    " + ",\n    ".join(rows) + "\n  ]")
    return "{\n  " + ",\n  ".join(entries) + "\n}\n"


def _or_none(value: object) -> object:
    """None in place of a value that is missing or infinite."""
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value


def to_workbook(
    path: PathLike, about: Mapping[str, object], tables: Mapping[str, pd.DataFrame]
) -> None:
    """A sheet for each table, and one for the facts. Text is never made a formula or a link."""
    facts = [
        (key, value if isinstance(value, str) else json.dumps(value))
        for key, value in about.items()
    ]
    sheets = dict(tables)
    if facts:
        sheets["about"] = pd.DataFrame(facts, columns=["key", "value"])
    with replacing(path) as draft:
        draft.write_bytes(_workbook(sheets))


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """The content of an .xlsx file. Raises `OSError` if its temporary files cannot be written."""
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"constant_memory": True})
    bold = book.add_format({"bold": True})
    for name, table in sheets.items():
        for part, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
            sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
            sheet.add_write_handler(str, type(sheet).write_string)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(table.columns), 18)
            sheet.write_row(0, 0, table.columns, bold)
            rows = table[start : start + SHEET_ROWS].itertuples(index=False, name=None)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, map(_or_none, row))
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the `OSError` that it wraps
    return content.getvalue()


def write_list(path: Path, table: pd.DataFrame) -> None:
    """A parts list by itself."""
    if path.suffix.lower() == ".xlsx":
        to_workbook(path, {}, {"parts": table})
    elif path.suffix.lower() == ".csv":
        write_text(path, to_csv(table))
    else:
        raise InputError(f"{path}: a parts list is written as .xlsx or .csv")
