"""Reading the [targets] table."""

from collections.abc import Collection, Mapping
from typing import Any

from scenarios.model.sites import Frozen
from scenarios.model.targets import TARGET_METRICS, ByClass, Targets
from scenarios.support.errors import InputError, choice, located


def read(keys: Mapping[str, Any], warehouses: Collection[str], classes: tuple[str, ...]) -> Targets:
    """The targets, with a level for each class that has one."""
    with located("targets"):
        own = {}
        for name, table in keys.get("warehouses", {}).items():
            choice("warehouse", name, warehouses)
            own[name] = _table(table, classes)
        groups = {
            column: Frozen({value: _table(table, classes) for value, table in by_value.items()})
            for column, by_value in keys.get("groups", {}).items()
        }
        usual = _levels(keys, classes)
        targets = Targets(
            fill_rate=usual.get("fill_rate"),
            waiting_time=usual.get("waiting_time"),
            per=keys.get("per", "warehouse"),
            warehouses=Frozen(own) or None,
            on_time_fraction=usual.get("on_time_fraction"),
            availability=keys.get("availability"),
            max_investment=keys.get("max_investment"),
            order_fill_rate=usual.get("order_fill_rate"),
            groups=Frozen(groups) or None,
        )
        if targets.max_investment is None and not targets.each(tuple(warehouses), classes):
            raise InputError(
                "give a fill_rate or a waiting_time, or else an order_fill_rate, "
                "an on_time_fraction, an availability or a max_investment"
            )
    return targets


def _table(table: Mapping[str, Any], classes: tuple[str, ...]) -> Frozen[ByClass | float]:
    """The levels of one warehouse or one group."""
    levels: dict[str, ByClass | float] = dict(_levels(table, classes))
    if "availability" in table:
        levels["availability"] = table["availability"]
    return Frozen(levels)


def _levels(table: Mapping[str, Any], classes: tuple[str, ...]) -> Frozen[ByClass]:
    """The levels that go by class, by metric and class. One number stands for every class."""
    levels: dict[str, ByClass] = {}
    for metric in TARGET_METRICS:
        if metric not in table or metric == "availability":
            continue
        by_class = table[metric]
        if not isinstance(by_class, dict):
            by_class = dict.fromkeys(classes, by_class)
        with located(metric):
            for name in by_class:
                choice("class", name, classes)
        levels[metric] = Frozen(by_class)
    return Frozen(levels)
