"""`order_fill_rate`, and targets by group."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import constant
from histories import wide
from scipy import stats

import sparesim

STORE = {"lead_time": constant(1), "stockout": "backorder"}
FOUR = {"distribution": "empirical", "values": [4]}


def store(targets, **keys):
    top = {"time_unit": "month", "holding_rate": 0.25, "targets": targets}
    return top | {"warehouses": {"Store": STORE | keys}}


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_an_order_of_four_is_whole_only_if_four_are_there(engine):
    """Of seven units, one order on its way leaves three, which fill three quarters of the next."""
    scenario = store({"order_fill_rate": 0.9}, stock=7, demand=4, demand_size=FOUR)
    found = sparesim.simulate(scenario, engine=engine, replications=20, demands=1_000)
    assert abs(found.value("order_fill_rate") - np.exp(-1)) < 2 * found.half_width(
        "order_fill_rate"
    )
    assert found.half_width("order_fill_rate") < 0.015
    assert found.value("fill_rate") == pytest.approx(1.75 * np.exp(-1), abs=0.02)


def test_a_formula_leaves_out_the_orders_that_it_cannot_tell():
    scenario = store({"order_fill_rate": 0.9}, stock=7, demand=4, demand_size=FOUR)
    assert "leaves out order_fill_rate" in str(sparesim.evaluate(scenario, "layered").notes)
    by_default = sparesim.evaluate(scenario).value("order_fill_rate")
    assert by_default == pytest.approx(np.exp(-1), abs=0.01)


def test_without_a_target_on_it_there_is_no_such_row():
    table = sparesim.evaluate(store({"fill_rate": 0.9}, stock=2, demand=1)).table
    assert "order_fill_rate" not in set(table.metric)


def test_a_lists_orders_count_alike_whatever_their_size():
    """Each item has an order a month, and only the single units are stocked."""
    parts = pd.DataFrame(
        {"item": ["a", "bulk"], "demand": [1, 50], "demand_size": [1, 50], "stock": [2, 0]}
    )
    scenario = sparesim.load(store({"order_fill_rate": 0.9}), parts)
    right = stats.poisson.cdf(1, 1) / 2
    assert sparesim.evaluate(scenario).value("order_fill_rate") == pytest.approx(right)
    found = sparesim.simulate(scenario, replications=20, demands=2_000)
    assert found.value("order_fill_rate") == pytest.approx(right, abs=0.01)


def test_a_replay_counts_the_ledgers_rows_as_orders():
    days = ["2025-01-03", "2025-03-09", "2025-05-21", "2025-08-02"]
    ledger = pd.DataFrame({"item": "a", "date": days, "quantity": [1, 2, 9, 3]})
    found = sparesim.replay(store({"order_fill_rate": 0.7}, stock=3, demand=2), ledger)
    assert found.value("order_fill_rate") == pytest.approx(3 / 4)
    assert found.targets.met.all()


RATES = np.array([2.0, 1.0, 0.3])
PRICES = np.array([10, 30, 900])
PARTS = pd.DataFrame(
    {"item": list("abc"), "demand": RATES, "price": PRICES, "Criticality": ["low", "High", "high"]}
)
GROUPED = {"fill_rate": 0.8, "groups": {"criticality": {"high": {"fill_rate": 0.97}}}}


def test_a_groups_target_is_met_at_the_least_cost():
    def served(levels):
        return RATES * stats.poisson.cdf(np.array(levels) - 1, RATES)

    feasible = [
        levels
        for levels in itertools.product(range(9), repeat=3)
        if served(levels).sum() >= 0.8 * RATES.sum() and served(levels)[1:].sum() >= 0.97 * 1.3
    ]
    best = min(feasible, key=lambda levels: PRICES @ levels)
    plan = sparesim.optimize(store(GROUPED), parts=PARTS)
    assert tuple(plan.stock.after) == best
    assert list(plan.targets.group) == ["all", "criticality=high"]
    assert plan.targets.predicted[1] == pytest.approx(served(best)[1:].sum() / 1.3)
    assert plan.targets.simulated[1] == pytest.approx(plan.targets.predicted[1], abs=0.003)
    assert plan.holds


@pytest.mark.parametrize("name", ["plan.toml", "plan.csv"])
def test_a_saved_plan_keeps_its_groups(name):
    sparesim.optimize(store(GROUPED), parts=PARTS, verify=False).save_plan(name)
    saved = sparesim.load(name) if name.endswith("toml") else sparesim.load(store(GROUPED), name)
    history = wide(np.tile([[40], [1], [1]], 12)).assign(item=list("abc"))
    targets = sparesim.replay(saved, history).targets
    assert list(targets.met) == [False, True]


def test_a_group_may_rest_on_a_column_of_the_history():
    months = np.random.default_rng(0).poisson(RATES[:, None], (3, 36))
    history = wide(months, price=PRICES, Criticality=["low", "high", "high"])
    plan = sparesim.optimize(store(GROUPED), history=history, verify=False)
    assert list(plan.actions.Criticality) == ["low", "high", "high"]
    assert plan.targets.predicted[1] >= 0.97
    assert list(plan.backtest.table.group) == ["all", "criticality=high"]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"Critcality": {"high": {"fill_rate": 0.9}}}, "column 'Critcality'.*Criticality"),
        ({"Criticality": {"top": {"fill_rate": 0.9}}}, "no item has 'top'.*holds low, High"),
    ],
)
def test_a_group_without_items_is_refused(groups, message):
    with pytest.raises(sparesim.InputError, match=message):
        sparesim.optimize(store({"groups": groups}), parts=PARTS)


def test_a_note_says_so_if_one_item_has_most_of_the_units():
    parts = pd.DataFrame({"item": range(10), "demand": [500] + [1] * 9, "price": [1] + [90] * 9})
    plan = sparesim.optimize(store({"fill_rate": 0.95}), parts=parts, verify=False)
    assert any("1 of the 10 items" in note and "order_fill_rate" in note for note in plan.notes)
