"""The result of the method `optimal-policy`."""

from functools import cached_property
from typing import Any

import pandas as pd

from analytic.methods import optimal_policy
from analytic.methods.exact import by_policy
from analytic.methods.optimal_policy import structure
from scenarios.network import Network
from scenarios.scenario import Scenario
from sparesim._report import views
from sparesim._report.document import (
    Document,
    Panel,
    Paragraph,
    Table,
    Title,
    figure,
    without_repeats,
)
from sparesim._results import Result


class OptimalPolicy(Result):
    """A `Result` with the figures under the optimal policy, and that policy.

    Attributes:
        optimal: The scenario with the policy as its [policy] table, to simulate or save.
        policy: A row for each state and warehouse: what is on hand, and the `source`.
        savings: The cost of simpler policies, and the share of it that the optimal one saves.
        hold_back: The best hold back levels, by lender and asker.
        thresholds, conditions: For two warehouses, Theorem 3.4's levels and conditions (12) to
            (16) of Van Wijk et al. (2009); otherwise empty.
    """

    @cached_property
    def optimal(self) -> Scenario:
        return optimal_policy.prescribe(self._network)

    @cached_property
    def policy(self) -> pd.DataFrame:
        names = [f"on_hand_{name}" for name in self._network.names]
        states = pd.DataFrame(by_policy.states(self._network)[0], columns=names)
        tables = (self.optimal.policy or {}).items()
        return pd.concat(
            [states.assign(warehouse=w, source=s) for w, s in tables], ignore_index=True
        )

    @cached_property
    def _simpler(self) -> tuple[dict[str, float], structure.HoldBack]:
        return structure.simpler_policies(self.scenario)

    @cached_property
    def savings(self) -> pd.DataFrame:
        table = pd.DataFrame(self._simpler[0].items(), columns=["policy", "cost"])
        return table.assign(saving=(1 - self.value("cost") / table.cost).clip(lower=0))

    @property
    def hold_back(self) -> structure.HoldBack:
        return self._simpler[1]

    @cached_property
    def thresholds(self) -> pd.DataFrame:
        rows = list(structure.thresholds(Network(self.optimal))) if self._network.size == 2 else []
        columns = ["warehouse", "other_on_hand", "lateral_from", "own_from", "is_threshold"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def conditions(self) -> pd.DataFrame:
        rows = list(structure.conditions(self._network)) if self._network.size == 2 else []
        return pd.DataFrame(rows, columns=["condition", "holds", "implies"])

    def _conclusion(self) -> str:
        saved = ", ".join(
            f"{row.saving:.1%} over {row.policy}" for row in self.savings.itertuples()
        )
        return f"The optimal policy costs {figure(self.value('cost'))}. It saves {saved}."

    def _document(self) -> Document:
        rows = [[r.policy, figure(r.cost), f"{r.saving:.1%}"] for r in self.savings.itertuples()]
        held = [
            f"{w} keeps {n} from {a}"
            for w, by in self.hold_back.items()
            for a, n in by.items()
            if n
        ]
        document = [
            *views.heading(self.scenario, self._run),
            Table(
                ["policy", "cost", "optimal saves"],
                [["optimal", figure(self.value("cost")), ""], *rows],
            ),
            Paragraph(f"Best hold back levels: {', '.join(held) or 'none'}."),
        ]
        return [
            *document,
            *self._structure(),
            Title("Figures"),
            *views.side_by_side(self.table, self.table[:0]),
        ]

    def _structure(self) -> Document:
        if self._network.size != 2:
            return []
        words = {True: "yes", False: "no", None: "n/a"}
        levels = [[*map(str, row[:4]), words[row[4]]] for row in self.thresholds.values.tolist()]
        columns = ["demand at", "other has", "borrows from", "own shelf from", "threshold form"]
        conditions = [
            [f"({n})", words[holds], text] for n, holds, text in self.conditions.values.tolist()
        ]
        return [
            Title("Thresholds on the own stock on hand"),
            Table(columns, without_repeats(levels, 1)),
            Table(["condition", "holds", "if it does"], conditions, 3),
        ]

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import policy_plots

        return {"The policy": policy_plots.panels(Network(self.optimal))} | super()._panels()

    def _tables(self) -> dict[str, pd.DataFrame]:
        names = "savings", "thresholds", "conditions", "policy"
        return super()._tables() | {name: getattr(self, name) for name in names}

    def _about(self) -> dict[str, Any]:
        return super()._about() | {"hold_back": self.hold_back}
