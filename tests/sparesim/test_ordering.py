"""What to order today, and what a successor takes over."""

import numpy as np
import pandas as pd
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


def planned(**columns):
    return sparesim.optimize(STORE, parts=pd.DataFrame(columns), verify=False)


def test_open_orders_and_reservations_count_and_are_saved():
    """Three a month need six units."""
    plan = planned(item=["a"], demand=3, price=5, on_hand=2, on_order=3, reserved=1, stock=4)
    (row,) = plan.actions.itertuples()
    assert (row.after, row.buy, row.order_now, row.priority) == (6, 2, 2, 1)
    assert row.fill_rate_before == pytest.approx(stats.poisson.cdf(3, 3))
    assert row.fill_rate_after == pytest.approx(stats.poisson.cdf(5, 3))
    plan.save_plan("plan.csv")
    assert sparesim.optimize(STORE, parts="plan.csv", verify=False).actions.buy[0] == 2


def test_an_order_is_of_whole_packs_and_at_least_the_minimum():
    plan = planned(
        item=list("abc"), demand=3, price=5, on_hand=[0, 0, 9], pack_size=4, MOQ=[1, 9, 9]
    )
    assert list(plan.actions.order_now) == [8, 12, 0]
    assert plan.actions.priority.isna().tolist() == [False, False, True]


def test_the_priority_is_by_service_for_the_money_after_what_is_owed():
    rates = np.array([3, 3, 8, 1])
    prices = np.array([50, 5, 20, 60])
    plan = planned(item=list("abcd"), demand=rates, price=prices, on_hand=1, reserved=[0, 0, 0, 2])
    actions = plan.actions
    gain = rates * (stats.poisson.cdf(actions.after - 1, rates) - stats.poisson.cdf(0, rates))
    worth = (gain / (prices * actions.order_now))[:3]
    assert list(actions.priority) == [*(worth.rank(ascending=False) + 1), 1]


def test_a_successor_in_a_list_takes_over_demand_and_stock():
    columns = {"demand": [2, 0.5, 0.5], "on_hand": [1, 2, 1], "superseded_by": ["b", "c", None]}
    actions = planned(item=list("abc"), price=5, **columns).actions
    assert list(actions.after) == [0, 0, 6]
    assert list(actions.buy) == [0, 0, 2]
    assert not actions.excess.any()


def test_items_that_supersede_each_other_are_refused():
    with pytest.raises(sparesim.InputError, match="'a', 'b' supersede each other"):
        planned(item=["a", "b"], demand=1, price=5, superseded_by=["b", "a"])


def test_the_masters_unused_items_and_successors_are_planned_too():
    history = wide(np.full((2, 24), 3))
    master = pd.DataFrame({"item": ["p0", "p1", "new", "idle"], "price": 5, "Shelf life": "long"})
    master["Replaced by"] = ["new", None, None, None]
    fitted = sparesim.fit(history, master=master).table.set_index("item")
    assert fitted["demand (per month)"].to_dict() == {"p0": 0, "p1": 3, "new": 3}
    plan = sparesim.optimize(STORE, history=history, master=master, verify=False)
    rates = plan.actions.set_index("item")["demand (per month)"]
    assert rates.to_dict() == pytest.approx(
        {"p0": 0, "p1": 3, "new": 3, "idle": 0.5 / 24}, rel=0.02
    )
    assert set(plan.actions["Shelf life"]) == {"long"}
    plan.save_plan("plan.toml")
    assert sparesim.replay("plan.toml", history).value("fill_rate") > 0.9


TWO_SITES = STORE | {"warehouses": dict.fromkeys("AB", STORE["warehouses"]["Store"])}


def test_units_that_are_still_on_order_cannot_leave_today():
    columns = {"item": "a", "warehouse": ["A", "B"], "demand": 3, "price": 5}
    parts = pd.DataFrame(columns | {"on_hand": [1, 0], "on_order": [9, 0]})
    plan = sparesim.optimize(TWO_SITES, parts=parts, verify=False)
    assert plan.moves[["units", "units_today"]].values.tolist() == [[4, 1]]
    assert any("3 of the units to move are still on order" in note for note in plan.notes)


def test_a_successor_brings_its_own_lead_time_and_joins_the_old_items_group():
    parts = pd.DataFrame({"item": ["old", "old", "new"], "warehouse": ["A", "B", "A"]})
    parts = parts.assign(demand=[3, 3, 0], lead_time=[4, 4, 1], price=5, Crit=["high", "high", ""])
    parts["superseded_by"] = ["new", "new", None]
    scenario = TWO_SITES | {"targets": {"groups": {"Crit": {"high": {"fill_rate": 0.9}}}}}
    plan = sparesim.optimize(scenario, parts=parts, verify=False)
    assert list(plan.actions.after) == [0, 0, 6, 6]
    assert not any("insurance" in note for note in plan.notes)


@pytest.mark.parametrize(("low", "high", "levels"), [(None, None, (4, 10)), (1, 3, (5, 13))])
def test_a_successor_takes_over_min_and_max(low, high, levels):
    columns = {"min": [4, low], "max": [10, high], "superseded_by": ["new", None]}
    _, new = planned(item=["old", "new"], demand=[4, 0], price=5, **columns).actions.itertuples()
    assert (new.reorder_point_before, new.maximum_before) == levels


def test_a_successors_number_may_be_written_with_a_decimal_point():
    actions = planned(item=["7", "8"], demand=[3, 0], price=5, superseded_by=["8.0", ""]).actions
    assert list(actions.after) == [0, 6]


def test_a_minimum_order_is_the_outside_suppliers():
    scenario = STORE | {"central": {"lead_time": 2}}
    parts = pd.DataFrame({"item": ["a"], "demand": 3, "price": 5, "on_hand": 0, "MOQ": 48})
    actions = sparesim.optimize(scenario, parts=parts, verify=False).actions.set_index("warehouse")
    assert actions.order_now["central"] == 48
    assert actions.order_now["Store"] == actions.after["Store"] > 0
