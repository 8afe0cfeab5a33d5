"""`exact` with backorders, against closed forms, a chain that holds the queue, and simulation."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.stats import poisson

import sparesim
from analytic.methods.exact import backlog
from sparesim import UnsupportedError

WAITS = {"stockout": "backorder", "lead_time": 1}


def alone(**keys):
    return {"warehouses": {"A": WAITS | keys}}


def two_classes(**keys):
    """Only the high class borrows, so it is backordered at worse moments than the low one."""
    return {
        "classes": ["high", "low"],
        "sourcing": {"lateral_classes": ["high"]},
        "defaults": WAITS | {"ask": "all", "stock": 1, "demand": {"high": 0.6, "low": 0.4}},
        "warehouses": {"A": {}, "B": {}} | keys,
    }


@pytest.mark.parametrize(("stock", "load"), [(0, 0.5), (2, 1.5), (5, 80), (1000, 990), (40, 1)])
def test_ample_repair_is_poisson(stock, load):
    result = sparesim.evaluate(alone(stock=stock, demand=load), "exact")
    orders = np.arange(3000)
    backorders = np.maximum(orders - stock, 0) @ poisson.pmf(orders, load)
    assert result.value("fill_rate") == pytest.approx(poisson.cdf(stock - 1, load), abs=1e-9)
    assert result.value("backorders") == pytest.approx(backorders, abs=1e-7)
    assert result.value("on_hand") == pytest.approx(stock - load + backorders, abs=1e-7)
    assert not result.notes


@pytest.mark.parametrize("load", [0.3, 0.98])
def test_one_server_is_geometric(load):
    result = sparesim.evaluate(alone(stock=3, demand=load, repair_servers=1), "exact")
    assert result.value("fill_rate") == pytest.approx(1 - load**3, abs=1e-9)
    assert result.value("backorders") == pytest.approx(load**4 / (1 - load), rel=1e-6)


def test_with_an_ample_lender_a_busy_warehouse_is_a_loss_system():
    busy = WAITS | {"stock": 5, "demand": 80, "ask": ["B"]}
    lender = {"stock": 40, "demand": 0, "lead_time": 0.01}
    result = sparesim.evaluate({"warehouses": {"A": busy, "B": lender}}, "exact")
    assert result.value("fill_rate", "A") == pytest.approx(poisson.cdf(4, 80) / poisson.cdf(5, 80))


def backorders_with_the_queue_in_the_state(high, low, lender_demand, longest):
    """A has no stock and B one part, which only the high class borrows. Lead times are 1."""
    queues = [q for n in range(longest + 1) for q in itertools.product("hl", repeat=n)]
    number = {state: n for n, state in enumerate(itertools.product(queues, (0, 1)))}
    rates = sparse.dok_array((len(number), len(number)))
    for (queue, at_b), here in number.items():
        moves = [((queue[1:], at_b), len(queue)), (((*queue, "l"), at_b), low)]
        if at_b:
            moves.append(((queue, 0), high + lender_demand))
        else:
            moves += [((queue, 1), 1), (((*queue, "h"), 0), high)]
        for state, rate in moves:
            if state in number:
                rates[number[state], here] += rate
                rates[here, here] -= rate
    rates = rates.tocsc()
    chance = np.append(1, spsolve(rates[1:, 1:], -rates[1:, [0]].toarray().ravel()))
    return [chance @ [queue.count(k) for queue, _ in number] / chance.sum() for k in "hl"]


def test_backorders_by_class_are_first_come_first_served():
    scenario = two_classes(
        A={"stock": 0, "demand": {"high": 0.2, "low": 0.1}},
        B={"ask": [], "demand": {"high": 0.5}, "stockout": "emergency"},
    )
    result = sparesim.evaluate(scenario, "exact")
    found = [result.value("backorders", "A", group) for group in ("high", "low")]
    expected = backorders_with_the_queue_in_the_state(0.2, 0.1, 0.5, longest=8)
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"B": {"stock": 2, "hold_back": 1}},
        {"A": {"repair_servers": 2}, "C": {"stock": 0, "stockout": "emergency"}},
        {"B": {"stock": 3, "critical_level": 1, "stockout": {"high": "backorder"}}},
        {"C": {"stock": 2, "ask": ["A"], "lead_time": 0.5}},
    ],
)
def test_it_agrees_with_simulation(keys):
    exact = sparesim.evaluate(two_classes(**keys), "exact")
    simulated = sparesim.simulate(two_classes(**keys), replications=20, demands=30_000, workers=1)
    assert not exact.notes
    error = (exact.table.value - simulated.table.value).abs()
    assert (error <= 2 * simulated.table.half_width + 1e-8).all()


def test_a_cut_that_proves_too_short_is_reported(monkeypatch):
    monkeypatch.setattr(backlog, "TAIL", 1e-3)
    result = sparesim.evaluate(two_classes(), "exact")
    assert not result.converged
    assert "end of the chain" in result.notes[0]


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (two_classes(A={"critical_level": 1}), "a critical level holds off"),
        (two_classes() | {"central": {"stock": 1, "lead_time": 1}}, "under a central"),
        (two_classes(A={"repair_servers": 1}, B={"stock": 5}), "could not keep up"),
    ],
)
def test_what_the_chain_cannot_hold_is_refused(scenario, reason):
    with pytest.raises(UnsupportedError, match=reason):
        sparesim.evaluate(scenario, "exact")


@pytest.mark.parametrize(
    ("keys", "reference"), [({}, "exact"), ({"response_time": 1}, "simulation")]
)
def test_it_is_the_auto_reference_where_it_gives_every_figure(keys, reference):
    short = {"replications": 2, "demands": 1000}
    comparison = sparesim.validate(two_classes(A=keys), "selective", reference="auto", **short)
    assert comparison.reference.method == reference
