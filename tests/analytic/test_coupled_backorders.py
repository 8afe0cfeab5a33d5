"""`coupled` with backorders and with lumps: against closed forms, a dense chain and simulation."""

import itertools

import numpy as np
import pytest
from helpers import constant, ring, single
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sparesim
from analytic.methods.coupled import solvers
from sparesim import UnstableError, UnsupportedError

CLASSES = {"classes": ["high", "low"]}


@pytest.mark.parametrize(("stock", "load"), [(2, 1), (0, 3), (3, 9), (5, 4000), (3000, 3000)])
def test_one_warehouse_has_a_poisson_pipeline(stock, load):
    result = sparesim.evaluate(single(stock, 2, load / 2, stockout="backorder"), "coupled")
    below = np.arange(stock)
    on_hand = stats.poisson.pmf(below, load) @ (stock - below)
    assert result.converged
    assert result.value("fill_rate") == pytest.approx(stats.poisson.cdf(stock - 1, load), abs=1e-8)
    assert result.value("on_hand") == pytest.approx(on_hand, abs=1e-6)
    assert result.value("backorders") == pytest.approx(load - stock + on_hand, abs=1e-6)


def test_one_repair_server_makes_a_geometric_queue():
    scenario = single(2, 0.8, 1, stockout="backorder", repair_servers=1)
    result = sparesim.evaluate(scenario, "coupled")
    assert result.value("backorder_fraction") == pytest.approx(0.8**2)
    assert result.value("backorders") == pytest.approx(0.8**3 / (1 - 0.8))


def test_a_queue_that_grows_without_bound_is_an_error():
    scenario = ring([2, 2], [3, 3], stockout="backorder", repair_servers=1)
    with pytest.raises(UnstableError, match="grow without bound"):
        sparesim.evaluate(scenario, "coupled")


def test_three_pooled_warehouses_agree_with_their_chain():
    stock = np.array([1, 2, 1])
    demand = [0.8, 1.2, 0.5]
    states = list(itertools.product(range(9), repeat=3))
    number = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for state, w in itertools.product(states, range(3)):
        with_parts = [v % 3 for v in range(w, w + 3) if state[v % 3] < stock[v % 3]]
        taker = with_parts[0] if with_parts else w
        for site, step, rate in ((taker, 1, demand[w]), (w, -1, state[w])):
            after = (*state[:site], state[site] + step, *state[site + 1 :])
            if after in number:
                rates[number[state], number[after]] += rate
    balance = (rates - np.diag(rates.sum(1))).T
    balance[-1] = 1
    chance = np.linalg.solve(balance, np.eye(len(states))[-1])
    net_stock = stock - np.array(states)

    result = sparesim.evaluate(ring(stock.tolist(), demand, stockout="backorder"), "coupled")
    fills = [result.value("fill_rate", name) for name in ("W1", "W2", "W3")]
    assert fills == pytest.approx(chance @ (net_stock > 0), abs=0.003)
    all_empty = chance @ (net_stock <= 0).all(1)
    assert result.value("backorder_fraction") == pytest.approx(all_empty, abs=0.003)
    owed = chance @ np.maximum(-net_stock, 0).sum(1)
    assert result.value("backorders") == pytest.approx(owed, rel=0.02)


def test_premium_backorders_of_the_2012_network_are_within_a_tenth():
    simulated = sparesim.simulate("selective", replications=10, demands=200_000, workers=1)
    result = sparesim.evaluate("selective", "coupled")
    for metric in ("backorder_fraction", "backorders"):
        expected = simulated.value(metric, "all", "premium")
        assert result.value(metric, "all", "premium") == pytest.approx(expected, rel=0.1)


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 4), min_size=4, max_size=4),
    st.lists(st.sampled_from([0, 0.3, 1, 3]), min_size=4, max_size=4),
    st.sampled_from(["backorder", {"low": "backorder"}, {"high": "backorder"}]),
    st.sampled_from([["high"], ["high", "low"]]),
    st.integers(1, 3),
)
def test_the_pipelines_keep_littles_law(stock, rates, stockout, borrowers, asks):
    demand = [{"high": rate, "low": 0.5} for rate in rates]
    top = CLASSES | {"sourcing": {"lateral_classes": borrowers}}
    result = sparesim.evaluate(ring(stock, demand, 2, asks, top, stockout=stockout), "coupled")
    ordered = (sum(rates) + 4 * 0.5) * (1 - result.value("emergency_fraction"))
    outstanding = sum(stock) - result.value("on_hand") + result.value("backorders")
    assert result.converged
    assert outstanding == pytest.approx(2 * ordered, abs=1e-4)


def test_a_class_may_wait_behind_a_critical_level():
    keys = {"top": CLASSES, "critical_level": 1, "stockout": "backorder"}
    result = sparesim.evaluate(single(3, {"high": 1, "low": 1}, 1, **keys), "coupled")
    # The low class is served while fewer than two orders are outstanding.
    assert result.value("fill_rate", "A", "low") == pytest.approx(stats.poisson.cdf(1, 2), abs=1e-6)


def test_backorders_past_the_limit_go_to_the_other_solver_with_a_note(monkeypatch):
    scenario = ring([3, 2, 3], [2, 2, 2], stockout="backorder")
    within = sparesim.evaluate(scenario, "coupled")
    monkeypatch.setattr(solvers, "MAX_WORK", 1)
    past = sparesim.evaluate(scenario, "coupled")
    assert solvers.PAST_THE_LIMIT in past.notes
    assert solvers.PAST_THE_LIMIT not in within.notes
    assert past.value("fill_rate") == pytest.approx(within.value("fill_rate"), abs=0.03)


def test_lumps_at_one_warehouse_make_a_compound_poisson_pipeline():
    stock = 10
    scenario = single(stock, 6, constant(1), stockout="backorder", demand_size=3)
    # Two demands are out in the mean, and a sum of geometric sizes is negative binomial.
    demands = np.arange(1, stock)[:, None]
    units = np.arange(stock)
    chance = stats.poisson.pmf(demands, 2) * stats.nbinom.pmf(units - demands, demands, 1 / 3)
    on_hand = stock * np.exp(-2) + chance.sum(0) @ (stock - units)
    result = sparesim.evaluate(scenario, "coupled")
    assert result.value("on_hand") == pytest.approx(on_hand, abs=1e-4)
    assert result.value("backorders") == pytest.approx(6 - stock + on_hand, abs=1e-4)
    assert not any("more than one unit" in note for note in result.notes)


def test_lumps_with_limited_repair_get_a_note_or_are_refused():
    keys = {"demand_size": 2, "repair_servers": 2}
    result = sparesim.evaluate(single(4, 1, 1, **keys), "coupled")
    assert any("limited repair servers" in note for note in result.notes)
    with pytest.raises(UnsupportedError, match="limited repair servers"):
        sparesim.evaluate(single(4, 1, 1, stockout="backorder", **keys), "coupled")
