"""Tables for programs: CSV, JSON and workbooks."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from scenarios.support.errors import InputError, located
from scenarios.support.files import PathLike, replacing, write_text
from scenarios.support.text import cell
from sparesim._report import cells, workbook


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV, in which a spreadsheet takes no text for a formula."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = [value for value in table[name].dropna().unique() if cell(value) != value]
        if texts:
            safe[name] = pd.Series(map(cell, table[name]), index=table.index, dtype=object)
    return str(safe.rename(columns=cell).to_csv(index=False, lineterminator="\n"))


def to_json(about: Mapping[str, object], tables: Mapping[str, pd.DataFrame]) -> str:
    """One object: the facts, then each table as a list with a row on each line."""

    def dump(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    entries = [f"{dump(key)}: {dump(value)}" for key, value in about.items()]
    for name, table in tables.items():
        rows = (
            dump({key: cells.plain(value) for key, value in zip(table.columns, row, strict=True)})
            for row in table.itertuples(index=False, name=None)
        )
        entries.append(f"{dump(name)}: [\n    " + ",\n    ".join(rows) + "\n  ]")
    return "{\n  " + ",\n  ".join(entries) + "\n}\n"


def to_workbook(
    path: PathLike,
    about: Mapping[str, object],
    tables: Mapping[str, pd.DataFrame],
    formats: Mapping[str, Mapping[str, str]] | None = None,
    opening: workbook.Opening | None = None,
) -> None:
    """A sheet for each table, and one for the facts. A long fact goes on in further rows."""
    facts = []
    for key, value in about.items():
        text = value if isinstance(value, str) else json.dumps(value)
        facts += [(key, piece) for piece in cells.pieces(text)]
    sheets = dict(tables)
    if facts:
        sheets["about"] = pd.DataFrame(facts, columns=["key", "value"])
    with replacing(path) as draft, located(path):
        draft.write_bytes(workbook.content(sheets, formats or {}, opening))


def write_list(path: Path, table: pd.DataFrame) -> None:
    """A parts list by itself."""
    if path.suffix.lower() == ".xlsx":
        quoted = table.map(lambda own: cell(own) if str(own).startswith("'") else own)
        to_workbook(
            path, {}, {"parts": quoted.astype(object)}
        )  # its reader takes one apostrophe off
    elif path.suffix.lower() == ".csv":
        write_text(path, to_csv(table))
    else:
        raise InputError(f"{path}: a parts list is written as .xlsx or .csv")
