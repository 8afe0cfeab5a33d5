"""How trees and the metrics of service are shown."""

import itertools

import matplotlib
import pytest
from helpers import HOSTILE

import sparesim
from sparesim._report import canvas, figure_tables, network_plot, tree_plot

matplotlib.use("agg")


def forest(roots, bases):
    warehouses = {}
    for root in range(roots):
        warehouses[f"R{root}"] = {}
        for base in range(bases):
            warehouses[f"B{root}.{base}"] = {"supplier": f"R{root}", "demand": 0.1, "fleet": 90}
    defaults = {"stock": 1, "lead_time": 1, "stockout": "backorder"}
    return sparesim.load({"defaults": defaults, "warehouses": warehouses})


@pytest.mark.parametrize("scenario", [sparesim.load("field-service"), forest(1, 2), forest(8, 24)])
def test_boxes_lie_apart_and_to_the_right_of_their_suppliers(scenario):
    chart = tree_plot.Chart(scenario, dict.fromkeys(scenario.sites, "stock 1"))
    for name, site in scenario.sites.items():
        if site.supplier:
            assert chart.boxes[site.supplier].right < chart.boxes[name].left
    for one, other in itertools.combinations(chart.boxes.values(), 2):
        assert one.left != other.left or abs(one.y - other.y) > chart.box_height


def test_the_drawing_tells_how_each_site_works_and_names_stay_text():
    scenario = sparesim.load("field-service")
    scenario = scenario.replace(warehouses={HOSTILE: {"stock": 1, "demand": 1, "lead_time": 1}})
    figure = canvas.together([network_plot.panel(scenario)])
    texts = {text.get_text(): text for text in figure.findobj(matplotlib.text.Text)}
    assert "min 37, max 43 · repairs 85%" in texts
    assert "stock 3 · repairs 30% · fleet 65" in texts
    assert not texts[canvas.short(HOSTILE, tree_plot.LONGEST_NAME)].get_parse_math()


def test_a_pure_supplier_is_counted_and_has_no_empty_rows():
    text = str(sparesim.evaluate(forest(2, 2), "metric"))
    assert "6 warehouses (2 supply others)" in text
    assert text.count("fill_rate") == 5


@pytest.mark.parametrize(("value", "places"), [(0.9, 4), (0.9987, 5), (0.99987, 6), (1.0, 4)])
def test_availability_shows_how_far_it_is_from_one(value, places):
    assert figure_tables.decimals_of("availability", value) == places
