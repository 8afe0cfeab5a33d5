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
    """Three a month need six units. 48 units leave a doubt that costs up to a point."""
    promised = planned(DWINDLING).backtest.table.promised[0]
    assert stats.poisson.cdf(5, 3) - 0.012 < promised < stats.poisson.cdf(5, 3)
    assert promised == planned([9] * 8).backtest.table.promised[0]


def test_the_plan_itself_rests_on_the_whole_history():
    """The later months count for more than their third, but not for all."""
    assert 0.5 < store(planned(DWINDLING)).total_demand < 52 / 24 - 0.05


def test_a_budget_limits_the_plan_but_not_the_backtest():
    """The whole history needs five units, and the earlier part six."""
    plan = planned(DWINDLING, targets={"fill_rate": 0.9, "max_investment": 55})
    assert plan.investment == 50
    assert plan.backtest.table.promised[0] > 0.9


def test_one_bad_month_is_put_down_to_chance():
    plan = planned([3, 3, 3, 14, 3, 3, 3, 3])
    backtest = plan.backtest
    assert backtest.table.delivered[0] < backtest.table.promised[0] - 0.05
    assert (backtest.allowance, backtest.holds) == (1, True)
    assert "COULD NOT TELL whether the miss" in " ".join(plan.to_text().split())


def test_a_shortfall_in_every_month_earns_a_factor_on_the_variance():
    """The history varies less than Poisson demand, whose variance is its mean.

    The doubt about a rate from 24 months adds a 24th of the variance.
    """
    plan = planned([6] * 8)
    assert plan.backtest.allowance > 1
    variance_to_mean = 2 * store(plan).demand_size.mean - 1  # for orders of geometric size
    assert variance_to_mean == pytest.approx(plan.backtest.allowance * 25 / 24, rel=0.005)


def test_normal_demand_gets_the_deviation_of_the_historys_days():
    days = np.tile([4, 16], 12)
    review = {"period": 1, "day": 1, "demand": "normal"}
    scenario = STORE | {"time_unit": "day", "review": review}
    history = wide(days[None], "D", price=10)
    plan = sparesim.optimize(scenario, history=history, verify=False, workers=1)
    site = store(plan)
    variance = plan.backtest.allowance * days.var(ddof=1) * (1 + 2 / 24)  # lead time and review
    assert site.deviation == pytest.approx(np.sqrt(variance), rel=0.005)


def test_todays_levels_are_replayed_beside_the_plan():
    """Two units fill 20% of three a month, and 0.25 of them lie on the shelf on average."""
    months = np.random.default_rng(0).poisson(3, (20, 36))
    plan = sparesim.optimize(STORE, history=wide(months, price=10, stock=2), verify=False)
    (row,) = plan.backtest.table.itertuples()
    assert row.delivered_today == pytest.approx(stats.poisson.cdf(1, 3), abs=0.05)
    on_shelf = 2 * stats.poisson.pmf(0, 3) + stats.poisson.pmf(1, 3)
    assert plan.backtest.on_shelf_today == pytest.approx(20 * 10 * on_shelf, rel=0.25)
    assert row.low < 0.9 < row.high
    assert "so the plan did better" in " ".join(plan.to_text().split())
