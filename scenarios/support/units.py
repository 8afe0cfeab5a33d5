"""Times and rates with units: "36 h", "10 weeks", "0.2/week"."""

import datetime
import re

import numpy as np

from scenarios.support.errors import InputError, number, unknown

HOURS = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.0, "year": 8760.0}
SPELLINGS = {
    spelling: unit
    for unit, short in {
        "hour": "h hr hrs",
        "day": "d",
        "week": "w wk wks",
        "month": "mo mth mths",
        "year": "y yr yrs",
    }.items()
    for spelling in (unit, unit + "s", *short.split())
}
SMALLEST = 1e-15
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(/|per\s)?\s*([a-z]*)")


def unit(word: object) -> str:
    """The time unit that `word` spells."""
    spelling = str(word).strip().lower()
    if spelling not in SPELLINGS:
        raise unknown("time unit", word, HOURS)
    return SPELLINGS[spelling]


def duration(value: object, time_unit: str) -> float:
    """A length of time, in `time_unit`."""
    return _convert(value, time_unit, per=False)


def rate(value: object, time_unit: str) -> float:
    """An amount per `time_unit`."""
    return _convert(value, time_unit, per=True)


def spelt(time: datetime.timedelta | np.timedelta64) -> str:
    """A timedelta as a file would give it, such as "36.0 h"."""
    if isinstance(time, datetime.timedelta):
        return f"{time / datetime.timedelta(hours=1)!r} h"
    step, _ = np.datetime_data(time.dtype)
    if np.isnat(time) or step == "generic":
        return repr(time)  # it is no length of time, so `duration` will refuse it
    if step in ("Y", "M"):  # NumPy gives these no length in hours
        return f"{float(time / np.timedelta64(1, 'M'))!r} months"
    return f"{float(time / np.timedelta64(1, 's')) / 3600!r} h"


def _convert(value: object, time_unit: str, per: bool) -> float:
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.strip().lower()[:100])
        if not match or bool(match[2]) != (per and bool(match[3])):
            example = 'a rate, such as "0.2/week"' if per else 'a time, such as "36 h"'
            raise InputError(f"must be a number or {example}, not {value!r:.60}")
        amount = number(float(match[1]))
        given, wanted = HOURS[unit(match[3] or time_unit)], HOURS[time_unit]
        value = amount * wanted / given if per else amount * given / wanted
    amount = number(value)
    if 0 < amount < SMALLEST:
        raise InputError(f"must be 0 or at least {SMALLEST:g}, not {amount:g}")
    return amount
