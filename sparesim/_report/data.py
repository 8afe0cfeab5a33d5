"""Tables for programs: CSV and JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from scenarios.text import cell


def to_csv(table: pd.DataFrame) -> str:
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map({text: cell(text) for text in table[name].dropna().unique()})
    return str(safe.rename(columns=cell).to_csv(index=False, lineterminator="\n"))


def to_json(about: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> str:
    """One object: the facts, then each table as a list with a row on each line."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    entries = [f"{dump(key)}: {dump(value)}" for key, value in about.items()]
    for name, table in tables.items():
        rows = (
            dump({key: _or_none(value) for key, value in zip(table.columns, row, strict=True)})
            for row in table.itertuples(index=False, name=None)
        )
        entries.append(f"{dump(name)}: [\n    " + ",\n    ".join(rows) + "\n  ]")
    return "{\n  " + ",\n  ".join(entries) + "\n}\n"


def _or_none(value: Any) -> Any:
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value
