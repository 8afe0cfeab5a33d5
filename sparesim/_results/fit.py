"""The result of `fit`."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytic import fit as fitting
from scenarios.parts import history as histories
from scenarios.support import units
from scenarios.support.arrays import Floats
from sparesim._report.document import Document, Paragraph, Table, Title, figure
from sparesim._results.output import Output

SHOWN = 20


class Fit(Output):
    """Demand rates and sizes.

    Attributes:
        table: A parts list: item, any warehouse, the columns that came along, the demand with its
            unit in the header (by class, if there are classes), demand_size, variance_to_mean and
            poisson_p_value; and then the user's own columns that describe the items.
        understood: How the file was read: its layout, its periods, and the rows used and dropped.
        only_in_history, only_in_master: The items that one side of a join lacks.
        notes: What was done with returns, gaps, and items that look new, dead or idle.
    """

    def __init__(self, history: histories.History) -> None:
        unit = min(units.HOURS, key=lambda name: abs(units.HOURS[name] - history.hours))
        _, self._periods = history.demand.shape
        self._demand = f"demand (per {unit})"
        hours, lengths = history.full_period()

        labels = pd.DataFrame(history.labels)
        places = labels.groupby(_names(labels), sort=False)
        row_of_series = places.ngroup().to_numpy()
        found = fitting.fit(_pooled(history.demand, row_of_series), lengths)
        self._rates = found.mean * units.HOURS[unit] / hours
        demand = {self._demand: self._rates}
        if "class" in labels:
            rates = fitting.mean_per_period(history.demand, lengths) * units.HOURS[unit] / hours
            demand = {
                f"demand_{name} (per {unit})": np.bincount(
                    row_of_series, np.where(labels["class"] == name, rates, 0)
                ).astype(float)
                for name in labels["class"].unique()
            }
            labels = places.first().reset_index().drop(columns="class")
        self.table = labels.assign(
            **demand,
            demand_size=found.size,
            variance_to_mean=found.variance_to_mean,
            poisson_p_value=found.p_value,
        )
        first_series = np.unique(row_of_series, return_index=True)[1]
        for header, values in history.own.items():
            if header not in self.table:
                self.table[header] = [
                    None if values[at] == "" else values[at] for at in first_series
                ]
        self.understood = dict(history.understood)
        self.only_in_history = tuple(history.only_in_history)
        self.only_in_master = tuple(history.only_in_master)
        self.notes = tuple(history.notes)
        if idle := int((found.mean == 0).sum()):
            self.notes += (f"{idle:,} items had no demand, and are kept with a rate of 0",)

    def _about(self) -> dict[str, object]:
        about = super()._about()
        about["understood"] = [f"{what}: {how}" for what, how in self.understood.items()]
        if self.only_in_history or self.only_in_master:
            about["only_in_history"] = list(self.only_in_history)
            about["only_in_master"] = list(self.only_in_master)
        return about

    def _document(self) -> Document:
        table = self.table.assign(**{self._demand: self._rates})
        rejected = table.poisson_p_value < fitting.SIGNIFICANCE
        labels = _names(table)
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
        understood = [f"{what.capitalize()}: {how}." for what, how in self.understood.items()]
        advice = "--out parts.xlsx, or parts.csv, writes the parts list."
        if len(table) > SHOWN:
            advice = f"These are the {SHOWN} with the most demand. {advice}"
        return [
            Title(f"{len(table):,} items over {self._periods:,} periods"),
            Paragraph(" ".join(understood)),
            Paragraph(text),
            Table([*labels, "Poisson", *numbers], rows, len(labels) + 1),
            Paragraph(advice),
        ]


def _names(table: pd.DataFrame) -> list[str]:
    """The columns that tell the rows of a parts list apart."""
    return [name for name in ("item", "warehouse") if name in table]


def _pooled(demand: Floats, row_of_series: NDArray[np.int64]) -> Floats:
    """The demand of all classes together. A period is observed if it is so for any of them."""
    sums = pd.DataFrame(demand).groupby(row_of_series).sum(min_count=1)
    return np.ascontiguousarray(sums.to_numpy(), dtype=float)
