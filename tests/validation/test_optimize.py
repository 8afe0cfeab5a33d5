"""One item's optimisers against the printed plans, enumeration and closed forms."""

import functools
import itertools
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from helpers import constant, erlang_loss, poisson_pmf, published, ring, single
from hypothesis import given, settings
from hypothesis import strategies as st
from test_papers import boucherie

import sparesim
from analytic.optimize.one_item import enumeration, local_search
from sparesim import InputError


def stocks(plan):
    return plan.stock.after.tolist()


@pytest.mark.parametrize(
    "row", published("boucherie-2018-tables-2-3").to_dict("records"), ids=range(15)
)
def test_the_printed_stock_vectors_come_back(row):
    demand = [row[f"demand_{i}"] for i in (1, 2, 3)]
    plan = sparesim.optimize(
        boucherie(demand, [0] * 4, row["holding"], row["penalty"]), verify=False
    )
    assert stocks(plan) == [row[f"stock_{site}"] for site in (1, 2, 3, 0)]
    assert plan.optimizer.startswith("bounded enumeration")


def test_enumeration_finds_a_better_place_for_the_most_stock_that_could_pay(monkeypatch):
    """One unit costs 1, so a plan that costs under 2 leaves room for no second unit."""
    costs = {"holding": 1, "central": 6, "lateral": 8, "emergency": 30}
    top = {"central": {"stock": 0, "lead_time": 1, "replenish": "on_return"}}
    top["central"]["costs"] = {"holding": 1}
    top["sourcing"] = {"order": ["central", "lateral"]}
    scenario = ring([0, 0], [0.01, 0.05], top=top, costs=costs)
    monkeypatch.setattr(local_search, "search", lambda space: space.score((1, 0, 0)))
    plan = sparesim.optimize(scenario, "product-form", decide="stock", verify=False)
    assert stocks(plan) == [0, 1, 0]  # where five sixths of the demand are


def test_a_large_network_gets_a_local_optimum():
    costs = {"holding": 200, "central": 1000, "lateral": 2500, "emergency": 9000}
    top = {
        "central": {
            "stock": 0,
            "lead_time": 10,
            "replenish": "on_return",
            "costs": {"holding": 200},
        },
        "sourcing": {"order": ["central", "lateral"]},
    }
    plan = sparesim.optimize(
        ring([0] * 12, np.linspace(0.1, 1, 12).tolist(), top=top, costs=costs), verify=False
    )
    assert plan.optimizer.startswith("local search")
    for step in (-1, 1):
        other = plan.scenario.replace(central={"stock": plan.scenario.central.stock + step})
        assert sparesim.evaluate(other, "product-form").value("cost") > plan.cost


def pair_shares(demand, stock, hold_back):
    """Each of two warehouses' shares by route, from their Markov chain. Lead times have mean 1."""
    states = list(itertools.product(range(stock[0] + 1), range(stock[1] + 1)))
    number = {state: n for n, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    routes = {route: np.zeros((len(states), 2)) for route in ("local", "lateral", "emergency")}

    def add_move(state, site, step, rate):
        after = list(state)
        after[site] += step
        rates[number[state], number[tuple(after)]] += rate

    for state, (site, other) in itertools.product(states, [(0, 1), (1, 0)]):
        if state[site] < stock[site]:
            add_move(state, site, +1, stock[site] - state[site])
        if state[site] > 0:
            route = "local"
            add_move(state, site, -1, demand[site])
        elif state[other] > hold_back[other]:
            route = "lateral"
            add_move(state, other, -1, demand[site])
        else:
            route = "emergency"
        routes[route][number[state], site] = 1

    balance = rates.T - np.diag(rates.sum(1))
    balance[0] = 1  # one equation gives way to: the chances sum to 1
    chances = np.linalg.solve(balance, np.eye(len(states))[0])
    return {route: chances @ taken for route, taken in routes.items()}


@functools.cache
def every_pair_policy(demand):
    """The total stock and the shares of every policy with up to five parts at each warehouse."""
    policies = []
    for stock in itertools.product(range(6), repeat=2):
        for hold_back in itertools.product(range(stock[0] + 1), range(stock[1] + 1)):
            policies.append((sum(stock), pair_shares(demand, stock, hold_back)))
    return policies


@settings(max_examples=12)
@given(
    st.sampled_from([0.4, 1, 1.6]),
    st.sampled_from([3, 9]),
    st.sampled_from([None, 0.7, 0.85]),
    st.booleans(),
)
def test_stock_and_hold_back_levels_equal_full_enumeration(demand, lateral, target, enumerates):
    top = {"targets": {"fill_rate": target}} if target else {}
    scenario = ring(
        [0, 0], [1, demand], top=top, costs={"holding": 2, "lateral": lateral, "emergency": 12}
    )
    scenario = scenario.replace(warehouses={"W1": {"costs": {"emergency": 40}}})
    costs = []
    for stock, shares in every_pair_policy((1, demand)):
        if shares["local"].min() >= (target or 0):
            per_demand = lateral * shares["lateral"] + [40, 12] * shares["emergency"]
            costs.append(2 * stock + per_demand @ [1, demand])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "ENUMERATED", 10**5 * enumerates)
        plan = sparesim.optimize(scenario, "exact", verify=False)
    assert plan.cost == pytest.approx(min(costs), rel=1e-9 if enumerates else 0.02)


def test_the_user_s_method_need_only_give_fill_rates():
    def erlang(scenario):
        return {
            "fill_rate": {n: 1 - erlang_loss(w.stock, 3) for n, w in scenario.warehouses.items()}
        }

    plan = sparesim.optimize(single(0, 3, 1, costs={"holding": 1, "emergency": 9}), erlang)
    costs = [stock + 27 * erlang_loss(stock, 3) for stock in range(20)]
    assert (stocks(plan), plan.cost) == ([np.argmin(costs)], pytest.approx(min(costs)))
    assert plan.cost_before == pytest.approx(27)


def test_lee_s_search_equals_enumeration_over_groups():
    scenario = sparesim.load("pooling-groups")
    plan = sparesim.optimize(scenario, verify=False)

    def cost(central, north, south):
        levels = {
            name: {"stock": north if name[0] == "N" else south} for name in scenario.warehouses
        }
        return sparesim.evaluate(
            scenario.replace(central={"stock": central}, warehouses=levels), "lee"
        ).value("cost")

    assert (plan.optimizer, plan.method) == ("Lee's two-phase search", "lee")
    assert plan.cost == pytest.approx(
        min(itertools.starmap(cost, itertools.product(range(22), range(1, 5), range(1, 5))))
    )


def test_the_reorder_point_is_the_least_that_meets_the_target():
    scenario = sparesim.load("batch").replace(defaults={"ask": [], "costs": {"waiting": 0}})
    fills = [np.mean([poisson_pmf(4, r + k).sum() for k in range(1, 7)]) for r in range(12)]
    plan = sparesim.optimize(scenario)
    assert {w.reorder_point for w in plan.scenario.warehouses.values()} == {
        np.argmax(np.array(fills) >= 0.9)
    }
    assert plan.holds


def test_the_order_up_to_level_is_the_newsvendor_s():
    review = {"review": {"period": 1, "demand": "normal"}}
    scenario = single(
        0,
        100,
        constant(3),
        review,
        deviation=20,
        stockout="backorder",
        costs={"on_hand": 1, "waiting": 9},
    )
    assert stocks(sparesim.optimize(scenario, verify=False)) == [
        round(NormalDist(400, 40).inv_cdf(0.9))
    ]


def test_a_plan_that_misses_is_tightened_until_it_holds():
    scenario = single(0, 2, 1, {"targets": {"fill_rate": 0.9}}, demand_size=3, costs={"holding": 1})
    unchecked, plan = (
        sparesim.optimize(scenario, "poisson", verify=False),
        sparesim.optimize(scenario, "poisson", precision=0.003),
    )
    assert (stocks(unchecked), plan.missed_unchecked, plan.holds) == ([4], 1, True)
    assert plan.extra_cost == stocks(plan)[0] - 4
    assert sparesim.simulate(plan.scenario, seed=99).value("fill_rate") >= 0.9


def test_refining_finds_what_the_approximation_s_choice_cost():
    scenario = ring([0] * 3, [1] * 3, costs={"holding": 1, "lateral": 1, "emergency": 60})
    rough, best = (
        sparesim.optimize(scenario, m, decide="stock", verify=False) for m in ("poisson", "exact")
    )
    truth = sparesim.evaluate(rough.scenario, "exact").value("cost") - best.cost
    plan = sparesim.optimize(
        scenario, "poisson", decide="stock", refine=True, demands=20_000, replications=20
    )
    assert truth > 0.05
    assert sum(stocks(plan)) == sum(stocks(best))
    assert abs(plan.regret - truth) < 2 * plan.regret_half_width < truth


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (single(1, 1, 1), "stock costs nothing"),
        (single(1, 1, 1, {"targets": {"fill_rate": 1}}), "no stock can meet fill_rate 1, A"),
        (
            single(1, 1, 1, {"targets": {"waiting_time": 0.5}}, times={"local": 1, "emergency": 2}),
            "waiting_time 0.5, A",
        ),
        (
            single(1, 2, 1, {"targets": {"fill_rate": 0.9}}, repair_servers=1),
            "no plan was found that meets fill_rate 0.9, A",
        ),
    ],
)
def test_what_cannot_be_planned_is_named(scenario, message):
    with pytest.raises(InputError, match=message):
        sparesim.optimize(scenario)


def test_the_command_writes_a_plan_that_the_others_read(cli):
    status, out, _ = cli("optimize", "two-echelon", "--time-limit", 0)
    assert status == 0 and "time limit" in out
    assert cli("optimize", "two-echelon", "--out", "report.html")[0] == 0
    assert "Cost against waiting time" in Path("report.html").read_text("utf-8")
    assert sparesim.evaluate("plan-2.toml", "product-form").value("cost") == pytest.approx(
        6826.52, abs=0.01
    )
    assert cli("optimize", "starter", "--format", "json", "--plan", "mine.toml")[0] == 0
