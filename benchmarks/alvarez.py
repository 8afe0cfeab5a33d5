"""Instances of the design in Table 3 of Alvarez et al. (2012)."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

import sparesim

DESIGN = {
    "items": (20, 50),
    "warehouses": (10, 20),
    "lead_time": (8, 16),
    "emergency_time": (2, 4),
    "hours": ((0.5, 2), (3, 24)),
    "lateral_cost": (100, 500),
    "most_demand": (0.05, 0.5),
    "premium": (0.2, 0.5),
    "most_holding": (10, 50),
}


def sample(count: int, seed: int) -> list[dict[str, Any]]:
    """Each level of each factor comes equally often."""
    rng = np.random.default_rng(seed)
    levels = {key: rng.permutation(np.arange(count) % 2) for key in DESIGN}
    return [{key: DESIGN[key][levels[key][n]] for key in DESIGN} for n in range(count)]


def instance(case: dict[str, Any], seed: int, laterals: bool = True) -> sparesim.Scenario:
    """The paper draws warehouses' shares of demand from a normal distribution, and does not say
    which; ours has a coefficient of variation of 0.25."""
    rng, size = np.random.default_rng(seed), case["warehouses"]
    names = [f"W{k + 1}" for k in range(size)]
    rows = []
    for item in range(case["items"]):
        total = size * rng.uniform(0.002, case["most_demand"])
        holding = rng.uniform(0.1, case["most_holding"])
        shares = np.maximum(rng.normal(1, 0.25, (2, size)), 0.05)
        shares *= total / shares.sum(1, keepdims=True) * [[case["premium"]], [1 - case["premium"]]]
        rows += zip(itertools.repeat(item), names, *shares, itertools.repeat(holding))
    network = {
        "classes": ["premium", "regular"],
        "sourcing": {"lateral_classes": ["premium"]},
        "targets": {
            "waiting_time": {
                c: f"{h} h" for c, h in zip(("premium", "regular"), case["hours"], strict=True)
            }
        },
        "defaults": {
            "lead_time": case["lead_time"],
            "times": {"lateral": 1, "emergency": case["emergency_time"]},
            "costs": {"lateral": case["lateral_cost"], "emergency": 1000},
        },
        "warehouses": {
            w: {"ask": (names[k + 1 :] + names[:k]) * laterals} for k, w in enumerate(names)
        },
    }
    columns = ["item", "warehouse", "demand_premium", "demand_regular", "holding"]
    return sparesim.load(network, pd.DataFrame(rows, columns=columns))
