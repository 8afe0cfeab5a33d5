"""A year that stands in a column of its own, beside a month or a week."""

import numpy as np

from scenarios.parts import vocabulary
from scenarios.parts.history.table import NAMES, Table
from scenarios.parts.periods import labels
from scenarios.parts.periods.labels import Label
from scenarios.parts.sheets import Sheet, stacking
from scenarios.parts.spelling import Cell, text, words

Month = tuple[int, int]
"""The year as it is written, and the month of the calendar."""


def add_to_rows(table: Table, place: int) -> None:
    """Write each row's year into the cell that names its period."""
    for year in table.places("year")[:1]:
        cells = dict.fromkeys((row[year], row[place]) for _, row in table.sheet.rows)
        found = {own: label for own in cells if (label := _lacking_a_year(own[1]))}
        spelt = {own: f"{text(own[0])} {text(own[1])}" for own in found}
        months = {
            own: (last_year, label.number)
            for own, label in found.items()
            if label.unit == "month" and (last_year := _last_year(own[0]))
        }
        is_fiscal = _is_fiscal(table.sheet.header[year], [written for written, _ in months])
        first = _first_month(list(months.values()), is_fiscal)
        for own, (last_year, month) in months.items():
            spelt[own] = f"{last_year - (1 < first <= month)}-{month:02}"
        if first > 1:
            table.sheet.notes.append(
                f"the years under {table.sheet.name(year)!r} are taken to start with month "
                f"{first}, and to be named after their end"
            )
        for _, row in table.sheet.rows if spelt else ():
            row[place] = spelt.get((row[year], row[place]), row[place])
            table.used.add(year)


def _lacking_a_year(cell: Cell) -> Label | None:
    label = labels.parse(cell)
    return label if label and not label.span() else None


def _periods_without_year(table: Table) -> list[int]:
    return [at for at in table.places("period") if _lacking_a_year(table.sheet.header[at])]


def _last_year(cell: Cell) -> int | None:
    """That of 2025, FY25 and 2024/25 is 2025."""
    last = text(cell).replace("-", "/").split("/")[-1]
    label = labels.parse(last if words(last)[:1] in (["fy"], ["cy"]) else f"fy{last}")
    label = label or labels.parse(last)
    return label.year if label else None


def _is_fiscal(header: Cell, years: list[Cell]) -> bool:
    says_so = not set(words(header)).isdisjoint(vocabulary.phrases("headers", "fiscal"))
    return says_so or not all(text(year).isdecimal() for year in years)


def _first_month(months: list[Month], is_fiscal: bool) -> int:
    """That which leaves the fewest gaps. A plain year starts late only if the rows run so."""

    def counts(first: int) -> list[int]:
        return [12 * year + (month - first) % 12 for year, month in months]

    in_order = [first for first in range(1, 13) if counts(first) == sorted(counts(first))]
    choices = [*in_order, *range(1, 13)] if is_fiscal else [1, *in_order]
    return min(choices, key=lambda first: np.ptp(counts(first) or [0]))


def add_to_header(table: Table, name: str) -> None:
    """A sheet or a file that is called after a year gives that to the periods that lack one."""
    sheet = table.sheet
    periods = _periods_without_year(table)
    label = labels.parse(name)
    if len(periods) > 1 and label and label.unit == "year" and not table.places("year"):
        dated = stacking.joined([[name], [sheet.header[at] for at in periods]], anchor=1)
        for place, header in zip(periods, dated, strict=True):
            sheet.header[place] = header


def spread_over_columns(table: Table) -> Sheet:
    """A row for each item and year becomes one for each item, with the years side by side."""
    sheet = table.sheet
    periods = _periods_without_year(table)
    if len(periods) < 2 or not table.places("year"):
        return sheet
    year = table.places("year")[0]
    years = sorted({text(row[year]) for _, row in sheet.rows})
    if not all(map(_last_year, years)):
        return sheet
    others = [at for at in range(len(sheet.header)) if at not in (year, *table.places("period"))]
    above = [f"FY{own}" if "/" in own and own[0].isdigit() else own for own in years]
    header = [sheet.header[at] for at in others]
    parts = [sheet.header[at] for at in periods]
    for own in above:
        header += stacking.joined([[own], parts], anchor=1)

    names = table.places(*NAMES)
    joined: dict[tuple[Cell, ...], tuple[int, list[Cell]]] = {}
    seen: dict[tuple[Cell, ...], int] = {}
    for number, row in sorted(sheet.rows, key=lambda numbered: text(numbered[1][year])):
        name = tuple(row[at] for at in names)
        if (first := seen.setdefault((*name, row[year]), number)) != number:
            sheet.fault(number, None, f"has the item and the year of row {first}")
        _, cells = joined.setdefault(name, (number, [""] * len(header)))
        for across, at in enumerate(others):
            cells[across] = cells[across] if row[at] == "" else row[at]
        start = len(others) + len(periods) * years.index(text(row[year]))
        cells[start : start + len(periods)] = [row[at] for at in periods]
    sheet.raise_faults()
    sheet.header = header
    sheet.rows = sorted(joined.values(), key=lambda numbered: numbered[0])
    return sheet
