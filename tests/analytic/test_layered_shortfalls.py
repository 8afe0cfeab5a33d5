"""`layered` at high service, where every error counts relative to the shortfall."""

import numpy as np
import pytest
from helpers import constant, erlang_loss
from scipy.stats import binom, poisson

import sparesim
from analytic.exactness import is_exact
from analytic.methods import layered
from analytic.numerics.queues import jobs_present
from scenarios.model.distributions import Distribution
from scenarios.network import Network

UNITS = np.arange(200)
WAITS = {"stockout": "backorder"}


def alone(**keys):
    return {"warehouses": {"A": WAITS | keys}}


def evaluate(document):
    result = sparesim.evaluate(document, "layered")
    assert result.converged
    return result


def claims_exact(document):
    return is_exact(layered.METHOD, Network(sparesim.load(document)))


def assert_shortfalls(document, missing, top, rel, ahead=(1,)):
    """`missing` has the chances of how far the net stock at A is below `top`."""
    result = evaluate(document)
    short = 1 - np.convolve(missing, ahead)[:top].sum()
    backorders = missing @ np.maximum(np.arange(len(missing)) - top, 0)
    assert 1e-5 < short < 0.2
    assert 1 - result.value("fill_rate", "A") == pytest.approx(short, rel=rel)
    assert result.value("backorders", "A") == pytest.approx(backorders, rel=rel)


def summed(counts, sizes):
    """The chances of the units in a random number of lumps."""
    total = np.zeros(len(UNITS))
    power = np.ones(1)
    for chance in counts:
        total[: len(power)] += chance * power
        power = np.convolve(power, sizes)[: len(UNITS)]
    return total


def stationary(rates):
    balance = (rates - np.diag(rates.sum(1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(rates))[0])


def missing_with_batches(demand, lead_time, lot):
    """From the chain on the batches on order and the demands since the last order."""
    rates = np.diag(np.full(len(UNITS) - 1, float(demand)), 1)
    rates += np.diag(UNITS[lot:] // lot / lead_time, -lot)
    return stationary(rates)


def queue_of(load, servers, count=UNITS.size):
    weights = np.append(1.0, load / np.minimum(np.arange(1, count), servers)).cumprod()
    return weights / weights.sum()


def from_depot(missing, top, share, on_the_way):
    """A warehouse's part of its depot's backorders, and its demand during its lead time."""
    debts = np.bincount(np.maximum(UNITS - top, 0), missing, len(UNITS))
    own = binom.pmf(UNITS[:, None], UNITS, share) @ debts
    return np.convolve(own, poisson.pmf(UNITS, on_the_way))


def under(central, stock):
    warehouse = WAITS | {"demand": 0.5, "lead_time": constant(2), "stock": stock}
    return {"central": central, "warehouses": {"A": warehouse, "B": warehouse}}


@pytest.mark.parametrize(
    ("lead_time", "repair_time", "both"),
    [(constant(20), constant(4), 4), (20, 5, 4), (constant(4), 8, 8 * (1 - np.exp(-0.5)))],
)
def test_packs_that_split_are_compound_poisson(lead_time, repair_time, both):
    """`both` is the mean of the shorter time, during which the whole pack is out."""
    pack = {"distribution": "empirical", "values": [3]}
    repair = {"share": 0.6, "lead_time": repair_time}
    document = alone(stock=14, demand=0.3, demand_size=pack, lead_time=lead_time, repair=repair)
    site = sparesim.load(document).sites["A"]
    lumps = both * (UNITS[:4] == 3)
    lumps = lumps + (site.lead_time.mean - both) * binom.pmf(UNITS[:4], 3, 0.4)
    lumps += (site.repair.lead_time.mean - both) * binom.pmf(UNITS[:4], 3, 0.6)
    missing = summed(poisson.pmf(UNITS, 0.1 * lumps.sum()), lumps / lumps.sum())
    assert_shortfalls(document, missing, 14, rel=1e-4, ahead=np.full(3, 1 / 3))
    assert claims_exact(document)


@pytest.mark.parametrize(("lot", "point"), [(2, 22), (4, 26), (15, 30), (40, 45)])
def test_batches_with_exponential_lead_times_come_near_the_chain(lot, point):
    document = alone(reorder_point=point, order_quantity=lot, demand=1, lead_time=12)
    assert_shortfalls(document, missing_with_batches(1, 12, lot), point + lot, rel=0.05)
    assert not claims_exact(document)


def test_a_depot_s_batches_with_exponential_lead_times_come_near_the_chain():
    document = under({"reorder_point": 18, "order_quantity": 10, "lead_time": 12}, stock=10)
    missing = from_depot(missing_with_batches(1, 12, 10), 28, 0.5, 1)
    assert_shortfalls(document, missing, 10, rel=0.05)


def test_a_batch_s_first_units_are_sent_first():
    """With no lead time between them, a depot and its only warehouse are one shelf."""
    warehouse = WAITS | {"demand": 1, "lead_time": 0, "reorder_point": 5, "order_quantity": 6}
    document = {"central": {"stock": 9, "lead_time": constant(8)}, "warehouses": {"A": warehouse}}
    missing = np.convolve(poisson.pmf(UNITS, 8), np.full(6, 1 / 6))
    assert_shortfalls(document, missing, 9 + 11, rel=0.02)


@pytest.mark.parametrize("on_the_spot", [False, True])
def test_limited_servers_are_exact_at_one_site(on_the_spot):
    keys = {"lead_time": 2, "repair_servers": 3}
    missing = queue_of(2, 3)
    if on_the_spot:
        keys = {"lead_time": 6, "repair": {"share": 0.5, "lead_time": 4, "servers": 3}}
        missing = np.convolve(missing, poisson.pmf(UNITS, 3))
    document = alone(stock=22, demand=1, **keys)
    assert_shortfalls(document, missing, 22, rel=1e-5)
    assert claims_exact(document)


def test_a_lump_is_one_job_for_a_server():
    document = alone(stock=25, demand=1, demand_size=2, lead_time=2, repair_servers=2)
    sizes = np.append(0.0, 0.5 ** UNITS[1:])
    assert_shortfalls(document, summed(queue_of(1, 2), sizes), 25, rel=1e-4, ahead=sizes[1:])


def test_limited_servers_with_emergency_shipments_are_exact():
    document = alone(stock=15, demand=1, lead_time=2, repair_servers=3, stockout="emergency")
    loss = queue_of(2, 3, count=16)[-1]
    assert evaluate(document).value("emergency_fraction") == pytest.approx(loss, rel=1e-6)
    assert claims_exact(document)


def test_a_depot_s_limited_servers_come_near_the_queue():
    document = under({"stock": 8, "lead_time": 3, "repair_servers": 4}, stock=8)
    assert_shortfalls(document, from_depot(queue_of(3, 4), 8, 0.5, 1), 8, rel=0.05)


def test_a_queue_with_constant_times_keeps_its_balance():
    """The jobs present are those that waited one service time ago, and those that came since."""
    jobs = jobs_present(3.2, 4, Distribution("constant", 7.0, 0.0))
    waiting = np.bincount(np.maximum(np.arange(len(jobs)) - 4, 0), jobs)
    assert jobs[:30] == pytest.approx(np.convolve(waiting, poisson.pmf(UNITS, 3.2))[:30], rel=1e-6)


@pytest.mark.parametrize(("kind", "cv"), [("gamma", 0.5), ("lognormal", 1.2)])
def test_one_server_has_the_mean_of_pollaczek_and_khinchine(kind, cv):
    jobs = jobs_present(0.6, 1, Distribution(kind, 3.0, cv))
    assert jobs @ np.arange(len(jobs)) == pytest.approx(0.6 + 0.45 * (1 + cv**2), rel=1e-3)


@pytest.mark.parametrize("stockout", ["backorder", "emergency"])
def test_short_ask_lists_come_near_the_chain(stockout):
    shared = {"stock": 3, "demand": 0.1, "lead_time": 9, "stockout": stockout}
    asks = {"A": ["B", "C"], "B": ["C", "D"], "C": ["D", "A"], "D": ["A", "B"]}
    document = {"warehouses": {name: shared | {"ask": ask} for name, ask in asks.items()}}
    share = f"{stockout}_fraction"
    truth = sparesim.evaluate(document, "exact").value(share)
    assert truth < 0.002
    assert evaluate(document).value(share) == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("policy", [{"maximum": 7}, {"order_quantity": 5}])
def test_a_site_that_repairs_everything_keeps_its_top_level(policy):
    keys = {"demand": 1, "lead_time": 30, "repair": {"share": 1, "lead_time": 2}, **policy}
    assert_shortfalls(alone(reorder_point=2, **keys), poisson.pmf(UNITS, 2), 7, rel=1e-6)
    losing = evaluate(alone(reorder_point=2, stockout="emergency", **keys))
    assert losing.value("emergency_fraction") == pytest.approx(erlang_loss(7, 2))


@pytest.mark.parametrize(("depot", "stock"), [(0, 25), (14, 12), (30, 7)])
def test_two_levels_are_exact_at_a_shortfall_of_one_in_ten_thousand(depot, stock):
    document = under({"stock": depot, "lead_time": 20}, stock)
    missing = from_depot(poisson.pmf(UNITS, 20), depot, 0.5, 1)
    assert_shortfalls(document, missing, stock, rel=0.002)
    assert claims_exact(document)


def test_a_supplier_with_thousands_of_units_is_not_called_exact():
    assert not claims_exact(under({"stock": 4000, "lead_time": constant(4000)}, 100))


def lenders(**keys):
    shared = {"stock": 4, "demand": 0.2, "lead_time": 5} | keys
    return {name: shared | {"ask": [other]} for name, other in zip("ABC", "BCA", strict=True)}


IN_BATCHES = {"reorder_point": 3, "order_quantity": 4, "demand": 1, "lead_time": constant(1)}
DEPOT = {"stock": 6, "lead_time": 4}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (alone(stock=5, demand=1, lead_time=3, repair_servers=2, stockout="emergency"), "can take"),
        (alone(**IN_BATCHES, repair_servers=1), "servers that get batches"),
        ({"warehouses": lenders(repair_servers=2)}, "at a site that lends"),
        ({"warehouses": lenders(demand_size=2)}, "ask only some"),
        ({"central": DEPOT, "warehouses": lenders()}, "under a supplier lend"),
        ({"central": DEPOT, "warehouses": {"A": IN_BATCHES}}, "not all demand waits"),
        (under(DEPOT, 3) | {"sourcing": {"order": ["central"]}}, "no direct shipment covers"),
        (
            {"central": DEPOT, "warehouses": {"A": IN_BATCHES, "B": DEPOT | {"demand": 1}}},
            "beside smaller orders",
        ),
    ],
)
def test_what_can_be_far_off_has_a_note_with_its_cause(document, cause):
    assert any(cause in note for note in evaluate(document).notes)
    assert not claims_exact(document)
