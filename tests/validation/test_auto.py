"""`auto` takes a formula only where that is exact, simulates otherwise, and says what it did."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import constant, erlang_loss, ring, single
from scipy.stats import poisson

import sparesim
from analytic.exactness import is_exact
from analytic.methods.exact import one_echelon
from analytic.registry import METHODS
from scenarios.network import Network
from validation.running import fallback

DRAINED_LENDER = {
    "defaults": {"lead_time": 2, "ask": "all", "stockout": "backorder"},
    "warehouses": {"A": {"stock": 0, "demand": 3}, "B": {"stock": 6, "demand": 0.1}},
}
ONE_BUSY_WAREHOUSE = {
    "central": {"stock": 6, "lead_time": 10, "replenish": "on_return"},
    "sourcing": {"order": ["central", "lateral"]},
    "defaults": {"ask": "all", "stock": 6},
    "warehouses": {
        "A": {"demand": 0.06, "lead_time": 1},
        "C": {"demand": 0.06, "lead_time": 1},
        "B": {"demand": 2, "lead_time": 0.7},
    },
}
NO_FORMULA = {
    "review": {"period": 2, "rebalance": "equalize"},
    "defaults": {"lead_time": 1, "stock": 3, "demand": 1, "stockout": "backorder", "ask": "all"},
    "warehouses": {"A": {}, "B": {"demand": 0.5}},
}


def says_approximation(result):
    return any("approximation" in note for note in result.notes)


def test_a_drained_lender():
    """B's shelf is a loss system for all the demand, and what it loses waits at A or at B."""
    result = sparesim.evaluate(DRAINED_LENDER)
    simulated = sparesim.simulate(DRAINED_LENDER, replications=20, demands=20_000, workers=1)
    assert (result.method, result.notes) == ("exact", ())
    for figure in (("fill_rate", "B"), ("backorders", "A")):
        error = result.value(*figure) - simulated.value(*figure)
        assert abs(error) < 2 * simulated.half_width(*figure)


def test_one_busy_warehouse():
    """The product form gives 0.01 and 0.88. The expected figures are from a long simulation."""
    result = sparesim.evaluate(ONE_BUSY_WAREHOUSE)
    assert result.value("fill_rate", "B") == pytest.approx(0.37, abs=0.015)
    assert result.value("fill_rate", "A") == pytest.approx(0.54, abs=0.015)
    by_formula = sparesim.evaluate(ONE_BUSY_WAREHOUSE, "product-form")
    assert "lender rule 'ordered'" in by_formula.notes[0]


def test_without_a_formula_it_simulates_and_says_so():
    result = sparesim.evaluate(NO_FORMULA)
    assert result.method == "simulation"
    assert "short simulation" in result.notes[0]
    assert 0 < result.half_width("fill_rate", "B") <= fallback.ON_SHARES.shares
    assert result.methods.to_numpy().tolist() == [["all", "simulation", "simulated"]]
    facts = {key: getattr(result, key) for key in ("seed", "replications", "demands", "warm_up")}
    again = sparesim.simulate(NO_FORMULA, workers=1, **facts)
    assert again.value("fill_rate") == pytest.approx(result.value("fill_rate"), rel=1e-12)


def test_a_formula_that_does_not_converge_is_not_taken(monkeypatch):
    monkeypatch.setattr(one_echelon, "MAX_STEPS", 1)
    result = sparesim.evaluate(DRAINED_LENDER)
    assert result.method == "simulation"
    assert result.notes[0].startswith("exact did not converge")


def test_its_advice_names_no_option_that_evaluate_lacks():
    warehouses = {"A": {}, "B": {"demand": 1e-4}}
    notes = sparesim.evaluate(NO_FORMULA | {"warehouses": warehouses}).notes
    assert "not known to" in notes[-1]
    assert "budget" not in notes[-1]


@pytest.mark.parametrize(
    ("scenario", "method", "approximate"),
    [
        (ring([1, 2], [1, 1]), "exact", False),
        (ring([1, 2], [1, 1], constant(1)), "exact", True),
        (ring([1, 2], [1, 1], constant(1)), "coupled", True),
        (ring([1, 2], [1, 1]), "poisson", True),
        (ring([1, 2], [1, 1]), "coupled", False),
        (ring([1, 2, 1, 1], [1, 1, 1, 1]), "coupled", True),
        (single(2, 1, constant(1)), "on-off", False),
        (single(2, 1, 1, demand_size=2), "poisson", True),
        (single(2, 1, 1), lambda scenario: {"fill_rate": 0.8}, True),
    ],
)
def test_an_approximation_says_that_it_is_one(scenario, method, approximate):
    result = sparesim.evaluate(scenario, method)
    assert says_approximation(result) == approximate
    assert bool(result.notes) == approximate


@pytest.mark.parametrize(
    "scenario",
    [
        single(2, 1.5, 1),
        single(2, 1.5, 1, stockout="backorder"),
        single(2, 0.7, 1, stockout="backorder", repair_servers=1),
        sparesim.load(
            {
                "classes": ["high", "low"],
                "warehouses": {
                    "A": {
                        "stock": 3,
                        "demand": {"high": 1, "low": 1},
                        "lead_time": 1,
                        "critical_level": 1,
                        "stockout": {"high": "backorder"},
                    }
                },
            }
        ),
        ring([1, 3], [1, 2]),
        ring([2, 3], [1, 2]).replace(defaults={"hold_back": 1}),
        single(2, 1, 1).replace(
            central={"stock": 2, "lead_time": 2, "replenish": "on_return"},
            sourcing={"order": ["central"]},
        ),
    ],
)
def test_what_is_called_exact_equals_the_chain(scenario):
    network = Network(scenario)
    truth = sparesim.evaluate(scenario, "exact").table.value
    able = [m for m in METHODS.values() if not m.refusal(network) and not m.prescribes]
    claims = [method.name for method in able if is_exact(method, network)]
    assert len(claims) > 1
    for name in claims:
        found = sparesim.evaluate(scenario, name).table.value
        assert found.to_numpy() == pytest.approx(truth, abs=1e-6, nan_ok=True), name


def test_layered_is_exact_under_a_depot_with_constant_lead_times():
    """The only warehouse's pipeline is the depot's backorders, and its own demand since."""
    depot = {"stock": 4, "lead_time": constant(5)}
    result = sparesim.evaluate(
        single(3, 1, constant(1), stockout="backorder").replace(central=depot)
    )
    owed = np.append(poisson.cdf(4, 5), poisson.pmf([5, 6], 5))
    assert (result.method, result.notes) == ("layered", ())
    assert result.value("fill_rate") == pytest.approx(owed @ poisson.cdf([2, 1, 0], 1), abs=1e-4)


@pytest.mark.parametrize("stockout", ["emergency", "backorder"])
@pytest.mark.parametrize("central", [None, {"stock": 5, "lead_time": 1}])
@pytest.mark.parametrize("keys", [{}, {"hold_back": 1, "critical_level": 1}])
def test_a_method_that_an_error_recommends_takes_the_network(stockout, central, keys):
    usual = {"stock": 60, "demand": {"a": 25, "b": 25}, "lead_time": 1, "ask": "all"}
    document = {
        "classes": ["a", "b"],
        "defaults": usual | {"stockout": stockout} | keys,
        "warehouses": {f"W{number}": {} for number in range(25)},
    }
    network = Network(sparesim.load(document).replace(central=central))
    for method in METHODS.values():
        for name in re.findall(r"use ([a-z-]+)", method.refusal(network) or ""):
            assert name == "auto" or not METHODS[name].refusal(network), method.name


def test_the_laws_allow_for_the_noise_of_a_simulation():
    assert sparesim.check(NO_FORMULA, "auto", reference="none", tolerance=1e-6).verdict == "pass"


def test_validate_holds_it_against_other_random_numbers():
    comparison = sparesim.validate(NO_FORMULA, "auto", replications=20, demands=10_000, workers=1)
    assert comparison.results["auto"].notes[0] == "chose simulation"
    assert 0 < comparison.summary.share_error[0] < 0.01


def test_the_optimiser_simulates_where_no_formula_fits():
    scenario = sparesim.load(NO_FORMULA).replace(
        defaults={"stockout": "emergency", "costs": {"holding": 1, "emergency": 5}}
    )
    plan = sparesim.optimize(scenario, "auto", verify=False, time_limit=0)
    assert plan.method == "short-simulation"


@pytest.fixture(scope="module")
def result():
    """A short list, in which a queue of lumpy repairs has no formula."""
    parts = pd.DataFrame(
        {
            "item": ["plain", "lumpy", "twin"],
            "stock": 2,
            "demand": [2, 1, 1],
            "demand_size": [1, 3, 3],
            "repair_servers": [None, 2, 2],
        }
    )
    lead_time = {"distribution": "gamma", "mean": 0.5, "cv": 0.5}
    network = {"warehouses": {"A": {"lead_time": lead_time, "stockout": "backorder"}}}
    return sparesim.evaluate(network, parts=parts, workers=1)


def test_a_table_gives_each_item_s_method(result, tmp_path):
    assert list(result.methods["item"]) == ["plain", "lumpy", "twin"]
    assert list(result.methods.method) == ["vari-metric", "simulation", "simulation"]
    assert list(result.methods.kind) == ["exact", "simulated", "simulated"]
    assert json.loads(result.to_text("json"))["methods"] == result.methods.to_dict("records")
    result.save(tmp_path / "list.xlsx")
    sheet = pd.read_excel(tmp_path / "list.xlsx", sheet_name="methods", engine="calamine")
    assert sheet.to_dict("records") == result.methods.to_dict("records")


def test_totals_have_the_noise_of_the_simulated_items(result):
    assert result.value("fill_rate", item="plain") == pytest.approx(poisson.cdf(1, 1))
    assert np.isnan(result.half_width("fill_rate", item="plain"))
    noise = [result.half_width("fill_rate", item=item) for item in ("lumpy", "twin")]
    assert noise[0] != noise[1]  # each has its own seed
    assert np.hypot(*noise) / 4 == pytest.approx(result.half_width("fill_rate"), rel=0.1)


def test_a_list_says_how_many_items_are_approximations(result):
    assert not says_approximation(result)
    named = sparesim.evaluate(result.scenario, "selective", workers=1)
    assert "2 of the items are an approximation" in named.notes[-1]


def shortfall_error(result, metric, truth, **place):
    return abs(result.value(metric, **place) / truth - 1)


POOL = {
    "defaults": {"share": 1, "ask": "all", "times": {"lateral": 0.1, "emergency": 14}},
    "warehouses": {name: {} for name in "ABCD"},
}


def test_a_rare_shortfall_is_right_relative_to_itself():
    """Warehouses that all ask each other lose demand as one shelf would, by Erlang B."""
    parts = pd.DataFrame(
        {"item": ["a", "b"], "demand": [0.5, 1], "lead_time": 40, "stock": [9, 15]}
    )
    result = sparesim.evaluate(POOL, parts=parts, workers=1)
    for item, stock, load in (("a", 36, 20), ("b", 60, 40)):
        assert erlang_loss(stock, load) < 1e-3
        assert (
            shortfall_error(result, "emergency_fraction", erlang_loss(stock, load), item=item)
            < 0.15
        )


def test_a_long_list_is_simulated_until_its_totals_are_known():
    """One fast mover holds all of the shortfall, which its first run meets some forty times."""
    parts = pd.DataFrame({"item": list("abcdefg"), "demand": 0.001, "lead_time": 40, "stock": 7})
    parts.loc[0, ["demand", "stock"]] = 1, 15
    result = sparesim.evaluate(POOL, parts=parts, workers=1)
    truth = erlang_loss(60, 40) / parts.demand.sum()
    assert shortfall_error(result, "emergency_fraction", truth) < 0.15
    assert result.half_width("emergency_fraction") <= 0.08 * result.value("emergency_fraction")


def test_a_response_time_leaves_the_other_figures_exact():
    scenario = ring([2, 2], [0.5, 0.5], stockout="backorder")
    without = sparesim.evaluate(scenario)
    result = sparesim.evaluate(scenario.replace(defaults={"response_time": 0.1}))
    assert without.method == "exact"
    assert result.value("waiting_time") == without.value("waiting_time")
    assert result.half_width("waiting_time") == 0
    assert 1 - result.value("backorder_fraction") < result.value("on_time_fraction") < 1
    assert result.half_width("on_time_fraction") > 0
    assert "the rest is exact" in result.notes[0]


def test_a_site_with_batches_and_no_demand_keeps_its_top_level():
    site = {"reorder_point": 0, "order_quantity": 10, "demand": 0, "stockout": "backorder"}
    scenario = {"warehouses": {"A": site | {"lead_time": {"distribution": "constant", "mean": 5}}}}
    for method in ("auto", "axsater", "layered"):
        assert sparesim.evaluate(scenario, method).value("on_hand") == pytest.approx(10)


def test_layered_says_that_split_lumps_make_it_too_late():
    site = {"stock": 10, "demand": 0.4, "demand_size": 2, "lead_time": 12, "response_time": 3}
    site |= {"stockout": "backorder", "repair": {"share": 0.6, "lead_time": 2}}
    notes = sparesim.evaluate({"warehouses": {"A": site}}, "layered").notes
    assert any("late can be far too high" in note for note in notes)
