"""Times, sums of money and targets, as a planner would say them."""

import math

from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.support import units
from sparesim._report.document import MISSING

LONGEST_FIRST = ("year", "month", "week", "day", "hour")


def unit_for(time: float, time_unit: str, preferred: str | None = None) -> str:
    """The unit in which a time was most likely meant. `time` is in `time_unit`."""
    first = preferred or time_unit
    if not 0 < time < math.inf:
        return first
    amounts = {unit: converted(time, time_unit, unit) for unit in (first, *LONGEST_FIRST)}
    if preferred and amounts[first] >= 1 and _is_whole(10 * amounts[first]):
        return first
    for unit, amount in amounts.items():
        if _is_whole(amount):
            return unit
    for unit in (first, "day"):
        if amounts[unit] >= 1:
            return unit
    return "hour"


def _is_whole(amount: float) -> bool:
    return math.isclose(amount, round(amount), rel_tol=1e-9)


def converted(time: float, time_unit: str, unit: str) -> float:
    """A time in another unit."""
    return time * units.HOURS[time_unit] / units.HOURS[unit]


def symbol(unit: str) -> str:
    """What stands after an amount of this unit."""
    return "h" if unit == "hour" else f"{unit}s"


def time(value: float, time_unit: str, preferred: str | None = None) -> str:
    """Such as "8 months" or "4 h"."""
    unit = unit_for(value, time_unit, preferred)
    amount = f"{converted(value, time_unit, unit):.4g}"
    if amount == "1" and unit != "hour":
        return f"1 {unit}"
    return f"{amount} {symbol(unit)}"


def money(value: float) -> str:
    """In whole units of money, unless the sum is small."""
    if math.isnan(value):
        return MISSING
    if abs(value) >= 100 or _is_whole(value):
        return f"{value:z,.0f}"
    return f"{value:z,.2f}"


def change(value: float) -> str:
    """A sum of money with its sign."""
    if value > 0:
        return f"+{money(value)}"
    return money(value)


def level(metric: str, value: float, time_unit: str) -> str:
    """The level of a target."""
    if metric == "waiting_time":
        return time(value, time_unit)
    return f"{value:g}"


def of_group(metric: str, group: object) -> str:
    """Such as "fill_rate of Criticality=high"."""
    return metric if group == ALL else f"{metric} of {group}"


def target(aim: Target, time_unit: str) -> str:
    """Such as "waiting_time 4 h, Lyon"."""
    return ", ".join([f"{aim.metric} {level(aim.metric, aim.level, time_unit)}", *aim.scope])
