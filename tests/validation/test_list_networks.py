"""Parts lists on networks with depots, lumps and lots, against plans worked out here."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, milp

import sparesim
from sparesim import InputError
from validation.planning.checking.correcting import Found, changes

SHARES = {"A": 0.5, "B": 0.3, "C": 0.2}
SHIPPING = 6.0
WAIT = 0.5
DEPOT = {
    "holding_rate": 0.25,
    "targets": {"waiting_time": WAIT, "per": "network"},
    "central": {},
    "defaults": {"lead_time": SHIPPING, "stockout": "backorder"},
    "warehouses": {name: {"share": share} for name, share in SHARES.items()},
}
ROUTES = {
    "ask": "all",
    "times": {"lateral": 0.5, "emergency": 2},
    "costs": {"lateral": 10, "emergency": 400},
}
SHORT = {"replications": 10, "demands": 2_000, "workers": 1}


def depot(targets=None, **defaults):
    return DEPOT | {
        "defaults": DEPOT["defaults"] | defaults,
        "targets": targets or DEPOT["targets"],
    }


def parts(count, lumpy=False, **more):
    rng = np.random.default_rng(5)
    table = {
        "item": [f"P{number}" for number in range(count)],
        "demand": np.exp(rng.uniform(np.log(0.004), np.log(0.15), count)),
        "holding": np.exp(rng.uniform(np.log(0.02), np.log(3), count)),
        "lead_time_central": rng.uniform(30, 120, count),
    }
    if lumpy:
        table["demand_size"] = rng.uniform(1.5, 4, count)
    return pd.DataFrame(table | more)


def optimize(network, table, *method, **options):
    return sparesim.optimize(network, *method, parts=table, **{"verify": False} | options)


def demand_chances(means, size, count):
    """By [mean, units], for geometric lumps: Panjer's recursion."""
    sizes = np.arange(1, count)
    weights = sizes * (1 - 1 / size) ** (sizes - 1) / size
    chances = np.zeros((len(means), count))
    chances[:, 0] = np.exp(-means / size)
    for n in range(1, count):
        chances[:, n] = means / size / n * (chances[:, n - 1 :: -1] @ weights[:n])
    return chances


def backorders(means, size, count):
    """By [mean, stock]."""
    below = demand_chances(means, size, count).cumsum(1)
    on_hand = below.cumsum(1) - below
    return np.maximum(means[:, None] - np.arange(count) + on_hand, 0)


def backorders_by_stock(item):
    """By [depot stock, warehouse, its stock]: a mixture over the wait at the depot."""
    size = getattr(item, "demand_size", 1.0)
    waits = np.linspace(0, item.lead_time_central, 201)
    beyond = backorders(item.demand * waits[::-1], size, 80) / item.demand
    longer = -np.diff(beyond, axis=0) / waits[1]
    chances = -np.diff(longer, axis=0, prepend=1, append=0)
    own = [backorders(s * item.demand * (SHIPPING + waits), size, 50) for s in SHARES.values()]
    return np.einsum("wd,swk->dsk", chances, np.array(own))


def lagrange_cost(table):
    """The cheapest plan that meets the target, among those that a price on waiting gives."""
    tables = [backorders_by_stock(item) for item in table.itertuples()]

    def plan_at(price):
        cost = waiting = 0.0
        for holding, owed in zip(table.holding, tables, strict=True):
            charged = holding * np.arange(owed.shape[2]) + price * owed
            at_depot = (holding * np.arange(len(owed)) + charged.min(2).sum(1)).argmin()
            stock = charged[at_depot].argmin(1)
            cost += holding * (at_depot + stock.sum())
            waiting += owed[at_depot, range(len(stock)), stock].sum()
        return cost, waiting

    low, high = 1e-2, 1e4
    for _ in range(30):
        price = np.sqrt(low * high)
        if plan_at(price)[1] > WAIT * table.demand.sum():
            low = price
        else:
            high = price
    return plan_at(high)[0]


@pytest.mark.parametrize("lumpy", [False, True])
def test_forty_items_cost_no_more_than_a_lagrange_plan(lumpy):
    table = parts(40, lumpy)
    plan = optimize(DEPOT, table)
    assert 0.97 <= plan.cost / lagrange_cost(table) <= 1.01
    assert plan.predicted.value("waiting_time") <= WAIT


@pytest.mark.parametrize("lumpy", [False, True])
def test_laterals_and_emergencies_save_money_and_hold(lumpy):
    table = parts(8, lumpy)
    plan = optimize(depot(**ROUTES), table, verify=True, **SHORT)
    assert plan.holds
    assert plan.simulated.value("cost") < lagrange_cost(table)
    fresh = sparesim.simulate(plan.scenario, seed=9, **SHORT)
    assert fresh.value("waiting_time") < WAIT + 3 * fresh.half_width("waiting_time")


def test_two_items_at_a_depot_reach_the_optimum():
    table = parts(2).assign(demand=[0.03, 0.012])
    options = []
    for item in table.itertuples():
        owed = backorders_by_stock(item)
        levels = np.array(list(itertools.product(range(8), *[range(4)] * len(SHARES))))
        waiting = sum(owed[levels[:, 0], site, levels[:, site + 1]] for site in range(len(SHARES)))
        options.append((item.holding * levels.sum(1), waiting))
    (first_cost, first_waiting), (second_cost, second_waiting) = options
    meets = np.add.outer(first_waiting, second_waiting) <= WAIT * table.demand.sum()
    least = np.add.outer(first_cost, second_cost)[meets].min()
    assert optimize(DEPOT, table).cost == pytest.approx(least)


THREE = pd.DataFrame({"item": list("abc"), "demand": [15, 5, 1], "holding": [1000, 3000, 20000]})
PLANT = {"lead_time": 1 / 6, "stockout": "backorder"}


@pytest.mark.parametrize("method", [None, "layered", "vari-metric"])
def test_every_pricer_finds_the_optimum_for_three_items(method):
    network = {"targets": {"waiting_time": 0.1 / 21}, "warehouses": {"A": PLANT}}
    assert optimize(network, THREE, method).stock.after.tolist() == [6, 2, 1]


def three_items_enumerated():
    """Each plan's stock, and by item its backorders and its units that wait for over 0.05."""
    stock = np.array(list(itertools.product(range(12), repeat=3)))
    owed = backorders(THREE.demand.to_numpy() / 6, 1.0, 12)[range(3), stock]
    late = THREE.demand.to_numpy() * stats.poisson.sf(stock - 1, THREE.demand * (1 / 6 - 0.05))
    return stock, owed, late


@pytest.mark.parametrize("metric", ["availability", "on_time_fraction"])
def test_uptime_and_response_time_against_enumeration(metric):
    stock, owed, late = three_items_enumerated()
    figures = {"availability": (1 - owed / 4).prod(1), "on_time_fraction": 1 - late.sum(1) / 21}
    constant = {"distribution": "constant", "mean": 1 / 6}
    site = PLANT | {"fleet": 4, "response_time": 0.05, "lead_time": constant}
    plan = optimize({"targets": {metric: 0.97}, "warehouses": {"A": site}}, THREE)
    assert plan.cost == pytest.approx((stock @ THREE.holding)[figures[metric] >= 0.97].min())


def test_the_networks_availability_counts_each_site_by_its_fleet():
    columns = ["item", "warehouse", "demand", "holding"]
    rows = [["x", "A", 1, 1], ["x", "B", 4, 1], ["y", "A", 1, 3], ["y", "B", 3, 3]]
    parts = pd.DataFrame(rows, columns=columns)
    network = {
        "targets": {"availability": 0.97, "per": "network"},
        "defaults": {"stockout": "backorder", "lead_time": 1},
        "warehouses": {"A": {"fleet": 4}, "B": {"fleet": 36}},
    }
    stock = np.array(list(itertools.product(range(10), repeat=4)))
    owed = backorders(parts.demand.to_numpy(), 1.0, 10)[range(4), stock]
    by_site = (1 - owed.reshape(-1, 2, 2) / [4, 36]).prod(1)
    least = (stock @ parts.holding)[by_site @ [0.1, 0.9] >= 0.97].min()
    assert optimize(network, parts).cost == pytest.approx(least)


def test_a_budget_buys_the_least_waiting_and_may_rule_a_target_out():
    stock, owed, _ = three_items_enumerated()
    table = THREE.rename(columns={"holding": "price"})
    network = {"holding_rate": 0.2, "warehouses": {"A": PLANT}}
    plan = optimize(network | {"targets": {"max_investment": 35_500}}, table)
    least = owed.sum(1)[stock @ table.price <= 35_500].min()
    assert plan.predicted.value("backorders") == pytest.approx(least)

    wait = {"waiting_time": 0.1 / 21}
    plan = optimize(network | {"targets": wait | {"max_investment": 32_100}}, table)
    assert plan.stock.after.tolist() == [6, 2, 1]
    with pytest.raises(InputError, match="no plan was found"):
        optimize(network | {"targets": wait | {"max_investment": 31_000}}, table)


@pytest.mark.parametrize("method", [None, "layered", "vari-metric"])
def test_minimum_stock_is_a_floor(method):
    network = {"targets": {"waiting_time": 0.1 / 21}, "warehouses": {"A": PLANT}}
    plan = optimize(network, THREE.assign(minimum_stock=[0, 0, 30]), method)
    assert plan.stock.after.iloc[2] == 30


@pytest.mark.parametrize("method", [None, "layered"])
@pytest.mark.parametrize("given", ["backorder", "emergency"])
def test_a_route_with_no_time_or_cost_is_never_chosen(method, given):
    site = PLANT | {"stockout": given, "ask": "all", "share": 1}
    network = {
        "targets": {"waiting_time": 0.005},
        "defaults": site,
        "warehouses": {"A": {}, "B": {}},
    }
    plan = optimize(network, THREE, method)
    assert plan.predicted.value("emergency_fraction") == 0
    assert plan.predicted.value("lateral_fraction") == 0
    assert any("no laterals to A" in note for note in plan.notes)


def test_large_lumps_with_long_lead_times_hold():
    network = {
        "targets": {"waiting_time": 0.25},
        "defaults": ROUTES,
        "warehouses": {"A": {"share": 3}, "B": {"share": 1}},
    }
    table = parts(3).drop(columns="lead_time_central")
    table = table.assign(lead_time=[280, 200, 150], demand=[0.3, 0.05, 0.004])
    plan = optimize(network, table.assign(demand_size=[30, 5, 1]), verify=True, **SHORT)
    assert plan.holds
    assert (plan.targets.simulated < 0.3).all()


@pytest.mark.parametrize("decision", ["order_quantity", "maximum"])
def test_lots_are_economic_and_are_written_at_every_site(decision, tmp_path):
    network = DEPOT | {"central": {"costs": {"order": 200}}}
    table = parts(2).assign(demand=[0.1, 0.4], holding=0.1)
    plan = optimize(network, table, decide=decision)
    centres = [item.central for item in plan.scenario.items.values()]
    assert [centre.lot for centre in centres] == [20, 40]  # the root of 2 * 200 * demand / 0.1
    assert all((centre.maximum is not None) == (decision == "maximum") for centre in centres)
    assert plan.predicted.value("waiting_time") <= WAIT
    plan.save_plan(tmp_path / "plan.csv")
    again = sparesim.evaluate(network, "layered", parts=tmp_path / "plan.csv")
    assert again.value("cost") == pytest.approx(plan.cost)


@pytest.mark.parametrize(
    "network",
    [
        depot(repair={"share": 0.5, "lead_time": 8, "servers": 1}),
        depot(**ROUTES | {"times": {"central": 1, "lateral": 0.5, "emergency": 2}})
        | {"sourcing": {"order": ["central", "lateral"]}},
        depot(reorder_point=0, maximum=3),
        DEPOT | {"review": {"period": 7}},
        DEPOT
        | {
            "warehouses": {"A": {"share": 1}, "B": {"share": 1, "supplier": "A"}, "C": {"share": 1}}
        },
    ],
    ids=["repair queue", "direct", "min/max", "review", "tree"],
)
def test_other_networks_get_a_plan_that_holds_with_little_to_spare(network):
    # Under review, the intervals need far longer runs to become narrower than the target.
    length = SHORT | {"demands": 100_000 if "review" in network else 5_000}
    plan = optimize(network, parts(4), verify=True, **length)
    assert plan.holds
    fresh = sparesim.simulate(plan.scenario, seed=9, **length)
    assert fresh.half_width("waiting_time") < 0.2 * WAIT  # or the next line would judge noise
    assert 0.6 * WAIT < fresh.value("waiting_time") < 1.2 * WAIT


def test_bundles_lose_little(monkeypatch):
    table = parts(30)
    monkeypatch.setattr("analytic.optimize.search.search.BUNDLES", 7)
    plan = optimize(DEPOT, table)
    assert plan.cost <= 1.001 * lagrange_cost(table)
    assert plan.predicted.value("waiting_time") <= WAIT


@pytest.mark.parametrize("lumpy", [False, True])
def test_a_long_list_is_predicted_from_tables_that_agree_with_the_mixture(lumpy):
    table = parts(101, lumpy)
    plan = optimize(DEPOT, table)
    stock = plan.stock.pivot(index="item", columns="warehouse", values="after")
    owed = 0.0
    for item in table.itertuples():
        own = stock.loc[item.item]
        owed += backorders_by_stock(item)[own.central, range(3), own[list(SHARES)]].sum()
    assert plan.predicted.value("backorders") == pytest.approx(owed, rel=0.01)
    assert plan.bound_is_proven and plan.gap < 0.01


@pytest.mark.parametrize("method", ["auto", "layered"])
def test_a_long_list_at_one_store_is_evaluated_as_its_items_are(method):
    network = {"warehouses": {"A": PLANT | {"fleet": 50}}}
    table = parts(101, lumpy=True).rename(columns={"lead_time_central": "lead_time"})
    scenario = sparesim.load(network, table.assign(stock=np.arange(101) % 20))
    together = sparesim.evaluate(scenario, method)
    assert set(together.methods.kind) == {"exact"}
    for name in ("P0", "P7", "P59"):
        alone = sparesim.evaluate(scenario.items[name], "layered").table.value
        own = together.table[together.table.item == name].value
        assert list(own) == pytest.approx(list(alone), rel=1e-5, abs=1e-7, nan_ok=True)


def test_only_errors_beyond_the_noise_are_corrected():
    believed = np.ones((102, 1))
    value = np.array([3.0, 0.2] + [1.1] * 50 + [1.0] * 50)[:, None]
    modes = np.array([0, 0] + [1] * 50 + [0] * 50)
    found = changes(Found(believed, value, np.full(value.shape, 0.2)), modes)[:, 0]
    assert found[:2] == pytest.approx([3.0, 0.2], abs=0.03)
    assert found[2:52] == pytest.approx(1.1, abs=1e-3)  # each is within its noise, but not all
    assert found[52:] == pytest.approx(1.0)


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("cv", [1, 0.4])
def test_orders_that_overtake_count_for_the_response_time(cv, size):
    lead_time = {"distribution": "gamma", "mean": 1, "cv": cv}
    site = {"stockout": "backorder", "lead_time": lead_time, "response_time": 4}
    network = {"targets": {"on_time_fraction": 0.95}, "warehouses": {"A": site}}
    table = pd.DataFrame({"item": ["a"], "demand": 0.5, "lead_time": 10, "holding": 1})
    plan = optimize(network, table.assign(demand_size=size))
    assert set(plan.predicted.methods.kind) == {"exact"}
    run = sparesim.simulate(plan.scenario, replications=20, demands=50_000, workers=1)
    error = plan.predicted.value("on_time_fraction") - run.value("on_time_fraction")
    assert abs(error) < 1.5 * run.half_width("on_time_fraction") < 0.003


def test_an_item_without_demand_keeps_no_batch():
    table = THREE.assign(demand=[15, 5, 0], reorder_point=2, order_quantity=10)
    plan = optimize({"targets": {"fill_rate": 0.95}, "warehouses": {"A": PLANT}}, table)
    assert plan.stock.after.iloc[2] == 0
    assert not plan.bound_is_proven  # a reorder point below -1 could be cheaper


def test_a_plan_names_the_items_whose_stockout_rule_it_changes():
    site = PLANT | {"stockout": "emergency", "times": {"emergency": 1}, "costs": {"emergency": 1e4}}
    network = {"targets": {"waiting_time": 0.005}, "warehouses": {"A": site}}
    plan = optimize(network, THREE)
    assert plan.predicted.value("emergency_fraction") == 0
    assert any("emergency shipments for 3 of the items (a, b, c)" in note for note in plan.notes)
    assert not any("counts on" in note for note in optimize(network, THREE, decide="stock").notes)


def test_a_users_method_need_give_no_cost_for_a_list():
    def erlang(scenario):
        site = scenario.warehouses["A"]
        on_order = stats.poisson(site.total_demand * site.lead_time.mean)
        return {"fill_rate": {"A": 1 - on_order.pmf(site.stock) / on_order.cdf(site.stock)}}

    network = {"targets": {"fill_rate": 0.97}, "warehouses": {"A": {"lead_time": 1 / 6}}}
    assert optimize(network, THREE, erlang).cost == pytest.approx(optimize(network, THREE).cost)


def test_a_lender_that_gets_an_unlisted_item_sooner_is_named():
    network = {
        "targets": {"waiting_time": 0.2},
        "defaults": ROUTES | {"lead_time": 5, "stockout": "backorder"},
        "warehouses": {"A": {}, "B": {}},
    }
    row = {"item": ["pump"], "warehouse": "B", "demand": 0.1, "lead_time": 120, "holding": 1}
    assert any(
        "shorter than the item's own" in n for n in optimize(network, pd.DataFrame(row)).notes
    )


@pytest.mark.parametrize("seed", range(4))
def test_cheap_items_make_up_for_the_coarse_steps_of_dear_ones(seed):
    rng = np.random.default_rng(seed)
    demand = np.exp(rng.uniform(np.log(0.01), np.log(10), 120))
    holding = np.exp(rng.uniform(np.log(1e-4), np.log(100), 120))
    table = pd.DataFrame({"item": range(120), "demand": demand, "holding": holding})
    network = {"targets": {"fill_rate": 0.99}, "warehouses": {"A": PLANT | {"lead_time": 1}}}

    item, stock = np.indices((120, 30)).reshape(2, -1)
    unfilled = demand[item] * stats.poisson.sf(stock - 1, demand[item]) / demand.sum()
    rows = [LinearConstraint(1e4 * unfilled, ub=100), LinearConstraint(item == np.c_[:120], 1, 1)]
    least = milp(holding[item] * stock, constraints=rows, integrality=1).fun
    assert optimize(network, table).cost == pytest.approx(least, rel=1e-3)
