"""The result of `fit`."""

import pandas as pd

from analytic import fit as fitting
from scenarios.parts import history as histories
from scenarios.support import units
from sparesim._report.document import Document, Paragraph, Table, Title, figure
from sparesim._results.output import Output

SHOWN = 20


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
        _, self._periods = history.demand.shape
        self._demand = f"demand (per {unit})"
        self.table = pd.DataFrame(history.labels).assign(
            **{self._demand: found.mean * units.HOURS[unit] / history.hours},
            demand_size=found.size,
            variance_to_mean=found.variance_to_mean,
            poisson_p_value=found.p_value,
        )
        self.notes = tuple(history.notes)
        if idle := int((found.mean == 0).sum()):
            self.notes += (f"{idle:,} items had no demand, and are kept with a rate of 0",)

    def _document(self) -> Document:
        table = self.table
        rejected = table.poisson_p_value < fitting.SIGNIFICANCE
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
        advice = "--out parts.xlsx, or parts.csv, writes the parts list."
        if len(table) > SHOWN:
            advice = f"These are the {SHOWN} with the most demand. {advice}"
        return [
            Title(f"{len(table):,} items over {self._periods:,} periods"),
            Paragraph(text),
            Table([*labels, "Poisson", *numbers], rows, len(labels) + 1),
            Paragraph(advice),
        ]
