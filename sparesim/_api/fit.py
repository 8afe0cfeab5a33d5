"""`fit`: demand rates from a history."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from scenarios.parts import history as histories
from scenarios.parts.sheets import Reading
from scenarios.support.errors import choice, located
from sparesim._api.options import refuse_unknown
from sparesim._results.fit import Fit


def fit(
    history: Any,
    *,
    period: str | None = None,
    dates: str | None = None,
    columns: Mapping[str, str] | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Estimate each item's demand rate and lumpiness from its history.

    Args:
        history: A file or a DataFrame, with a column for each period or a row for each transaction.
        period: "day", "week", "month" or "year": the length of numbered columns, or the period in
            which transactions are counted (by default a month).
        dates: "day-first" or "month-first", where no date settles it.
        columns: The file's own headers for "item", "warehouse", "date" and "quantity".
        sheet, encoding, decimal: Settle what the file leaves open.
    """
    refuse_unknown(reading, ["period", "dates", "columns", *Reading.__annotations__])
    with located("columns"):
        for key in columns or {}:
            choice("column", key, ("item", "warehouse", "date", "quantity"))
    with located(history if isinstance(history, str | Path) else "history"):
        return Fit(histories.read(history, period, dates, columns, reading))
