"""`metric` and `vari-metric` on trees, with repair on the spot and response times."""

import math

import numpy as np
import pytest
from helpers import assert_agrees, assert_covers, constant, poisson_pmf, single

import sparesim

BOTH = ["metric", "vari-metric"]
QUICK = {"replications": 20, "demands": 30_000}
COSTS = {"holding": 1, "order": 3, "replenishment": 5, "waiting": 2}


def three_levels(top, middle, base, **defaults):
    """A line with customers and a repair shop in the middle, and a second root beside it."""
    shop = {"share": 0.25, "lead_time": constant(2), "cost": 7}
    below = {"supplier": "Middle", "stock": base, "lead_time": constant(1)}
    warehouses = {
        "A": below | {"demand": 1, "repair": shop},
        "Top": {"stock": top, "lead_time": constant(4), "repair": shop},
        "B": below | {"demand": 0.75},
        "Middle": below | {"supplier": "Top", "stock": middle, "demand": 0.5, "repair": shop},
        "Apart": {"stock": 1, "demand": 0.5, "lead_time": 2},
    }
    defaults |= {"stockout": "backorder", "costs": COSTS}
    return sparesim.load({"warehouses": warehouses, "defaults": defaults})


@pytest.mark.parametrize(("method", "at_bases"), [("metric", 1.6218), ("vari-metric", 1.9259)])
def test_rossetti_s_repair_example(method, at_bases):
    base = {"stock": 4, "demand": 45 / 365, "lead_time": 10, "stockout": "backorder"}
    base["repair"] = {"share": 0.3, "lead_time": 30}
    scenario = {
        "central": {"stock": 16, "lead_time": 60},
        "warehouses": dict.fromkeys("ABCD", base),
    }
    result = sparesim.evaluate(scenario, method)
    assert result.value("backorders") == pytest.approx(at_bases, abs=5e-5)
    assert result.value("backorders", "central") == pytest.approx(5.0201, abs=5e-5)


@pytest.mark.parametrize("method", BOTH)
def test_empty_suppliers_add_their_whole_resupply_time(method):
    at_top = 0.25 * 2 + 0.75 * 4
    at_middle = 0.25 * 2 + 0.75 * (1 + at_top)
    at_a = 0.25 * 2 + 0.75 * (1 + at_middle)
    result = sparesim.evaluate(three_levels(0, 0, 3), method)
    assert result.value("waiting_time", "Middle") == pytest.approx(at_middle)
    assert result.value("fill_rate", "A") == pytest.approx(poisson_pmf(at_a, 3).sum())
    assert result.value("fill_rate", "Apart") == pytest.approx(math.exp(-1))


@pytest.mark.parametrize("method", BOTH)
def test_repaired_units_are_no_orders(method):
    # Top is asked for 1.5 units per time unit. It orders three quarters, and repairs the rest.
    result = sparesim.evaluate(three_levels(5, 3, 2), method)
    assert result.value("cost", "Top") == pytest.approx(5 + 1.5 * (0.75 * (3 + 5) + 0.25 * 7))


def test_every_figure_agrees_with_simulation_where_metric_is_exact():
    scenario = three_levels(40, 0, 0, fleet=100)
    assert_agrees(sparesim.simulate(scenario, **QUICK), sparesim.evaluate(scenario, "metric"))


def test_vari_metric_is_close_to_simulation_on_three_levels():
    scenario = three_levels(5, 4, 2, response_time=0.5)
    run = sparesim.simulate(scenario, **QUICK)
    plain = sparesim.evaluate(scenario, "metric")
    varied = sparesim.evaluate(scenario, "vari-metric")
    truth = run.value("backorders")
    assert abs(varied.value("backorders") - truth) < abs(plain.value("backorders") - truth) / 2
    assert varied.value("cost") == pytest.approx(run.value("cost"), rel=0.01)
    for site in ("A", "B", "Middle"):
        for metric in ("fill_rate", "on_time_fraction"):
            assert varied.value(metric, site) == pytest.approx(run.value(metric, site), abs=0.02)
    assert varied.notes == ("vari-metric is only an approximation here; validate shows how good",)


@pytest.mark.parametrize("method", BOTH)
def test_on_time_is_called_rough_where_the_wait_at_a_supplier_decides_it(method):
    result = sparesim.evaluate(three_levels(5, 4, 2, response_time=1.5), method)
    assert "on_time_fraction is rough" in result.notes[0]
    assert result.value("fill_rate", "B") < result.value("on_time_fraction", "B") < 1
    ample = sparesim.evaluate(three_levels(40, 40, 2, response_time=1.5), method)
    assert not any("rough" in note for note in ample.notes)


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("stock", [0, 3])
@pytest.mark.parametrize("promised", [0.25, 0.5, 1.5, 4])
def test_on_time_with_a_constant_lead_time(method, stock, promised):
    keys = {"stockout": "backorder", "response_time": promised, "times": {"local": 0.5}}
    result = sparesim.evaluate(single(stock, 1.2, constant(3), **keys), method)
    if promised < 0.5:
        expected = 0
    elif promised > 3.5:
        expected = 1
    else:
        expected = np.sum(poisson_pmf(1.2 * (3.5 - promised), 9)[:stock])
    assert result.value("on_time_fraction") == pytest.approx(expected, abs=1e-5)
    assert not result.notes


@pytest.mark.parametrize(
    "lead_time",
    [
        2,
        {"distribution": "gamma", "mean": 2, "cv": 2},
        {"distribution": "lognormal", "mean": 2, "cv": 1},
        {"distribution": "uniform", "low": 0.5, "high": 3},
        {"distribution": "empirical", "values": [0, 1, 5], "weights": [1, 2, 1]},
    ],
)
def test_on_time_at_one_site_is_exact_when_orders_overtake(lead_time):
    repair = {"share": 0.3, "lead_time": 1}
    scenario = single(1, 1, lead_time, stockout="backorder", response_time=1.2, repair=repair)
    expected = sparesim.evaluate(scenario, "metric").value("on_time_fraction")
    assert_covers(sparesim.simulate(scenario, **QUICK), expected, "on_time_fraction")
