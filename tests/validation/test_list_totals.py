"""A parts list's totals: levels and costs are summed, and shares and waits weighted by demand."""

import math

import pandas as pd
import pytest

import sparesim

SUMMED = ["backorders", "on_hand", "cost"]
WEIGHTED = ["fill_rate", "central_fraction", "lateral_fraction", "emergency_fraction"]
WEIGHTED += ["backorder_fraction", "waiting_time"]

NETWORK = {
    "classes": ["premium", "regular"],
    "sourcing": {"lateral_classes": ["premium"]},
    "defaults": {
        "ask": "all",
        "stockout": {"premium": "emergency", "regular": "backorder"},
        "times": {"local": 0.1, "central": 0.3, "lateral": 0.5, "emergency": 2},
        "costs": {"holding": 1, "lateral": 4, "emergency": 20, "waiting": 3},
    },
    "warehouses": {"A": {}, "B": {}},
}
WITH_A_CENTRE = NETWORK | {
    "sourcing": {"order": ["central", "lateral"]},
    "central": {"stock": 2, "lead_time": 3, "costs": {"holding": 1}},
}
# The items' weights differ by warehouse and by class, and B has no demand for valves.
PARTS = pd.DataFrame(
    [
        ["pump", "A", 1, 0.1, 0.5, 2],
        ["pump", "B", 2, 0.4, 0.2, 3],
        ["seal", "A", 3, 1.5, 0.3, 2],
        ["seal", "B", 2, 0.2, 1.1, 1],
        ["valve", "A", 1, 0.3, 0.1, 4],
        ["valve", "B", 1, 0.0, 0.0, 4],
    ],
    columns=["item", "warehouse", "stock", "demand_premium", "demand_regular", "lead_time"],
)
ITEMS = ["pump", "seal", "valve"]
SHORT = {"replications": 10, "demands": 2000, "workers": 1}


@pytest.fixture(scope="module")
def results():
    compared = sparesim.validate(NETWORK, "selective", parts=PARTS, **SHORT)
    return {
        "evaluated": sparesim.evaluate(NETWORK, "selective", parts=PARTS),
        "simulated": sparesim.simulate(WITH_A_CENTRE, parts=PARTS, **SHORT),
        "compared": compared.results["selective"],
        "reference": compared.reference,
    }


def weights(metric, warehouse, customer_class):
    """What each item's figure counts for in a total. An item without demand has no share."""
    if metric in SUMMED:
        return dict.fromkeys(ITEMS, 1.0)
    rows = PARTS if warehouse == "all" else PARTS[PARTS.warehouse == warehouse]
    classes = NETWORK["classes"] if customer_class == "all" else [customer_class]
    demand = rows.set_index("item")[[f"demand_{name}" for name in classes]].sum(axis=1)
    by_item = demand.groupby("item").sum()
    return (by_item[by_item > 0] / by_item.sum()).to_dict()


def totals(result):
    return result.table[result.table["item"] == "all"].itertuples()


@pytest.mark.parametrize("kind", ["evaluated", "simulated", "compared", "reference"])
def test_every_total_follows_from_the_items(results, kind):
    result = results[kind]
    for total in totals(result):
        place = (total.metric, total.warehouse, total.customer_class)
        terms = [weight * result.value(*place, item) for item, weight in weights(*place).items()]
        assert total.value == pytest.approx(sum(terms)), place


def test_the_list_exercises_every_metric(results):
    """A total of zeros would be right by any rule, and a new metric needs its rule here."""
    met = {total.metric for total in totals(results["simulated"]) if total.value > 0}
    assert met == {*SUMMED, *WEIGHTED}


def test_the_noise_of_independent_items_adds_in_squares(results):
    result = results["simulated"]
    for total in totals(result):
        place = (total.metric, total.warehouse, total.customer_class)
        terms = [
            weight * result.half_width(*place, item) for item, weight in weights(*place).items()
        ]
        # The allowance for rare events counts once for the list, and not in squares.
        assert total.half_width == pytest.approx(math.hypot(*terms), rel=0.1), place


@pytest.mark.parametrize("kind", ["evaluated", "simulated"])
def test_flows_are_weighted_by_the_receivers_demand(results, kind):
    flows = results[kind].flows.set_index(["item", "lender", "receiver"]).value
    for lender, receiver in [("A", "B"), ("B", "A")]:
        shares = weights("lateral_fraction", receiver, "all")
        expected = sum(share * flows[item, lender, receiver] for item, share in shares.items())
        assert expected > 0
        assert flows["all", lender, receiver] == pytest.approx(expected)


def test_totals_match_the_closed_form():
    """Orders under way are Poisson, so one unit of stock is there with chance exp(-load)."""
    network = {"warehouses": {"A": {"stockout": "backorder", "costs": {"holding": 5}}}}
    parts = pd.DataFrame({"item": ["x", "y"], "stock": 1, "demand": [1, 3], "lead_time": [1, 2]})
    result = sparesim.evaluate(network, "selective", parts=parts)
    on_hand = math.exp(-1) + math.exp(-6)
    backorders = (1 - 1) + (6 - 1) + on_hand
    assert result.value("on_hand") == pytest.approx(on_hand)
    assert result.value("backorders") == pytest.approx(backorders)
    assert result.value("waiting_time") == pytest.approx(backorders / 4)
    assert result.value("fill_rate") == pytest.approx((math.exp(-1) + 3 * math.exp(-6)) / 4)
    assert result.value("cost") == pytest.approx(10)
