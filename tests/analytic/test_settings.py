"""No method and no optimiser ignores a setting silently."""

import itertools
from contextlib import suppress

import pytest
from helpers import constant, single

import sparesim
from analytic.choice import best_method
from analytic.optimize.one_item.enumeration import unavoidable_cost
from analytic.optimize.one_item.space import SearchSpace
from analytic.registry import METHODS
from scenarios.network import Network
from sparesim import UnsupportedError

COSTS = {"holding": 1, "order": 2, "replenishment": 3, "waiting": 9, "emergency": 20}
SHOP = {"share": 0.4, "lead_time": 0.7, "cost": 1}
DEPOT = {"stock": 2, "lead_time": 2}


def network(stockout, lends, depot=None, **top):
    """Two warehouses. A depot is written as a warehouse, and stands first."""
    shared = {"stockout": stockout, "costs": COSTS, "lead_time": 1}
    warehouses = {
        "A": shared | {"stock": 2, "demand": 1},
        "B": shared | {"stock": 1, "demand": 0.5},
    }
    if lends:
        warehouses["A"]["ask"] = ["B"]
        warehouses["B"]["ask"] = ["A"]
    if depot:
        below = {name: site | {"supplier": "D"} for name, site in warehouses.items()}
        warehouses = {"D": depot | {"stockout": stockout}} | below
    return sparesim.load({"warehouses": warehouses, **top})


KINDS = list(itertools.product(["emergency", "backorder"], [False, True]))
NETWORKS = [
    *(network(*kind, depot) for kind in KINDS for depot in (None, DEPOT)),
    network("backorder", False, review={"period": 2}),
]
# For each setting: the changes that it is compared against, and its own on top of those.
BATCH = {"reorder_point": 0, "order_quantity": 2}
SETTINGS = {
    "repair": ({}, {"A": {"repair": SHOP}}),
    "repair at the depot": ({}, {"D": {"repair": SHOP}}),
    "repair servers": ({"A": {"repair": SHOP}}, {"A": {"repair": {"servers": 1}}}),
    "repair cost": ({"A": {"repair": SHOP}}, {"A": {"repair": {"cost": 8}}}),
    "batches": ({}, {"A": BATCH}),
    "min/max": ({}, {"A": {"reorder_point": 0, "maximum": 2}}),
    "batches at the depot": ({}, {"D": BATCH}),
    "min/max at the depot": ({}, {"D": {"reorder_point": 0, "maximum": 2}}),
    "a low reorder point": ({}, {"A": {"reorder_point": -3, "order_quantity": 5}}),
    "a supplier with customers": ({}, {"A": {"supplier": "B"}}),
    "customers at the depot": ({}, {"D": {"demand": 0.5}}),
    "a third level": ({}, {"T": {"stock": 0, "lead_time": 1}, "D": {"supplier": "T"}}),
    "a second root": ({}, {"D": {}, "B": {"supplier": None}}),
    "a depot that lends": ({}, {"D": {}, "A": {"ask": ["D"]}}),
    "a response time": ({}, {"A": {"response_time": 0.5}}),
    "a fleet": ({}, {"A": {"fleet": 50}}),
}


def variants(setting):
    """Each network that can have the setting: without it, and with it."""
    first, second = SETTINGS[setting]
    for scenario in NETWORKS:
        if "D" in second and "D" not in scenario.warehouses:
            continue
        if (
            setting == "a low reorder point"
            and "emergency" in scenario.sites["A"].stockout.values()
        ):
            continue
        before = scenario.replace(warehouses=first)
        yield before, before.replace(warehouses=second)


def outcome(scenario, method):
    with suppress(UnsupportedError):
        return sparesim.evaluate(scenario, method)
    return None


def figures(result, sites):
    table = result.table[result.table.warehouse.isin(sites)].dropna(subset="value")
    return dict(zip(zip(table.warehouse, table.metric, strict=True), table.value, strict=True))


@pytest.mark.parametrize("setting", SETTINGS)
def test_every_method_refuses_a_setting_or_notes_it_or_gives_other_figures(setting):
    for (before, after), method in itertools.product(variants(setting), METHODS):
        changed = outcome(after, method)
        plain = changed and outcome(before, method)
        if plain and set(changed.notes) <= set(plain.notes):
            sites = list(before.warehouses)
            assert figures(changed, sites) != pytest.approx(figures(plain, sites)), method


def test_the_networks_above_try_every_method():
    for method in METHODS:
        assert any(outcome(scenario, method) for scenario in NETWORKS), method


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_optimiser_finds_a_formula_where_a_method_takes_the_network(setting):
    for _, scenario in variants(setting):
        able = [name for name in METHODS if not METHODS[name].refusal(Network(scenario))]
        if able:
            assert best_method(Network(scenario)).name in able


def test_without_a_formula_the_reason_of_the_method_that_comes_nearest_is_given():
    scenario = network("backorder", False, review={"period": 2}).replace(warehouses={"A": BATCH})
    with pytest.raises(UnsupportedError, match="order-up-to cannot represent batch ordering"):
        best_method(Network(scenario))


@pytest.mark.parametrize("replenish", ["at_once", "on_return"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_depot_by_supplier_equals_central_in_every_method(kind, replenish):
    depot = DEPOT | {"replenish": replenish, "costs": {"holding": 1, "order": 4}}
    top = {"sourcing": {"order": ["central", "lateral"]}} if "emergency" in kind else {}
    by_supplier = network(*kind, depot, **top)
    as_central = network(*kind, central=depot, **top)
    for method in METHODS:
        one = outcome(by_supplier, method)
        other = outcome(as_central, method)
        assert bool(one) == bool(other), method
        if one:
            sites = ["A", "B", "all"]
            assert figures(one, sites) == pytest.approx(figures(other, sites)), method
            assert one.value("on_hand", "D") == pytest.approx(other.value("on_hand", "central"))
            assert one.notes == other.notes


@pytest.mark.parametrize(
    "changes",
    [
        {"A": {"repair": SHOP}},
        {"D": {"demand": 0.3, "costs": {"waiting": 30}}},
        {"B": {"supplier": None}},
        {"B": {"supplier": "A"}},
    ],
)
def test_the_plan_for_a_tree_is_the_best_of_all(changes):
    depot = DEPOT | {"lead_time": 1, "costs": {"holding": 2, "replenishment": 40}}
    scenario = network("backorder", False, depot).replace(warehouses=changes)
    space = SearchSpace(scenario, None, [], ["stock"])
    least = min(
        sparesim.evaluate(space.scenario(stock), "vari-metric").value("cost")
        for stock in itertools.product(range(4), range(1, 6), range(4))
    )
    plan = sparesim.optimize(scenario, verify=False)
    assert sparesim.evaluate(plan.scenario, "vari-metric").value("cost") == pytest.approx(least)
    assert unavoidable_cost(Network(scenario)) < least


def test_a_maximum_moves_with_its_reorder_point():
    scenario = single(1, 1, constant(2)).replace(
        warehouses={"A": {"reorder_point": 1, "maximum": 4}}
    )
    space = SearchSpace(scenario, None, [], ["stock"])
    assert space.scenario(space.vector(scenario)) == scenario
    moved = scenario.replace(warehouses={"A": {"reorder_point": 5, "maximum": 8}})
    assert space.scenario((6,)) == moved


@pytest.mark.parametrize("setting", ["min/max", "batches at the depot", "a low reorder point"])
def test_the_optimiser_takes_every_way_of_ordering(setting):
    for _, scenario in variants(setting):
        priced = scenario.replace(defaults={"costs": {"holding": 1}}, targets={"fill_rate": 0.5})
        plan = sparesim.optimize(priced, verify=False, time_limit=0)
        lots = [[site.lot for site in each.sites.values()] for each in (priced, plan.scenario)]
        assert lots[0] == lots[1]


def test_the_optimiser_keeps_the_span_of_a_list_with_min_max():
    site = {"reorder_point": 1, "maximum": 4, "lead_time": 1, "costs": COSTS}
    scenario = {
        "warehouses": {"A": site},
        "parts": [{"item": "pump", "warehouse": "A", "demand": 1}],
    }
    plan = sparesim.optimize(scenario, verify=False)
    planned = plan.scenario.items["pump"].warehouses["A"]
    assert planned.maximum - planned.reorder_point == 3
