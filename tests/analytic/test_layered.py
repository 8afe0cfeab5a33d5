"""`layered` against closed forms, published costs and simulation."""

import numpy as np
import pytest
from helpers import SHARES, constant, erlang_loss
from scipy.stats import binom, nbinom, poisson

import sparesim
from analytic.methods import layered
from analytic.methods.layered.delay import Nodes, gauss
from analytic.methods.layered.streams import NOTHING, Batches, Stream
from scenarios.network import Network
from sparesim import UnsupportedError

UNITS = np.arange(150)
SHORT_RUN = {"replications": 10, "demands": 40_000, "workers": 1}


def evaluate(document):
    result = sparesim.evaluate(document, "layered")
    assert result.converged
    return result


def site(stock, lead_time, **keys):
    return {"stock": stock, "lead_time": constant(lead_time), "stockout": "backorder"} | keys


def owed(outstanding, stock):
    return np.bincount(np.maximum(UNITS - stock, 0), outstanding, len(UNITS))


def below(debts, share, on_the_way):
    """Outstanding units: a binomial part of the supplier's debts, and a Poisson number."""
    own = binom.pmf(UNITS[:, None], UNITS, share) @ debts
    return np.convolve(own, poisson.pmf(UNITS, on_the_way))[: len(UNITS)]


def assert_shelf(result, name, outstanding, stock):
    assert result.value("fill_rate", name) == pytest.approx(outstanding[:stock].sum(), abs=3e-4)
    backorders = owed(outstanding, stock) @ UNITS
    assert result.value("backorders", name) == pytest.approx(backorders, abs=5e-4)


@pytest.mark.parametrize("stock", [0, 1, 12, 20, 60])
def test_two_levels_are_exact(stock):
    warehouses = {"A": site(4, 1, demand=1.5, response_time=0.4), "B": site(1, 2, demand=0.5)}
    result = evaluate({"central": {"stock": stock, "lead_time": 8}, "warehouses": warehouses})
    debts = owed(poisson.pmf(UNITS, 16), stock)
    assert_shelf(result, "A", below(debts, 0.75, 1.5), 4)
    assert_shelf(result, "B", below(debts, 0.25, 1), 1)
    assert result.value("backorders", "central") == pytest.approx(debts @ UNITS, abs=1e-4)
    assert result.value("on_hand", "central") == pytest.approx(stock - 16 + debts @ UNITS, abs=1e-4)
    in_time = below(debts, 0.75, 1.5 * 0.6)[:4].sum()
    assert result.value("on_time_fraction", "A") == pytest.approx(in_time, abs=1e-3)


def test_three_levels_with_repair_and_a_supplier_that_has_customers_are_exact():
    repair = {"share": 0.25, "lead_time": 3}
    warehouses = {
        "hub": site(5, 2, demand=0.5),
        "A": site(3, 1, demand=2, supplier="hub", repair=repair),
        "B": site(2, 1, demand=1),
    }
    result = evaluate({"central": {"stock": 14, "lead_time": 5}, "warehouses": warehouses})
    debts = owed(poisson.pmf(UNITS, 15), 14)
    hub = below(debts, 2 / 3, 2 * 2)
    assert_shelf(result, "B", below(debts, 1 / 3, 1), 2)
    assert_shelf(result, "A", below(owed(hub, 5), 0.75, 1.5 + 0.5 * 3), 3)
    assert result.value("fill_rate", "hub") == pytest.approx(hub[:5].sum(), abs=3e-4)


@pytest.mark.parametrize("policy", [{"order_quantity": 6}, {"maximum": 14}])
def test_a_depot_that_orders_in_lots_is_exact(policy):
    central = {"reorder_point": 8, "lead_time": constant(5), "costs": {"order": 3}} | policy
    warehouses = {name: site(2, 1, demand=1) for name in "AB"}
    result = evaluate({"central": central, "warehouses": warehouses})
    debts = np.mean([owed(poisson.pmf(UNITS, 10), level) for level in range(9, 15)], axis=0)
    assert_shelf(result, "A", below(debts, 0.5, 1), 2)
    assert result.value("cost", "central") == pytest.approx(3 * 2 / 6)


def test_stock_in_the_thousands():
    document = {
        "central": {"stock": 4000, "lead_time": 4},
        "warehouses": {"A": site(30, 0, demand=1000)},
    }
    # With no lead time between them, the two are one shelf.
    assert evaluate(document).value("fill_rate") == pytest.approx(poisson.cdf(4029, 4000), abs=0.01)


@pytest.mark.parametrize(("depot", "demand"), [(6, 1), (3, 8), (0, 2)])
def test_emergencies_with_no_lead_time_below_the_depot_are_erlang_b_of_the_total(depot, demand):
    warehouse = site(3, 0, demand=demand, stockout="emergency")
    result = evaluate({"central": {"stock": depot, "lead_time": 7}, "warehouses": {"A": warehouse}})
    loss = erlang_loss(depot + 3, 7 * demand)
    assert result.value("emergency_fraction") == pytest.approx(loss, abs=2e-3)


def test_lost_sales_with_one_batch_on_order_are_exact():
    warehouse = {"reorder_point": 2, "order_quantity": 5, "demand": 1, "lead_time": constant(3)}
    result = evaluate({"warehouses": {"A": warehouse}})
    lost = poisson.pmf(UNITS, 3) @ np.maximum(UNITS - 2, 0)  # in each cycle
    assert result.value("emergency_fraction") == pytest.approx(lost / (5 + lost))
    left = poisson.pmf(UNITS, 3) @ np.maximum(2 - UNITS, 0)
    assert result.value("on_hand") == pytest.approx(5 * (3 + left) / (5 + lost))


def test_a_site_that_cannot_reach_its_reorder_point_runs_dry():
    warehouse = {"reorder_point": -1, "maximum": 3, "demand": 1, "lead_time": 1}
    assert evaluate({"warehouses": {"A": warehouse}}).value("fill_rate") == 0


# Axsäter (1993): demand, warehouses, waiting cost, their batch and reorder point, the depot's batch
# and reorder point, and the exact cost.
@pytest.mark.parametrize(
    "case",
    [
        (0.1, 4, 20, 1, 0, 4, -1, 5.45),
        (0.1, 4, 20, 4, 0, 4, -4, 9.62),
        (0.1, 4, 5, 4, -1, 16, -8, 11.03),
        (0.1, 32, 20, 4, -1, 16, 0, 71.08),
        (1.0, 4, 20, 4, 2, 4, 0, 16.11),
        (1.0, 4, 5, 4, 0, 16, -4, 13.95),
        (1.0, 32, 20, 4, 1, 16, 24, 112.74),
    ],
)
def test_batches_at_both_levels_come_near_axsaters_costs(case):
    demand, count, waiting, batch, point, depot_batch, depot_point, cost = case
    shared = {"lead_time": constant(1), "costs": {"on_hand": 1}}
    local = {"demand": demand, "order_quantity": batch, "reorder_point": point}
    document = {
        "central": shared | {"order_quantity": depot_batch, "reorder_point": depot_point},
        "defaults": shared | local | {"stockout": "backorder"},
        "warehouses": {f"W{k}": {"costs": {"waiting": waiting}} for k in range(count)},
    }
    assert evaluate(document).value("cost") == pytest.approx(cost, rel=0.05)


@pytest.mark.parametrize("stockout", ["emergency", "backorder"])
@pytest.mark.parametrize("order", [["lateral", "central"], ["central", "lateral"]])
def test_lumps_laterals_and_direct_shipments_come_near_simulation(stockout, order):
    shared = {"demand_size": 2, "ask": "all", "stockout": stockout}
    document = {
        "sourcing": {"order": order},
        "central": {"stock": 36, "lead_time": constant(30)},
        "warehouses": {name: site(3, 4, demand=0.3, **shared) for name in "ABCD"},
    }
    result = evaluate(document)
    run = sparesim.simulate(document, **SHORT_RUN)
    assert not any("more than one unit" in note for note in result.notes)
    for share in SHARES:
        allowed = 0.02 + run.half_width(share)
        assert result.value(share) == pytest.approx(run.value(share), abs=allowed), share


def test_lending_across_suppliers_gets_a_note():
    warehouses = {"hub": site(2, 1), "A": site(1, 1, demand=1, supplier="hub", ask=["B"])}
    document = {"warehouses": warehouses | {"B": site(2, 1, demand=1)}}
    assert any("different suppliers" in note for note in evaluate(document).notes)


def test_the_quick_form_is_near_the_full_one():
    warehouses = {name: site(4, 2, demand=0.5, demand_size=3) for name in "ABCDE"}
    document = {"central": {"stock": 50, "lead_time": 20}, "warehouses": warehouses}
    network = Network(sparesim.load(document))
    quick = layered.solve(network, quick=True).tally
    np.testing.assert_allclose(quick.served, layered.solve(network).tally.served, atol=2e-3)


def test_logarithmic_lumps_add_up_to_a_negative_binomial():
    lumps = np.append(0.0, 0.6 ** UNITS[1:] / UNITS[1:])
    chances = Stream(lumps).chances(np.array([2.5]), 20)
    np.testing.assert_allclose(chances[0], nbinom.pmf(UNITS[:20], 2.5, 0.4), atol=1e-10)


def test_batches_round_demand_to_whole_lots():
    orders = Stream(NOTHING.lumps, (Batches(Stream(np.array([0.0, 1.0])), 4),))
    expected = np.zeros(200)
    for start in range(4):
        np.add.at(expected, (UNITS + start) // 4 * 4, poisson.pmf(UNITS, 6) / 4)
    np.testing.assert_allclose(orders.chances(np.array([6.0]), 14)[0], expected[:14], atol=1e-10)


def test_gauss_nodes_keep_the_moments():
    points = Nodes(UNITS.astype(float), poisson.pmf(UNITS, 5))
    nodes = gauss(points, 3)
    for power in range(6):
        assert nodes.weights @ nodes.values**power == pytest.approx(points.weights @ UNITS**power)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": 60_000}, "at most 50,000 units"),
        ({"stock": None, "reorder_point": 1, "maximum": 4, "ask": ["B"]}, "lends or borrows"),
    ],
)
def test_refusals_give_the_reason(changes, message):
    scenario = sparesim.load({"warehouses": {name: site(2, 1, demand=1) for name in "AB"}})
    with pytest.raises(UnsupportedError, match=message):
        sparesim.evaluate(scenario.replace(warehouses={"A": changes}), "layered")
