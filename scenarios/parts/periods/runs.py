"""What several cells say together: one does not tell whether 202405 is a month or a week."""

import datetime
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from scenarios.parts.periods import labels
from scenarios.parts.periods.days import ONE_DAY, Span
from scenarios.parts.periods.grid import HOURS, Grid, on_schedule
from scenarios.parts.periods.labels import NUMBER, PAIR, PER_YEAR, Label
from scenarios.parts.spelling import Cell, text
from scenarios.support.errors import InputError

WEEK = HOURS["week"]
LAST_FISCAL_PERIOD = 16
"""Some ledgers have 13 periods in a year, and some add up to four for the closing."""
SCATTERED = 10
"""Months are scattered if they span this many times their number."""
THREE_WEEKS = 21
Key = TypeVar("Key")


class Periods(NamedTuple):
    """Periods of equal length, with an entry for each cell that was read."""

    steps: list[int]
    """Each one's place in time. Neighbours are 1 apart."""
    hours: float
    edges: list[Span] | None = None
    """Each one's days, if the cells tell."""


def labels_of(
    cells: Sequence[Cell], order: str, hours: float | None, count_in: bool = False
) -> dict[Cell, Label]:
    """Of those cells that name a period.

    `hours` is the length of one, if the user gave it. With `count_in` it may also be the period in
    which rows are to be counted, and so does not turn months into weeks.
    """
    found = {cell: label for cell in cells if (label := labels.parse(cell, order))}
    _check_years(found)
    pairs = {cell: label for cell, label in found.items() if label.unit == PAIR}
    if pairs:
        are_months = all(1 <= label.number <= PER_YEAR["month"] for label in pairs.values())
        unit = _unit_of_pairs(list(pairs.values()), None if count_in and are_months else hours)
        if unit == "month" and any(label.unit == "week" for label in found.values()):
            unit = "week"
        for cell, label in pairs.items():
            found[cell] = label._replace(unit=unit)
            if unit == "year":
                found[cell] = Label(unit, year=label.year, fiscal=True)
    return found


def read(cells: Sequence[Cell], order: str, hours: float | None) -> Periods:
    """The periods that the headers of a wide history name."""
    by_cell = labels_of(cells, order, hours)
    for cell in cells:
        if cell not in by_cell:
            raise InputError(f"{text(cell)!r:.60} is not a period")
    found = [by_cell[cell] for cell in cells]
    undated = [label.year is None and label.day is None for label in found]
    if all(undated):
        return _numbered(found, hours)
    kinds = {label.unit for label in found}
    if any(undated) or (len(kinds) > 1 and kinds != {"day", "month"}):
        raise _unlike(cells, found)
    starts = first_days(found)
    if len(set(starts)) < 2:
        raise InputError(f"the period {text(cells[-1])!r} has two columns")
    scheduled = on_schedule(set(starts), are_periods=True)
    grid = Grid.of(set(scheduled.values()), None if found[0].unit == "month" else found[0].unit)
    steps = [grid.step(scheduled[day]) for day in starts]
    if any(label.fiscal for label in found):
        return Periods(steps, grid.hours)
    return Periods(steps, grid.hours, [grid.span(step, step) for step in steps])


def without_totals(found: Mapping[Key, Label]) -> list[Key]:
    """Beside shorter periods, a year, a half or a quarter is their total."""
    for unit in ("year", "half", "quarter"):
        shorter = {key: label for key, label in found.items() if label.unit != unit}
        if len(shorter) < 2:
            break
        found = shorter
    return list(found)


def first_days(found: Sequence[Label]) -> list[datetime.date]:
    """Of dated labels. A week 0 or 53 that ISO 8601 lacks is a period, and moves later ones on."""
    starts = {label: span.first for label in set(found) if (span := label.span())}
    previous = datetime.date.min
    weeks = (label for label in starts if label.unit == "week")
    for label in sorted(weeks, key=lambda label: (label.year, label.number)):
        previous = starts[label] = max(starts[label], previous + 7 * ONE_DAY)
    return [starts[label] for label in found]


def _check_years(found: dict[Cell, Label]) -> None:
    """In "Jan 15", 15 may be a day. As years, the days of a month scatter over decades."""
    short = {
        cell: 12 * label.year + label.number
        for cell, label in found.items()
        if label.unit == "month" and label.year and not re.search(r"\d{4}", text(cell))
    }
    months = set(short.values())
    if not months or not all(1 <= (month - 1) // 12 % 100 <= 31 for month in months):
        return
    if max(months) - min(months) > min(SCATTERED * len(months), 12 * THREE_WEEKS):
        raise InputError(
            f"{text(max(short, key=short.__getitem__))!r} could be a day without a year; "
            "write the years with four digits"
        )


def _unlike(cells: Sequence[Cell], found: list[Label]) -> InputError:
    kinds = [(label.unit, label.year is None) for label in found]
    other = next(cell for cell, kind in zip(cells, kinds, strict=True) if kind != kinds[0])
    return InputError(
        f"the periods {text(cells[0])!r} and {text(other)!r} are of different kinds; "
        "spell them alike"
    )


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
    unit = named[0] if named else NUMBER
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
