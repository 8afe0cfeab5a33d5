"""The results of `simulate`, `evaluate` and `validate`."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import METRICS, SHARES
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, choice
from sparesim._output import Output
from sparesim._report import views
from sparesim._report.document import Document, Panel, Title
from validation.comparing import comparison, tables
from validation.comparing.tolerance import Tolerance
from validation.running.runs import Run
from validation.studies import summary


class Result(Output):
    """The figures of a simulation or of a method.

    Attributes:
        table: A row for each figure: item, warehouse, customer_class, metric, method, value and
            half_width. What is undefined is missing.
        flows: The share of each receiver's demand that each lender serves.
        seed, engine, replications, demands, warm_up: What reproduces a simulation; else None.
        converged, notes: Whether a method's iteration settled, and what else to know.
    """

    def __init__(self, network: Network, run: Run, listed: Scenario | None = None) -> None:
        self._network, self._run, self._figures = network, run, run.by_item()
        self.scenario = listed or network.scenario
        self.method, self.seconds = run.method, run.seconds
        self.converged, self.notes = run.converged, run.notes
        self.seed: int | None = run.facts.get("seed")
        self.engine: str | None = run.facts.get("engine")
        self.replications: int | None = run.facts.get("replications")
        self.demands: int | None = run.facts.get("demands")
        self.warm_up: float | None = run.facts.get("warm_up")

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [tables.rows(self._network, self.method, f, i) for i, f in self._figures.items()]
        return tables.frame(rows, tables.COLUMNS)

    @cached_property
    def _totals(self) -> pd.DataFrame:
        rows = tables.rows(self._network, self.method, self._run.figures)
        return tables.frame([rows], tables.COLUMNS)

    @cached_property
    def flows(self) -> pd.DataFrame:
        rows = [
            tables.flow_rows(self._network, self.method, f, i) for i, f in self._figures.items()
        ]
        return tables.frame(rows, tables.FLOW_COLUMNS)

    def value(
        self, metric: str, warehouse: str = ALL, customer_class: str = ALL, item: str = ALL
    ) -> float:
        """One figure; NaN if it is undefined."""
        figures, row = self._find(metric, warehouse, customer_class, item)
        return float(figures.value[row])

    def half_width(
        self, metric: str, warehouse: str = ALL, customer_class: str = ALL, item: str = ALL
    ) -> float:
        """Half the width of a figure's 95% interval; NaN for a method."""
        figures, row = self._find(metric, warehouse, customer_class, item)
        return np.nan if figures.half_width is None else float(figures.half_width[row])

    def _find(
        self, metric: str, warehouse: str, customer_class: str, item: str
    ) -> tuple[Figures, int]:
        figures = self._figures.get(item) or self._figures[choice("item", item, self._figures)]
        layout, classes = layout_of(self._network), self.scenario.classes
        key = (
            choice("warehouse", warehouse, dict.fromkeys(layout.warehouse)),
            choice(
                "class", ALL if classes == (customer_class,) else customer_class, {*classes, ALL}
            ),
            choice("metric", metric, METRICS),
        )
        if key not in layout.row:
            raise InputError(f"there is no {metric} for {warehouse!r} and class {customer_class!r}")
        if (given := figures.given) is not None and not given[layout.row[key]]:
            raise InputError(f"{self.method} gave no {metric} for {warehouse!r}")
        return figures, layout.row[key]

    def _document(self) -> Document:
        return views.result(self.scenario, self._run, self._totals)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        panels = [
            plots.network(self.scenario),
            *[plots.shares(self._totals)] * bool(len(self._totals)),
        ]
        if (pilot := self._run.pilot) and len(pilot.clock):
            panels.append(plots.warm_up(pilot, self.scenario.time_unit))
        return {"The network": panels}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"table": self.table, "flows": self.flows}

    def _about(self) -> dict[str, Any]:
        about = {"scenario": self.scenario.name, "time_unit": self.scenario.time_unit}
        about |= {"method": self.method, **self._run.facts}
        return about | {"converged": self.converged} | super()._about()


class Comparison(Output):
    """Methods held against a reference.

    Attributes:
        table: A result's columns, then reference, reference_half_width, error and verdict.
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
    ) -> None:
        self.scenario, self.skipped = listed or network.scenario, compared.skipped
        self.failed, self.tolerance = compared.failed, limits.as_table()
        self.reference = Result(network, compared.reference, listed)
        self.results = {run.method: Result(network, run, listed) for run in compared.methods}
        everyone = [compared.reference, *compared.methods]
        self.notes = tuple(f"{run.method}: {note}" for run in everyone for note in run.notes)
        rows = comparison.compared_rows(
            network, compared.reference, compared.methods, limits, compared.scales
        )
        self._rows = tables.frame(rows, (*tables.COMPARED, "allowed"))
        self.table = self._rows.drop(columns="allowed")

    @cached_property
    def summary(self) -> pd.DataFrame:
        place = ["error", "reference", "metric", "item", "warehouse", "customer_class"]
        lines = []
        for method, rows in self._rows.groupby("method", sort=False):
            size, result = rows.error.abs(), self.results[method]
            worst = rows.loc[
                (summary.excess(rows) if len(self.scenario.items) else size / rows.allowed)
                .fillna(-np.inf)
                .idxmax(),
                place,
            ]
            verdict = "fail" if method in self.failed else comparison.overall(rows.verdict.unique())
            on_shares = size[rows.metric.isin(SHARES)].max()
            lines.append([method, verdict, on_shares, *worst, result.converged, result.seconds])
        lines += [
            [m, "fail", *[np.nan] * (len(place) + 1), False, np.nan]
            for m in self.failed
            if m not in self.results
        ]
        columns = ["method", "verdict", "share_error", "worst_error", *place[1:]]
        return pd.DataFrame(lines, columns=[*columns, "converged", "seconds"])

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
        strained = [name for name, result in self.results.items() if result._run.strained]
        return [
            *views.heading(self.scenario, reference._run, self.tolerance),
            *views.verdicts(self.summary, self.skipped, self.failed, strained),
            *(views.worst(self.worst(), "item") if self.scenario.items else []),
            Title("Figures by warehouse"),
            *views.side_by_side(reference._totals, self.table[self.table["item"] == ALL]),
        ]

    def _conclusion(self) -> str:
        return views.conclusion(self.summary)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        errors = {"Each method against the reference": plots.errors(self._rows)}
        return errors | self.reference._panels()

    def _tables(self) -> dict[str, pd.DataFrame]:
        reference = self.reference.table
        return {
            "summary": self.summary,
            **({"worst": self.worst(100)} if self.scenario.items else {}),
            "table": self.table,
            "reference": reference,
            "flows": self.flows,
        }

    def _about(self) -> dict[str, Any]:
        about = self.reference._about()
        about["reference_method"] = about.pop("method")
        del about["converged"]
        about |= {"tolerance": self.tolerance, "skipped": self.skipped, "failed": self.failed}
        return about | super()._about()
