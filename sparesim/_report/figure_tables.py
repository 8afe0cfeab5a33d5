"""The figures of a reference, beside those of any methods."""

import math
from typing import NamedTuple

import pandas as pd

from scenarios.measures.metrics import METRICS, Shortfall, Total
from scenarios.model.sites import ALL
from sparesim._report.document import (
    MISSING,
    NEGLIGIBLE,
    Document,
    Paragraph,
    Table,
    decimals,
    figure,
    without_repeats,
)
from sparesim._report.rows import ComparedRow, PlacedRow, ResultRow
from validation.comparing.tolerance import FRACTIONS

MARKS = {"fail": " *", "undecided": " ?"}
NO_MARK = "  "
SHOWN_AT_ZERO = ("fill_rate", "order_fill_rate", "on_time_fraction", "availability")
MARKS_EXPLAINED = (
    "* fails: the error is past the tolerance.  ? undecided: the interval straddles it."
)
MOST_COLUMNS = 5
"""For methods, and for the class if there are several. With more, each method gets a row."""


class Shown(NamedTuple):
    """One figure: the reference's, and each method's or None."""

    reference: ResultRow
    methods: list[ComparedRow | None]


def decimals_of(metric: str, value: float) -> int:
    """The decimals for a figure. A share gets enough to show a small shortfall."""
    if metric not in FRACTIONS:
        return decimals(value)
    kind = METRICS[metric].shortfall
    lacking = 1 - value if kind is Shortfall.REST else value
    if kind is None or not lacking > NEGLIGIBLE:
        return 4
    digits = 3 if metric == "availability" else 2
    return min(max(digits - 1 - math.floor(math.log10(lacking)), 4), 7)


def side_by_side(reference: pd.DataFrame, compared: pd.DataFrame) -> Document:
    """One table, however many methods there are."""
    methods = list(dict.fromkeys(compared.method))
    by_class = bool((reference.customer_class != ALL).any())
    shown = _worth_showing(reference, compared, methods, by_class)
    names = [*reference.method[:1], *methods]
    labels = ["warehouse", "class"] if by_class else ["warehouse"]
    if len(methods) + len(labels) - 1 > MOST_COLUMNS:
        document: Document = [_row_for_each_method(shown, names, labels)]
    else:
        document = [_column_for_each_method(shown, names, labels)]
    if any(_has_mark(one.methods) for one in shown):
        document.append(Paragraph(MARKS_EXPLAINED))
    return document


def _worth_showing(
    reference: pd.DataFrame, compared: pd.DataFrame, methods: list[str], by_class: bool
) -> list[Shown]:
    cells = {(_key(row), row.method): row for row in compared.itertuples()}
    totals_repeat = reference.warehouse.nunique() == 2  # one warehouse, and "all"
    shown = []
    for row in reference.itertuples():
        beside = [cells.get((_key(row), method)) for method in methods]
        is_repeat = totals_repeat and row.warehouse == ALL
        is_mean = by_class and not totals_repeat and _is_mean_over_classes(row)
        adds_nothing = is_repeat or (is_mean and not _has_mark(beside))
        if not (adds_nothing or _is_blank(row, beside)):
            shown.append(Shown(row, beside))
    return shown


def _column_for_each_method(shown: list[Shown], names: list[str], labels: list[str]) -> Table:
    rows = []
    for row, beside in shown:
        places = decimals_of(row.metric, row.value)
        line = [*_place(row, labels), row.metric, figure(row.value, places, row.half_width)]
        rows.append(line + [_marked(cell, places) for cell in beside])
    headers = [*names[:1], *(name + NO_MARK for name in names[1:])]
    return Table([*labels, "metric", *headers], without_repeats(rows, len(labels)), len(labels) + 1)


def _row_for_each_method(shown: list[Shown], names: list[str], labels: list[str]) -> Table:
    """The reference's half-widths get a row too, which keeps the columns narrow."""
    metrics = [name for name in METRICS if any(one.reference.metric == name for one in shown)]
    sources = [names[0], "  ±", *names[1:]]
    by_place: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for row, beside in shown:
        places = decimals_of(row.metric, row.value)
        _, _, half_width = figure(row.value, places, row.half_width).partition("±")
        column = [figure(row.value, places) + NO_MARK, half_width and half_width + NO_MARK]
        column += [_marked(cell, places) for cell in beside]
        by_place.setdefault(tuple(_place(row, labels)), {})[row.metric] = column
    rows = []
    for place, columns in by_place.items():
        for number, source in enumerate(sources):
            cells = [columns[name][number] if name in columns else "" for name in metrics]
            if any(cells):
                rows.append([*place, source, *cells])
    headers = [name.replace("_", " ") + NO_MARK for name in metrics]
    return Table([*labels, "method", *headers], without_repeats(rows, len(labels)), len(labels) + 1)


def _place(row: PlacedRow, labels: list[str]) -> list[str]:
    return [row.warehouse, row.customer_class][: len(labels)]


def _marked(cell: ComparedRow | None, places: int) -> str:
    if cell is None:
        return MISSING + NO_MARK
    return figure(cell.value, places) + MARKS.get(cell.verdict, NO_MARK)


def _has_mark(beside: list[ComparedRow | None]) -> bool:
    return any(cell.verdict in MARKS for cell in beside if cell)


def _key(row: PlacedRow) -> tuple[str, ...]:
    return row.item, row.warehouse, row.customer_class, row.metric


def _is_blank(row: ResultRow, beside: list[ComparedRow | None]) -> bool:
    """Whether everyone finds zero for this figure, or none, as where there are no customers."""
    if all(math.isnan(cell.value) for cell in [row, *beside] if cell):
        return True
    if row.metric in SHOWN_AT_ZERO or row.half_width > 0:
        return False
    return not any(abs(cell.value) > NEGLIGIBLE for cell in [row, *beside] if cell)


def _is_mean_over_classes(row: PlacedRow) -> bool:
    """Whether the row only averages the rows of one warehouse's classes."""
    is_mean = METRICS[row.metric].total is Total.BY_DEMAND
    return is_mean and row.customer_class == ALL and row.warehouse != ALL
