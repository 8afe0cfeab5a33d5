"""The result of `simulate` and of `evaluate`."""

from functools import cached_property

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import METRICS
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, choice
from sparesim._report import views
from sparesim._report.document import Document, Panel
from sparesim._results.output import Output
from validation.comparing import tables
from validation.running.runs import Run


class Result(Output):
    """The figures of a simulation or of a method.

    Attributes:
        table: A row for each figure: item, warehouse, customer_class, metric, method, value and
            half_width. What is undefined is missing.
        flows: The share of each receiver's demand that each lender serves.
        methods: A row for each item: item, the method behind its figures, and their kind, which
            is "exact", "approximate" or "simulated". Without a parts list, the one item is "all".
        seed, engine, replications, demands, warm_up: What reproduces a simulation; else None.
        converged, notes: Whether a method's iteration settled, and what else to know.
    """

    def __init__(self, network: Network, run: Run, listed: Scenario | None = None) -> None:
        self._network = network
        self._run = run
        self._figures = run.by_item()
        self.scenario = listed or network.scenario
        self.method = run.method
        self.seconds = run.seconds
        self.converged = run.converged
        self.notes = run.notes
        self.seed: int | None = run.facts.get("seed")
        self.engine: str | None = run.facts.get("engine")
        self.replications: int | None = run.facts.get("replications")
        self.demands: int | None = run.facts.get("demands")
        self.warm_up: float | None = run.facts.get("warm_up")

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [
            tables.rows(self._network, self.method, figures, item)
            for item, figures in self._figures.items()
        ]
        return tables.frame(rows, tables.COLUMNS)

    @cached_property
    def _totals(self) -> pd.DataFrame:
        rows = tables.rows(self._network, self.method, self._run.figures)
        return tables.frame([rows], tables.COLUMNS)

    @cached_property
    def flows(self) -> pd.DataFrame:
        rows = [
            tables.flow_rows(self._network, self.method, figures, item)
            for item, figures in self._figures.items()
        ]
        return tables.frame(rows, tables.FLOW_COLUMNS)

    @cached_property
    def methods(self) -> pd.DataFrame:
        origins = self._run.origins or {ALL: self._run.origin}
        rows = [(item, origin.method, origin.kind.value) for item, origin in origins.items()]
        return pd.DataFrame(rows, columns=["item", "method", "kind"])

    def value(
        self, metric: str, warehouse: str = ALL, customer_class: str = ALL, item: str = ALL
    ) -> float:
        """One figure; NaN if it is undefined."""
        figures, row = self._find(metric, warehouse, customer_class, item)
        return float(figures.value[row])

    def half_width(
        self, metric: str, warehouse: str = ALL, customer_class: str = ALL, item: str = ALL
    ) -> float:
        """Half the width of a figure's 95% interval; NaN for a formula."""
        figures, row = self._find(metric, warehouse, customer_class, item)
        if figures.half_width is None:
            return np.nan
        return float(figures.half_width[row])

    def _find(
        self, metric: str, warehouse: str, customer_class: str, item: str
    ) -> tuple[Figures, int]:
        """The item's figures, and the row in them that was asked for."""
        figures = self._figures.get(item) or self._figures[choice("item", item, self._figures)]
        layout = layout_of(self._network)
        classes = self.scenario.classes
        # Where there is only one class, its figures are the totals.
        group = ALL if classes == (customer_class,) else customer_class
        key = (
            choice("warehouse", warehouse, dict.fromkeys(layout.warehouse)),
            choice("class", group, {*classes, ALL}),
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

        panels = self._network_panels()
        pilot = self._run.pilot
        if pilot and len(pilot.clock):
            panels.append(plots.warm_up(pilot, self.scenario.time_unit))
        return {"The network": panels}

    def _network_panels(self) -> list[Panel]:
        """The network, and how its demand is served."""
        from sparesim._report import network_plot, plots

        panels = [network_plot.panel(self.scenario)]
        if len(self._totals):
            panels.append(plots.shares(self._totals))
            panels += plots.service(self._totals)
        return panels

    def _tables(self) -> dict[str, pd.DataFrame]:
        saved = {"table": self.table, "flows": self.flows}
        if self._run.origins:
            saved["methods"] = self.methods
        return saved

    def _about(self) -> dict[str, object]:
        return {
            "scenario": self.scenario.name,
            "time_unit": self.scenario.time_unit,
            "method": self.method,
            **self._run.facts,
            "converged": self.converged,
            **super()._about(),
        }
