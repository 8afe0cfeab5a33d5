"""`on_time_fraction` and `availability`, against closed forms."""

import math

import numpy as np
import pytest
from helpers import assert_covers, constant, erlang_loss, poisson_pmf, ring, single

import sparesim

QUICK = {"replications": 20, "demands": 20_000}


@pytest.mark.parametrize("promised", [0.5, 1, 2.25])
def test_a_backorder_is_on_time_if_its_part_was_ordered_early_enough(promised):
    keys = {"stockout": "backorder", "times": {"local": 0.5}, "response_time": promised}
    run = sparesim.simulate(single(3, 1, constant(3), **keys), **QUICK)
    assert_covers(run, poisson_pmf(3 - (promised - 0.5), 3).sum(), "on_time_fraction")


def test_a_wait_in_a_queue_is_exponential():
    scenario = single(0, 0.5, 1, stockout="backorder", repair_servers=1, response_time=3)
    assert_covers(sparesim.simulate(scenario, **QUICK), 1 - math.exp(-1.5), "on_time_fraction")


@pytest.mark.parametrize(("promised", "share"), [("36 h", 1), ("35 h", 0)])
def test_a_wait_of_exactly_the_response_time_is_on_time(promised, share):
    keys = {"stockout": "backorder", "times": {"local": "4 h"}, "response_time": promised}
    run = sparesim.simulate(single(0, 1, constant("32 h"), **keys), replications=5)
    assert run.value("on_time_fraction") == pytest.approx(share, abs=1e-4)


def test_under_periodic_review_the_wait_is_in_whole_days():
    review = {"review": {"period": "1 day"}, "time_unit": "hour"}
    keys = {"stockout": "backorder", "response_time": "2 days"}
    runs = [
        sparesim.simulate(single(0, "1/day", constant(lead), review, **keys), replications=5)
        for lead in ("1 day", "2 days")
    ]
    assert [run.value("on_time_fraction") for run in runs] == pytest.approx([1, 0], abs=1e-3)


def test_each_class_and_each_lender_has_its_own_time():
    demand = [{"gold": 1, "basic": 2}] * 3
    times = {"local": 0.1, "lateral": {"W2": 0.4, "all": 1}, "emergency": 3}
    scenario = ring([2, 2, 2], demand, top={"classes": ["gold", "basic"]}, times=times)
    scenario = scenario.replace(warehouses={"W1": {"response_time": {"gold": 0.5}}})
    exact = sparesim.evaluate(scenario, "exact")
    from_w2 = exact.flows.query("receiver == 'W1' and lender == 'W2'").value.item()
    expected = exact.value("fill_rate", "W1") + from_w2
    for place in [("W1", "gold"), ("W1",), ()]:
        assert exact.value("on_time_fraction", *place) == pytest.approx(expected)
    assert math.isnan(exact.value("on_time_fraction", "W1", "basic"))
    assert set(exact.table.warehouse[exact.table.metric == "on_time_fraction"]) == {"W1", "all"}
    assert_covers(sparesim.simulate(scenario, **QUICK), expected, "on_time_fraction")


def test_a_share_that_cannot_vary_has_no_interval():
    run = sparesim.simulate(single(2, 1, 1, times={"emergency": 1}, response_time=2), **QUICK)
    assert (run.value("on_time_fraction"), run.half_width("on_time_fraction")) == (1, 0)


def test_availability_counts_the_units_waited_for_and_weighs_by_fleet():
    scenario = ring([2, 0, 1], [1, 0.5, 1], asks=0, times={"local": 0.1, "emergency": 2})
    changes = {"W1": {"fleet": 30}, "W2": {"fleet": 10, "stockout": "backorder"}}
    scenario = scenario.replace(warehouses=changes)
    loss = erlang_loss(2, 1)
    waited = np.array([2 * loss + 0.1 * (1 - loss), 0.5 * 1.1])
    run = sparesim.simulate(scenario, **QUICK)
    formula = sparesim.evaluate(scenario, "selective")
    expected = {"W1": 1 - waited[0] / 30, "W2": 1 - waited[1] / 10, "all": 1 - waited.sum() / 40}
    for name, value in expected.items():
        assert_covers(run, value, "availability", name)
        assert formula.value("availability", name) == pytest.approx(value)
    assert run.half_width("availability", "W1") == pytest.approx(
        run.half_width("waiting_time", "W1") / 30, rel=0.1
    )
    assert list(run.table.warehouse[run.table.metric == "availability"]) == list(expected)


def test_a_low_availability_says_that_demand_would_fall():
    scenario = single(0, 1, 5, stockout="backorder", fleet=4)
    for result in (sparesim.simulate(scenario, replications=5), sparesim.evaluate(scenario)):
        assert result.value("availability") == 0
        assert any("machines are down" in note for note in result.notes)


def test_a_method_that_cannot_tell_who_is_on_time_says_so():
    scenario = ring([1, 1], [1, 1], stockout="backorder", response_time=0.5)
    result = sparesim.evaluate(scenario, "selective")
    assert "on_time_fraction" not in set(result.table.metric)
    assert any("on_time_fraction" in note for note in result.notes)
