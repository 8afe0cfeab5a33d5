"""The result of `validate`."""

import math
import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytic.method import NOT_COVERED
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from sparesim._report import figure_tables, verdict_views, views
from sparesim._report.document import Caption, Document, Panel, Title
from sparesim._results.output import Output
from sparesim._results.result import Result
from validation.comparing import comparison, shortfalls, tables
from validation.comparing.tolerance import FRACTIONS, Tolerance
from validation.studies import summary


class SummaryRow(NamedTuple):
    """A row of `Comparison.summary`. The defaults are for a method that gave no result."""

    method: str
    verdict: str = "fail"
    share_error: float = math.nan
    worst_error: float = math.nan
    reference: float = math.nan
    metric: str | float = math.nan
    item: str | float = math.nan
    warehouse: str | float = math.nan
    customer_class: str | float = math.nan
    converged: bool = False
    seconds: float = math.nan


class Comparison(Output):
    """Methods held against a reference.

    Attributes:
        table: A result's columns, then reference, reference_half_width, error, verdict and
            shortfall_error.
        summary: A row for each method: its verdict, its largest error on a share, the figure
            whose error is largest against its tolerance, and its time.
        reference: The reference's own `Result`.
        results: Each method's `Result`, by name.
        skipped: Why each other method cannot represent the scenario, by name.
        failed: The error of each method that raised one or returned no result, by name.
    """

    def __init__(
        self,
        network: Network,
        compared: comparison.Compared,
        limits: Tolerance,
        listed: Scenario | None = None,
        has_length: bool = True,
    ) -> None:
        self.scenario = listed or network.scenario
        self.skipped = compared.skipped
        self.failed = compared.failed
        self.tolerance = limits.as_table()
        self.reference = Result(network, compared.reference, listed)
        self.results = {run.method: Result(network, run, listed) for run in compared.methods}
        everyone = [compared.reference, *compared.methods]
        self.notes = tuple(f"{run.method}: {note}" for run in everyone for note in run.notes)
        rows = comparison.compared_rows(
            network, compared.reference, compared.methods, limits, compared.scales
        )
        self._rows = shortfalls.with_error(tables.frame(rows, (*tables.COMPARED, "allowed")))
        self.table = self._rows.drop(columns="allowed")
        self._limits = limits
        sound = self._rows[~self._rows.method.isin(self.failed)]
        self._warnings = [
            *verdict_views.far_off(shortfalls.far_off_though_passed(sound), limits),
            *verdict_views.undecided(sound, limits, has_length),
        ]
        self.notes += tuple(self._warnings)

    @cached_property
    def summary(self) -> pd.DataFrame:
        by_method = self._rows.groupby("method", sort=False)
        lines = [self._summary_row(method, rows) for method, rows in by_method]
        lines += [SummaryRow(method) for method in self.failed if method not in self.results]
        return pd.DataFrame(lines, columns=SummaryRow._fields)

    def _summary_row(self, method: str, rows: pd.DataFrame) -> SummaryRow:
        size = rows.error.abs()
        worst = self._worst_row(rows)
        verdict = comparison.overall(rows.verdict.unique())
        if method in self.failed:
            verdict = "fail"
        return SummaryRow(
            method=method,
            verdict=verdict,
            share_error=size[rows.metric.isin(FRACTIONS)].max(),
            worst_error=worst["error"],
            reference=worst["reference"],
            metric=worst["metric"],
            item=worst["item"],
            warehouse=worst["warehouse"],
            customer_class=worst["customer_class"],
            converged=self.results[method].converged,
            seconds=self.results[method].seconds,
        )

    def _worst_row(self, rows: pd.DataFrame) -> pd.Series:
        """The figure with the largest error for its limit, among those that fail if any do."""
        if (rows.verdict == "fail").any():
            rows = rows[rows.verdict == "fail"]
        excess = summary.excess(rows) if self.scenario.items else rows.error.abs() / rows.allowed
        return rows.loc[excess.fillna(-np.inf).idxmax()]

    def worst(self, count: int = 5) -> pd.DataFrame:
        """For a parts list: each method's most wrong items, by their worst figures."""
        rows = summary.worst(self._rows, count, "item")
        return rows.drop(columns="allowed").reset_index(drop=True)

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The lateral shares of the reference and of every method."""
        everyone = [self.reference, *self.results.values()]
        return pd.concat([result.flows for result in everyone], ignore_index=True)

    def _document(self) -> Document:
        reference = self.reference
        title, how = views.heading(self.scenario, reference._run, "Reference")
        limits = Caption(verdict_views.limits(self._limits, self._rows))
        document = [title, *map(Caption, self._warnings), how, limits]
        by_method = self._rows.groupby("method")
        allowed = {method: self._worst_row(rows)["allowed"] for method, rows in by_method}
        document += views.verdicts(self.summary, allowed, self.failed, self._ignored)
        document += verdict_views.worst_shortfalls(self._rows)
        if self.scenario.items:
            document += views.worst(summary.worst(self._rows, 5, "item"), "item")
        document.append(Title("Figures by warehouse"))
        document += figure_tables.side_by_side(
            reference._totals, self.table[self.table["item"] == ALL]
        )
        document += verdict_views.units(set(reference._totals.metric), self.scenario.time_unit)
        return document + views.not_run(self.skipped)

    @property
    def _ignored(self) -> dict[str, str]:
        """By method, the traits of the network that break its assumptions."""
        ignored = {}
        for method, result in self.results.items():
            notes = [note for note in result.notes if note.startswith(NOT_COVERED)]
            # On a parts list, a note ends with the items that it is about.
            traits = [re.sub(r" \([\d,]+ of the items.*", "", note) for note in notes]
            if traits:
                ignored[method] = "; ".join(trait.removeprefix(NOT_COVERED) for trait in traits)
        return ignored

    def _conclusion(self) -> str:
        return "\n".join([*self._warnings, views.conclusion(self.summary, self._ignored)])

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        errors = {
            "Each method against the reference": plots.errors(self._rows, self.scenario.time_unit)
        }
        return errors | self.reference._panels()

    def _tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"summary": self.summary}
        if self.scenario.items:
            sheets["worst"] = self.worst(100)
        sheets["table"] = self.table
        sheets["reference"] = self.reference.table
        sheets["flows"] = self.flows
        return sheets

    def _about(self) -> dict[str, object]:
        about = self.reference._about()
        about["reference_method"] = about.pop("method")
        del about["converged"]
        about |= {"tolerance": self.tolerance, "skipped": self.skipped, "failed": self.failed}
        return about | super()._about()
