"""The result of `replay`."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import ratio
from sparesim._report import replay_views
from sparesim._report.document import Document, Panel
from sparesim._results.result import Result
from validation.replaying import Matched, Replayed

TARGET_COLUMNS = [
    "warehouse",
    "customer_class",
    "metric",
    "target",
    "promised",
    "delivered",
    "half_width",
    "met",
    "group",
]


class Replay(Result):
    """What recorded demand met with. It has all that a `Result` has, for the time replayed.

    Attributes:
        promised: A `Result` with the long-run figures under the scenario's own demand.
        targets: Each target, with what was `promised` and `delivered`, and whether it was `met`,
            and its `group`.
        by_period: The totals over all items: period, warehouse, customer_class, metric, value,
            half_width, and the units `demanded` behind a share or a wait.
        by_item: A row for each item, those that cost the most service first: the units `demanded`
            and `expected`, the units `unfilled` from the own shelf, the time `waited` by all of
            them, `fill_rate` and `promised_fill_rate`.
        only_in_history, only_in_list: The items that one side lacks.
        understood: How the history was read, as for `Fit`.
    """

    def __init__(
        self,
        scenario: Scenario,
        replayed: Replayed,
        matched: Matched,
        understood: Mapping[str, str],
        notes: Sequence[str],
    ) -> None:
        super().__init__(Network(scenario.items.network), replayed.delivered, scenario)
        self._replayed = replayed
        self.promised = Result(self._network, replayed.promised, scenario)
        self.only_in_history = tuple(matched.only_in_history)
        self.only_in_list = tuple(matched.only_in_list)
        self.understood = dict(understood)
        of_promise = [f"the promise: {note}" for note in self.promised.notes]
        self.notes = (*notes, *self.notes, *of_promise)

    @cached_property
    def targets(self) -> pd.DataFrame:
        scenario = self.scenario
        names = tuple(scenario.warehouses)
        every = scenario.targets.each(names, scenario.classes) if scenario.targets else []
        targets = [target for target in every if target.place in layout_of(self._network).row]
        promised, delivered = self._replayed.by_target(scenario, targets)
        rows = []
        for target, promise, value, half_width in zip(
            targets, promised.value, *delivered, strict=True
        ):
            is_met = target.shortfall(value) <= target.shortfall(target.level) + 1e-12
            if not np.isnan(value):
                figures = target.level, promise, value, half_width, is_met
                rows.append([*target.place, *figures, str(target.group or ALL)])
        return pd.DataFrame(rows, columns=TARGET_COLUMNS)

    @cached_property
    def by_period(self) -> pd.DataFrame:
        layout = layout_of(self._network)
        periods = self._replayed.periods
        found = self._replayed.by_period
        columns = {
            "period": np.repeat(periods, len(layout)),
            "warehouse": np.tile(layout.warehouse, len(periods)),
            "customer_class": np.tile(layout.customer_class, len(periods)),
            "metric": np.tile(layout.metric, len(periods)),
            "value": found.value.ravel(),
            "half_width": found.half_width.ravel(),
            "demanded": found.demanded.ravel(),
        }
        return pd.DataFrame(columns)

    @cached_property
    def by_item(self) -> pd.DataFrame:
        layout = layout_of(self._network)
        fill_rate = layout.total("fill_rate")
        delivered = self._replayed.delivered_by_item
        promised = self._replayed.promised_by_item
        time = self._replayed.lengths.sum()
        demanded = (delivered.demand[:, fill_rate] * time).round(6)
        columns = {
            "item": self._replayed.items,
            "demanded": demanded,
            "expected": promised.demand[:, fill_rate] * time,
            "unfilled": demanded * np.nan_to_num(1 - delivered.value[:, fill_rate]),
            "waited": demanded * np.nan_to_num(delivered.value[:, layout.total("waiting_time")]),
            "fill_rate": delivered.value[:, fill_rate],
            "promised_fill_rate": promised.value[:, fill_rate],
        }
        worst = "unfilled" if self._metrics[0].endswith("fill_rate") else "waited"
        table = pd.DataFrame(columns)
        return table.sort_values(worst, ascending=False, kind="stable", ignore_index=True)

    @property
    def _metrics(self) -> list[str]:
        """Those that the report leads with."""
        return list(dict.fromkeys(self.targets.metric)) or ["fill_rate"]

    def _facts(self) -> replay_views.ReplayFacts:
        by_item = self.by_item
        return replay_views.ReplayFacts(
            scenario=self.scenario,
            run=self._run,
            metrics=self._metrics,
            delivered=self._totals,
            promised=self.promised._totals,
            targets=self.targets,
            by_period=self.by_period,
            by_item=by_item,
            expected_by_period=ratio(self._replayed.lengths, self._replayed.lengths.sum())
            * by_item.expected.sum(),
        )

    def _conclusion(self) -> str:
        return replay_views.conclusion(self._facts())

    def _document(self) -> Document:
        return replay_views.document(self._facts())

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import replay_plots

        return {
            "Over time": replay_plots.over_time(self._facts()),
            "The network": self._network_panels(),
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "targets": self.targets,
            "by_period": self.by_period,
            "by_item": self.by_item,
            "table": self.table,
            "flows": self.flows,
            "promised": self.promised._totals,
        }

    def _about(self) -> dict[str, object]:
        return super()._about() | {
            "first_period": self._replayed.periods[0],
            "last_period": self._replayed.periods[-1],
            "only_in_history": list(self.only_in_history),
            "only_in_list": list(self.only_in_list),
            "understood": [f"{what}: {how}" for what, how in self.understood.items()],
        }
