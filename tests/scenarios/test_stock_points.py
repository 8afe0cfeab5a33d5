"""A list as a table holds what each item's own scenario does, and its short runs agree."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import constant, documents, erlang_loss, likely_counts, poisson_pmf
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import one_event, row_demand
from scenarios.network import Network
from scenarios.stock_points import StockPoints
from sim.estimation import short_runs, warm_up

ARRAYS = (
    *("stock", "lot", "quantity", "demand", "backorders", "lead_time", "minimum_stock"),
    *("unit_value", "owned", "owned_varies", "never_orders", "resupply_time", "open_routes"),
)
ROWS = st.fixed_dictionaries(
    {},
    optional={
        "lead_time": st.sampled_from([0, 3, constant(2)]),
        "demand_size": st.sampled_from([1, 3, {"distribution": "logarithmic", "mean": 4}]),
        "stockout": st.sampled_from(["backorder", {"high": "emergency"}]),
        "costs": st.sampled_from([{"holding": 2}, {"holding": 3, "emergency": 7}]),
        "demand": st.sampled_from([{"high": 0}, {"high": 0.3}]),
        "price": st.sampled_from([5, 9]),
        "minimum_stock": st.just(2),
    },
)
LEVELS = st.sampled_from(
    [
        {},
        {"stock": 4},
        {"reorder_point": 1, "maximum": 5},
        {"reorder_point": 2, "order_quantity": 3},
    ]
)


@settings(max_examples=40)
@given(documents(), st.lists(st.tuples(ROWS, LEVELS), min_size=1, max_size=5))
def test_every_array_is_that_of_the_item_s_own_network(document, rows):
    for key in ("policy", "defaults"):
        document.pop(key, None)
    document.get("review", {}).pop("demand", None)
    document["holding_rate"] = 0.2
    document["parts"] = [
        {"item": f"P{number}", "warehouse": "A", **row, **levels}
        for number, (row, levels) in enumerate(rows * 2)
    ]
    scenario = sparesim.load(document)
    networks = [Network(item) for item in scenario.items.values()]
    tables = StockPoints.of(scenario)
    assert len(tables) <= len(rows)
    assert sorted(np.concatenate([table.items for table in tables])) == list(range(len(networks)))
    for table in tables:
        own = [networks[item] for item in table.items]
        for find in (
            *(lambda network, name=name: getattr(network, name) for name in ARRAYS),
            lambda network: network.sizes.variance_to_mean,
            lambda network: network.prices.holding,
            warm_up.floor,
            row_demand,
            one_event,
        ):
            expected = np.array([find(network) for network in own], float)
            if find is warm_up.floor:  # a time of 0 has no shape
                assert (find(table) >= expected - 1e-9).all()
            else:
                np.testing.assert_allclose(find(table).astype(float), expected, atol=1e-9)


def test_an_item_past_a_limit_is_named():
    parts = pd.DataFrame({"item": ["seal", "dust"], "demand": [1, 1e5], "lead_time": 30})
    with pytest.raises(sparesim.InputError, match=r"item 'dust'.*past the limit"):
        StockPoints.of(sparesim.load({"warehouses": {"A": {}}}, parts))


def test_the_first_item_at_fault_is_named_whatever_its_table():
    parts = pd.DataFrame({"item": ["seal", "dust", "sand"], "demand": [1, 2000, 3000]})
    parts = parts.assign(stock=[1, None, 1], lead_time=1, demand_size=2)
    network = {"warehouses": {"A": {}}, "review": {"period": 7}}
    with pytest.raises(sparesim.InputError, match=r"item 'dust'.*limit of 1,000 a day"):
        StockPoints.of(sparesim.load(network, parts))


def test_a_list_keeps_its_tables_but_not_in_a_pickle_or_for_other_rows():
    parts = pd.DataFrame({"item": list("abc"), "demand": 1, "lead_time": 2, "stock": [4, 5, 6]})
    scenario = sparesim.load({"warehouses": {"A": {}}}, parts)
    size = len(pickle.dumps(scenario))
    (table,) = StockPoints.of(scenario)
    assert StockPoints.of(scenario)[0].stock is table.stock
    assert len(pickle.dumps(scenario)) == size
    assert [chunk.stock.tolist() for chunk in StockPoints.of(scenario, 2)] == [[[4], [5]], [[6]]]
    (other,) = StockPoints.of(scenario.items.with_rows({"a": {"A": {"stock": 9}}}))
    assert other.stock.tolist() == [[9]]


def short_runs_of(network, parts, demands):
    (table,) = StockPoints.of(sparesim.load(network, parts))
    lengths = np.full(len(table), demands)
    assert short_runs.suits(table, lengths).all()
    return table, short_runs.simulate(table, lengths, table.items.tolist())


def test_short_runs_cover_the_closed_forms():
    count = 200
    load = np.linspace(0.2, 6, count)
    stock = np.ceil(load).astype(int) + np.arange(count) % 3
    waits = np.arange(count) % 2 == 0
    parts = pd.DataFrame(
        {"item": range(count), "demand": load / 30, "lead_time": 30, "stock": stock}
    )
    parts["stockout"] = np.where(waits, "backorder", "emergency")
    table, figures = short_runs_of({"warehouses": {"A": {}}}, parts, 3000)
    truth = [
        poisson_pmf(mean, units).sum() if backorders else 1 - erlang_loss(units, mean)
        for mean, units, backorders in zip(load, stock, waits, strict=True)
    ]
    row = layout_of(table).total("fill_rate")
    error = figures.value[:, row] - truth
    assert (np.abs(error) <= figures.half_width[:, row]).sum() >= likely_counts(count, 0.95)[0]
    assert abs(error.mean()) < 3 * error.std() / count**0.5


def test_short_runs_agree_with_an_experiment_and_ignore_the_other_items():
    network = {
        "central": {"stock": 3, "lead_time": {"distribution": "gamma", "mean": 9, "cv": 0.5}},
        "defaults": {"lead_time": 2, "ask": "all", "stockout": "backorder", "response_time": 1},
        "warehouses": {"A": {"share": 2}, "B": {"share": 1}},
    }
    parts = pd.DataFrame({"item": ["a", "b"], "demand": [2, 0.4], "demand_size": [1, 2]})
    parts = parts.assign(reorder_point=[4, 0], maximum=[7, 3], holding=1)
    table, both = short_runs_of(network, parts, 60_000)
    reference = sparesim.simulate(network, parts=parts, workers=1).table.query("item == 'b'")
    noise = np.hypot(both.half_width[1], reference.half_width)
    assert (np.abs(both.value[1] - reference.value) <= 2 * noise + 1e-9).all()

    (alone,) = StockPoints.of(sparesim.load(network, parts[1:]))
    again = short_runs.simulate(alone, np.array([60_000]), [table.items[1]])
    np.testing.assert_allclose(again.value[0], both.value[1], rtol=1e-9)
