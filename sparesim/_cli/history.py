"""The command that reads a demand history."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import sparesim
from scenarios.support.errors import InputError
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
        list[str] | None, o.option("KEY=HEADER", "What a column is, as date=Posted or price=Cost.")
    ] = None,
    issues: Annotated[str | None, o.option("SIGN", "negative or positive: demand's sign.")] = None,
    where: Annotated[
        list[str] | None, o.option("HEADER=VALUES", "Use only such rows, as Type=261,201.")
    ] = None,
    start: Annotated[str | None, o.option("PERIOD", "The first to use, as 2020-01.")] = None,
    end: Annotated[str | None, o.option("PERIOD", "The last to use.")] = None,
    exclude: Annotated[
        list[str] | None, o.option("PERIODS", "Leave out, as 2020-04 or 2020-03..2020-06.")
    ] = None,
    life: Annotated[
        str | None, o.option("RULE", "first-demand rates each item from its own start.")
    ] = None,
    master: Annotated[
        Path | None, o.option("FILE", "An item master with prices, lead times and levels.")
    ] = None,
    master_sheet: Annotated[str | None, o.option("NAME", "The master's sheet.")] = None,
    reading: o.ReadingFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate demand rates and lumpiness from history, as a parts list."""
    work = partial(
        sparesim.fit,
        history,
        period=period,
        dates=dates,
        columns=dict(_pairs("--columns", "KEY=HEADER", columns)),
        issues=issues,
        where=_values_by_header(where),
        start=start,
        end=end,
        exclude=exclude,
        life=life,
        master=master,
        master_sheet=master_sheet,
        **reading,
    )
    deliver(work, format, out)


def _pairs(flag: str, form: str, entries: list[str] | None) -> list[tuple[str, str]]:
    """The two sides of each entry's equals sign."""
    pairs = []
    for entry in entries or []:
        left, equals, right = entry.partition("=")
        if not equals:
            raise InputError(f"{flag}: {entry!r} is not of the form {form}")
        pairs.append((left.strip(), right))
    return pairs


def _values_by_header(entries: list[str] | None) -> dict[str, list[str]]:
    """A header that is given twice allows the values of both."""
    values: dict[str, list[str]] = {}
    for header, value in _pairs("--where", "HEADER=VALUES", entries):
        values.setdefault(header, []).append(value)
    return values
