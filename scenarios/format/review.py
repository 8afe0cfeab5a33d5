"""Reading the [review] table, and the checks that periodic review needs."""

from collections.abc import Mapping
from typing import Any

from scenarios.format.schema import dotted
from scenarios.model.sites import Review, ServiceLevels, Site
from scenarios.support import units
from scenarios.support.errors import InputError

MAX_DAYS = 10_000
MAX_REBALANCED = 200
MAX_DAILY_DEMAND = 1e9
MAX_DAILY_LUMPY_DEMAND = 1e3


def read(
    keys: Mapping[str, Any] | None, time_unit: str, warehouses: Mapping[str, Site]
) -> Review | None:
    """The [review] table, if there is one, once every warehouse fits it."""
    if keys is None:
        for name, site in warehouses.items():
            _check_deviation(name, site, normal=False)
        return None
    review = _review(keys, time_unit)
    for name, site in warehouses.items():
        _check_site(name, site, review)
    if review.rebalance != "none" and len(warehouses) > MAX_REBALANCED:
        raise InputError(f"review.rebalance: is limited to {MAX_REBALANCED} warehouses")
    return review


def _check_site(name: str, site: Site, review: Review) -> None:
    """Refuse what periodic review cannot do."""
    normal = review.demand == "normal"
    if site.total_demand or site.deviation is not None:
        _check_deviation(name, site, normal)
    if normal and (len(site.demand) > 1 or site.demand_size):
        raise InputError("review.demand: normal demand is for one class, without demand_size")
    most = MAX_DAILY_LUMPY_DEMAND if site.demand_size else MAX_DAILY_DEMAND
    if site.total_demand * review.day > most:
        raise _error(name, "demand", f"is past the limit of {most:,.0f} a day")


def _check_deviation(name: str, site: Site, normal: bool) -> None:
    """Normal demand needs a deviation, and no other demand takes one."""
    if normal and site.deviation is None:
        raise _error(name, "deviation", "missing; normal demand needs it")
    if not normal and site.deviation is not None:
        raise _error(name, "deviation", 'needs review.demand = "normal"')


def _error(warehouse: str, key: str, cause: str) -> InputError:
    return InputError(f"{dotted(['warehouses', warehouse, key])}: {cause}")


def _review(keys: Mapping[str, Any], time_unit: str) -> Review:
    """The table by itself, with its defaults filled in."""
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
    return Review(**{**keys, "day": day, "service_levels": levels})
