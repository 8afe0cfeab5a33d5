"""Verdicts just inside and just outside each limit, on one warehouse with a known answer."""

import numpy as np
import pandas as pd
import pytest
from helpers import single
from scipy import stats

import sparesim
from sim.estimation.intervals import t_half_width

ERLANG = single(2, 1, 1)
FILL_RATE = 0.8  # by Erlang's formula: 1 - (1/2) / (1 + 1 + 1/2)
SHORT = {"reference": "simulation", "replications": 10, "demands": 2000, "warm_up": 10}


def says(**figures):
    """A method that gives these figures for the warehouse, whatever the scenario."""

    def method(scenario):
        (name,) = scenario.warehouses
        return {metric: {name: value} for metric, value in figures.items()}

    return method


def verdict(scenario, method, **options):
    (word,) = sparesim.validate(scenario, method, **options).summary.verdict
    return word


@pytest.mark.parametrize(("error", "word"), [(0.0009, "pass"), (0.0011, "fail")])
def test_a_level_of_zero_may_be_off_by_a_thousandth_of_a_unit(error, word):
    assert verdict(single(0, 1, 1), says(on_hand=error), reference="exact") == word


@pytest.mark.parametrize(
    ("tolerance", "word"),
    [
        ({"fill_rate": 0.01, "shares": 0.05}, "fail"),
        ({"shares": 0.05, "fill_rate": 0.01}, "fail"),
        ({"fill_rate": 0.05, "shares": 0.01}, "pass"),
    ],
)
def test_a_metrics_own_tolerance_beats_that_of_its_group(tolerance, word):
    method = says(fill_rate=FILL_RATE + 0.03)
    assert verdict(ERLANG, method, reference="exact", tolerance=tolerance) == word


def test_one_figure_that_fails_outweighs_those_that_are_undecided():
    method = says(fill_rate=FILL_RATE, on_hand=9)
    compared = sparesim.validate(ERLANG, method, tolerance=1e-6, **SHORT)
    assert set(compared.table.verdict.dropna()) == {"undecided", "fail"}
    assert list(compared.summary.verdict) == ["fail"]


def test_a_method_with_no_figure_to_judge_has_not_passed():
    """Without demand there is no fill rate."""
    assert verdict(single(2, 0, 1), says(fill_rate=1), reference="exact") == "undecided"


def test_a_method_that_breaks_on_one_item_fails_though_the_others_pass():
    def fragile(scenario):
        assert scenario.warehouses["A"].stock == 2
        return {"fill_rate": {"A": FILL_RATE}}

    parts = pd.DataFrame({"item": ["x", "y"], "stock": [2, 3]})
    compared = sparesim.validate(ERLANG, fragile, parts=parts, reference="exact", workers=1)
    assert set(compared.table.verdict.dropna()) == {"pass"}
    assert list(compared.summary.verdict) == ["fail"]


def test_a_run_without_a_stockout_leaves_room_for_a_few_clusters_of_them():
    """A count of 0 allows 3.689 at 97.5%, and a cluster has 1 + sqrt(load) demands."""
    run = sparesim.simulate(single(40, 4, 1), replications=10, demands=2000, warm_up=10)
    assert run.value("emergency_fraction") == 0
    assert run.half_width("emergency_fraction") == pytest.approx(3.689 * 3 / 20_000, rel=0.03)


def test_each_fitted_control_costs_an_interval_a_degree_of_freedom():
    """Six residuals and two controls leave three, for which the printed t is 3.182."""
    residuals = np.array([[1.0], [-1.0], [2.0], [-2.0], [1.0], [-1.0]])
    error = np.sqrt(12 / 3 / 6)
    assert t_half_width(residuals, controls=2) == pytest.approx([3.182 * error], rel=1e-3)


def test_a_check_splits_its_risk_over_the_instances():
    def half_width(instances):
        method = says(fill_rate=FILL_RATE)
        checked = sparesim.check([ERLANG] * instances, method, laws=False, workers=1, **SHORT)
        return checked.table.reference_half_width[0]

    alone, among_five = stats.t.isf([0.005 / 2, 0.005 / 2 / 5], df=9)
    assert half_width(5) / half_width(1) == pytest.approx(among_five / alone, rel=0.01)


def test_the_worst_case_of_a_search_is_checked_on_other_random_numbers():
    options = {"seed": 5, "laws": False}
    assert sparesim.check(ERLANG, "poisson", **options).seed == 5
    assert sparesim.check(ERLANG, "poisson", search=True, trials=1, **options).seed != 5


@pytest.mark.parametrize(("half_widths", "change"), [(1.9, "unclear"), (2.1, "worse")])
def test_a_move_is_worse_only_if_the_whole_interval_is_nearer_the_old_value(half_widths, change):
    first = sparesim.check(ERLANG, says(fill_rate=0), save_baseline="b.json", laws=False, **SHORT)
    middle = first.table.reference[0]
    moved = middle + half_widths * first.table.reference_half_width[0]
    sparesim.check(ERLANG, says(fill_rate=middle), save_baseline="b.json", laws=False, **SHORT)
    checked = sparesim.check(ERLANG, says(fill_rate=moved), baseline="b.json", laws=False)
    assert checked.table.change[0] == change


def broken_laws(method):
    return " ".join(sparesim.check(ERLANG, method, reference="none").problems.message)


@pytest.mark.parametrize(("error", "is_broken"), [(0.009, False), (0.011, True)])
def test_a_law_is_held_to_the_tolerance(error, is_broken):
    assert ("Erlang B" in broken_laws(says(fill_rate=FILL_RATE + error))) == is_broken


@pytest.mark.parametrize(("total", "is_broken"), [(0.97, True), (0.99, False), (1.03, True)])
def test_two_shares_sum_to_1_within_their_two_tolerances(total, is_broken):
    method = says(fill_rate=FILL_RATE, emergency_fraction=total - FILL_RATE)
    assert ("sum to 1" in broken_laws(method)) == is_broken
