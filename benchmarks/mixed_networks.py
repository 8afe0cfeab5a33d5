"""Small random networks in which any feature may meet any other."""

import math
import random
from typing import Any

Table = dict[str, Any]

CHANCES = {
    "depot": 0.5,
    "laterals": 0.65,
    "backorders": 0.5,
    "other lead times": 0.6,
    "direct shipments": 0.35,
}
"""Of the features that most users have."""
RARER = (
    "tree",
    "lots",
    "supplier lots",
    "repair",
    "servers",
    "lumps",
    "classes",
    "hold back",
    "on_return",
    "rule",
    "no stock",
    "heavy load",
    "unequal demand",
)
REVIEW_CHANCE = 0.06
NEEDS = {
    "tree": "depot",
    "supplier lots": "depot",
    "on_return": "depot",
    "direct shipments": "depot",
    "hold back": "laterals",
    "rule": "laterals",
}


class Draw:
    """One network: `document` is the scenario, and `features` what was put into it."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.features = self._features()
        if seed % 4 == 0:
            self.features.add("well stocked")
        if seed % 3 == 0:
            self.features.add("response time")
        self.classes = ["high", "low"] if "classes" in self.features else []
        self.names = [f"W{number}" for number in range(self.random.randint(2, 6))]
        self.size = self.random.choice([1.5, 2, 4]) if "lumps" in self.features else 1
        self.warehouses = {name: self._warehouse(name) for name in self.names}
        self.document: Table = {"warehouses": self.warehouses, "sourcing": self._sourcing()}
        if self.classes:
            self.document["classes"] = self.classes
        if "review" in self.features:
            rebalance = self.random.choice(["none", "none", "equalize"])
            self.document["review"] = {"period": self.random.choice([1, 3]), "rebalance": rebalance}
        if "depot" in self.features:
            self._add_suppliers()

    def _features(self) -> set[str]:
        """Some networks are plain and some crowded, so that every formula gets its turn."""
        crowding = self.random.choice([0.1, 0.2, 0.4])
        chances = CHANCES | dict.fromkeys(RARER, crowding) | {"review": REVIEW_CHANCE}
        drawn = {name for name, chance in chances.items() if self.random.random() < chance}
        return {name for name in drawn if NEEDS.get(name, name) in drawn}

    def _at_this_site(self, feature: str, chance: float = 0.6) -> bool:
        return feature in self.features and self.random.random() < chance

    def _time(self, mean: float) -> float | Table:
        if "other lead times" not in self.features:
            return mean
        return self.random.choice(
            [
                {"distribution": "constant", "mean": mean},
                {"distribution": "constant", "mean": mean},
                {"distribution": "gamma", "mean": mean, "cv": 0.5},
                {"distribution": "lognormal", "mean": mean, "cv": 1.5},
            ]
        )

    def _stock(self, load: float) -> int:
        safety = self.random.uniform(0.2, 2)
        if "well stocked" in self.features:
            safety += 1.5
        if self._at_this_site("heavy load"):
            safety = self.random.uniform(-1.5, 0)
        if self._at_this_site("no stock", 0.35):
            return 0
        return max(1, round(load + safety * math.sqrt(load * (2 * self.size - 1))))

    def _warehouse(self, name: str) -> Table:
        spread = 30 if "unequal demand" in self.features else 3
        demand = 0.5 * self.size * spread ** self.random.uniform(-0.5, 0.5)
        lead_time = self.random.choice([1, 2, 4])
        site: Table = {"demand": demand, "stockout": self._stockout()}
        if "response time" in self.features:
            site["response_time"] = 1
        if self.size > 1:
            family = self.random.choice(["geometric", "geometric", "logarithmic"])
            site["demand_size"] = {"distribution": family, "mean": self.size}
        self._add_supply(site, demand, lead_time, "lots")
        if "laterals" in self.features:
            others = [other for other in self.names if other != name]
            self.random.shuffle(others)
            site["ask"] = others[: self.random.choice([1, 2, len(others)])]
        if self._at_this_site("hold back"):
            site["hold_back"] = self.random.choice([1, 2])
        if self.classes:
            high = self.random.uniform(0.2, 0.6)
            site["demand"] = {"high": high * demand, "low": (1 - high) * demand}
            site["stockout"] = {group: self._stockout() for group in self.classes}
            site["critical_level"] = self.random.choice([0, 0, 1])
        return site

    def _stockout(self) -> str:
        chance = 0.6 if self.classes else 0.9
        return "backorder" if self._at_this_site("backorders", chance) else "emergency"

    def _add_supply(self, site: Table, demand: float, lead_time: float, lots: str) -> None:
        """How much the site holds, and how it replaces it."""
        site["lead_time"] = self._time(lead_time)
        stock = self._stock(demand * lead_time)
        if self._at_this_site(lots, 0.8):
            lot = self.random.choice([2, 3, 6])
            site["reorder_point"] = stock - 1
            site |= self.random.choice([{"order_quantity": lot}, {"maximum": stock - 1 + lot}])
        else:
            site["stock"] = stock
        if self._at_this_site("servers"):
            site["repair_servers"] = math.ceil(demand * lead_time / self.random.uniform(0.4, 0.75))
        if self._at_this_site("repair"):
            time = self._time(lead_time * self.random.choice([0.5, 2]))
            site["repair"] = {"share": self.random.choice([0.3, 0.7]), "lead_time": time}

    def _sourcing(self) -> Table:
        sourcing: Table = {}
        if "direct shipments" in self.features:
            sourcing["order"] = self.random.sample(["central", "lateral"], 2)
        if "rule" in self.features:
            sourcing["rule"] = self.random.choice(["random", "most_stock", "fewest_orders"])
        if self._at_this_site("classes", 0.5):
            sourcing["lateral_classes"] = ["high"]
        return sourcing

    def _demand_of(self, names: list[str]) -> float:
        demands = [self.warehouses[name]["demand"] for name in names]
        return sum(sum(each.values()) if self.classes else each for each in demands)

    def _supplier(self, names: list[str], lead_time: float) -> Table:
        site: Table = {}
        self._add_supply(site, self._demand_of(names), lead_time, "supplier lots")
        if "on_return" in self.features:
            site["replenish"] = "on_return"
        return site

    def _add_suppliers(self) -> None:
        self.document["central"] = self._supplier(self.names, self.random.choice([2, 5, 10]))
        if "tree" not in self.features:
            return
        below = self.names[1:]
        if self.random.random() < 0.5:
            hub = self.names[0]  # a supplier with customers of its own
        else:
            hub = "hub"
            self.warehouses[hub] = self._supplier(below, 2)
        for name in below:
            self.warehouses[name]["supplier"] = hub
