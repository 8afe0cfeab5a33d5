"""Figures printed in the papers, or recomputed from them by an independent implementation."""

import itertools

import numpy as np
import pytest
from helpers import assert_covers, erlang_loss, published, ring

import sparesim

ROUTES = ["fill_rate", "lateral_fraction", "emergency_fraction"]


def test_2011_table_3a_and_table_4_for_two_warehouses():
    def stock(fill, load):
        return next(s for s in itertools.count() if erlang_loss(s, load) < 1 - fill - 1e-12)

    errors = {"poisson": [], "on-off": [], "complete-pooling": []}
    fills = [0.5, 0.7, 0.9, 0.95]
    design = itertools.product([0.2, 0.5, 1, 2], [0.2, 0.5, 1], fills, fills, [["W2"], []])
    for one, two, fill_one, fill_two, ask in design:
        scenario = ring([stock(fill_one, one), stock(fill_two, two)], [one, two])
        scenario = scenario.replace(warehouses={"W1": {"ask": ask}})
        exact = sparesim.evaluate(scenario, "exact")
        for method in list(errors)[: 2 + len(ask)]:
            result = sparesim.evaluate(scenario, method)
            for w in ("W1", "W2"):
                errors[method].append(
                    [100 * abs(result.value(m, w) - exact.value(m, w)) for m in ROUTES]
                )
    found = {m: np.c_[np.mean(e, 0), np.max(e, 0)].ravel() for m, e in errors.items()}
    assert found["poisson"] == pytest.approx([0.267, 5.510, 0.961, 8.390, 0.805, 3.406], abs=6e-4)
    assert found["on-off"] == pytest.approx([0.087, 1.384, 0.440, 5.396, 0.362, 4.406], abs=6e-4)
    assert found["complete-pooling"] == pytest.approx([0.179, 1.622, 0.179, 1.622, 0, 0], abs=6e-4)


@pytest.mark.parametrize(
    ("method", "figures"),
    [
        ("exact", [0.769171, 0.670682, 0.532946, 0.162484, 0.187661, 0.231184]),
        ("poisson", [0.764319, 0.648262, 0.495655, 0.193872, 0.247215, 0.293265]),
        ("on-off", [0.765490, 0.662338, 0.513643, 0.175090, 0.219352, 0.279248]),
    ],
)
def test_the_asymmetric_hold_back_case(method, figures):
    result = sparesim.evaluate("hold-back", method)
    found = [result.value(metric, w) for metric in ROUTES[:2] for w in "ABC"]
    assert found == pytest.approx(figures, abs=6e-7)


@pytest.mark.parametrize(
    "case", list(published("alvarez-2012-table-a2").itertuples()), ids=range(1, 33)
)
def test_2012_table_a2(case):
    demand = {"premium": case.demand * case.premium_share}
    demand["regular"] = case.demand - demand["premium"]
    top = {"classes": list(demand), "sourcing": {"lateral_classes": ["premium"]}}
    times = {"lateral": 1, "emergency": 2}
    scenario = ring(
        [case.stock] * case.warehouses, [demand] * case.warehouses, 8, top=top, times=times
    )
    strategies = itertools.cycle(["backorder", {"regular": "backorder"}, "emergency"])
    scenario = scenario.replace(
        warehouses={w: {"stockout": next(strategies)} for w in scenario.warehouses}
    )
    analytic = sparesim.evaluate(scenario, "selective")
    simulated = sparesim.simulate(scenario, replications=20, demands=100_000, warm_up=200)
    for column, metric, group in [
        ("fill_rate", "fill_rate", "all"),
        ("lateral", "lateral_fraction", "premium"),
        ("wait_premium", "waiting_time", "premium"),
        ("wait_regular", "waiting_time", "regular"),
    ]:
        printed = getattr(case, f"{column}_analytic"), getattr(case, f"{column}_sim")
        assert analytic.value(metric, "all", group) == pytest.approx(printed[0], abs=0.006)
        noise = simulated.half_width(metric, "all", group)
        assert simulated.value(metric, "all", group) == pytest.approx(printed[1], abs=0.01 + noise)


def boucherie(demand, stock, holding=200, penalty=1000):
    costs = {"holding": holding, "waiting": f"{penalty}/h"}
    return sparesim.load("two-echelon").replace(
        central={"stock": stock[0], "costs": {"holding": holding}},
        warehouses={
            f"W{i + 1}": {"stock": stock[i + 1], "demand": demand[i], "costs": costs}
            for i in range(3)
        },
    )


@pytest.mark.parametrize(
    "row", published("boucherie-2018-tables-2-3").to_dict("records"), ids=range(15)
)
def test_2018_product_form_costs_and_shares(row):
    demand, stock = [row[f"demand_{i}"] for i in (1, 2, 3)], [row[f"stock_{i}"] for i in range(4)]
    result = sparesim.evaluate(
        boucherie(demand, stock, row["holding"], row["penalty"]), "product-form"
    )
    assert result.value("cost") == pytest.approx(row["cost_approximate"], abs=0.0051)
    for i in (1, 2, 3):
        assert result.value("fill_rate", f"W{i}") == pytest.approx(row[f"local_{i}"], abs=0.001)


@pytest.mark.parametrize(
    ("demand", "stock", "cost"),
    [
        ([0.05] * 3, [3, 1, 1, 1], 2343.59),
        ([0.07] * 3, [4, 1, 1, 1], 3077.70),
        ([0.1, 0.2, 0.3], [9, 2, 2, 3], 6803.11),
    ],
)
def test_2018_exact_costs(demand, stock, cost):
    scenario = boucherie(demand, stock)
    assert sparesim.evaluate(scenario, "exact").value("cost") == pytest.approx(cost, abs=0.0051)
    assert_covers(sparesim.simulate(scenario, replications=20), cost, "cost")
