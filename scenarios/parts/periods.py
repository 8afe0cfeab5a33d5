"""A run of periods, as the headers of a wide history name them.

One cell does not tell whether 202405 is a month or a week. The run as a whole does.
"""

import datetime
import itertools
import math
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.parts.sheets import Cell, dates, labels, text
from scenarios.parts.sheets.labels import NUMBER, PAIR, PER_YEAR, Label
from scenarios.support import units
from scenarios.support.errors import InputError

DAY = units.HOURS["day"]
WEEK = units.HOURS["week"]
MONTH = units.HOURS["month"]
HOURS = units.HOURS | {"quarter": 3 * MONTH, "half": 6 * MONTH}
LAST_FISCAL_PERIOD = 16
"""Some ledgers have 13 periods in a year, and some add up to four for the closing."""
SCATTERED = 10
"""Periods are scattered if they span this many times their number."""
ONE_DAY = datetime.timedelta(days=1)
Edges = tuple[datetime.date, datetime.date]


class Periods(NamedTuple):
    """Periods of equal length, with an entry for each cell that was read."""

    steps: list[int]
    """Each one's place in time. Neighbours are 1 apart."""
    hours: float
    edges: list[Edges] | None = None
    """Each one's first and last day, if the cells tell."""


def read(cells: Sequence[Cell], order: str | None, hours: float | None) -> Periods:
    """The periods that these cells name. `order` and `hours` are what --dates and --period say."""
    order = dates.order_of(map(labels.bare, cells), order)
    found = []
    for cell in cells:
        label = labels.parse(cell, order)
        if label is None:
            raise InputError(f"{text(cell)!r:.60} is not a period")
        found.append(label)
    found = _settled(found, hours)
    undated = [label.year is None and label.day is None for label in found]
    if all(undated):
        return _numbered(found, hours)
    kinds = {label.unit for label in found}
    if any(undated) or (len(kinds) > 1 and kinds != {"day", "month"}):
        raise _unlike(cells, found)
    periods = _dated(found)
    _check_years(cells, found, periods)
    if any(label.fiscal for label in found):
        return periods._replace(edges=None)
    return periods


def _check_years(cells: Sequence[Cell], found: list[Label], periods: Periods) -> None:
    """In "Jan 15", 15 may be a day. As years, the days of a month scatter over decades."""
    is_scattered = max(periods.steps) > SCATTERED * len(found)
    has_full_year = any(re.search(r"\d{4}", text(cell)) for cell in cells)
    if is_scattered and not has_full_year and periods.hours >= MONTH:
        raise InputError(
            f"{text(cells[-1])!r} could be a day without a year; write the years with four digits"
        )


def _unlike(cells: Sequence[Cell], found: list[Label]) -> InputError:
    kinds = [(label.unit, label.year is None) for label in found]
    other = next(cell for cell, kind in zip(cells, kinds, strict=True) if kind != kinds[0])
    return InputError(
        f"the periods {text(cells[0])!r} and {text(other)!r} are of different kinds; "
        "spell them alike"
    )


def _settled(found: list[Label], hours: float | None) -> list[Label]:
    """The labels, with every pair such as 202405 given the unit that all of them show."""
    pairs = [label for label in found if label.unit == PAIR]
    if not pairs:
        return found
    unit = _unit_of_pairs(pairs, hours)
    if unit == "month" and any(label.unit == "week" for label in found):
        unit = "week"
    settled = []
    for label in found:
        if label.unit == PAIR:
            settled.append(label._replace(unit=unit, fiscal=label.fiscal or unit == "year"))
        else:
            settled.append(label)
    return settled


def _unit_of_pairs(pairs: list[Label], hours: float | None) -> str:
    years = {label.year for label in pairs}
    if len(years) > 1 and all(label.number == ((label.year or 0) + 1) % 100 for label in pairs):
        return "year"  # 2022/23, 2023/24
    last = max(pairs, key=lambda label: label.number)
    if last.number <= PER_YEAR["month"]:
        if min(label.number for label in pairs) == 0 and hours != WEEK:
            raise InputError("there is no month 0; if the periods are weeks, say --period week")
        return "week" if hours == WEEK and len(years) == 1 else "month"
    may_be_fiscal = last.number == 13 or (len(years) > 1 and last.number <= LAST_FISCAL_PERIOD)
    if may_be_fiscal and hours != WEEK:
        raise InputError(
            f"period {last.number} of {last.year} is no month; "
            "if the periods are weeks, say --period week"
        )
    return "week"


def _numbered(found: list[Label], hours: float | None) -> Periods:
    """Periods without a year, such as M1, "KW 5" or "Jan"."""
    named = sorted({label.unit for label in found} - {NUMBER})
    if len(named) > 1:
        raise InputError(f"its periods are of different lengths: {' and '.join(named)}")
    if hours is None and not named:
        raise InputError("its periods are only numbered; say how long one is, as --period month")
    numbers = [label.number for label in found]
    if not named:
        return Periods(numbers, hours or MONTH)
    (unit,) = named
    if hours is None or unit in ("week", "quarter"):
        hours = HOURS[unit]
    if unit in PER_YEAR and _runs_through_years(numbers, PER_YEAR[unit]):
        return Periods(list(range(len(numbers))), hours)
    return Periods(numbers, hours)


def _runs_through_years(numbers: list[int], per_year: int) -> bool:
    """Whether each number follows the one before it, as in November, December, January."""
    return all(
        after == before + 1 or (after == 1 and before >= per_year)
        for before, after in itertools.pairwise(numbers)
    )


def _dated(found: list[Label]) -> Periods:
    unit = found[0].unit
    if unit == "week":
        return _weeks(found)
    starts = [_start(label) for label in found]
    if unit in ("quarter", "half", "year"):
        return _months(starts, round(HOURS[unit] / MONTH))
    return _between(starts)


def _start(label: Label) -> datetime.date:
    """The first day. Weeks are those of ISO 8601, counted on where a year has no week 0 or 53."""
    if label.day:
        return label.day
    year = label.year or 1
    if label.unit == "week":
        return datetime.date.fromisocalendar(year, 1, 1) + 7 * (label.number - 1) * ONE_DAY
    if label.unit == "year":
        return datetime.date(year, 1, 1)
    months = 12 // PER_YEAR[label.unit]
    return datetime.date(year, months * (label.number - 1) + 1, 1)


def _weeks(found: list[Label]) -> Periods:
    """A week 0 or 53 that ISO 8601 lacks is still a period, and moves the later ones on."""
    starts = {}
    previous = datetime.date.min
    for label in sorted(set(found), key=lambda label: (label.year, label.number)):
        previous = max(_start(label), previous + 7 * ONE_DAY)
        starts[label] = previous
    return _days([starts[label] for label in found], 7)


def _between(days: list[datetime.date]) -> Periods:
    """Periods that are named by a day in each. The gaps between those days give their length."""
    distinct = sorted(set(days))
    gaps = [(after - before).days for before, after in itertools.pairwise(distinct)]
    if not gaps:
        raise InputError("all its demand is on one date, so there is no rate to estimate")
    months = [_month_count(day) for day in distinct]
    usual = statistics.median_low(gaps)
    is_regular = math.gcd(*gaps) == usual
    month_ends = all((day + ONE_DAY).day == 1 for day in days)
    same_day = len({day.day for day in days}) == 1
    about_monthly = usual >= 28 and not is_regular and len(set(months)) == len(months)
    if month_ends or same_day or about_monthly:
        length = math.gcd(*(month - months[0] for month in months))
        if month_ends:
            days = [_month_start(_month_count(day) + 1 - length) for day in days]
        return _months(days, length)
    if usual in (6, 7, 8) and min(gaps) >= 4:  # a holiday may move a week's day
        return _days(days, 7)
    return _days(days, math.gcd(*gaps))


def _days(days: list[datetime.date], length: int) -> Periods:
    first = min(days)
    steps = [round((day - first).days / length) for day in days]
    starts = [first + step * length * ONE_DAY for step in steps]
    edges = [(start, start + (length - 1) * ONE_DAY) for start in starts]
    return Periods(steps, length * DAY, edges)


def _months(days: list[datetime.date], length: int) -> Periods:
    counts = [_month_count(day) for day in days]
    first = min(counts)
    steps = [(count - first) // length for count in counts]
    edges = [(_month_start(count), _month_start(count + length) - ONE_DAY) for count in counts]
    return Periods(steps, length * MONTH, edges)


def _month_count(day: datetime.date) -> int:
    """The number of months since the year 0."""
    return 12 * day.year + day.month - 1


def _month_start(count: int) -> datetime.date:
    year, month = divmod(count, 12)
    if not datetime.MINYEAR <= year <= datetime.MAXYEAR:
        raise InputError("one of its periods is a placeholder, such as the year 9999")
    return datetime.date(year, month + 1, 1)
