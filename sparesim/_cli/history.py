"""The command that reads a demand history."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import sparesim
from sparesim._cli import options as o
from sparesim._cli.console import deliver


def fit(
    history: Annotated[
        Path, Argument(metavar="HISTORY", help="Demand by period, or transactions.")
    ],
    *,
    period: Annotated[
        str | None, o.option("UNIT", "Of numbered columns, or to count transactions in.")
    ] = None,
    dates: Annotated[str | None, o.option("ORDER", "day-first or month-first.")] = None,
    columns: Annotated[
        list[str] | None, o.option("KEY=HEADER", "The item, warehouse, date or quantity column.")
    ] = None,
    reading: o.ReadingFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate demand rates and lumpiness from history, as a parts list."""
    headers = {}
    for column in columns or []:
        key, _, header = column.partition("=")
        headers[key.strip()] = header
    work = partial(sparesim.fit, history, period=period, dates=dates, columns=headers, **reading)
    deliver(work, format, out)
