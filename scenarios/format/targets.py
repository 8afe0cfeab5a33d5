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
            own[name] = _levels(table, classes)
        usual = _levels(keys, classes)
        targets = Targets(
            fill_rate=usual.get("fill_rate"),
            waiting_time=usual.get("waiting_time"),
            per=keys.get("per", "warehouse"),
            warehouses=Frozen(own) or None,
        )
        if not targets.each(tuple(warehouses), classes):
            raise InputError("give a fill_rate or a waiting_time")
    return targets


def _levels(table: Mapping[str, Any], classes: tuple[str, ...]) -> Frozen[ByClass]:
    """The levels in a table, by metric and class. One number stands for every class."""
    levels: dict[str, ByClass] = {}
    for metric in TARGET_METRICS:
        if metric not in table:
            continue
        by_class = table[metric]
        if not isinstance(by_class, dict):
            by_class = dict.fromkeys(classes, by_class)
        with located(metric):
            for name in by_class:
                choice("class", name, classes)
        levels[metric] = Frozen(by_class)
    return Frozen(levels)
