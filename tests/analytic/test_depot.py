"""Depots, pooling groups and batches."""

import numpy as np
import pytest
from helpers import assert_agrees, assert_covers, assert_same, constant, poisson_pmf, ring, single

import sparesim
from sparesim import InputError

FOUR = ["metric", "vari-metric", "lee", "axsater"]
QUICK = {"replications": 20, "demands": 30_000}


def depot(stock, demand, central_stock, asks=0, repair=5):
    top = {"central": {"stock": central_stock, "lead_time": repair}, "sourcing": {"rule": "random"}}
    return ring(stock, demand, constant(2), asks, top, stockout="backorder")


@pytest.mark.parametrize("method", FOUR)
@pytest.mark.parametrize(("central_stock", "time"), [(200, 2), (0, 7)], ids=["ample", "empty"])
def test_an_ample_or_an_empty_depot_gives_palm_s_pipeline(method, central_stock, time):
    result = sparesim.evaluate(depot([3, 0], [0.8, 0.3], central_stock), method)
    pmf = poisson_pmf(0.8 * time, 80)
    assert result.value("fill_rate", "W1") == pytest.approx(pmf[:3].sum())
    assert result.value("backorders", "W1") == pytest.approx(pmf @ np.maximum(np.arange(80) - 3, 0))
    assert result.value("waiting_time", "W2") == pytest.approx(time)


@pytest.mark.parametrize("method", ["lee", "axsater"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_groups_of_one_give_metric(method, scale):
    scenario = depot([3 * scale, scale], [0.8 * scale, 0.3 * scale], 4 * scale)
    assert_same(sparesim.evaluate(scenario, method), sparesim.evaluate(scenario, "metric"), 1e-7)


def test_vari_metric_has_the_mean_and_variance_of_the_true_pipeline():
    waiting = np.maximum(np.arange(80) - 4, 0)
    in_repair = poisson_pmf(5.5, 80)
    mean = 1.6 + in_repair @ waiting * 8 / 11
    variance = (
        1.6
        + in_repair @ waiting * 24 / 121
        + (in_repair @ waiting**2 - (in_repair @ waiting) ** 2) * 64 / 121
    )
    short = [
        sparesim.evaluate(depot([s, 1], [0.8, 0.3], 4), "vari-metric").value("backorders", "W1")
        for s in range(50)
    ]
    assert short[0] == pytest.approx(mean)
    assert 2 * sum(short) - mean - mean**2 == pytest.approx(variance)


def test_simulation_agrees_where_metric_is_exact():
    scenario = depot([0, 0], [0.8, 0.3], 4)
    assert_agrees(sparesim.simulate(scenario, **QUICK), sparesim.evaluate(scenario, "metric"))


@pytest.mark.parametrize("method", ["lee", "axsater"])
def test_a_group_backorders_when_its_pooled_stock_is_out(method):
    result = sparesim.evaluate(depot([2] * 3, [0.8] * 3, 200, asks=2), method)
    assert result.value("backorder_fraction") == pytest.approx(1 - poisson_pmf(4.8, 6).sum())


def test_axsater_solves_equations_2_9_and_2_10():
    result = sparesim.evaluate(depot([2] * 3, [0.8] * 3, 200, asks=2), "axsater")
    fill, short = result.value("fill_rate"), result.value("backorder_fraction")
    rates = [0.8 * (1 - short) / fill] * 2 + [0.8 * short / (1 - fill)] * 40
    chain = np.cumprod([1, *(2 * rate / n for n, rate in enumerate(rates, 1))])
    assert chain[:2].sum() / chain.sum() == pytest.approx(fill)


@pytest.mark.parametrize(("point", "quantity"), [(3, 6), (-1, 4), (2, 400)])
def test_batches_without_laterals_give_the_exact_r_q_result(point, quantity):
    keys = {"reorder_point": point, "order_quantity": quantity, "stockout": "backorder"}
    scenario = single(1, 0.8, constant(5), costs={"order": 25, "on_hand": 1}).replace(
        warehouses={"A": keys}
    )
    net = np.arange(point + 1, point + quantity + 1)[:, None] - np.arange(60)
    fill, on_hand, short = (
        np.mean(x @ poisson_pmf(4, 60)) for x in (net > 0, net * (net > 0), -net * (net < 0))
    )
    expected = {"fill_rate": fill, "backorders": short, "cost": on_hand + 25 * 0.8 / quantity}
    result, run = sparesim.evaluate(scenario, "axsater"), sparesim.simulate(scenario, **QUICK)
    for metric, value in expected.items():
        assert result.value(metric) == pytest.approx(value)
        assert_covers(run, value, metric)


def test_axsater_with_batches_and_laterals_is_nearer_than_ignoring_the_laterals():
    truth = sparesim.simulate("batch", **QUICK)
    alone = sparesim.load("batch").replace(defaults={"ask": []})
    for metric in ("fill_rate", "lateral_fraction", "backorders"):
        ours, naive = (
            abs(sparesim.evaluate(s, "axsater").value(metric) - truth.value(metric))
            for s in ("batch", alone)
        )
        assert ours < naive / 2


def test_batches_of_one_are_base_stock():
    base = ring([2, 1], [1, 1])
    batches = base.replace(warehouses={"W1": {"reorder_point": 1, "order_quantity": 1}})
    assert_same(sparesim.simulate(base, **QUICK), sparesim.simulate(batches, **QUICK))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stock": 1, "reorder_point": 1, "order_quantity": 2}, "one or the other"),
        ({"order_quantity": 2}, "give both"),
    ],
)
def test_half_a_batch_policy_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        sparesim.load({"warehouses": {"A": {"demand": 1, "lead_time": 1, **keys}}})
