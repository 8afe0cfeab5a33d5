"""Parts lists with min/max, repair on the spot and machines, and lists on trees."""

import io

import pandas as pd
import pytest

import sparesim
from scenarios.parts.lists import item_sites
from scenarios.parts.lists.source import as_columns
from sparesim import InputError, Scenario

ONE = {"warehouses": {"A": {"lead_time": 5, "stockout": "backorder"}}}
TREE = {
    "holding_rate": "36.5%",
    "defaults": {"stockout": "backorder", "share": 1},
    "warehouses": {
        "Hub": {"reorder_point": 2, "maximum": 6, "lead_time": 30},
        "A": {"supplier": "Hub", "lead_time": 2, "fleet": 10, "share": 3},
        "B": {"supplier": "Hub", "lead_time": 3, "fleet": 5},
    },
}


def load(network, *lines):
    table = pd.read_csv(io.StringIO("\n".join(lines)), dtype=object, keep_default_na=False)
    return sparesim.load(network, table)


def noted(scenario, words):
    return any(words in note for note in scenario.items.notes)


@pytest.mark.parametrize(
    ("header", "cells", "levels"),
    [
        ("Min,Max", "2,6", {"reorder_point": 2, "maximum": 6}),
        ("Min qty,Max stock", "2,6", {"reorder_point": 2, "maximum": 6}),
        ("ROP,maximum", "2,6", {"reorder_point": 2, "maximum": 6}),
        ("Min,Max", "3,3", {"stock": 3}),
        ("stock,Min,Max", "4,2,6", {"stock": 4}),
        ("stock,Min,Max", "4,n/a,lots", {"stock": 4}),
        ("stock,Min,Max", ",7,2", {}),
        ("stock,Min,Max", ",2,6", {"reorder_point": 2, "maximum": 6}),
        ("stock,Max,Max stock", "4,5,6", {"stock": 4}),
        ("Stock (max)", "4", {"stock": 4}),
        ("ROP,lot size,Max", "2,3,9", {"reorder_point": 2, "order_quantity": 3}),
        ("stock,repair share,repair cost,QPA,fleet", "4,x,x,x,x", {"stock": 4}),
    ],
)
def test_levels(header, cells, levels):
    scenario = load(ONE, f"item,demand,{header}", f"p,1,{cells}")
    assert scenario.items.rows["p"]["A"] == {"demand": {"all": 1}, **levels}


def test_a_header_that_is_mapped_to_stock_stays_stock():
    scenario = load(ONE | {"columns": {"Maximum": "stock"}}, "item,demand,Maximum", "p,1,4")
    assert scenario.items["p"].warehouses["A"].stock == 4


@pytest.mark.parametrize(
    ("header", "cells", "lead_time", "repair"),
    [
        ("repair lead time", "9", 9, None),
        ("repair_share,repair_lead_time", "30%,9", 5, (0.3, 9)),
        ("Repair share (%),Repair time (weeks),LT", "30,1,4", 4, (0.3, 7)),
        ("repair_share,repair_lead_time", ",9", 5, None),
    ],
)
def test_which_lead_time_a_header_means(header, cells, lead_time, repair):
    site = load(ONE, f"item,demand,{header}", f"p,1,{cells}").items["p"].warehouses["A"]
    assert site.lead_time.mean == lead_time
    assert (site.repair and (site.repair.share, site.repair.lead_time.mean)) == repair


def test_a_scenario_may_leave_half_of_its_repair_to_the_list():
    network = ONE | {"defaults": {"repair": {"share": 0.5}}}
    scenario = load(network, "item,demand,repair lead time", "p,1,9")
    assert scenario.items["p"].warehouses["A"].repair.lead_time.mean == 9
    with pytest.raises(InputError, match="row 3: 'q' has no repair lead time at 'A'"):
        load(network, "item,demand,repair lead time", "p,1,9", "q,1,")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["item,demand,min,max", "p,1,6,2"], "row 2: the maximum must be above"),
        (["item,demand,repair_share,repair_lead_time", "p,1,130%,2"], "'repair_share'"),
        (["item,demand,repair_share,repair_lead_time", "p,1,0.3,"], "no repair lead time"),
        (["item,site,demand,per machine", "p,A,1,2", "p,B,1,3"], "both 2 and 3"),
    ],
)
def test_bad_rows(lines, message):
    with pytest.raises(InputError, match=message):
        load(TREE, *lines)


@pytest.mark.parametrize("key", ["fleet", "response_time"])
def test_a_row_cannot_change_which_figures_there_are(key):
    with pytest.raises(InputError, match=f"{key}: is the same for all items"):
        sparesim.load(TREE | {"parts": [{"item": "p", "warehouse": "A", key: 3}]})


def test_a_tree_without_a_warehouse_column():
    scenario = load(TREE, "item,demand,stock,lead time,price", "p,4,1,60,1000")
    sites = scenario.items["p"].warehouses.values()
    assert [site.total_demand for site in sites] == [0, 3, 1]
    assert [site.stock for site in sites] == [6, 1, 1]
    assert [site.lead_time.mean for site in sites] == [60, 2, 3]
    assert [site.costs.holding for site in sites] == pytest.approx([1, 1, 1])
    assert noted(scenario, "`lead_time` is that of")


def test_a_supplier_without_a_row_passes_orders_on(monkeypatch):
    scenario = load(TREE, "item,site,demand,stock,price,per machine", "p,A,1,2,1000,4")
    item = scenario.items["p"]
    hub = item.warehouses["Hub"]
    assert (hub.stock, hub.reorder_point, hub.maximum) == (0, None, None)
    assert hub.costs.holding == pytest.approx(1)
    assert {site.per_machine for site in item.warehouses.values()} == {4}
    monkeypatch.setattr(item_sites, "sites", lambda *_: None)
    assert scenario.items["p"] == item


def test_a_supplier_needs_a_lead_time_even_without_a_row():
    network = {"warehouses": {"Hub": {}, "A": {"supplier": "Hub"}}}
    with pytest.raises(InputError, match="'p' has no lead time at 'Hub'"):
        load(network, "item,site,demand,lead time", "p,A,1,2")


def test_every_new_key_survives_saving():
    network = TREE | {"central": {"stock": 1, "lead_time": 40}}
    scenario = load(
        network,
        "item,site,demand,stock,min,max,lot size,repair share,repair lead time,repair.servers,"
        "repair cost,per machine",
        "p,A,1,2,,,,25%,6,2,70,3",
        "p,Hub,,,1,5,,,,,,",
        "p,central,,,0,,4,0.8,20,,9,",
        "q,central,,,3,8,,,,,,",
    )
    centre = scenario.items["p"].central
    assert (centre.reorder_point, centre.order_quantity, centre.repair.share) == (0, 4, 0.8)
    assert scenario.items["q"].central.maximum == 8
    assert scenario.items["p"].warehouses["A"].repair.servers == 2
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    written = pd.DataFrame(as_columns(scenario.items.rows, "day"))
    assert sparesim.load(network, written).items.rows == scenario.items.rows
    in_hours = scenario.replace(time_unit="hour")
    assert in_hours.items["p"].warehouses["A"].repair.lead_time.mean == 144
