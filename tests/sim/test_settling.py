"""Slow queues: runs grow until they can be trusted, or say that they cannot."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_covers, constant, ring, single
from hypothesis import given
from hypothesis import strategies as st

import sparesim
from scenarios.model import normal_demand
from scenarios.model.distributions import Distribution
from sim.estimation import shops
from sparesim import InputError, UnstableError


def shop(load, stock=5, lead_time=1, top=None, **keys):
    return single(stock, load, lead_time, top, repair_servers=1, stockout="backorder", **keys)


TOO_LITTLE = {"budget": 200_000}
SIMULATED = TOO_LITTLE | {"reference": "simulation"}


def test_a_busy_shop_gets_runs_that_outlast_its_memory():
    run = sparesim.simulate(shop(0.99), replications=30, budget=24_000_000)
    relaxation = 1 / (1 - math.sqrt(0.99)) ** 2
    assert run.converged and run.warm_up > 2 * relaxation
    assert abs(run.value("backorders") - 0.99**6 / 0.01) < 2 * run.half_width("backorders") < 40


def test_so_does_an_item_of_a_list():
    parts = pd.DataFrame({"item": ["busy", "idle"], "demand": [0.97, 0.1]})
    run = sparesim.simulate(shop(1), parts=parts)
    assert run.converged
    error = run.value("backorders", item="busy") - 0.97**6 / 0.03
    assert abs(error) < 2 * run.half_width("backorders", item="busy") < 8


def test_an_interval_allows_for_repairs_too_long_to_have_been_seen():
    scenario = shop(0.7, 0, {"distribution": "lognormal", "mean": 1, "cv": 5})
    truth = 0.7 + 0.49 * 26 / 0.6  # Pollaczek and Khinchine
    runs = [sparesim.simulate(scenario, seed=s, replications=10, demands=8000) for s in range(20)]
    covered = [abs(run.value("backorders") - truth) <= run.half_width("backorders") for run in runs]
    assert sum(covered) >= 17  # an interval that covers 95% fails this for 1 set of seeds in 60


@pytest.mark.parametrize(
    ("time", "draw"),
    [
        (Distribution("gamma", 1, 2), lambda rng, n: rng.gamma(0.25, 4, n)),
        (Distribution("lognormal", 1, 0.5), lambda rng, n: rng.lognormal(0, 0.4724, n)),
        (
            Distribution("empirical", 1, 1, (1, 9), (199, 1)),
            lambda rng, n: rng.choice([1, 9], n, p=[0.995, 0.005]),
        ),
    ],
)
def test_the_tails_share_of_the_mean_square(time, draw):
    squares = np.sort(draw(np.random.default_rng(0), 10**6)) ** 2
    assert shops.tail_share(time, 0.01) == pytest.approx(
        squares[-10_000:].sum() / squares.sum(), 0.03
    )


def test_a_full_shop_that_sheds_demand_is_not_taken_for_a_slow_one():
    stockout = {"a": "emergency", "b": "backorder"}
    top = {"classes": ["a", "b"]}
    scenario = single(20, {"a": 2, "b": 0.3}, 1, top, repair_servers=1, stockout=stockout)
    run = sparesim.simulate(scenario, replications=10)
    assert run.converged and run.demands <= 50_000


class TestARunThatCannotSettle:
    def test_says_so(self):
        run = sparesim.simulate(shop(0.99), **TOO_LITTLE)
        assert not run.converged
        assert "did not settle" in run.notes[0] and "'A'" in run.notes[0]
        assert "budget" in run.notes[0]

    def test_drift_is_seen_without_any_queue(self):
        run = sparesim.simulate(single(200, 1, 150), warm_up=0, demands=500, replications=20)
        assert not run.converged
        assert "drift" in run.notes[0] and "`warm_up`" in run.notes[0]

    def test_gives_no_verdict(self):
        methods = ["selective", lambda scenario: {"backorders": 1e6}]
        compared = sparesim.validate(shop(0.99), methods, **TOO_LITTLE)
        assert set(compared.table.verdict) == {"undecided"}
        assert sparesim.check(shop(0.99), "selective", **SIMULATED).verdict == "undecided"
        study = sparesim.study([shop(0.99)], "selective", **SIMULATED)
        assert set(study.table.verdict) == {"undecided"}
        assert "did not settle" in study.notes[0]

    def test_leaves_the_other_items_their_verdicts(self):
        parts = pd.DataFrame({"item": ["busy", "idle"], "demand": [0.995, 0.1]})
        table = sparesim.validate(shop(1), "selective", parts=parts, **TOO_LITTLE).table
        verdicts = table[table.metric == "fill_rate"].groupby("item").verdict.first()
        assert verdicts.to_dict() == {"all": "undecided", "busy": "undecided", "idle": "pass"}

    def test_becomes_no_baseline(self, tmp_path):
        with pytest.raises(InputError, match="did not settle"):
            sparesim.check(shop(0.99), "selective", save_baseline=tmp_path / "b.json", **SIMULATED)
        assert not list(tmp_path.iterdir())

    def test_lets_no_target_hold(self):
        scenario = shop(0.99, top={"targets": {"fill_rate": 0.95}}, costs={"holding": 1})
        plan = sparesim.optimize(scenario, refine=True, **TOO_LITTLE)
        assert plan.scenario.warehouses["A"].stock == 299  # the least S with 0.99^S <= 0.05
        assert plan.holds is False and not plan.targets.holds.any()
        assert "DID NOT SETTLE" in plan.to_text()


def test_refining_does_not_trade_a_target_for_luck():
    scenario = shop(0.9, top={"targets": {"fill_rate": 0.95}}, costs={"holding": 1})
    plan = sparesim.optimize(scenario, refine=True, replications=10, demands=10_000)
    assert plan.scenario.warehouses["A"].stock == 29  # the least S with 0.9^S <= 0.05


TARGET = {"targets": {"fill_rate": 0.9}}
BUSY_CENTRE = {"central": {"stock": 3, "lead_time": 1, "repair_servers": 1}}
QUEUES = {"repair_servers": 1, "stockout": "backorder"}


@pytest.mark.parametrize(
    "scenario",
    [
        shop(1, top=TARGET),
        ring([3, 3], [1, 1], top=TARGET, **QUEUES),
        ring([3, 3, 3], [2, 0.1, 0.1], asks=1, top=TARGET, **QUEUES),
        single(3, 1.2, constant(1), TARGET | BUSY_CENTRE, stockout="backorder"),
    ],
    ids=["load 1", "a pool at load 1", "with its one lender at load 1", "the centre"],
)
@pytest.mark.parametrize(
    "command",
    [
        sparesim.simulate,
        sparesim.evaluate,
        sparesim.validate,
        sparesim.optimize,
        lambda scenario: sparesim.evaluate(scenario, lambda _: {"cost": 1}),
        lambda scenario: sparesim.evaluate(
            scenario, parts=pd.DataFrame({"item": ["x"], "stock": 3})
        ),
        lambda scenario: sparesim.compare(scenario, scenario),
        lambda scenario: sparesim.check(scenario, "auto", reference="none"),
        lambda scenario: sparesim.study([scenario]),
    ],
)
def test_every_command_refuses_an_unstable_system(scenario, command):
    with pytest.raises(InputError, match="unstable: backorders grow without bound"):
        command(scenario)


def test_the_refusal_has_its_own_type():
    with pytest.raises(UnstableError):
        sparesim.evaluate(ring([3, 3], [1, 1], **QUEUES))


@given(st.floats(1e-4, 1e5), st.sampled_from([0, 0.1, 1, 3, 50, 5000]))
def test_normal_demand_in_whole_units_keeps_its_mean(mean, deviation):
    normal = normal_demand.with_mean(mean, deviation)
    units = np.maximum(np.rint(np.random.default_rng(0).normal(*normal, 200_000)), 0)
    unseen = 20 * (1 + deviation) / len(units)
    assert abs(units.mean() - mean) <= 5 * units.std() / math.sqrt(len(units)) + unseen


@pytest.mark.parametrize(("demand", "deviation"), [(0.2, 0.1), (1, 3)])
def test_and_so_does_the_simulation(demand, deviation):
    review = {"review": {"period": 2, "demand": "normal"}}
    keys = {"deviation": deviation, "stockout": "backorder", "costs": {"local": 1}}
    run = sparesim.simulate(single(1, demand, constant(3), review, **keys), replications=15)
    assert_covers(run, demand, "cost")
    assert "has a deviation of" in run.notes[0]
