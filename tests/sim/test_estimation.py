"""Simulation against closed forms, and the honesty of its intervals."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from helpers import (
    SHARES,
    assert_agrees,
    assert_covers,
    constant,
    erlang_loss,
    likely_counts,
    poisson_pmf,
    ring,
    single,
)

import sparesim
from sim.estimation.warm_up import mser
from sparesim import InputError, UnstableError

QUICK = {"replications": 20, "demands": 20_000}
SHAPES = [
    1,
    constant(1),
    {"distribution": "gamma", "mean": 1, "cv": 2},
    {"distribution": "lognormal", "mean": 1, "cv": 1.5},
    {"distribution": "uniform", "low": 0.5, "high": 1.5},
    {"distribution": "empirical", "values": [0, 4], "weights": [3, 1]},
]


@pytest.mark.parametrize("lead_time", SHAPES)
def test_the_emergency_share_is_erlang_b_for_any_shape(lead_time):
    run = sparesim.simulate(single(2, 1, lead_time), **QUICK)
    assert_covers(run, 0.2, "emergency_fraction")
    assert_covers(run, 2 - 0.8, "on_hand")


@pytest.mark.parametrize(
    ("lead_time", "cv"), list(zip(SHAPES, [1, 0, 2, 1.5, 12**-0.5, 3**0.5], strict=True))
)
def test_one_server_follows_pollaczek_khinchine(lead_time, cv):
    scenario = single(0, 0.5, lead_time, repair_servers=1, stockout="backorder")
    wait = 1 + 0.5 * (1 + cv**2) / (2 * 0.5)
    assert_covers(sparesim.simulate(scenario, **QUICK), wait, "waiting_time")


def test_the_full_shelf_at_the_start_is_forgotten():
    run = sparesim.simulate(single(100, 1, constant(100)))
    assert run.warm_up >= 1000
    assert_covers(run, erlang_loss(100, 100), "emergency_fraction")


def test_backorders_follow_palm():
    pmf = poisson_pmf(3, 60)
    backorders = pmf @ np.maximum(np.arange(60) - 4, 0)
    scenario = single(4, 1.5, constant(2), stockout="backorder", times={"local": 0.25})
    run = sparesim.simulate(scenario, **QUICK)
    assert_covers(run, pmf[:4].sum(), "fill_rate")
    assert_covers(run, backorders, "backorders")
    assert_covers(run, backorders / 1.5 + 0.25, "waiting_time")


def test_backorders_open_at_the_end_do_not_bias_the_wait():
    scenario = single(0, 1, 100, stockout="backorder")  # half of a run's demands are still open
    assert_covers(sparesim.simulate(scenario, demands=150, replications=400), 100, "waiting_time")


def test_an_event_never_seen_gets_an_upper_bound():
    run = sparesim.simulate(single(5, 0.01, 1))
    assert run.value("emergency_fraction") == 0
    assert erlang_loss(5, 0.01) < run.half_width("emergency_fraction") < 1e-4
    assert run.half_width("fill_rate") > 0
    assert run.half_width("lateral_fraction") == 0  # this one cannot happen


def test_a_class_without_demand_is_missing():
    run = sparesim.simulate(single(2, {"a": 1}, 1, {"classes": ["a", "b"]}), **QUICK)
    assert math.isnan(run.value("fill_rate", "A", "b"))
    assert np.isfinite(run.table.query("customer_class == 'all'").value).all()
    rows = json.loads(run.to_text("json"), parse_constant=pytest.fail)["table"]
    assert {
        r["value"] for r in rows if (r["customer_class"], r["metric"]) == ("b", "fill_rate")
    } == {None}


@pytest.mark.parametrize(("stock", "lead_time", "fill"), [(1, 0, 1), (0, 1, 0), (0, 0, 0)])
def test_zero_stock_and_zero_lead_time(stock, lead_time, fill):
    assert sparesim.simulate(single(stock, 1, lead_time), **QUICK).value("fill_rate") == fill


def test_a_network_without_demand_only_holds_stock():
    run = sparesim.simulate(single(3, 0, 1, costs={"holding": 2}))
    assert (run.value("on_hand"), run.value("cost"), run.half_width("cost")) == (3, 6, 0)
    assert math.isnan(run.value("fill_rate"))


def test_days_and_years_give_the_same_answers():
    def run(unit):
        keys = {"times": {"lateral": "1 day"}, "costs": {"holding": "2/day", "waiting": "9/day"}}
        scenario = ring([2, 1], ["0.2/day", "0.1/day"], "8 days", top={"time_unit": unit}, **keys)
        return sparesim.simulate(scenario, **QUICK).table

    days, years = run("day"), run("year")
    factor = days.metric.map({"waiting_time": 365, "cost": 1 / 365}).fillna(1)
    for column in ("value", "half_width"):
        np.testing.assert_allclose(years[column] * factor, days[column], rtol=1e-6)


on_exact_networks = pytest.mark.parametrize(
    ("scenario", "method"),
    [
        (sparesim.load("hold-back"), "exact"),
        (single(3, 1, 2, stockout="backorder", costs={"waiting": 5, "local": 1}), "selective"),
    ],
    ids=["laterals", "backorders"],
)
with_both_estimators = pytest.mark.parametrize(
    "replications", [8, 24], ids=["plain", "with control variates"]
)


def times_covered(scenario, method, replications, runs):
    """For each figure that varies, the number of runs whose interval holds the exact value."""
    truth = sparesim.evaluate(scenario, method).table.value.to_numpy()
    covered = []
    for seed in range(runs):
        table = sparesim.simulate(
            scenario, seed=seed, replications=replications, demands=1500, warm_up=20
        ).table
        covered.append((table.value - truth).abs() <= table.half_width)
    return np.sum(covered, axis=0)[table.half_width > 0]


@on_exact_networks
@with_both_estimators
def test_intervals_cover_the_truth_95_times_in_100(scenario, method, replications):
    runs = 150  # with fewer than 130, intervals that never miss would pass
    covered = times_covered(scenario, method, replications, runs)
    least, most = likely_counts(runs, 0.95)
    assert least <= covered.mean() <= most
    least_for_one_figure, _ = likely_counts(runs, 0.945)
    assert covered.min() >= least_for_one_figure


@pytest.mark.slow
@on_exact_networks
@with_both_estimators
def test_intervals_cover_the_truth_950_times_in_1000(scenario, method, replications):
    coverage = times_covered(scenario, method, replications, 1000) / 1000
    assert 0.93 <= coverage.mean() <= 0.97
    margin = 3 * math.sqrt(0.05 * 0.95 / 1000)  # a single figure's own sampling error
    assert coverage.min() >= 0.95 - margin - 0.005 and coverage.max() <= 0.97 + margin


def test_replications_are_added_until_the_precision_is_reached():
    loose, tight = (
        sparesim.simulate("hold-back", precision=p, demands=5000) for p in (0.02, 0.001)
    )
    assert tight.replications > loose.replications
    assert tight.table.query("metric == 'fill_rate'").half_width.max() <= 0.001
    assert not tight.notes


def test_control_variates_narrow_intervals_and_keep_the_books(monkeypatch):
    run = sparesim.simulate("two-location", replications=60, demands=5000)
    assert sum(run.value(share, "A") for share in SHARES) == pytest.approx(1)
    assert run.value("cost", "A") + run.value("cost", "B") == pytest.approx(run.value("cost"))
    assert run.flows.value[0] == pytest.approx(run.value("lateral_fraction", "A"))
    monkeypatch.setattr("sim.estimation.controls.FEWEST_REPLICATIONS", 100)
    plain = sparesim.simulate("two-location", replications=60, demands=5000)
    assert run.half_width("cost") < plain.half_width("cost") / 2


def test_the_end_of_the_budget_is_noted():
    run = sparesim.simulate("hold-back", precision=1e-5, budget=200_000)
    assert run.replications * run.demands <= 200_000
    assert "budget" in run.notes[0]


def test_mser_cuts_off_a_transient():
    noise = np.random.default_rng(1).normal(size=500)
    assert 60 <= mser(noise + 20 * np.exp(-np.arange(500) / 30)) <= 200
    assert mser(np.ones(500)) == 0


def test_a_slow_queue_gets_a_longer_warm_up():
    scenario = single(300, 1, 1.25, repair_servers=1)  # the shelf drains by 0.2 a day
    run = sparesim.simulate(scenario, **QUICK)
    assert run.warm_up > 1000
    assert_covers(run, 0.2, "emergency_fraction")


@pytest.mark.parametrize(
    "scenario",
    [
        single(2, 1, 1, repair_servers=1, stockout="backorder"),
        ring([2, 2], [1.5, 0.7], repair_servers=1, stockout="backorder"),
        single(
            1,
            1,
            1,
            {"central": {"stock": 2, "lead_time": 3, "repair_servers": 2}},
            stockout="backorder",
        ),
    ],
    ids=["alone", "with a lender", "at the centre"],
)
def test_a_queue_that_repair_cannot_keep_up_with_is_unstable(scenario):
    with pytest.raises(UnstableError, match="grow without bound"):
        sparesim.simulate(scenario, warm_up=10)


def test_a_lender_can_keep_an_overloaded_warehouse_stable():
    scenario = ring([2, 4], [1.1, 0.1], repair_servers=1, stockout="backorder")
    assert sparesim.simulate(scenario, **QUICK).value("backorders") < 1


@pytest.mark.parametrize("rule", ["ordered", "random", "most_stock", "fewest_orders"])
@pytest.mark.parametrize("central", [None, "at_once", "on_return"])
def test_simulation_agrees_with_the_exact_chain(rule, central):
    top = {"classes": ["a", "b"], "sourcing": {"rule": rule}}
    if central:
        top["central"] = {"stock": 2, "lead_time": 1, "replenish": central, "repair_servers": 3}
        top["central"]["costs"] = {"repair": 2, "on_hand": 1, "order": 1}
        top["sourcing"]["order"] = ["central", "lateral"][:: 1 if rule == "random" else -1]
    demand = [{"a": 0.5, "b": 0.4}, {"a": 0.2, "b": 0.9}, {"a": 0.3}]
    costs = {"lateral": {"W1": 3}, "order": 1, "replenishment": 2, "waiting": 1}
    scenario = ring([2, 3, 2], demand, [1, 2, 0.5], top=top, costs=costs, times={"emergency": 2})
    changes = {"W1": {"critical_level": 1}, "W2": {"hold_back": {"W3": 1}, "repair_servers": 2}}
    scenario = scenario.replace(warehouses=changes)
    run, exact = sparesim.simulate(scenario, **QUICK), sparesim.evaluate(scenario, "exact")
    assert_agrees(run, exact)
    assert ((run.flows.value - exact.flows.value).abs() <= 2.5 * run.flows.half_width).all()


def test_memory_is_flat_in_run_length():
    def peak(demands):
        tracemalloc.start()
        sparesim.simulate("hold-back", replications=2, demands=demands, warm_up=5, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(5_000_000) < 1.1 * peak(200_000)


@pytest.mark.parametrize(
    "bad",
    [
        {"replications": 1},
        {"seed": -1},
        {"precision": float("nan")},
        {"engine": "fast"},
        {"warm_up": -1},
        {"warm_up": 1e14},
        {"workers": 0},
        {"demands": 0},
    ],
)
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}: "):
        sparesim.simulate("hold-back", **bad)
