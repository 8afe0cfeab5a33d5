"""The one-item optimiser on trees, lumps, lots and budgets, against optima found in other ways."""

import itertools

import numpy as np
import pytest
from helpers import constant, single
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import sparesim
from analytic.optimize.one_item import enumeration
from analytic.optimize.one_item.space import SearchSpace
from sparesim import InputError


def stocks(plan):
    return [site.stock for site in plan.scenario.sites.values()]


def backorders(stock, load):
    """Of a site that stands alone, by Palm's theorem."""
    pipeline = np.arange(200)
    return poisson.pmf(pipeline, load) @ np.maximum(pipeline - stock, 0)


@pytest.mark.parametrize(
    ("on_hand", "best", "cost"),
    [
        ([1, 0.75, 0.5, 0.25], [8, 5, 5, 4], 6.6879),
        ([5.5, 5.25, 2.75, 0.25], [9, 1, 3, 6], 20.0076),
    ],
)
def test_the_line_of_four_gets_the_optimum_of_shang_and_song(on_hand, best, cost):
    sites = {name: {"costs": {"on_hand": rate}} for name, rate in zip("ABCD", on_hand, strict=True)}
    for name, supplier in itertools.pairwise("ABCD"):
        sites[name]["supplier"] = supplier
    sites["A"]["demand"] = 16
    sites["A"]["costs"]["waiting"] = 9
    defaults = {"stock": 0, "lead_time": constant(0.25), "stockout": "backorder"}
    plan = sparesim.optimize({"defaults": defaults, "warehouses": sites}, verify=False)
    assert stocks(plan) == best
    assert plan.cost == pytest.approx(cost, rel=1e-3)


def min_max_cost(minimum, maximum, demand):
    """A day's cost by renewal, with on_hand 1, waiting 9, order 64 and no lead time."""
    sizes = np.arange(200)
    chance = poisson.pmf(sizes, demand)
    days = np.zeros(maximum - minimum)  # in a cycle, by the units used since the order
    for used in range(len(days)):
        arrivals = chance[used:0:-1] @ days[:used] if used else 1
        days[used] = arrivals / (1 - chance[0])
    left = maximum - np.arange(len(days))[:, None] - sizes
    daily = np.where(left > 0, left, -9 * left) @ chance
    return (64 + days @ daily) / days.sum()


@pytest.mark.parametrize(
    ("demand", "best", "cost"), [(10, (6, 40), 35.0216), (20, (14, 62), 49.173)]
)
def test_min_and_max_cost_next_to_the_optimum_of_zheng_and_federgruen(demand, best, cost):
    assert min_max_cost(*best, demand) == pytest.approx(cost, abs=1e-4)
    costs = {"on_hand": 1, "waiting": 9, "order": 64}
    scenario = single(0, demand, 0, {"review": {"period": 1}}, stockout="backorder", costs=costs)
    plan = sparesim.optimize(scenario, decide="maximum", verify=False)
    site = plan.scenario.warehouses["A"]
    assert plan.method == "short-simulation"
    assert min_max_cost(site.reorder_point, site.maximum, demand) < 1.005 * cost


@pytest.mark.parametrize("waiting", [0.5, 12])
def test_the_order_quantity_and_its_reorder_point_equal_enumeration(waiting):
    """The position is uniform over a batch. With cheap waiting the best point is below -1."""
    load = 3
    at_position = {y: y - load + (1 + waiting) * backorders(y, load) for y in range(-30, 70)}

    def cost(policy):
        point, batch = policy
        return (40 * 2 + sum(at_position[point + k] for k in range(1, batch + 1))) / batch

    best = min(itertools.product(range(-25, 15), range(1, 45)), key=cost)
    costs = {"on_hand": 1, "waiting": waiting, "order": 40}
    scenario = single(0, 2, constant(1.5), stockout="backorder", costs=costs)
    plan = sparesim.optimize(scenario, decide="order_quantity", verify=False)
    site = plan.scenario.warehouses["A"]
    assert (site.reorder_point, site.order_quantity) == best
    assert sparesim.load(plan.scenario.to_dict()) == plan.scenario


@given(
    st.sampled_from(["order_quantity", "maximum"]),
    st.sampled_from(["backorder", "emergency"]),
    st.tuples(st.integers(-9, 9), st.integers(-2, 9)),
)
def test_any_vector_is_tidied_into_a_plan_that_can_be_saved(decide, stockout, vector):
    scenario = single(0, 1, 1, stockout=stockout, costs={"order": 5}, minimum_stock=2, price=3)
    space = SearchSpace(scenario, None, [], [decide])
    tidied = space.tidied(vector)
    planned = sparesim.load(space.scenario(tidied).to_dict())
    assert space.vector(planned) == tidied
    assert space.investment(tidied) == 3 * planned.warehouses["A"].stock >= 3 * 2


def test_a_lot_needs_an_order_cost():
    with pytest.raises(InputError, match="maximum needs an order cost"):
        sparesim.optimize(single(0, 1, 1, costs={"holding": 1}), decide="maximum")


LOADS = (2.5, 0.8, 0.2)
PRICES = (10, 30, 70)


def three_sites(targets, **defaults):
    sites = {
        name: {"demand": load, "price": price}
        for name, load, price in zip("ABC", LOADS, PRICES, strict=True)
    }
    defaults |= {"stock": 0, "lead_time": constant(1), "stockout": "backorder"}
    return {"holding_rate": 0.2, "targets": targets, "defaults": defaults, "warehouses": sites}


def all_backorders(levels):
    return sum(map(backorders, levels, LOADS))


@pytest.mark.parametrize("enumerates", [True, False])
@pytest.mark.parametrize("budget", [0, 60, 130, 210])
def test_a_sum_buys_the_least_waiting(budget, enumerates, monkeypatch):
    monkeypatch.setattr(enumeration, "ENUMERATED", 3000 if enumerates else 0)
    plans = itertools.product(range(12), range(6), range(4))
    least = min(all_backorders(plan) for plan in plans if np.dot(plan, PRICES) <= budget)
    plan = sparesim.optimize(three_sites({"max_investment": budget}), verify=False)
    assert np.dot(stocks(plan), PRICES) <= budget
    assert all_backorders(stocks(plan)) == pytest.approx(least, rel=1e-9 if enumerates else 0.1)


def test_a_sum_that_is_too_small_for_the_targets_is_refused_with_what_they_need():
    needed = np.dot([poisson.ppf(0.9, load) + 1 for load in LOADS], PRICES)
    plan = sparesim.optimize(
        three_sites({"fill_rate": 0.9, "max_investment": needed}), verify=False
    )
    assert np.dot(stocks(plan), PRICES) == needed
    with pytest.raises(InputError, match=f"max_investment.* is {needed:.2f}"):
        sparesim.optimize(three_sites({"fill_rate": 0.9, "max_investment": needed - 1}))


def test_the_minimum_stock_is_a_floor():
    plan = sparesim.optimize(three_sites({"fill_rate": 0.9}, minimum_stock=4), verify=False)
    assert stocks(plan) == [poisson.ppf(0.9, LOADS[0]) + 1, 4, 4]


def test_availability_is_held_where_there_is_a_fleet():
    scenario = three_sites({"availability": 0.99})
    scenario["warehouses"]["A"]["fleet"] = 5
    least = next(stock for stock in range(20) if backorders(stock, LOADS[0]) <= 0.01 * 5)
    assert stocks(sparesim.optimize(scenario, verify=False)) == [least, 0, 0]


def test_a_response_time_shortens_the_lead_time_that_stock_must_cover():
    scenario = three_sites({"on_time_fraction": 0.95}, response_time=0.5)
    least = [poisson.ppf(0.95, load / 2) + 1 for load in LOADS]
    assert stocks(sparesim.optimize(scenario, verify=False)) == least


def test_lumpy_demand_under_a_depot_equals_enumeration():
    scenario = sparesim.load(
        {
            "targets": {"fill_rate": 0.85},
            "central": {"stock": 0, "lead_time": constant(4), "costs": {"holding": 0.6}},
            "defaults": {"stock": 0, "lead_time": constant(1), "stockout": "backorder"},
            "warehouses": {
                name: {"demand": 0.5, "demand_size": 2, "costs": {"holding": 1}} for name in "AB"
            },
        }
    )
    costs = []
    level = 0
    for depot in range(14, -1, -1):  # the level that is needed rises as the depot's stock falls
        while True:
            trial = scenario.replace(central={"stock": depot}, defaults={"stock": level})
            if sparesim.evaluate(trial, "layered").value("fill_rate") >= 0.85:
                break
            level += 1
        costs.append(0.6 * depot + 2 * level)
    plan = sparesim.optimize(scenario, verify=False)
    assert (plan.method, plan.cost) == ("layered", pytest.approx(min(costs)))


def test_stock_in_the_hundreds_takes_few_evaluations():
    costs = {"on_hand": 1}
    scenario = single(
        0, 30, 20, {"targets": {"fill_rate": 0.99}}, stockout="backorder", costs=costs
    )
    plan = sparesim.optimize(scenario, verify=False)
    assert stocks(plan) == [poisson.ppf(0.99, 600) + 1]
    assert len(plan._curve) < 30
