"""The result of the method `optimal-policy`."""

from functools import cached_property

import pandas as pd

from analytic.methods import optimal_policy
from analytic.methods.exact import by_policy
from analytic.methods.optimal_policy import structure
from scenarios.network import Network
from scenarios.scenario import Scenario
from sparesim._report import figure_tables, policy_views, views
from sparesim._report.document import (
    Document,
    Panel,
    Title,
    figure,
)
from sparesim._results.result import Result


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
        costs, _ = self._simpler
        table = pd.DataFrame(costs.items(), columns=["policy", "cost"])
        return table.assign(saving=(1 - self.value("cost") / table.cost).clip(lower=0))

    @property
    def hold_back(self) -> structure.HoldBack:
        _, levels = self._simpler
        return levels

    @cached_property
    def thresholds(self) -> pd.DataFrame:
        columns = ["warehouse", "other_on_hand", "lateral_from", "own_from", "is_threshold"]
        if self._network.size != 2:
            return pd.DataFrame([], columns=columns)
        return pd.DataFrame(structure.thresholds(Network(self.optimal)), columns=columns)

    @cached_property
    def conditions(self) -> pd.DataFrame:
        columns = ["condition", "holds", "implies"]
        if self._network.size != 2:
            return pd.DataFrame([], columns=columns)
        return pd.DataFrame(structure.conditions(self._network), columns=columns)

    def _conclusion(self) -> str:
        saved = ", ".join(
            f"{row.saving:.1%} over {row.policy}" for row in self.savings.itertuples()
        )
        return f"The optimal policy costs {figure(self.value('cost'))}. It saves {saved}."

    def _document(self) -> Document:
        document = views.heading(self.scenario, self._run)
        document += policy_views.savings(self.value("cost"), self.savings, self.hold_back)
        if self._network.size == 2:
            document += policy_views.structure(self.thresholds, self.conditions)
        document.append(Title("Figures"))
        document += figure_tables.side_by_side(self.table, self.table[:0])
        return document

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import policy_plots

        return {"The policy": policy_plots.panels(Network(self.optimal))} | super()._panels()

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            **super()._tables(),
            "savings": self.savings,
            "thresholds": self.thresholds,
            "conditions": self.conditions,
            "policy": self.policy,
        }

    def _about(self) -> dict[str, object]:
        return super()._about() | {"hold_back": self.hold_back}
