"""When a plan is said to hold, what it says otherwise, and how its check is limited and resumed."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sparesim
from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.model.targets import Target
from scenarios.network import Network
from sparesim import InputError
from validation.planning import refining
from validation.planning.checking.checker import Checker
from validation.planning.checking.verdict import Verdict
from validation.running import runs
from validation.running.runs import Run

SITE = {"stock": 0, "demand": 1, "lead_time": 1, "costs": {"holding": 1}}
SHORT = {"replications": 10, "demands": 2000, "warm_up": 10, "workers": 1}
STORE = {
    "holding_rate": 0.25,
    "targets": {"fill_rate": 0.95},
    "warehouses": {"A": {"stockout": "backorder"}},
}


def stubborn(scenario):
    """A method for which two units fill every demand, so that no aim changes its plan.

    In truth they fill 80%, by Erlang's formula.
    """
    sites = scenario.warehouses
    return {"fill_rate": {name: min(site.stock / 2, 1) for name, site in sites.items()}}


def planned(options=SHORT, **fill_rates):
    """The plan for a warehouse of each of these names, with these targets."""
    targets = {name: {"fill_rate": level} for name, level in fill_rates.items()}
    scenario = {"targets": {"warehouses": targets}, "warehouses": dict.fromkeys(targets, SITE)}
    return sparesim.optimize(scenario, stubborn, **options)


def parts(count):
    rng = np.random.default_rng(1)
    columns = {"demand": rng.uniform(0.01, 0.3, count), "price": rng.uniform(5, 500, count)}
    return pd.DataFrame({"item": range(count), "lead_time": 30, **columns})


@pytest.mark.parametrize(
    ("shortfall", "noise", "holds", "is_over"),
    [
        (1.0, 0.07, True, False),
        (1.0, 0.08, False, False),
        (0.5, 0.45, True, False),
        (1.04, 0.01, True, True),
        (1.06, 0.01, False, True),
        (1.06, 0.04, False, True),
        (1.06, 0.05, False, False),
    ],
)
def test_the_estimate_and_the_end_of_its_interval_must_both_be_near(
    shortfall, noise, holds, is_over
):
    verdict = Verdict(Run("simulation", None), np.array([shortfall]), np.array([noise]))
    assert (verdict.holds[0], verdict.is_over[0]) == (holds, is_over)


@pytest.mark.parametrize(("limit", "holds"), [(0.2, True), (0.2 / 1.02, True), (0.2 / 1.08, False)])
def test_a_rough_first_run_is_made_longer_until_it_decides(limit, holds):
    plan = planned(SHORT | {"replications": 3, "demands": 50}, A=1 - limit)
    assert plan.holds is holds
    assert plan.targets.half_width[0] < 0.08 * limit


def test_a_plan_that_cannot_be_mended_says_which_target_it_misses():
    plan = planned(A=0.9, B=0.7)
    assert plan.holds is False
    assert list(plan.targets.holds) == [False, True]
    assert "STILL MISSED" in str(plan)


def test_a_budget_that_cannot_decide_lets_nothing_hold_and_is_named():
    plan = sparesim.optimize(STORE | {"targets": {"fill_rate": 0.999}}, parts=parts(3), budget=2000)
    assert plan.holds is False
    assert "NOT SHOWN TO HOLD" in str(plan)
    assert any(note.endswith("raise `budget`") for note in plan.notes)


def test_every_run_of_the_check_has_a_seed_of_its_own(monkeypatch):
    seeds = []
    simulate = runs.simulate

    def spy(network, settings):
        seeds.append(settings.seed)
        return simulate(network, settings)

    monkeypatch.setattr(runs, "simulate", spy)
    planned(SHORT | {"replications": 3, "demands": 50}, A=0.8)
    assert len(set(seeds)) == len(seeds) > 1


def test_a_thin_site_gets_the_run_that_it_needs():
    """The method takes lumps for single units, so only a long run at B shows what it lacks."""
    site = SITE | {"demand_size": 2}
    scenario = {
        "targets": {"fill_rate": 0.99},
        "warehouses": {"A": site | {"demand": 5}, "B": site | {"demand": 0.02}},
    }
    plan = sparesim.optimize(scenario, "poisson", **SHORT)
    assert plan.holds
    exact = sparesim.evaluate(plan.scenario, "exact")
    assert min(exact.value("fill_rate", name) for name in "AB") > 0.989


def test_an_item_too_fast_to_simulate_counts_with_its_exact_figures():
    table = pd.DataFrame({"item": ["washer"], "price": 0.05, "lead_time": 60, "demand": 3000})
    plan = sparesim.optimize(STORE, parts=table)
    assert plan.stock.after[0] == stats.poisson.ppf(0.95, 180_000) + 1
    assert plan.holds
    assert any("too long to be simulated" in note for note in plan.notes)


def test_no_time_at_all_gives_one_run_of_the_first_plan(monkeypatch):
    made = []
    simulate = Checker._simulate
    monkeypatch.setattr(Checker, "_simulate", lambda *own: made.append(1) or simulate(*own))
    plan = planned(SHORT | {"time_limit": 0}, A=0.9)
    assert (len(made), plan.holds) == (1, False)
    assert any(note.endswith("raise `time_limit`") for note in plan.notes)


def test_the_bound_is_below_the_plan_that_is_shown():
    plan = sparesim.optimize(STORE, parts=parts(30))
    assert plan.bound_is_proven
    assert plan.gap == pytest.approx(plan.cost / plan.bound - 1)
    assert 0 <= plan.gap < 0.002
    assert f"{plan.gap:.2%}" in str(plan)


def test_a_bound_that_rests_on_a_local_search_is_not_printed():
    site = {"ask": "all", "share": 1, "times": {"lateral": 1, "emergency": 3}}
    network = STORE | {"defaults": site, "warehouses": {"A": {}, "B": {}}}
    plan = sparesim.optimize(network, parts=parts(3), verify=False)
    assert plan.bound and not plan.bound_is_proven
    assert "bound" not in str(plan)


@pytest.mark.parametrize("is_list", [True, False])
def test_a_plan_resumes_from_its_checkpoint(is_list, tmp_path, monkeypatch):
    lumpy = SITE | {"demand_size": 3}
    scenario = sparesim.load({"targets": {"fill_rate": 0.95}, "warehouses": {"A": lumpy}})
    if is_list:
        network = STORE | {"warehouses": {"A": {}}}
        scenario = sparesim.load(network, parts(4).assign(demand_size=3))
    whole = sparesim.optimize(scenario, "poisson", workers=1)
    assert whole.missed_unchecked

    simulate = Checker._simulate

    def interrupted(checker, plan):
        if checker.runs:
            raise KeyboardInterrupt
        return simulate(checker, plan)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checker, "_simulate", interrupted)
        sparesim.optimize(scenario, "poisson", workers=1, checkpoint=tmp_path)
    resumed = sparesim.optimize(scenario, "poisson", workers=1, checkpoint=tmp_path)
    assert resumed.scenario == whole.scenario
    assert resumed.targets.equals(whole.targets)
    assert any("checkpoint" in note for note in resumed.notes)

    monkeypatch.setattr("sim.estimation.experiment.Experiment.run", None)
    monkeypatch.setattr("sim.estimation.short_runs.simulate", None)
    again = sparesim.optimize(scenario, "poisson", workers=1, checkpoint=tmp_path)
    assert math.isclose(again.targets.simulated[0], whole.targets.simulated[0])
    assert str(again) == str(resumed)
    with pytest.raises(InputError, match="name another folder"):
        sparesim.optimize(scenario, "poisson", seed=1, checkpoint=tmp_path)


def test_the_workers_change_nothing(monkeypatch):
    monkeypatch.setattr("validation.planning.preparing.TABLE_ITEMS", 7)
    one, two = (sparesim.optimize(STORE, parts=parts(30), workers=count) for count in (1, 2))
    assert one.scenario == two.scenario
    assert one.targets.equals(two.targets)


@pytest.mark.parametrize(("in_favour", "expected"), [(True, 0.91), (False, 0.89)])
def test_refining_gives_the_benefit_of_the_doubt_only_to_the_plan_in_hand(in_favour, expected):
    network = Network(sparesim.load({"warehouses": {"A": SITE}}))
    rows = layout_of(network)
    figures = Figures(np.full(len(rows), 0.9), half_width=np.full(len(rows), 0.01))
    judged = refining._judged(network, figures, [Target("A", "all", "fill_rate", 0.9)], in_favour)
    assert judged[rows.row["A", "all", "fill_rate"]] == pytest.approx(expected)
