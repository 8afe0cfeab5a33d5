"""A parts list's availability and on-time fraction, against values worked by hand.

With one unit of stock and a load of x, the fill rate is exp(-x) and the backorders are
x - 1 + exp(-x). With a response time of 0, a unit is on time if it comes from the shelf.
"""

import math

import numpy as np
import pandas as pd
import pytest

import sparesim

NETWORK = {
    "defaults": {"stockout": "backorder", "lead_time": 1, "response_time": 0},
    "warehouses": {"A": {"fleet": 6}, "B": {"fleet": 14}},
}
PARTS = pd.DataFrame(
    [["x", "A", 1, 1.0, 1], ["x", "B", 1, 0.5, 1], ["y", "A", 1, 1.0, 2], ["idle", "A", 1, 0, 1]],
    columns=["item", "warehouse", "stock", "demand", "per_machine"],
)
AT_A = (1 - math.exp(-1) / 6) * (1 - math.exp(-1) / 12) ** 2
AT_B = 1 - (math.exp(-0.5) - 0.5) / 14
EXPECTED = {
    ("availability", "A"): AT_A,
    ("availability", "B"): AT_B,
    ("availability", "all"): 0.3 * AT_A + 0.7 * AT_B,
    ("on_time_fraction", "B"): math.exp(-0.5),
    ("on_time_fraction", "all"): (2 * math.exp(-1) + 0.5 * math.exp(-0.5)) / 2.5,
}
SHORT = {"replications": 10, "demands": 1000, "workers": 1}


def test_evaluate_simulate_and_validate_give_the_hand_worked_totals():
    compared = sparesim.validate(NETWORK, "metric", parts=PARTS, reference="simulation", **SHORT)
    evaluated = sparesim.evaluate(NETWORK, "metric", parts=PARTS)
    simulated = sparesim.simulate(NETWORK, parts=PARTS, **SHORT)
    for place, expected in EXPECTED.items():
        for result in (simulated, compared.reference):
            assert 0 < result.half_width(*place) < 0.03
            assert abs(result.value(*place) - expected) < 2 * result.half_width(*place)
        for result in (evaluated, compared.results["metric"]):
            assert result.value(*place) == pytest.approx(expected)
    for result in (evaluated, simulated):  # every item is above 90%, but their product is not
        (note,) = (note for note in result.notes if "under 90%" in note)
        assert note.endswith("(in the totals)")


def test_intervals_match_the_spread_over_seeds():
    runs = [sparesim.simulate(NETWORK, parts=PARTS, seed=10 * n, **SHORT) for n in range(30)]
    for place in EXPECTED:
        spread = np.std([run.value(*place) for run in runs], ddof=1)
        claimed = np.mean([run.half_width(*place) for run in runs]) / 2.262  # t, 9 degrees
        assert 0.6 < spread / claimed < 1.45, place  # chi-squared, 29 degrees, 99.9%


def test_an_items_noise_enters_the_availability_times_that_of_the_other_item():
    """That is about 0.7 here. The allowance for rare events adds a little, in a way of its own."""
    parts = pd.DataFrame({"item": ["x", "y"], "warehouse": "A", "stock": 1, "demand": [2, 3]})
    result = sparesim.simulate(NETWORK, parts=parts, **SHORT)
    x, y = (result.value("availability", "A", item=item) for item in "xy")
    x_noise, y_noise = (result.half_width("availability", "A", item=item) for item in "xy")
    expected = math.hypot(y * x_noise, x * y_noise)
    assert result.half_width("availability", "A") == pytest.approx(expected, rel=0.05)


def test_four_items_that_are_alike_halve_the_noise_of_a_share():
    """Again the allowance for rare events adds a little."""
    parts = pd.DataFrame({"item": list("wxyz"), "warehouse": "A", "stock": 1, "demand": 1})
    result = sparesim.simulate(NETWORK, parts=parts, **SHORT)
    noises = [result.half_width("fill_rate", "A", item=item) for item in "wxyz"]
    assert result.half_width("fill_rate", "A") == pytest.approx(math.hypot(*noises) / 4, rel=0.2)


def test_a_total_is_left_out_if_an_item_lacks_the_figure():
    network = NETWORK | {"defaults": NETWORK["defaults"] | {"response_time": 0.5}}
    parts = PARTS.assign(stockout=["emergency", "emergency", "backorder", "emergency"])
    table = sparesim.evaluate(network, "selective", parts=parts).table
    on_time = table.query("metric == 'on_time_fraction' and warehouse == 'A'")
    assert "x" in set(on_time["item"])
    assert set(on_time["item"]).isdisjoint({"y", "all"})
    assert "all" in set(table.query("metric == 'availability'")["item"])
