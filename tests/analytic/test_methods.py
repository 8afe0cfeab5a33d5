"""The methods against closed forms, a dense solve, and each other."""

import itertools

import numpy as np
import pytest
from helpers import SHARES, assert_same, constant, documents, erlang_loss, poisson_pmf, ring, single
from hypothesis import given, settings

import sparesim
from analytic.methods import on_off
from analytic.methods.exact import lattice, two_echelon
from analytic.registry import METHODS
from scenarios.network import Network
from sparesim import Scenario, UnstableError, UnsupportedError

ONE_ECHELON = ["exact", "coupled", "poisson", "on-off", "complete-pooling", "selective"]


@pytest.mark.parametrize("method", ONE_ECHELON)
@pytest.mark.parametrize(
    ("stock", "load"), [(2, 1), (0, 1), (3, 0), (3000, 3000), (5, 4000), (900, 1)]
)
def test_one_warehouse_is_erlang_b(method, stock, load):
    result = sparesim.evaluate(single(stock, 2, load / 2), method)
    loss = erlang_loss(stock, load)
    assert result.converged
    assert result.value("emergency_fraction") == pytest.approx(loss, abs=1e-10)
    assert result.value("on_hand") == pytest.approx(stock - load * (1 - loss), abs=1e-6)


@pytest.mark.parametrize("stock", [[3, 1, 2], [0, 4, 0], [12, 20, 9, 2], [1000, 3]])
def test_complete_pooling_loses_erlang_b_of_the_total(stock):
    demand = [level + 0.5 for level in stock]
    result = sparesim.evaluate(ring(stock, demand), "exact")
    loss = erlang_loss(sum(stock), sum(demand))
    assert result.value("emergency_fraction", "W1") == pytest.approx(loss, abs=1e-9)


def test_exact_agrees_with_a_dense_solve_on_a_stiff_chain():
    stock, demand, lead_time = [3, 2, 3], [500, 1, 0.002], [0.002, 2, 900]
    states = list(itertools.product(*(range(level + 1) for level in stock)))
    rates = np.zeros((len(states),) * 2)
    for (i, state), w in itertools.product(enumerate(states), range(3)):
        givers = [v % 3 for v in (w, w + 1) if state[v % 3]]
        moves = [(w, 1, (stock[w] - state[w]) / lead_time[w])]
        for at, step, rate in moves + [(v, -1, demand[w]) for v in givers[:1]]:
            if rate:
                rates[i, states.index((*state[:at], state[at] + step, *state[at + 1 :]))] += rate
    balance = np.vstack([(rates - np.diag(rates.sum(1))).T[1:], np.ones(len(states))])
    p = np.linalg.solve(balance, np.eye(len(states))[-1])
    result = sparesim.evaluate(ring(stock, demand, lead_time, asks=1), "exact")
    fills = [result.value("fill_rate", name) for name in ("W1", "W2", "W3")]
    assert fills == pytest.approx(p @ (np.array(states) > 0), abs=1e-7)


@given(documents(markov=True, central=False))
def test_shrinking_the_chain_changes_nothing(document):
    whole = sparesim.evaluate(document, "exact")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lattice, "SMALL", 1)
        assert_same(whole, sparesim.evaluate(document, "exact"), 1e-8)


@given(documents(markov=True, central=False, most=3))
def test_a_centre_with_no_lead_time_is_ample_supply(document):
    for warehouse in document["warehouses"].values():
        warehouse["stock"] = min(warehouse["stock"], 2)
    alone = sparesim.evaluate(document, "exact").table
    central = {"stock": 1, "lead_time": 0}
    table = sparesim.evaluate(document | {"central": central}, "exact").table
    local = "warehouse not in ['central', 'all']"
    np.testing.assert_allclose(table.query(local).value, alone.query(local).value, atol=1e-7)


@settings(max_examples=150)
@given(documents(most=3))
def test_every_method_gives_shares_that_sum_to_one_or_says_why_not(document):
    scenario = Scenario.from_dict(document)
    if scenario.central and not scenario.review:
        scenario = scenario.replace(warehouses={name: {"stock": 1} for name in scenario.warehouses})
    for method in METHODS:
        try:
            result = sparesim.evaluate(scenario, method)
        except (UnsupportedError, UnstableError):
            continue
        assert result.converged, method
        shares = result.table[result.table.metric.isin(SHARES)].dropna(subset="value")
        assert shares.value.between(-1e-9, 1 + 1e-9).all(), method
        sums = shares.groupby(["warehouse", "customer_class"]).value.sum()
        np.testing.assert_allclose(sums, 1, atol=1e-8, err_msg=method)


def test_on_off_is_exact_when_the_overflow_really_is_on_off():
    scenario = ring([1, 3], [2, 1], [1, 2]).replace(warehouses={"W2": {"ask": [], "hold_back": 1}})
    assert_same(sparesim.evaluate(scenario, "on-off"), sparesim.evaluate(scenario, "exact"))


@pytest.mark.parametrize("method", ["poisson", "on-off", "selective"])
def test_the_overflow_of_a_warehouse_without_stock_is_poisson(method):
    scenario = ring([0, 0, 3], [1, 0.5, 1])
    assert_same(sparesim.evaluate(scenario, method), sparesim.evaluate(scenario, "exact"))


def test_selective_is_exact_for_critical_levels_without_laterals():
    scenario = single(5, {"a": 1, "b": 2}, 1.5, {"classes": ["a", "b"]}, critical_level=2)
    assert_same(sparesim.evaluate(scenario, "selective"), sparesim.evaluate(scenario, "exact"))


@pytest.mark.parametrize(("stock", "load"), [(4, 3), (0, 2), (6, 0.001), (2000, 2000), (10, 3000)])
def test_selective_backorders_follow_palm(stock, load):
    pmf = poisson_pmf(load, 4000)
    result = sparesim.evaluate(single(stock, load, 1, stockout="backorder"), "selective")
    backorders = pmf @ np.maximum(np.arange(4000) - stock, 0)
    assert result.value("backorders") == pytest.approx(backorders, rel=1e-8, abs=0)
    assert result.value("fill_rate") == pytest.approx(pmf[:stock].sum(), abs=1e-9)


def test_selective_with_one_server_is_geometric():
    result = sparesim.evaluate(
        single(3, 0.8, 1, stockout="backorder", repair_servers=1), "selective"
    )
    assert result.value("backorders") == pytest.approx(0.8**4 / 0.2)
    with pytest.raises(UnstableError):
        sparesim.evaluate(single(3, 1, 1, stockout="backorder", repair_servers=1), "selective")


def two_echelons(stock, demand, central_stock, lead_time=1, repair=10):
    central = {"stock": central_stock, "lead_time": repair, "replenish": "on_return"}
    top = {"central": central, "sourcing": {"order": ["central", "lateral"]}}
    return ring(stock, demand, lead_time, top=top)


@pytest.mark.parametrize(("stock", "demand"), [(2, 0.3), (0, 1), (400, 50), (2, 500), (500, 400)])
def test_product_form_with_instant_returns_is_erlang_b_of_the_total(stock, demand):
    result = sparesim.evaluate(two_echelons([stock] * 3, [demand] * 3, 4, 0), "product-form")
    loss = erlang_loss(3 * stock + 4, 30 * demand)
    assert result.value("emergency_fraction") == pytest.approx(loss, abs=1e-9)


def test_product_form_with_ample_central_stock_is_erlang_b_at_each_warehouse():
    result = sparesim.evaluate(two_echelons([2] * 50, [1] * 50, 900), "product-form")
    assert result.value("central_fraction", "W7") == pytest.approx(0.2)
    assert result.value("on_hand", "W7") == pytest.approx(1.2)


def test_the_two_echelon_states_are_counted_before_they_are_built():
    # Two warehouses with one part each. Nobody in line: 2 * 2 shelves * 4 central levels;
    # one in line: 2 * 2; both in line: 2 orders.
    assert 10 ** two_echelon.log_states(Network(two_echelons([1, 1], [1, 1], 3))) == pytest.approx(
        22
    )


@pytest.mark.parametrize(
    ("scenario", "method", "message"),
    [
        (ring([3] * 14, [2] * 14), "exact", "268,435,456 states.*use poisson"),
        (ring([9] * 300, [8] * 300, asks=2), "exact", "over 1e\\d+ states"),
        (two_echelons([4] * 5, [1] * 5, 5), "exact", "states.*use product-form"),
        (ring([3] * 40, [2] * 40), "on-off", "states.*use poisson"),
        (sparesim.load("selective"), "poisson", "cannot represent backorders"),
        (sparesim.load("two-echelon"), "on-off", "cannot represent a central"),
    ],
)
def test_refusals_give_the_reason(scenario, method, message):
    with pytest.raises(UnsupportedError, match=message):
        sparesim.evaluate(scenario, method)


def test_a_broken_assumption_gets_a_note():
    assert (
        "not exponential"
        in sparesim.evaluate(ring([1, 1], [1, 1], constant(1)), "poisson").notes[0]
    )
    assert not sparesim.evaluate(single(1, 1, constant(1)), "poisson").notes


def test_an_iteration_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(on_off, "MAX_ROUNDS", 2)
    result = sparesim.evaluate("hold-back", "on-off")
    assert not result.converged
    assert "did not converge" in result.notes[-1]
