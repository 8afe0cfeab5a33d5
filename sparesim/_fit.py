"""`fit`, and its result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from analytic import fit as fitting
from scenarios.parts import history as histories
from scenarios.parts.sheets import Reading
from scenarios.support import units
from scenarios.support.errors import choice, located
from sparesim._arguments import refuse_unknown
from sparesim._output import Output
from sparesim._report.document import Document, Paragraph, Table, Title, figure

SHOWN = 20


def fit(
    history: Any,
    *,
    period: str | None = None,
    dates: str | None = None,
    columns: Mapping[str, str] | None = None,
    **reading: Unpack[Reading],
) -> "Fit":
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


class Fit(Output):
    """Demand rates and sizes.

    Attributes:
        table: A parts list: item, any warehouse, the demand with its unit in the header,
            demand_size, variance_to_mean and poisson_p_value. A wide history's stock, lead time
            and price come along.
        notes: What was done with returns, gaps and items without demand.
    """

    def __init__(self, history: histories.History) -> None:
        found = fitting.fit(history.demand)
        unit = min(units.HOURS, key=lambda name: abs(units.HOURS[name] - history.hours))
        self._periods, self._demand = history.demand.shape[1], f"demand (per {unit})"
        self.table = pd.DataFrame(history.labels).assign(
            **{self._demand: found.mean * units.HOURS[unit] / history.hours},
            demand_size=found.size,
            variance_to_mean=found.variance_to_mean,
            poisson_p_value=found.p_value,
        )
        idle = int((found.mean == 0).sum())
        kept = [f"{idle:,} items had no demand, and are kept with a rate of 0"] * bool(idle)
        self.notes = (*history.notes, *kept)

    def _document(self) -> Document:
        table, rejected = self.table, self.table.poisson_p_value < fitting.SIGNIFICANCE
        labels = [name for name in ("item", "warehouse") if name in table]
        numbers = [self._demand, "demand_size", "variance_to_mean"]
        top = table.assign(poisson=rejected.map({True: "rejected", False: "stands"}))
        rows = [
            [*(row[key] for key in labels), row["poisson"], *(figure(row[key]) for key in numbers)]
            for row in top.nlargest(SHOWN, self._demand).to_dict("records")
        ]
        text = (
            f"Poisson demand is rejected for {rejected.sum():,} of them at the 5% level, who get a "
            "geometric demand size that matches their variance."
        )
        more = f"These are the {SHOWN} with the most demand. " * (len(table) > SHOWN)
        return [
            Title(f"{len(table):,} items over {self._periods:,} periods"),
            Paragraph(text),
            Table([*labels, "Poisson", *numbers], rows, len(labels) + 1),
            Paragraph(more + "--out parts.xlsx, or parts.csv, writes the parts list."),
        ]
