"""What a list says beside its rows: prices, what is on hand, floors and the user's own columns."""

import pandas as pd
import pytest

import sparesim
from scenarios.parts.lists import exporting, item_sites

PAIR = {"holding_rate": 0.2, "warehouses": {"A": {"share": 1}, "B": {"share": 1}}}
DEPOT = PAIR | {"central": {"stock": 1, "lead_time": 30}}
BASE = {"item": "p", "warehouse": ["A", "B"], "stock": 2, "demand": 0.1, "lead_time": 5}


def load(network=PAIR, **columns):
    return sparesim.load(network, pd.DataFrame(BASE | columns))


def test_details_stay_out_of_the_rows_and_survive_a_change():
    scenario = load(**{"On hand": [3, 4], "Bin": ["x", "y"], "price": 10})
    assert scenario.to_dict() == load(price=10).to_dict()
    changed = scenario.replace(targets={"fill_rate": 0.9})
    assert changed.items.details.on_hand == {"p": {"A": 3, "B": 4}}
    assert changed.items.details.own("p", "B") == ["y"]
    assert changed.items["p"].warehouses["A"].price == 10


def test_a_site_without_a_row_has_the_items_price_and_the_cells_that_agree():
    parts = load(DEPOT, price=[10, 12], Description="pump", Bin=["x", "y"]).items
    prices = {name: site.price for name, site in parts["p"].sites.items()}
    assert prices == {"A": 10, "B": 12, "central": 10}
    assert parts.details.own("p", "central") == ["pump", None]


def test_minimum_stock_reaches_the_sites():
    item = load(DEPOT, minimum_stock=[1.5, ""], minimum_stock_central=4).items["p"]
    assert [site.minimum_stock for site in item.sites.values()] == [2, 0, 4]


@pytest.mark.parametrize(
    ("cell", "on_hand", "note"),
    [("n/a", {}, "no count"), (-2, {"A": 0}, "negative"), (2.5, {"A": 2}, "rounded")],
)
def test_an_odd_cell_is_noted_and_changes_no_figure(cell, on_hand, note):
    parts = load(on_hand=[cell, 1]).items
    assert parts.rows == load().items.rows
    assert parts.details.on_hand["p"] == on_hand | {"B": 1}
    assert any(note in text and "row 2" in text for text in parts.notes)


def test_a_value_on_hand_is_not_taken_for_units():
    details = load(**{"On hand (EUR)": 900, "Qty on hand": 3, "SOH": 5}).items.details
    assert details.on_hand["p"] == {"A": 3, "B": 3}
    assert details.own_headers == ("On hand (EUR)", "SOH")


def test_a_header_that_the_scenario_maps_keeps_its_meaning():
    table = pd.DataFrame(BASE).rename(columns={"stock": "on_hand"})
    parts = sparesim.load(PAIR | {"columns": {"stock": "on_hand"}}, table).items
    assert parts.rows == load().items.rows
    assert not parts.details.on_hand


def test_unused_columns_stay_unused_in_a_written_list():
    network = DEPOT | {"columns": {"Level": "stock"}}
    parts = load(network, Level=7, Min=1, price=[10, ""], Description="pump").items
    table = exporting.as_table(parts.network, parts.rows, parts.details, {})
    assert list(table)[-4:] == ["price", "listed stock", "listed Min", "Description"]
    sites = sparesim.load(network, table).items["p"].warehouses.values()
    assert [site.stock for site in sites] == [7, 7]
    assert [site.costs.holding for site in sites] == pytest.approx([10 * 0.2 / 365, 0])


def test_the_shortcut_makes_the_same_item_as_the_full_reading(monkeypatch):
    columns = {"demand_size": [1, 4], "ask": ["B", "none"], "price": 10, "stock_central": 5}
    parts = load(DEPOT, minimum_stock=1, **columns).items
    parts.rows["p"]["A"]["stockout"] = {"all": "backorder"}
    assert item_sites.sites(parts.network, parts.rows["p"])
    item = parts["p"]
    monkeypatch.setattr(item_sites, "sites", lambda *_: None)
    assert parts["p"] == item
