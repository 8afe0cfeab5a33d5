"""Dates as whole steps of equal length."""

import datetime
import math
from typing import NamedTuple

from scenarios.support import units
from scenarios.support.errors import InputError

MONTH = units.HOURS["month"]


class Calendar(NamedTuple):
    """Dates or periods as whole steps of equal length."""

    steps: list[int]
    hours: float
    """The length of a step."""


def calendar_of(days: list[datetime.date]) -> Calendar:
    """Each date's step on the coarsest calendar that fits them all."""
    month_ends = all((day + datetime.timedelta(days=1)).day == 1 for day in days)
    same_day_of_month = len({day.day for day in days}) == 1
    if month_ends or same_day_of_month:
        ticks = [12 * day.year + day.month for day in days]
        tick_hours = MONTH
    else:
        ticks = [day.toordinal() for day in days]
        tick_hours = units.HOURS["day"]
    first = min(ticks)
    gap = math.gcd(*(tick - first for tick in ticks))
    if not gap:
        raise InputError("all its demand is on one date, so there is no rate to estimate")
    return Calendar([(tick - first) // gap for tick in ticks], gap * tick_hours)
