"""Instances of the design in Table 3 of Alvarez et al. (2012)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import sparesim

CLASSES = ("premium", "regular")


class Case(NamedTuple):
    """One level of each factor."""

    items: int
    warehouses: int
    lead_time: float
    emergency_time: float
    hours: tuple[float, float]  # the longest mean wait, by class
    lateral_cost: float
    most_demand: float  # of an item at a warehouse
    premium: float  # the share of demand
    most_holding: float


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


def sample(count: int, seed: int) -> list[Case]:
    """Cases in which each level of each factor comes equally often."""
    rng = np.random.default_rng(seed)
    drawn = {factor: rng.permutation(np.arange(count) % 2) for factor in DESIGN}
    return [
        Case(**{factor: levels[drawn[factor][number]] for factor, levels in DESIGN.items()})
        for number in range(count)
    ]


def instance(case: Case, seed: int, laterals: bool = True) -> sparesim.Scenario:
    """A network with a random parts list. Warehouses ask each other in a ring."""
    names = [f"W{number + 1}" for number in range(case.warehouses)]
    warehouses = {}
    for number, name in enumerate(names):
        others = names[number + 1 :] + names[:number]
        warehouses[name] = {"ask": others if laterals else []}
    waits = {name: f"{hours} h" for name, hours in zip(CLASSES, case.hours, strict=True)}
    network = {
        "classes": list(CLASSES),
        "sourcing": {"lateral_classes": ["premium"]},
        "targets": {"waiting_time": waits},
        "defaults": {
            "lead_time": case.lead_time,
            "times": {"lateral": 1, "emergency": case.emergency_time},
            "costs": {"lateral": case.lateral_cost, "emergency": 1000},
        },
        "warehouses": warehouses,
    }
    return sparesim.load(network, _parts(case, names, seed))


def _parts(case: Case, names: list[str], seed: int) -> pd.DataFrame:
    """A row for each item and warehouse.

    The paper draws warehouses' shares of demand from a normal distribution, and does not say
    which. Ours has a coefficient of variation of 0.25.
    """
    rng = np.random.default_rng(seed)
    class_share = np.array([[case.premium], [1 - case.premium]])
    rows = []
    for item in range(case.items):
        total = len(names) * rng.uniform(0.002, case.most_demand)
        holding = rng.uniform(0.1, case.most_holding)
        demand = np.maximum(rng.normal(1, 0.25, (len(CLASSES), len(names))), 0.05)
        demand *= total / demand.sum(1, keepdims=True) * class_share
        for name, premium, regular in zip(names, *demand, strict=True):
            rows.append((item, name, premium, regular, holding))
    columns = ["item", "warehouse", "demand_premium", "demand_regular", "holding"]
    return pd.DataFrame(rows, columns=columns)
