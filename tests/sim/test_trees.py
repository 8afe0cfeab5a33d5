"""Trees, lots at any site and repair on the spot, against published and closed-form answers."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from helpers import assert_covers, assert_same, constant, documents, poisson_pmf, ring, single
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from test_engines import scripted

import sparesim
from scenarios.model.routes import BACKORDER, DIRECT, LOCAL
from scenarios.network import Network
from sim.estimation.replication import MAIN, Simulator
from sim.repair import repairable
from sparesim import InputError, Scenario, UnstableError

QUICK = {"replications": 20, "demands": 20_000}
SHORT = {"replications": 2, "demands": 400, "warm_up": 5}


def assert_near(run, printed, metric, *place, digits):
    """The printed figure, which is rounded, lies within four standard errors."""
    value, half_width = run.value(metric, *place), run.half_width(metric, *place)
    assert abs(value - printed) <= 2 * half_width + 0.5 * 10**-digits, (value, half_width)
    assert half_width < 0.015 * printed


# Axsäter (1993): demand, warehouses, waiting cost, their batch and reorder point, the depot's batch
# and reorder point, and the exact cost.
AXSATER = [
    (0.1, 4, 20, 1, 0, 4, -1, 5.45),
    (0.1, 4, 20, 4, 0, 4, -4, 9.62),
    (0.1, 4, 5, 4, -1, 16, -8, 11.03),
    (0.1, 32, 20, 1, 0, 1, 3, 33.80),
    (0.1, 32, 20, 4, -1, 16, 0, 71.08),
    (0.1, 32, 5, 1, -1, 1, 4, 18.85),
    (1.0, 4, 20, 1, 2, 4, 2, 12.38),
    (1.0, 4, 20, 4, 2, 4, 0, 16.11),
    (1.0, 4, 5, 4, 0, 16, -4, 13.95),
    (1.0, 32, 20, 1, 2, 1, 31, 84.42),
    (1.0, 32, 20, 4, 1, 16, 24, 112.74),
    (1.0, 32, 5, 1, 1, 1, 30, 55.95),
]


@pytest.mark.parametrize("case", AXSATER)
def test_axsaters_exact_costs(case):
    demand, count, waiting, batch, point, depot_batch, depot_point, cost = case
    shared = {"lead_time": constant(1), "costs": {"on_hand": 1}}
    local = {"demand": demand, "order_quantity": batch, "reorder_point": point}
    scenario = {
        "central": shared | {"order_quantity": depot_batch, "reorder_point": depot_point},
        "defaults": shared | local | {"stockout": "backorder"},
        "warehouses": {f"W{k}": {"costs": {"waiting": waiting}} for k in range(count)},
    }
    assert_near(sparesim.simulate(scenario, **QUICK), cost, "cost", digits=2)


def line(stock, on_hand):
    """Shang and Song's (2003) line, from the customer upward."""
    warehouses = {
        f"S{k}": {"stock": stock[k], "supplier": f"S{k + 1}", "costs": {"on_hand": on_hand[k]}}
        for k in range(4)
    }
    del warehouses["S3"]["supplier"]
    warehouses["S0"] |= {"demand": 16, "stockout": "backorder"}
    warehouses["S0"]["costs"]["waiting"] = 9
    return {"defaults": {"lead_time": constant(0.25)}, "warehouses": warehouses}


@pytest.mark.parametrize(
    ("stock", "on_hand", "cost"),
    [
        ([8, 5, 5, 4], [1, 0.75, 0.5, 0.25], 6.6879),
        ([9, 1, 3, 6], [5.5, 5.25, 2.75, 0.25], 20.0076),
    ],
)
def test_a_line_of_four(stock, on_hand, cost):
    assert_near(sparesim.simulate(line(stock, on_hand), **QUICK), cost, "cost", digits=4)


@pytest.mark.parametrize(
    ("demand", "minimum", "maximum", "cost"), [(10, 6, 40, 35.0216), (20, 14, 62, 49.1730)]
)
def test_zheng_and_federgruens_min_max_costs(demand, minimum, maximum, cost):
    warehouse = {"reorder_point": minimum, "maximum": maximum, "demand": demand, "lead_time": 0}
    warehouse |= {"stockout": "backorder", "costs": {"on_hand": 1, "waiting": 9, "order": 64}}
    scenario = {"review": {"period": 1}, "warehouses": {"A": warehouse}}
    assert_near(sparesim.simulate(scenario, **QUICK), cost, "cost", digits=4)


def test_rossettis_bases_that_repair_on_the_spot():
    """The exact figures follow from sharing the depot's backorders out binomially."""
    base = {"stock": 4, "demand": "45/year", "lead_time": constant(10), "stockout": "backorder"}
    base["repair"] = {"share": 0.3, "lead_time": 30}
    scenario = {
        "central": {"stock": 16, "lead_time": 60},
        "warehouses": {f"B{k}": base for k in range(4)},
    }
    units, rate = np.arange(90), 45 / 365
    at_depot = poisson_pmf(4 * rate * 0.7 * 60, 90)
    own_share = stats.binom.pmf(units[:, None], np.maximum(units - 16, 0), 0.25) @ at_depot
    pipeline = np.convolve(own_share, poisson_pmf(rate * (0.3 * 30 + 0.7 * 10), 90))[:90]
    run = sparesim.simulate(scenario, replications=20, demands=50_000)
    assert_near(run, 5.0201, "backorders", "central", digits=4)
    assert_covers(run, 4 * pipeline @ np.maximum(units - 4, 0), "backorders")


def as_tree(document):
    """The same network, with its [central] written as a warehouse."""
    tree = {key: value for key, value in document.items() if key != "central"}
    hub = dict(document["central"])
    hub["costs"] = dict(hub["costs"])
    hub["costs"]["replenishment"] = hub["costs"].pop("repair")
    tree["warehouses"] = {}
    for name, keys in document["warehouses"].items():
        others = [other for other in document["warehouses"] if other != name]
        asked = others if keys["ask"] == "all" else keys["ask"]
        tree["warehouses"][name] = {"supplier": "hub", **keys, "ask": asked}
    tree["warehouses"]["hub"] = hub
    return tree


@settings(max_examples=25)
@given(documents().filter(lambda document: "central" in document))
def test_a_supplier_is_the_same_as_central(document):
    try:
        written = sparesim.simulate(document, **SHORT).table
    except UnstableError:
        return
    tree = sparesim.simulate(as_tree(document), **SHORT).table
    both = written.replace({"central": "hub"}).merge(
        tree, on=["warehouse", "customer_class", "metric"]
    )
    assert len(both) == len(written)
    both = both[(both.warehouse != "hub") | (both.metric != "backorders")]
    np.testing.assert_allclose(both.value_x, both.value_y, rtol=1e-9, atol=1e-12)


@given(documents(), st.integers(0, 1000))
def test_no_unit_is_made_or_lost(document, seed):
    """Follow every shelf through the trace, and what is on its way between them."""
    network = Network(Scenario.from_dict(document))
    simulator = Simulator(network, seed, "simpy")
    engine, draws = simulator.start(MAIN, 0)
    events = []
    engine.env.trace = events.append
    simulator.totals(engine, draws, 30.0)

    shelf = dict(zip(network.names, draws.on_hand.tolist(), strict=True))
    awaited = dict.fromkeys(network.names, 0)
    sent = dict.fromkeys(network.names, 0)
    for _, event, site, _, units, partner, _ in events:
        if event in ("local", "cleared", "dispatch"):
            shelf[site] -= units
        if event in ("lateral", "central", "rebalance"):
            shelf[partner] -= units
        if event in ("receipt", "repaired", "rebalance"):
            shelf[site] += units
        awaited[site] += {"order": 1, "repair": 1, "receipt": -1, "repaired": -1}.get(
            event, 0
        ) * units
        if event == "dispatch":
            sent[partner] += units
        if event == "receipt" and network.scenario.sites[site].supplier:
            sent[site] -= units
        assert min(*shelf.values(), *awaited.values(), *sent.values()) >= 0
    for site in engine.sites:
        assert (site.on_hand, site.on_order) == (shelf[site.name], awaited[site.name])
        if not site.waits_for_review:
            position = site.on_hand + site.on_order - site.owed
            highest = max(site.spec.stock, draws.on_hand[network.number[site.name]])
            assert site.reorder_point < position <= highest


def three_levels(top, middle, bottom, **keys):
    document = {
        "defaults": {"lead_time": constant(2), "stockout": "backorder"},
        "warehouses": {
            "bottom": {"supplier": "middle", "stock": bottom, "demand": 1},
            "middle": {"supplier": "top", "stock": middle, "demand": 1},
            "top": {"stock": top},
        },
        **keys,
    }
    return sparesim.load(document)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
class TestStepByStep:
    def test_a_supplier_serves_orders_and_customers_in_turn(self, engine):
        # Orders reach the middle at 1 and 3, and its customer at 2. Parts reach it at 3, 4 and 5.
        tally = scripted(three_levels(9, 0, 0), engine, [1, 2, 3], [0, 1, 0])
        assert tally.backorders[:, 0].tolist() == [4 + 4, 2, 0]
        assert tally.owed_below.tolist() == [0, 2 + 2, 0]

    def test_a_direct_shipment_comes_from_the_nearest_that_has_a_part(self, engine):
        scenario = three_levels(2, 1, 0, sourcing={"order": ["central"]})
        # The middle gives its part and orders one from the top, which then has one to give.
        tally = scripted(scenario, engine, [1, 1.1, 1.2])
        assert tally.sent_direct.tolist() == [0, 1, 1]
        assert tally.served[0, 0, [LOCAL, DIRECT, BACKORDER]].tolist() == [0, 2, 1]

    def test_a_supplier_that_borrows_from_below_replaces_each_unit_once(self, engine):
        keys = {"ask": ["bottom"], "repair": {"share": 1, "lead_time": constant(2)}}
        scenario = three_levels(0, 2, 1).replace(warehouses={"middle": keys})
        tally = scripted(scenario, engine, [1], streams=[1], units=[3], pick=0.5)
        assert tally.orders.tolist() == [1, 0, 0]

    def test_min_max_orders_up_to_the_maximum(self, engine):
        scenario = single(0, 1, constant(1)).replace(
            warehouses={"A": {"reorder_point": 2, "maximum": 6}}
        )
        tally = scripted(scenario, engine, [1, 2], units=[3, 2])
        assert tally.orders[0] == 1
        assert tally.on_hand[0] == 6 + 3 + 1 + 6 * 7


def test_holding_is_paid_on_the_mean_position():
    """Under single demands, min/max is a batch of the gap between the two."""
    keys = {"demand": 1, "lead_time": 2, "stockout": "backorder", "costs": {"holding": 1}}
    scenario = {"warehouses": {"A": {"reorder_point": 2, "maximum": 6, **keys}}}
    assert_covers(sparesim.simulate(scenario, **QUICK), 4.5, "cost")
    depot = {"reorder_point": 0, "order_quantity": 8, "lead_time": 1, "costs": {"holding": 1}}
    below = {"reorder_point": 1, "order_quantity": 4, "demand": 1, "lead_time": 1}
    run = sparesim.simulate({"central": depot, "warehouses": {"A": below}}, **QUICK)
    assert_covers(run, (4 + 8) / 2, "cost")


def test_a_root_repairs_some_and_buys_the_rest():
    repair = {"share": 0.75, "lead_time": 2, "cost": 10}
    costs = {"replenishment": 100, "order": 4}
    scenario = single(0, 2, 8, stockout="backorder", repair=repair, costs=costs)
    run = sparesim.simulate(scenario, **QUICK)
    assert_covers(run, 2 * (0.75 * 2 + 0.25 * 8), "backorders")
    assert_covers(run, 2 * (0.75 * 10 + 0.25 * 104), "cost")


def test_a_shop_on_the_spot_queues():
    repair = {"share": 0.4, "lead_time": 1, "servers": 1}
    run = sparesim.simulate(single(0, 2, 0, stockout="backorder", repair=repair), **QUICK)
    assert_covers(run, 0.8 / 0.2, "backorders")


def test_a_share_of_zero_changes_nothing():
    plain = ring([2, 1], [1, 1], stockout="backorder")
    idle = plain.replace(defaults={"repair": {"share": 0, "lead_time": 50, "servers": 1}})
    assert_same(sparesim.simulate(plain, **SHORT), sparesim.simulate(idle, **SHORT))


@pytest.mark.parametrize(("units", "share"), [(1, 0.3), (2, 0.9), (7, 0.5), (400, 0.01), (5, 1)])
def test_each_unit_is_repairable_by_itself(units, share):
    uniform = (np.arange(5000) + 0.5) / 5000
    counts = np.bincount([repairable(units, share, u) for u in uniform], minlength=units + 1)
    expected = stats.binom.pmf(range(units + 1), units, share)
    np.testing.assert_allclose(counts / 5000, expected, atol=1 / 5000)


SHOP = {"share": 0.5, "lead_time": 1, "servers": 1}


@pytest.mark.parametrize(
    "scenario",
    [
        single(3, 2, 1, stockout="backorder", repair=SHOP),
        ring([2, 2], [2, 2], stockout="backorder", repair=SHOP),
        single(3, 6, 1, stockout="backorder", repair=SHOP, demand_size=2),
        three_levels(3, 3, 3).replace(warehouses={"top": {"repair": SHOP}}),
        three_levels(3, 3, 3).replace(warehouses={"top": {"repair_servers": 4}}),
    ],
    ids=["load 1", "a pool at load 1", "lumpy", "at the top", "the top's orders"],
)
def test_an_overloaded_shop_is_refused(scenario):
    with pytest.raises(UnstableError, match="grow without bound"):
        sparesim.simulate(scenario, **SHORT)


def test_repair_below_relieves_a_shop_above():
    top = {"central": {"stock": 3, "lead_time": 1, "repair_servers": 1}}
    scenario = single(0, 1.5, 0, top, stockout="backorder", repair={"share": 0.6, "lead_time": 0})
    run = sparesim.simulate(scenario, replications=40, demands=30_000)
    assert_covers(run, 0.6**4 / 0.4, "backorders")


def test_the_trace_shows_repairs_and_dispatches(tmp_path):
    scenario = three_levels(3, 3, 3).replace(defaults={"repair": SHOP | {"servers": 9}})
    sparesim.simulate(scenario, trace=tmp_path / "trace.csv", **SHORT)
    trace = pd.read_csv(tmp_path / "trace.csv")
    dispatches = trace[trace.event == "dispatch"]
    assert set(zip(dispatches.warehouse, dispatches.partner, strict=True)) == {
        ("top", "middle"),
        ("middle", "bottom"),
    }
    assert set(trace.warehouse[trace.event == "repaired"]) == {"top", "middle", "bottom"}


def test_a_rule_may_ask_for_a_direct_shipment(counted_routes):
    scenario = three_levels(2, 2, 1, sourcing={"order": ["central"]})

    def rule(request):
        above = ["middle", "top"] if request.warehouse == "bottom" else ["top"]
        if request.on_hand[request.warehouse]:
            return request.warehouse
        return "central" if any(request.on_hand[name] for name in above) else "backorder"

    assert_same(
        sparesim.simulate(scenario, rule=rule, **SHORT), sparesim.simulate(scenario, **SHORT)
    )


def chain(depth):
    sites = {f"S{k}": {"supplier": f"S{k + 1}"} for k in range(depth - 1)} | {f"S{depth - 1}": {}}
    return {"defaults": {"stock": 1, "demand": 1, "lead_time": 1}, "warehouses": sites}


def changed(**keys):
    return chain(3) | {"warehouses": chain(3)["warehouses"] | keys}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (changed(S2={"supplier": "S0"}), "circle: 'S0' orders from 'S1', .*'S2', .*'S0'"),
        (changed(S2={"supplier": "S2"}), "warehouses.S2.supplier: .*itself"),
        (changed(S0={"supplier": "s1"}), "warehouses.S0.supplier: .*did you mean 'S1'"),
        (changed(S0={"supplier": "central"}), "warehouses.S0.supplier: unknown"),
        (chain(11), "11 levels.* limit of 10"),
        (changed(S0={"repair": {"share": 1.2, "lead_time": 1}}), "S0.repair.share: .*0 to 1"),
        (changed(S0={"repair": {"share": math.nan, "lead_time": 1}}), "S0.repair.share"),
        (changed(S0={"repair": {"share": 0.5}}), "S0.repair.*lead_time"),
        (changed(S0={"reorder_point": 3, "maximum": 3}), "S0.maximum: .*above"),
        (changed(S0={"maximum": 3}), "S0.*reorder_point"),
        (changed(S0={"reorder_point": 1, "maximum": 5, "order_quantity": 2}), "one or the other"),
        (changed(S0={"reorder_point": -3, "order_quantity": 4}), "S0.reorder_point: .*never order"),
        (changed(S0={"fleet": -1}), "S0.fleet"),
        (changed(S0={"response_time": {"gold": 1}}), "S0.response_time"),
    ],
)
def test_a_mistake_gets_one_clear_error(document, message):
    with pytest.raises(InputError, match=message):
        sparesim.load(document)


def test_ten_levels_are_allowed_in_any_order():
    document = chain(10)
    sites = list(document["warehouses"].items())
    random.Random(0).shuffle(sites)
    document |= {"warehouses": dict(sites)}
    scenario = sparesim.load(document).replace(defaults={"stock": 0, "stockout": "backorder"})
    assert_covers(sparesim.simulate(scenario, **QUICK), 10, "waiting_time", "S0")
