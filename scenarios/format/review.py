"""Reading the [review] table, and the checks that periodic review needs."""

from collections.abc import Mapping
from typing import Any

from scenarios.format.schema import dotted
from scenarios.model.sites import Review, ServiceLevels, Site
from scenarios.support import units
from scenarios.support.errors import InputError

MAX_DAYS = 10_000
MAX_REBALANCED = 200


def read(
    keys: dict[str, Any] | None, time_unit: str, warehouses: Mapping[str, Site]
) -> Review | None:
    review = None if keys is None else _review(keys, time_unit)
    normal = review is not None and review.demand == "normal"
    for name, warehouse in warehouses.items():
        place = dotted(["warehouses", name])
        if review and warehouse.reorder_point is not None:
            raise InputError(f"{place}.reorder_point: [review] orders up to `stock`; give that")
        if normal != (warehouse.deviation is not None):
            need = "missing; normal demand needs it" if normal else 'needs review.demand = "normal"'
            raise InputError(f"{place}.deviation: {need}")
        if normal and (len(warehouse.demand) > 1 or warehouse.demand_size):
            raise InputError("review.demand: normal demand is for one class, without demand_size")
        if review and warehouse.total_demand * review.day > (
            most := 1e3 if warehouse.demand_size else 1e9
        ):
            raise InputError(f"{place}.demand: is past the limit of {most:,.0f} a day")
    if review and review.rebalance != "none" and len(warehouses) > MAX_REBALANCED:
        raise InputError(f"review.rebalance: is limited to {MAX_REBALANCED} warehouses")
    return review


def _review(keys: dict[str, Any], time_unit: str) -> Review:
    if "period" not in keys:
        raise InputError("review.period: missing")
    day = keys.get("day", units.duration("1 day", time_unit))
    days = keys["period"] / day if day else 0
    if not 0.5 < days <= MAX_DAYS or abs(days - round(days)) > 1e-6:
        raise InputError(
            f"review.period: must be 1 to {MAX_DAYS:,} whole days, not {days:g}; `day` sets how "
            "long one is"
        )
    levels = ServiceLevels(**keys.get("service_levels", {}))
    if not levels.lower <= levels.target <= levels.upper:
        raise InputError(
            f"review.service_levels: need lower <= target <= upper, not {levels.lower:g}, "
            f"{levels.target:g} and {levels.upper:g}"
        )
    keys.update(day=day, service_levels=levels)
    return Review(**keys)
