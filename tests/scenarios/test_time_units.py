"""`replace(time_unit=...)` restates every time and every rate, and touches nothing else.

Each document below spells out its units. So it can be read in any time unit, which gives the right
answer without a conversion of the scenario.
"""

import pytest

import sparesim

LEAD_TIMES = {
    "mean": "3 days",
    "exponential": {"distribution": "exponential", "mean": "2 days"},
    "constant": {"distribution": "constant", "mean": "36 h"},
    "gamma": {"distribution": "gamma", "mean": "1 week", "cv": 0.5},
    "lognormal": {"distribution": "lognormal", "mean": "4 days", "cv": 2},
    "uniform": {"distribution": "uniform", "low": "1 day", "high": "1 week"},
    "empirical": {"distribution": "empirical", "values": ["1 day", "5 days"], "weights": [3, 1]},
}
TIMES = {"local": "2 h", "central": "1 day", "lateral": "30 h", "emergency": "3 days"}
COSTS = {"holding": "2/day", "on_hand": "3/week", "waiting": "5/h", "order": 7, "replenishment": 11}
COSTS |= {"transshipment": 13, "local": 17, "central": 19, "lateral": 23, "emergency": 29}
SITE = {"stock": 2, "demand": "3/week", "lead_time": "2 days"}
BY_CLASS = {"demand": {"premium": "1/week", "regular": "0.3/day"}}
CLASSES = {"classes": ["premium", "regular"], "defaults": SITE | BY_CLASS}
PAIR = {"defaults": SITE, "warehouses": {"A": {}, "B": {}}}
CENTRAL = {
    "stock": 3,
    "lead_time": LEAD_TIMES["gamma"],
    "repair_servers": 4,
    "costs": {"holding": "1/day", "on_hand": "2/month", "order": 3, "repair": 50},
}

DOCUMENTS = {
    "lead times": {
        "defaults": SITE,
        "warehouses": {name: {"lead_time": time} for name, time in LEAD_TIMES.items()},
    },
    "times and costs": PAIR | {"defaults": SITE | {"times": TIMES, "costs": COSTS}},
    "tables by lender": {
        "defaults": SITE | {"ask": "all", "hold_back": {"A": 1}},
        "warehouses": {
            "A": {},
            "B": {"times": {"lateral": {"A": "5 h", "all": "2 days"}}},
            "C": {"costs": {"lateral": {"A": 4, "all": 6}}},
        },
    },
    "counts and weights": {
        "holding_rate": 0.2,
        "defaults": {"demand": "3/week", "lead_time": "2 days", "share": 2, "repair_servers": 3},
        "warehouses": {
            "A": {"reorder_point": 2, "order_quantity": 5, "demand_size": 2.5},
            "B": {"stock": 4, "demand_size": {"distribution": "empirical", "values": [1, 4]}},
        },
    },
    "classes": PAIR | CLASSES,
    "central": PAIR | {"central": CENTRAL},
    "review": {
        "review": {"period": "1 week", "day": "12 h", "demand": "normal"},
        "warehouses": {"A": {"stock": 90, "demand": "9/day", "deviation": 1, "lead_time": "1 day"}},
    },
    "review by the usual day": PAIR | {"review": {"period": "1 week"}},
    "targets": PAIR | {"targets": {"waiting_time": "6 h", "fill_rate": 0.9, "per": "network"}},
    "targets by class and warehouse": PAIR
    | CLASSES
    | {
        "targets": {
            "waiting_time": {"premium": "2 h", "regular": "1 day"},
            "warehouses": {
                "A": {"waiting_time": "5 h", "fill_rate": 0.8},
                "B": {"waiting_time": {"regular": "2 days"}},
            },
        }
    },
    "parts": PAIR
    | CLASSES
    | {
        "central": CENTRAL,
        "targets": {"waiting_time": "6 h"},
        "parts": [
            {"item": "x", "warehouse": "A", "lead_time": "9 days", **BY_CLASS},
            {"item": "x", "warehouse": "B", "times": TIMES, "costs": COSTS},
            {"item": "y", "warehouse": "A", "stock": 5, "demand_size": 2},
            {
                "item": "y",
                "warehouse": "central",
                "lead_time": "3 weeks",
                "costs": CENTRAL["costs"],
            },
        ],
    },
}


def leaves(value, place="scenario"):
    """Every plain value of a document, by its place."""
    if isinstance(value, dict):
        entries = value.items()
    elif isinstance(value, list | tuple):
        entries = enumerate(value)
    else:
        return {place: value}
    found = {}
    for key, entry in entries:
        found |= leaves(entry, f"{place}.{key}")
    return found


def contents(scenario):
    """All that a scenario and its items hold."""
    items = {name: item.to_dict() for name, item in scenario.items.items()}
    return leaves(scenario.to_dict()) | leaves(items, "items")


@pytest.mark.parametrize(("old", "new"), [("day", "hour"), ("week", "year"), ("month", "day")])
@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_restated_scenario_is_the_one_read_in_that_unit(name, old, new):
    restated = sparesim.load(DOCUMENTS[name] | {"time_unit": old}).replace(time_unit=new)
    expected = sparesim.load(DOCUMENTS[name] | {"time_unit": new})
    assert contents(restated) == pytest.approx(contents(expected))


def test_waiting_targets_are_restated():
    in_hours = sparesim.load(DOCUMENTS["targets by class and warehouse"]).replace(time_unit="hour")
    assert in_hours.targets.waiting_time == pytest.approx({"premium": 2, "regular": 24})
    assert in_hours.targets.warehouses["A"]["waiting_time"]["premium"] == pytest.approx(5)
    assert in_hours.targets.warehouses["A"]["fill_rate"]["premium"] == 0.8


def test_changes_that_come_with_a_new_unit_are_in_that_unit():
    changed = sparesim.load(PAIR).replace(time_unit="week", warehouses={"A": {"lead_time": 3}})
    assert changed.warehouses["A"].lead_time.mean == 3
    assert changed.warehouses["B"].lead_time.mean == pytest.approx(2 / 7)


def test_a_plan_does_not_depend_on_the_unit():
    site = SITE | {"times": {"emergency": "3 days"}, "costs": {"holding": "1/day"}}
    in_days = sparesim.load({"warehouses": {"A": site}, "targets": {"waiting_time": "1 h"}})
    daily = sparesim.optimize(in_days, "poisson", verify=False)
    weekly = sparesim.optimize(in_days.replace(time_unit="week"), "poisson", verify=False)
    # Erlang B at a load of 6/7 loses 0.045 with three units and 0.0096 with four; 1/72 is allowed.
    assert list(daily.stock.after) == list(weekly.stock.after) == [4]
    assert weekly.cost == pytest.approx(7 * daily.cost)
