"""The optimal lateral policy of Van Wijk, Adan and Van Houtum (2009)."""

import itertools

import numpy as np
import pytest
from helpers import assert_agrees, assert_same, ring
from hypothesis import given
from hypothesis import strategies as st

import sparesim
from analytic.methods.optimal_policy import structure
from scenarios.network import Network
from sparesim import InputError
from sparesim.testing import assert_accurate

EMERGENCY, LATERAL, OWN = range(3)


def two(stock, demand, lead_time, emergency, lateral, **keys):
    costs = [
        {"costs": {"emergency": e, "lateral": s}} for e, s in zip(emergency, lateral, strict=True)
    ]
    scenario = ring(stock, demand, lead_time, **keys)
    return scenario.replace(warehouses=dict(zip(scenario.warehouses, costs, strict=True)))


def solved(scenario):
    result = sparesim.evaluate(scenario, "optimal-policy")
    assert result.converged
    return result, structure.maps(Network(result.optimal))


@pytest.mark.parametrize(
    ("emergency", "lateral", "costs", "holds"),
    [
        (10, 2, [18.1706, 25.5393, 20.0512], [True, False, True, False, None]),
        (20, 4, [22.9403, 27.6004, 23.2559], [True, True, True, False, None]),
    ],
)
def test_examples_1_and_2(emergency, lateral, costs, holds):
    result, (_, second) = solved(two([4, 4], [2, 1], 3, [25, emergency], [5, lateral]))
    assert [result.value("cost"), *result.savings.cost[:2]] == pytest.approx(costs, abs=6e-5)
    assert result.conditions.holds.tolist() == holds
    if emergency == 10:
        own, other = np.indices(second.shape)
        assert ((second == OWN) == ((own + other >= 3) & (own > 0))).all()
    else:
        assert result.hold_back == {"W1": {"W2": 1}, "W2": {"W1": 0}}
        assert result.savings.cost[2] == pytest.approx(costs[0], abs=6e-5)


def test_example_3_is_no_threshold_policy():
    result, (first, _) = solved(two([1, 2], [1, 1], [3, 1], [1000, 10], [175, 10]))
    assert result.value("cost") == pytest.approx(245.1351, abs=6e-5)
    assert first[1].tolist() == [OWN, LATERAL, OWN]
    assert result.conditions.holds.isna().all()


@st.composite
def instances(draw, one_server):
    def pair(values):
        return [draw(values), draw(values)]

    # Irrational-looking values, so that no two actions tie.
    def numbers(low, high):
        return st.integers(1, 997).map(lambda k: low + (high - low) * (k * 0.6180339887 % 1))

    emergency, lead_time = pair(numbers(1, 30)), pair(numbers(0.3, 3))
    lateral = [e * share for e, share in zip(emergency, pair(numbers(0, 1)), strict=True)]
    keys = {"repair_servers": 1} if one_server else {}
    lead_time = lead_time if one_server else lead_time[0]
    return two(
        pair(st.integers(1, 4)), pair(numbers(0.2, 2)), lead_time, emergency, lateral, **keys
    )


@given(st.booleans().flatmap(instances))
def test_theorems_3_4_and_3_5_and_4_3(scenario):
    result, maps = solved(scenario)
    assert result.thresholds.is_threshold.all()
    for actions in maps:
        assert (np.diff(actions, axis=0) >= 0).all()  # emergency, lateral, own as the shelf fills
        assert (np.diff(np.array([0, 2, 1])[actions], axis=1) >= 0).all()  # emergency, own, lateral


@given(instances(False))
def test_theorems_3_6_and_3_7(scenario):
    result, maps = solved(scenario)
    holds = dict(zip(result.conditions.condition, result.conditions.holds, strict=True))
    assert (holds[12] and holds[13]) or holds[14] or holds[15]  # Corollary 3.8
    for w, actions in enumerate(maps):
        assert not holds[12 + w] or (actions[1:] == OWN).all()
        assert not holds[14 + w] or (actions[0, 1:] == LATERAL).all()


def test_no_policy_beats_it():
    scenario = two(
        [1, 1], [2, 0.5], [1, 3], [20, 6], [3, 4], costs={"on_hand": 0.5, "replenishment": 1}
    )
    options = [["emergency", *itertools.compress(["W1", "W2"], x)] for x in np.ndindex(2, 2)]
    tables = [[list(t[:2]), list(t[2:])] for t in itertools.product(*options)]
    costs = [
        structure.exact_cost(scenario.replace(policy={"W1": a, "W2": b}))
        for a in tables
        for b in tables
    ]
    assert solved(scenario)[0].value("cost") == pytest.approx(min(costs))


def test_figure_9():
    loads, ratios = np.array([0.5, 2, 5]), np.linspace(0.01, 0.99, 50)
    best = structure.regions(4, None, loads, ratios)
    assert not best[ratios[:, None] <= 1 / (1 + loads)].any()  # Corollary 3.9
    _, (actions, _) = solved(two([4, 4], [2, 2], 1, [1, 1], [ratios[40]] * 2))
    assert best[40, 1] == (actions[0] == EMERGENCY).sum() - 1 > 0


def test_simulation_agrees_with_it_on_three_warehouses():
    scenario = ring([2, 3, 1], [2, 1, 0.5], [1, 2, 1], costs={"lateral": 4, "emergency": 10})
    scenario = scenario.replace(warehouses={"W3": {"costs": {"emergency": 60}}})
    result = sparesim.evaluate(scenario, "optimal-policy")
    assert (result.savings.saving > 0.001).all()
    assert_agrees(sparesim.simulate(result.optimal, replications=20), result)
    assert_same(sparesim.evaluate(result.optimal, "exact"), result)
    assert_accurate("exact", result.optimal, reference="none", tolerance=1e-8)
    assert sparesim.validate(scenario, "optimal-policy").summary.verdict[0] == "pass"


def test_the_command_reports_draws_and_saves_it(cli):
    arguments = ("evaluate", "two-location", "--method", "optimal-policy", "--out")
    status, out, _ = cli(*arguments, "policy.toml")
    assert status == 0 and "28.9%" in out and "(14)" in out
    assert sparesim.evaluate("policy.toml", "exact").value("cost") == pytest.approx(
        18.1706, abs=1e-4
    )
    assert cli(*arguments, "policy.html")[0] == cli(*arguments, "policy.json")[0] == 0


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["W1"]], "2 by 2"),
        ([["W1"] * 2] * 2, "where that has none"),
        ([["X"] * 2] * 2, "unknown source"),
    ],
)
def test_a_bad_policy_is_named(table, message):
    with pytest.raises(InputError, match=f"policy.W1: .*{message}"):
        ring([1, 1], [1, 1], top={"policy": {"W1": table}})
