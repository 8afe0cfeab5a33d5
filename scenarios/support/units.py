"""Times and rates with units: "36 h", "10 weeks", "0.2/week"."""

import datetime
import re

import numpy as np

from scenarios.support.errors import InputError, number, unknown

HOURS = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.0, "year": 8760.0}
_SHORT = {
    "hour": ("h", "hr", "hrs"),
    "day": ("d",),
    "week": ("w", "wk", "wks"),
    "month": ("mo", "mth", "mths"),
    "year": ("y", "yr", "yrs"),
}
SPELLINGS = {spelling: unit for unit in HOURS for spelling in (unit, unit + "s", *_SHORT[unit])}
SMALLEST = 1e-15
_QUANTITY = re.compile(
    r"(?P<amount>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?P<per>/|per\s)?\s*(?P<unit>[a-z]*)"
)


def unit(word: object) -> str:
    """The time unit that `word` spells."""
    spelling = str(word).strip().lower()
    if spelling not in SPELLINGS:
        raise unknown("time unit", word, HOURS)
    return SPELLINGS[spelling]


def duration(value: object, time_unit: str) -> float:
    """A length of time, in `time_unit`."""
    if isinstance(value, str):
        value = _duration_from_text(value, time_unit)
    return _amount(value)


def rate(value: object, time_unit: str) -> float:
    """An amount per `time_unit`."""
    if isinstance(value, str):
        value = _rate_from_text(value, time_unit)
    return _amount(value)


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


def _duration_from_text(text: str, time_unit: str) -> float:
    match = _match(text)
    if not match or match["per"]:
        raise InputError(f'must be a number or a time, such as "36 h", not {text!r:.60}')
    amount = number(float(match["amount"]))
    return amount * HOURS[unit(match["unit"] or time_unit)] / HOURS[time_unit]


def _rate_from_text(text: str, time_unit: str) -> float:
    match = _match(text)
    if not match or bool(match["per"]) != bool(match["unit"]):  # both, or a bare number
        raise InputError(f'must be a number or a rate, such as "0.2/week", not {text!r:.60}')
    amount = number(float(match["amount"]))
    return amount * HOURS[time_unit] / HOURS[unit(match["unit"] or time_unit)]


def _match(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.strip().lower()[:100])


def _amount(value: object) -> float:
    """A number that is 0, or large enough to divide by."""
    amount = number(value)
    if 0 < amount < SMALLEST:
        raise InputError(f"must be 0 or at least {SMALLEST:g}, not {amount:g}")
    return amount
