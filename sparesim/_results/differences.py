"""The result of `compare`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scenarios.support.arrays import Floats
from sparesim._report import difference_views
from sparesim._report.document import Document, Panel
from sparesim._results.output import Output
from sparesim._results.result import Result

PLACE = ["item", "warehouse", "customer_class", "metric"]


class Differences(Output):
    """Scenarios against the first of them.

    Attributes:
        table: `scenario` and a result's columns, then `difference` (this figure less the first
            scenario's) and its paired `difference_half_width`.
        results: Each scenario's own `Result`, by name.
    """

    def __init__(
        self, results: dict[str, Result], differences: Sequence[tuple[Floats, Floats]]
    ) -> None:
        """`differences` holds the values and their half-widths for all results but the first."""
        self.results = results
        self._first = next(iter(results.values()))
        places = self._first.table[PLACE]
        changes = [places.assign(difference=np.nan, difference_half_width=np.nan)]
        for difference, half_width in differences:
            changes.append(places.assign(difference=difference, difference_half_width=half_width))

        parts = []
        notes = []
        for (name, result), change in zip(results.items(), changes, strict=True):
            part = result.table.merge(change, how="left", on=PLACE)
            part.insert(0, "scenario", name)
            parts.append(part)
            notes += [f"{name}: {note}" for note in result.notes]
        if not all(_same_demand(result, self._first) for result in results.values()):
            notes.append("the demands differ, so pairing gains little; the intervals still hold")
        self.table = pd.concat(parts, ignore_index=True)
        self.notes = tuple(notes)

    def _document(self) -> Document:
        return difference_views.document(self.table, self._first._run)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        return {"Differences in the totals": plots.differences(self.table)}

    def _about(self) -> dict[str, object]:
        about = {"scenarios": list(self.results), "time_unit": self._first.scenario.time_unit}
        return about | self._first._run.facts | super()._about()


def _same_demand(one: Result, other: Result) -> bool:
    rates = _demand_rates(one)
    other_rates = _demand_rates(other)
    return rates.shape == other_rates.shape and np.allclose(rates, other_rates, atol=0)


def _demand_rates(result: Result) -> Floats:
    """By warehouse and class."""
    warehouses = result.scenario.warehouses.values()
    return np.array([list(warehouse.demand.values()) for warehouse in warehouses])
