"""Backtests on one item whose history is so plain that the answers follow from Poisson's law.

Of 24 months, the first 16 are planned on, and the last 8 replayed. The lead time is a month, so
S units fill the share P(X < S) of the demand, where X is a month's demand.
"""

import numpy as np
import pytest
from helpers import constant
from histories import wide
from scipy import stats

import sparesim

STORE = {
    "time_unit": "month",
    "holding_rate": 0.25,
    "targets": {"fill_rate": 0.9},
    "warehouses": {"Store": {"lead_time": constant(1), "stockout": "backorder"}},
}
EARLIER = [3] * 16
DWINDLING = [0, 0, 0, 0, 1, 1, 1, 1]


def planned(later, **keys):
    history = wide(np.array([EARLIER + later]), price=10)
    return sparesim.optimize(STORE | keys, history=history, verify=False, workers=1)


def store(plan):
    (item,) = plan.scenario.items.values() or [plan.scenario]
    return item.warehouses["Store"]


def test_the_backtest_plans_on_the_earlier_part_alone():
    """Three a month need six units."""
    promised = planned(DWINDLING).backtest.table.promised[0]
    assert promised == pytest.approx(stats.poisson.cdf(5, 3), abs=0.003)


def test_the_plan_itself_rests_on_the_whole_history():
    assert store(planned(DWINDLING)).total_demand == pytest.approx(52 / 24, rel=0.002)


def test_a_budget_limits_the_plan_but_not_the_backtest():
    """The whole history needs five units, and the earlier part six."""
    plan = planned(DWINDLING, targets={"fill_rate": 0.9, "max_investment": 55})
    assert plan.investment == 50
    assert plan.backtest.table.promised[0] > 0.9


def test_one_bad_month_is_put_down_to_chance():
    backtest = planned([3, 3, 3, 14, 3, 3, 3, 3]).backtest
    assert backtest.table.delivered[0] < backtest.table.promised[0] - 0.05
    assert (backtest.allowance, backtest.holds) == (1, True)


def test_a_shortfall_in_every_month_earns_a_factor_on_the_variance():
    """The history varies less than Poisson demand, whose variance is its mean."""
    plan = planned([6] * 8)
    assert plan.backtest.allowance > 1
    variance_to_mean = 2 * store(plan).demand_size.mean - 1  # for orders of geometric size
    assert variance_to_mean == pytest.approx(plan.backtest.allowance)


def test_normal_demand_gets_the_deviation_of_the_historys_days():
    days = np.tile([4, 16], 12)
    review = {"period": 1, "day": 1, "demand": "normal"}
    scenario = STORE | {"time_unit": "day", "review": review}
    history = wide(days[None], "D", price=10)
    plan = sparesim.optimize(scenario, history=history, verify=False, workers=1)
    variance = plan.backtest.allowance * days.var(ddof=1)
    assert store(plan).deviation == pytest.approx(np.sqrt(variance))
