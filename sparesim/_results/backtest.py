"""What `optimize` found when it held itself against a history."""

import math
from dataclasses import dataclass

import pandas as pd

from scenarios.model.sites import ALL
from validation.planning.demand import Finding


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """Plans from the earlier periods of a history, replayed on the later ones.

    Attributes:
        allowance: The factor on the variance of demand for which the plan is made; 1 for none.
        holds: Whether the promise was kept with it, or missed by no more than chance.
        first_period, last_period: Those that were replayed.
        table: A row for each target, with what a plan without the allowance `promised` and
            `delivered`, and then `promised_with_allowance` and `delivered_with_allowance`.
            `delivered_today` is by the levels that the list gives. Nine times in ten, the plan
            should deliver between `low` and `high` next time. `group` is as in `Plan.targets`.
        extra_investment, extra_cost: What the allowance adds to the plan's stock value, and to its
            cost per time unit.
        on_shelf, on_shelf_today: The mean value on the shelves in the replay, with the allowance
            and by today's levels; NaN without prices or without such levels.
    """

    allowance: float
    holds: bool
    first_period: str
    last_period: str
    table: pd.DataFrame
    extra_investment: float
    extra_cost: float
    on_shelf: float = math.nan
    on_shelf_today: float = math.nan


def table_of(finding: Finding) -> pd.DataFrame:
    """For `Backtest.table`. Without targets, it gives the network's fill rate."""
    targets = finding.plain.targets
    table = pd.DataFrame(
        [(*target.place, target.level) for target in targets],
        columns=["warehouse", "customer_class", "metric", "target"],
    )
    return table.assign(
        promised=finding.plain.promised,
        delivered=finding.plain.delivered,
        promised_with_allowance=finding.chosen.promised,
        delivered_with_allowance=finding.chosen.delivered,
        delivered_today=finding.today.delivered if finding.today else math.nan,
        low=[own.low for own in finding.ranges],
        high=[own.high for own in finding.ranges],
        group=[str(target.group or ALL) for target in targets],
    )
