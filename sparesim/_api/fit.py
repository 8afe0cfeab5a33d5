"""`fit`: demand rates from a history."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from scenarios.parts import history as histories
from scenarios.parts.sheets import Reading
from scenarios.support.errors import located
from sparesim._api import heartbeat
from sparesim._api.history import (
    HISTORY_NAMES,
    READING_NAMES,
    HistoryOptions,
    place_of,
    reading_options,
)
from sparesim._api.options import refuse_unknown
from sparesim._results.fit import Fit


@heartbeat.beating()
def fit(
    history: Any,
    *,
    period: str | None = None,
    dates: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    issues: str | None = None,
    where: Mapping[str, object] | None = None,
    start: object = None,
    end: object = None,
    exclude: str | Sequence[object] | None = None,
    life: str | None = None,
    master: object = None,
    master_sheet: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Estimate each item's demand rate and lumpiness from its history.

    Args:
        history: A file or a DataFrame, with a column for each period or a row for each transaction.
            A list of those, or a folder, is read as one history.
        period: "day", "week", "month" or "year": the length of numbered columns, or the period in
            which transactions are counted (by default a month).
        dates: "day-first", "month-first" or "year-first", where no date settles it.
        columns: The file's own headers for "item", "warehouse", "class", "date", "quantity",
            "description", and any column of a parts list, such as "lead_time (days)". "ignore"
            takes a list of headers.
        issues: "negative" or "positive": the sign of demand. Other entries are left out.
        where: For some headers, the value or values that a row must have to count.
        start, end: The first and the last day, month or other period to use.
        exclude: Periods to leave out, such as "2020-04" or "2020-03..2020-06".
        life: "first-demand" rates each item from its own start, and "whole" over all periods.
        master: An item master, as a file or a DataFrame, whose columns join the result; or a list.
        master_sheet: The master's sheet, if it has several.
        sheet, encoding, decimal: Settle what the file leaves open.
    """
    refuse_unknown(reading, [*HISTORY_NAMES, *READING_NAMES])
    given = HistoryOptions(
        period=period,
        dates=dates,
        columns=columns,
        issues=issues,
        where=where,
        start=start,
        end=end,
        exclude=exclude,
        life=life,
        master=master,
        master_sheet=master_sheet,
    )
    options = reading_options({**given, **reading})
    with located(place_of(history)):
        return Fit(histories.read(history, options))
