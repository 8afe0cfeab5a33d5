"""What every pricer offers, besides what the search needs."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from analytic.optimize.columns import Columns, Pricer
from analytic.optimize.shared_targets import SharedTargets
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed
from validation.running.batch import Batch
from validation.running.runs import AnyMethod, Run


class CurvePoint(NamedTuple):
    """A plan's totals over all sites and classes."""

    waiting_time: float
    fill_rate: float
    cost: float
    investment: float = math.nan
    """The value of the stock. This and the rest are NaN where the scenario has none."""
    on_time_fraction: float = math.nan
    availability: float = math.nan
    order_fill_rate: float = math.nan

    @classmethod
    def of(cls, network: Network, values: Floats, investment: float = math.nan) -> "CurvePoint":
        """From a value for each row of the network's layout."""
        layout = layout_of(network)
        metrics = [metric for metric in cls._fields if layout.has(metric)]
        totals = {metric: float(values[layout.total(metric)]) for metric in metrics}
        return cls(**totals, investment=investment)


Curve = list[CurvePoint]


class PlanPricer(Pricer, Protocol):
    """Turns its columns into scenarios and figures."""

    shared: SharedTargets
    decide: Sequence[str]
    name: str
    """How the last plan was found, in words for the user."""
    method: AnyMethod
    """What predicts the plans."""
    notes: Sequence[str]

    def planned(self, plan: Columns) -> Scenario:
        """The scenario with these policies."""

    def predict(self, scenario: Scenario, batch: Batch) -> Run:
        """What the method says of a plan, or of the stock that was given."""

    def curve(self, others: Iterable[Columns], plan: Columns, predicted: Run) -> Curve:
        """What more or less service would cost. `others` are plans at other prices for it."""


def check_decisions(decide: Sequence[str], allowed: Sequence[str], case: str) -> None:
    """Refuse the decisions that a pricer cannot make."""
    if extra := [name for name in decide if name not in allowed]:
        raise InputError(f"decide: {case}, choose from {listed(allowed)}; not {listed(extra)}")


def no_plan_error(missed: Sequence[Target]) -> InputError:
    """The error for a search that ends with these targets still missed."""
    return InputError(f"targets: no plan was found that meets {listed(map(str, missed), 20)}")
