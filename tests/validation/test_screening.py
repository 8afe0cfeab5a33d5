"""Gaps in a planner's input are refused or named, and never make stock look free."""

import pandas as pd
import pytest
from helpers import ring, single
from scipy.stats import poisson

import sparesim
from sparesim import InputError
from validation.planning.screening import screen

SHIPPING = {
    "ask": "all",
    "times": {"lateral": "10 h", "emergency": "2 days"},
    "costs": {"lateral": 80, "emergency": 500},
}
PAIR = {
    "holding_rate": 0.2,
    "targets": {"waiting_time": "3 h"},
    "defaults": SHIPPING,
    "warehouses": {"Graz": {"share": 3}, "Linz": {"share": 1}},
}
CENTRE = PAIR | {
    "central": {},
    "sourcing": {"order": ["central", "lateral"]},
    "defaults": SHIPPING | {"lead_time": 2, "times": SHIPPING["times"] | {"central": "20 h"}},
}
PLANT = {
    "holding_rate": 0.2,
    "targets": {"waiting_time": "1 day"},
    "warehouses": {"Plant": {"stockout": "backorder"}},
}
HEADERS = ["item", "stock", "demand (per year)", "lead time (days)", "price"]


def parts(*rows, headers=HEADERS):
    return pd.DataFrame(rows, columns=headers)


def planned(scenario, listed):
    return sparesim.optimize(scenario, parts=listed, verify=False)


def note_with(plan, words):
    (note,) = [note for note in plan.notes if words in note]
    return note


def after(plan, item):
    return plan.stock[plan.stock["item"] == item].after.tolist()


@pytest.mark.parametrize("missing", [None, 0])
def test_an_item_without_a_price_is_planned_at_the_median(missing):
    priced = [("seal", 1, 9, 40, 30), ("pump", 1, 4, 60, 700), ("drive", 1, 2, 90, 9000)]
    plan = planned(PAIR, parts(*priced, ("rotor", 1, 1, 150, missing)))
    as_median = planned(PAIR, parts(*priced, ("rotor", 1, 1, 150, 700)))
    assert plan.stock.equals(as_median.stock)
    assert plan.cost == pytest.approx(as_median.cost)
    assert "1 item (rotor)" in note_with(plan, "blank or zero price")
    assert not [note for note in as_median.notes if "price" in note]


def test_a_lender_at_which_an_item_is_not_listed_is_neither_free_nor_instant():
    listed = parts(("pump", 1, 6, 50, 400, "Graz"), headers=[*HEADERS, "warehouse"])
    sites = planned(PAIR, listed).scenario.items["pump"].warehouses
    assert sites["Linz"].costs.holding == pytest.approx(400 * 0.2 / 365)
    assert sites["Linz"].lead_time.mean == 50


def test_items_without_demand_or_lead_time_are_named():
    listed = parts(
        ("seal", 1, 9, 40, 30),
        ("gear", 4, 20, 0, 800),
        ("shaft", 2, 0, 200, 40_000),
        ("casing", 3, 0, 200, 900),
    )
    plan = planned(PLANT, listed)
    assert "2 items (shaft, casing)" in note_with(plan, "no demand for")
    assert "1 item (gear)" in note_with(plan, "lead time of 0")
    assert after(plan, "shaft") == [0]


def test_demand_is_not_held_back_towards_a_route_that_is_free():
    scenario = ring([0, 0], [1, 1], top={"targets": {"fill_rate": 0.8}}, costs={"holding": 1})
    plan = sparesim.optimize(scenario, verify=False)
    assert "hold back" not in plan.optimizer
    assert "W1, W2" in note_with(plan, "no time and no cost")


def test_a_centre_with_no_lead_time_is_refused_with_the_mend():
    listed = parts(("pump", 1, 6, 240, 400))
    with pytest.raises(InputError, match=r"'central' has no lead time.*lead_time_central"):
        planned(CENTRE, listed)
    plan = planned(CENTRE, listed.rename(columns={"lead time (days)": "lead_time_central (days)"}))
    assert plan.scenario.items["pump"].central.lead_time.mean == 240
    assert "from outside to central;" in note_with(plan, "lead_time sets")


def test_the_top_of_one_item_s_tree_needs_a_lead_time():
    sites = {"Hub": {"lead_time": 0}, "A": {"supplier": "Hub", "demand": 1, "lead_time": 1}}
    with pytest.raises(InputError, match="'Hub' has no lead time"):
        sparesim.optimize({"defaults": {"stock": 1, "costs": {"holding": 1}}, "warehouses": sites})


def test_a_lumpy_fast_mover_under_a_centre_holds_its_targets():
    scenario = CENTRE | {
        "central": {"stock": 0, "lead_time": "10 months", "price": 3},
        "defaults": CENTRE["defaults"] | {"stock": 0, "demand_size": 15, "price": 3},
        "warehouses": {"Graz": {"demand": "4 per month"}, "Linz": {"demand": "2 per month"}},
    }
    plan = sparesim.optimize(scenario, precision=0.003)
    assert plan.holds
    assert (plan.targets.simulated <= 3 / 24 + 2 * plan.targets.half_width).all()


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ({"availability": 0.9}, "targets.availability: needs a fleet"),
        ({"on_time_fraction": 0.9}, "targets.on_time_fraction: needs a response_time"),
        ({"warehouses": {"A": {"availability": 0.9}}}, "availability at 'A' needs a fleet"),
        ({"max_investment": 100}, "max_investment: the value of a part is not known at A"),
    ],
)
def test_a_target_that_cannot_be_measured_is_refused(targets, message):
    with pytest.raises(InputError, match=message):
        sparesim.optimize(single(1, 1, 1, {"targets": targets}, costs={"holding": 1}))


def test_a_zero_price_counts_at_the_median_against_max_investment():
    listed = parts(("seal", 1, 9, 40, 30), ("pump", 1, 4, 60, 70), ("rotor", 1, 1, 150, 0))
    scenario = {"targets": {"max_investment": 500}, "warehouses": PLANT["warehouses"]}
    screened, notes = screen(sparesim.load(scenario, listed))
    assert screened.items["rotor"].warehouses["Plant"].price == 50
    assert any("1 item (rotor)" in note for note in notes)


def test_a_list_without_values_cannot_have_a_max_investment():
    listed = parts(("pump", 1, 6, 50), headers=HEADERS[:-1])
    with pytest.raises(InputError, match="max_investment: the value of a part is not known"):
        planned(PLANT | {"targets": {"max_investment": 5000}}, listed)


def test_an_insurance_spare_keeps_its_minimum_stock():
    listed = parts(
        ("seal", 1, 9, 40, 30, 0),
        ("shaft", 3, 0, 200, 40_000, 1),
        headers=[*HEADERS, "minimum_stock"],
    )
    assert after(planned(PLANT, listed), "shaft") == [1]


def test_a_plant_that_backorders_is_not_given_free_emergency_shipments():
    plan = planned(PLANT, parts(("pump", 0, 10, 36.5, 400)))

    def wait(stock):
        return poisson.expect(lambda units: units - stock, (1,), lb=stock) / 10 * 365

    assert after(plan, "pump") == [next(stock for stock in range(9) if wait(stock) <= 1)]
    assert plan.predicted.value("emergency_fraction") == 0


def test_a_lumpy_list_holds_its_targets_for_less_than_a_careful_guess():
    headers = [*HEADERS, "demand_size"]
    listed = parts(
        ("seal", 150, 50, 270, 4, 25),
        ("pump", 25, 10, 200, 70, 5),
        ("drive", 2, 1, 150, 500, 1),
        headers=headers,
    )
    plan = sparesim.optimize(PAIR, parts=listed, replications=10, demands=10_000, workers=1)
    guess = sparesim.simulate(PAIR, parts=listed, replications=10, demands=10_000, workers=1)
    assert guess.value("waiting_time") < 3 / 24
    assert plan.holds
    assert plan.simulated.value("cost") < guess.value("cost")
