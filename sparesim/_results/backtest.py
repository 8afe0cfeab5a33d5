"""What `optimize` found when it held itself against a history."""

import math
from dataclasses import dataclass

import pandas as pd

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from validation.planning.backtest import Finding


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """Plans from the earlier periods of a history, replayed on the later ones.

    Attributes:
        allowance: The factor on the variance of demand for which the plan is made; 1 for none.
        holds: Whether the promise was kept with it, or missed by no more than chance.
        first_period, last_period: Those that were replayed.
        table: A row for each target, with what a plan without the allowance `promised` and
            `delivered`, and then `promised_with_allowance` and `delivered_with_allowance`.
        extra_investment, extra_cost: What the allowance adds to the plan's stock value, and to its
            cost per time unit.
    """

    allowance: float
    holds: bool
    first_period: str
    last_period: str
    table: pd.DataFrame
    extra_investment: float
    extra_cost: float


def table_of(network: Network, finding: Finding) -> pd.DataFrame:
    """For `Backtest.table`. Without targets, it gives the network's fill rate."""
    layout = layout_of(network)
    rows = []
    for target in finding.plain.targets or [Target(ALL, ALL, "fill_rate", math.nan)]:
        row = layout.row[target.warehouse, target.customer_class, target.metric]
        line = {
            "warehouse": target.warehouse,
            "customer_class": target.customer_class,
            "metric": target.metric,
            "target": target.level,
            "promised": finding.plain.promised.figures.value[row],
            "delivered": finding.plain.delivered.figures.value[row],
            "promised_with_allowance": finding.chosen.promised.figures.value[row],
            "delivered_with_allowance": finding.chosen.delivered.figures.value[row],
        }
        rows.append(line)
    return pd.DataFrame(rows)
