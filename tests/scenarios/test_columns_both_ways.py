"""A line of [columns] whose two sides could each be the header."""

import pandas as pd
import pytest

import sparesim


def item(columns, header, **network):
    network = {"columns": columns, "warehouses": {"A": {"lead_time": 1}}} | network
    cells = {"item": ["a"], "stock": 1, "demand": 1} | {header: 10}
    return sparesim.load(network, pd.DataFrame(cells)).items["a"]


@pytest.mark.parametrize("left", ["Lead time", "Leadtime", "lead_time"])
def test_the_left_side_is_the_header_if_the_file_has_only_that(left):
    assert item({left: "lead_time (weeks)"}, left).warehouses["A"].lead_time.mean == 70
    centred = item({left: "lead_time_central"}, left, central={})
    assert (centred.central.lead_time.mean, centred.warehouses["A"].lead_time.mean) == (10, 1)


@pytest.mark.parametrize("header", ["demand", "demand (per week)"])
def test_the_unit_holds_whichever_side_is_the_header(header):
    network = {"columns": {"demand": "demand (per week)"}, "warehouses": {"A": {"lead_time": 1}}}
    scenario = sparesim.load(network, pd.DataFrame({"item": ["a"], "stock": 1, header: 14}))
    assert scenario.items["a"].warehouses["A"].total_demand == pytest.approx(2)


def test_a_users_own_header_gives_its_unit_to_no_other_file():
    assert (
        item({"lead_time": "Lead time (weeks)"}, "lead_time").warehouses["A"].lead_time.mean == 10
    )
