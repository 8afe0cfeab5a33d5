"""A scale in a header is converted or refused, and a refusal's advice can be pasted."""

import csv
import tomllib
import unicodedata

import pandas as pd
import pytest

import sparesim
from sparesim import InputError

# At this rate, the holding cost per day is a thousandth of the price.
NETWORK = {"holding_rate": 0.365, "warehouses": {"Lyon": {}}}
USUAL = {"item": "P", "stock": 2, "demand": 1, "lead_time": 30}


@pytest.fixture
def load(tmp_path):
    def load(*rows, network=NETWORK, pasted=""):
        path = tmp_path / "list.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        return sparesim.load(network | tomllib.loads(f"[columns]\n{pasted}"), path)

    return load


def row_with(key, cells):
    return {name: cell for name, cell in USUAL.items() if name != key} | cells


def figure(scenario, key):
    site = scenario.items["P"].warehouses["Lyon"]
    figures = {
        "price": site.costs.holding * 1000,
        "demand": site.total_demand * 365,
        "lead_time": site.lead_time.mean,
        "stock": site.stock,
    }
    return figures[key]


def advice(load, row):
    with pytest.raises(InputError, match=r"\[columns\]") as error:
        load(row)
    return str(error.value).split("\n")[1:]


@pytest.mark.parametrize(
    ("key", "header", "cell", "right"),
    [
        ("price", "Price (per 100)", 146000, 1460),
        ("price", "Price/1000", 5000, 5),
        ("price", "Price (EUR per 1,000 pcs)", 5000, 5),
        ("price", "Price (k€)", 1.5, 1500),
        ("price", "Unit cost ($000)", 1.5, 1500),
        ("price", "Price in thousands", 1.5, 1500),
        ("price", "Price (cents)", 250, 2.5),
        ("price", "Price (¢)", 250, 2.5),
        ("price", "Price (2024)", 7, 7),
        ("price", "Price unit", 7, 7),
        ("price", "PRICE (£)", 7, 7),
        ("price", "cost price per unit (Euro)", 7, 7),
        ("price", "inventory cost per unit (Euro per year)", 0.365, 1),
        ("demand", "Usage (12 months)", 24, 24),
        ("demand", "Usage last 24 months", 24, 12),
        ("demand", "Usage L6M", 24, 48),
        ("demand", "Usage 2022", 24, 24),
        ("demand", "Monthly usage (last 24 months)", 2, 24),
        ("demand", "Annual demand ('000)", 2, 2000),
        ("demand", "Demand per working day", 7, 5 * 365),
        ("lead_time", "Lead time (working days)", 10, 14),
        ("stock", "Stock (thousands)", 1.001, 1001),
        ("stock", "Stock (31.12.2024)", 3, 3),
    ],
)
def test_scales_are_converted(load, key, header, cell, right):
    assert figure(load(row_with(key, {header: cell})), key) == pytest.approx(right)


@pytest.mark.parametrize(
    ("key", "header", "case", "right"),
    [
        ("price", "Price (100)", "for 100 pieces", 0.1),
        ("price", "Price (per 100 kg)", "for one piece", 10),
        ("demand", "Average demand (12 months)", "per month", 120),
        ("demand", 'Usage ("2021-2022")', "per 24 months", 5),
        ("demand", "Usage (2022 YTD)", "per year", 10),
        ("demand", "Demand (per 100)", "per year", 10),
        ("demand", "Annual usage (€)", "per year", 10),
        ("lead_time", "Lead time (shifts)", "in working days", 14),
        ("stock", "Stock (dozens)", "as they stand", 10),
    ],
)
def test_other_scales_are_refused_with_advice_that_is_right(load, key, header, case, right):
    row = row_with(key, {header: 10})
    (line,) = [line for line in advice(load, row) if line.endswith(case)]
    assert figure(load(row, pasted=line), key) == pytest.approx(right)


@pytest.mark.parametrize(
    ("key", "header", "meaning", "right"),
    [
        ("price", "Preis pro 100", "price", 0.24),
        ("price", "Price", "price (per 100)", 0.24),
        ("demand", "Demand", "demand (per year)", 24),
        ("price", "Preis", "price (per 100)", 0.24),
        ("price", "Price (per 100)", "price (per 100)", 0.24),
        ("demand", "Issues (24 months)", "demand", 12),
        ("demand", "Issues (thousands)", "demand (per year)", 24000),
        ("stock", "Column 3", "stock", 24),
    ],
)
def test_a_mapped_header_keeps_its_scale(load, key, header, meaning, right):
    scenario = load(row_with(key, {header: 24}), pasted=f'"{header}" = "{meaning}"')
    assert figure(scenario, key) == pytest.approx(right)


@pytest.mark.parametrize("header", ["Per", "Price unit"])
@pytest.mark.parametrize(("pieces", "right"), [(100, 5), ("", 500), ("EA", 500)])
def test_a_price_unit_divides_the_price(load, header, pieces, right):
    scenario = load(USUAL | {"Standard price": 500, header: pieces})
    assert figure(scenario, "price") == pytest.approx(right)


@pytest.mark.parametrize(
    ("cells", "prices"),
    [
        ({"Price (€)": 5, "Price ($)": 6}, [5, 6]),
        ({"Price (per 100)": 500, "Per": 10}, [5, 50]),
    ],
)
def test_each_line_of_advice_settles_rival_columns(load, cells, prices):
    row = USUAL | cells
    found = [figure(load(row, pasted=line), "price") for line in advice(load, row)]
    assert found == pytest.approx(prices)


def test_less_usual_headers_yield_to_usual_ones(load):
    scenario = load(USUAL | {"price": 5, "cost price": 9, "Usage 2022": 9, "SKU nr": 9})
    assert figure(scenario, "price") == pytest.approx(5)
    assert figure(scenario, "demand") == pytest.approx(365)


def test_stock_beside_a_reorder_point_is_settled_by_the_advice(load):
    row = USUAL | {"Reorder point": 4}
    assert figure(load(row, pasted=advice(load, row)[0]), "stock") == 2
    row |= {"Lot size": 3}
    *as_level, as_count = advice(load, row)
    assert figure(load(row, pasted="\n".join(as_level)), "stock") == 2
    assert figure(load(row, pasted=as_count), "stock") == 4 + 3


def test_names_that_differ_in_unicode_form_are_one(load):
    def apart(name):
        return unicodedata.normalize("NFD", name)

    network = {"classes": ["privé", "b"], "warehouses": {"Genève": {}, "Lyon": {}}}
    usual = {"stock": 1, apart("demand_privé"): 2, "lead_time": 3}
    scenario = load(
        {"item": "clé", "warehouse": "Lyon"} | usual,
        {"item": apart("clé"), "warehouse": apart("Genève")} | usual,
        network=network,
    )
    assert list(scenario.items) == ["clé"]
    assert scenario.items["clé"].warehouses["Genève"].demand["privé"] == 2


def test_one_cause_is_given_once(load):
    rows = [USUAL | {"item": f"P{number}", "site": "Oslo"} for number in range(3)]
    with pytest.raises(InputError, match=r"row 2.*likewise row 3, 4") as error:
        load(*rows)
    assert str(error.value).count("unknown warehouse") == 1


def test_the_missing_columns_are_named(load):
    with pytest.raises(InputError, match="has no item column, among"):
        load(row_with("item", {"Teil": "P"}))


def test_scales_travel_through_fit():
    history = {"item": ["P"], "Price unit": 100, "Price (k€)": 0.5, "LT (working days)": 10}
    fitted = sparesim.fit(pd.DataFrame(history | {"2025-01": 1, "2025-02": 2}))
    scenario = sparesim.load(NETWORK, fitted.table)
    assert figure(scenario, "price") == pytest.approx(5)
    assert figure(scenario, "lead_time") == pytest.approx(14)
