"""Who gets the spare units, who has to buy, and what that is worth; all worked out by hand."""

import pandas as pd
import pytest

import sparesim

TREE = {
    "holding_rate": 0.25,
    "central": {},
    "defaults": {"share": 1},
    "warehouses": {"Hub": {}, "A": {"supplier": "Hub"}, "B": {"supplier": "Hub"}, "C": {}},
}
SITES = ["Hub", "A", "B", "C", "central"]


def by_site(units):
    return [units.get(site, 0) for site in SITES]


def plan_for(levels, on_hand, **columns):
    """A plan with these levels: an item without demand keeps just its minimum stock."""
    table = {"item": "p", "warehouse": SITES, "demand": 0, "lead_time": 2, "price": 10}
    table |= {"minimum_stock": by_site(levels), "on_hand": by_site(on_hand)}
    parts = pd.DataFrame(table | columns)
    plan = sparesim.optimize(TREE, parts=parts, verify=False, workers=1)
    assert nonzero(plan, "after") == levels
    return plan


def nonzero(plan, column):
    units = plan.actions.set_index("warehouse")[column]
    return units[units != 0].to_dict()


def shipments(plan):
    return {(move.source, move.destination): move.units for move in plan.moves.itertuples()}


def test_the_deepest_site_is_served_first_and_the_others_buy():
    plan = plan_for({"Hub": 4, "A": 2, "C": 3}, on_hand={"central": 3})
    assert shipments(plan) == {("central", "A"): 2, ("central", "Hub"): 1}
    assert nonzero(plan, "buy") == {"Hub": 3, "C": 3}


def test_of_two_sites_as_deep_the_one_that_lacks_more_is_served_first():
    plan = plan_for({"A": 2, "B": 3}, on_hand={"Hub": 3})
    assert shipments(plan) == {("Hub", "B"): 3}
    assert nonzero(plan, "buy") == {"A": 2}


def test_the_largest_surplus_goes_first_so_that_one_shipment_does():
    plan = plan_for({"C": 4}, on_hand={"A": 1, "B": 5})
    assert shipments(plan) == {("B", "C"): 4}
    assert nonzero(plan, "excess") == {"A": 1, "B": 1}


def test_a_site_that_gives_to_two_counts_both_shipments():
    plan = plan_for({"A": 2, "B": 3}, on_hand={"Hub": 6})
    assert nonzero(plan, "move_out") == {"Hub": 5}


def test_a_total_on_hand_lies_where_the_plan_needs_it_and_the_rest_at_the_top():
    row = {"item": ["p"], "demand": 0, "lead_time": 2, "price": 10}
    parts = pd.DataFrame(row | {"stock": 1, "minimum_stock": 2, "on_hand": 11})
    plan = sparesim.optimize(TREE, parts=parts, verify=False, workers=1)
    assert nonzero(plan, "on_hand") == {"A": 2, "B": 2, "C": 2, "central": 5}
    assert plan.moves.empty


def test_a_shipment_is_worth_what_its_destination_need_not_buy():
    plan = plan_for({"A": 3}, on_hand={"Hub": 2}, price=[10, 14, 10, 10, 10])
    assert list(plan.moves.value) == [2 * 14]
    assert nonzero(plan, "buy_value") == {"A": 14}


@pytest.mark.parametrize("price", [None, 0])
def test_without_a_price_units_have_an_unknown_value_and_no_units_have_none(price):
    network = {"holding_rate": 0.25, "warehouses": {"A": {}}}
    parts = pd.DataFrame({"item": ["known", "unknown"], "price": [10, price]})
    parts = parts.assign(demand=0, lead_time=2, stock=0, minimum_stock=2)
    plan = sparesim.optimize(network, parts=parts, verify=False, workers=1)
    unknown = plan.actions.set_index("item").loc["unknown"]
    assert unknown[["price", "buy_value"]].isna().all()
    assert (unknown.before_value, unknown.excess_value) == (0, 0)
    assert plan.investment == 20


def test_a_budget_pays_for_the_batch_as_well_as_the_reorder_point():
    site = {"demand": 8, "lead_time": 1, "stockout": "backorder", "price": 10}
    site |= {"reorder_point": 0, "order_quantity": 4}
    network = {"holding_rate": 0.25, "targets": {"max_investment": 100}, "warehouses": {"A": site}}
    plan = sparesim.optimize(network, verify=False)
    assert plan.scenario.warehouses["A"].reorder_point == 10 - 4
    assert plan.investment == 100


@pytest.mark.parametrize(("budget", "spent"), [(199.9, 190), (200.1, 200)])
def test_a_list_spends_its_budget_and_not_a_cent_more(budget, spent):
    network = {
        "holding_rate": 0.25,
        "targets": {"max_investment": budget},
        "warehouses": {"A": {"stockout": "backorder"}},
    }
    parts = pd.DataFrame({"item": ["x", "y"], "demand": [8, 9], "lead_time": 1, "price": 10})
    assert sparesim.optimize(network, parts=parts, verify=False, workers=1).investment == spent
