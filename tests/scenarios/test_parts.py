"""Many items on one network."""

import io
import math
from pathlib import Path

import pandas as pd
import pytest
from helpers import assert_agrees, erlang_loss

import sparesim
from sparesim import InputError, Scenario
from validation.running import batch

NETWORK = {
    "defaults": {"lead_time": 1, "ask": "all"},
    "warehouses": {"A": {"share": 3}, "B": {"share": 1}},
}
PARTS = pd.DataFrame(
    {"item": ["x", "y", "idle"], "stock": [2, 1, 4], "demand": [4, 1, 0], "holding": 2}
)


def test_demand_is_split_by_shares_and_totals_are_weighted_by_demand():
    result = sparesim.evaluate(NETWORK, "exact", parts=PARTS)
    assert result.scenario.items["x"].warehouses["A"].total_demand == 3
    losses = erlang_loss(4, 4), erlang_loss(2, 1)
    assert result.value("emergency_fraction", item="y") == pytest.approx(losses[1])
    assert result.value("emergency_fraction") == pytest.approx((4 * losses[0] + losses[1]) / 5)
    assert result.value("cost") == 2 * 14
    assert math.isnan(result.value("fill_rate", item="idle"))
    flow = result.flows.query("item == 'all' and receiver == 'A'").value.item()
    assert flow == pytest.approx(result.value("lateral_fraction", "A"))


def test_simulation_agrees_by_item_and_in_total():
    run = sparesim.simulate(NETWORK, parts=PARTS)
    assert_agrees(run, sparesim.evaluate(NETWORK, "exact", parts=PARTS))
    widths = [run.half_width("fill_rate", item=item) for item in "xy"]
    in_squares = math.hypot(0.8 * widths[0], 0.2 * widths[1])
    # The allowance for rare events counts once for the list, and not in squares.
    assert run.half_width("fill_rate") == pytest.approx(in_squares, rel=0.05)


def test_every_key_reaches_its_place():
    network = {
        "classes": ["gold", "rest"],
        "holding_rate": "36.5%",
        "central": {"lead_time": 9},
        "defaults": {
            "lead_time": {"distribution": "gamma", "mean": 1, "cv": 0.5},
            "share": {"gold": 1, "rest": 4},
        },
        "warehouses": {"A": {}, "B": {}},
    }
    text = "item,warehouse,stock,reorder point,order qty,demand,lead time,price,ask,"
    text += """stockout gold,demand size,emergency cost
    p,A,3,,,5,4,1000,B,Backorder,2,70
    p,B,,1,6,,2,1000,,,,
    p,Central,7,,,,,1000,,,,"""
    scenario = sparesim.load(network, pd.read_csv(io.StringIO(text)))
    (a, b), central = scenario.items["p"].warehouses.values(), scenario.items["p"].central
    assert (a.demand, a.lead_time.mean, a.lead_time.cv) == ({"gold": 1, "rest": 4}, 4, 0.5)
    assert (a.ask, a.stockout["gold"], a.demand_size.mean, a.costs.emergency) == (
        ("B",),
        "backorder",
        2,
        70,
    )
    assert (b.reorder_point, b.order_quantity, central.stock) == (1, 6, 7)
    assert central.costs.holding == pytest.approx(1)
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    assert scenario.replace(time_unit="hour").items["p"].warehouses["A"].lead_time.mean == 96


def test_the_quick_way_to_an_item_equals_the_general_one(monkeypatch):
    scenario = sparesim.load("catalogue")
    quick = list(scenario.items.values())
    monkeypatch.setattr("scenarios.parts.lists.item_sites.sites", lambda *_: None)
    assert list(scenario.items.values()) == quick


def test_validate_ranks_the_items_on_which_a_method_is_most_wrong():
    parts = pd.DataFrame({"item": ["mild", "bad", "fine"], "stock": [3, 2, 9], "demand": [3, 4, 1]})
    comparison = sparesim.validate(NETWORK, "poisson", parts=parts, reference="exact")
    assert comparison.worst()["item"].tolist() == ["bad", "mild", "fine"]
    assert "Worst items" in repr(comparison)


def test_totals_are_withheld_when_a_method_refuses_an_item():
    parts = PARTS.assign(stockout=["emergency", "backorder", "emergency"])
    result = sparesim.evaluate(NETWORK, "poisson", parts=parts)
    assert set(result.table["item"]) == {"x", "idle"}
    assert any("no totals" in note for note in result.notes)


def test_workers_and_checkpoints_change_nothing(tmp_path, monkeypatch):
    arguments = {"scenario": "catalogue", "replications": 3, "demands": 500}
    plain = sparesim.validate(**arguments, workers=1)
    monkeypatch.setattr(batch.runner, "WORTH_A_POOL", -1e9)
    for _ in range(2):
        other = sparesim.validate(**arguments, workers=2, checkpoint=tmp_path)
        pd.testing.assert_frame_equal(other.table, plain.table, check_exact=True)
        pd.testing.assert_frame_equal(other.flows, plain.flows, check_exact=True)
    assert any("20 of 20" in note for note in other.notes)
    with pytest.raises(InputError, match="different study"):
        sparesim.simulate(**arguments, checkpoint=tmp_path)


def test_the_template_and_the_bundled_list_work_as_they_are(cli):
    assert cli("init", "--parts")[0] == 0
    assert cli("validate", "starter", "--parts", "parts.xlsx", "--out", "report.html")[0] == 0
    assert list(sparesim.load("starter", "parts.xlsx").items) == ["PUMP-01", "00123"]
    Path("elsewhere").mkdir()
    assert cli("init", "elsewhere/net.toml", "--example", "catalogue")[0] == 0
    assert cli("evaluate", "elsewhere/net.toml", "--method", "selective", "--out", "r.json")[0] == 0
    assert "a parts list is for" in cli("compare", "catalogue", "catalogue")[2]


def test_a_plan_reads_back_with_the_scenario_that_made_it(tmp_path):
    network = {
        "columns": {"WBZ": "lead_time (weeks)"},
        "defaults": {"costs": {"holding": 1}},
        "targets": {"fill_rate": 0.9},
        "warehouses": {"A": {}, "B": {}},
    }
    rows = {"item": ["x", "y"], "warehouse": ["A", "B"], "demand": 0.1, "WBZ": 2}
    plan = sparesim.optimize(network, parts=pd.DataFrame(rows), verify=False)
    plan.save_plan(tmp_path / "plan.csv")
    again = sparesim.load(network, parts=tmp_path / "plan.csv")
    assert again.items["x"].warehouses["A"].lead_time.mean == 14
    assert sparesim.evaluate(again, "selective").value("cost") == pytest.approx(plan.cost)
