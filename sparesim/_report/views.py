"""How the results for one scenario are laid out for a reader."""

import math
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from scenarios.measures.metrics import METRICS, Total
from scenarios.model.sites import ALL
from scenarios.scenario import Scenario
from sparesim._report.document import (
    MISSING,
    NEGLIGIBLE,
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    duration,
    figure,
    without_repeats,
)
from sparesim._report.rows import ComparedRow, PlacedRow, ResultRow
from validation.comparing.tables import COMPARED
from validation.comparing.tolerance import FRACTIONS
from validation.running.runs import Run

MARKS = {"fail": " *", "undecided": " ?"}
NO_MARK = "  "
SHOWN_AT_ZERO = ("fill_rate", "on_time_fraction", "availability")
MARKS_EXPLAINED = (
    "* fails: the error is past the tolerance.  ? undecided: the interval straddles it."
)


def how_simulated(run: Run) -> str:
    """What it takes to repeat a simulation."""
    facts = run.facts
    if run.items:
        return f"replications of {facts['demands']:,} demands for each item, seed {facts['seed']}"
    return (
        f"{facts['replications']:,} replications of {facts['demands']:,} demands, "
        f"seed {facts['seed']}, warm-up {facts['warm_up']:.4g}"
    )


def heading(
    scenario: Scenario, run: Run, tolerance: Mapping[str, float | str] | None = None
) -> Document:
    """What was run, and how to run it again. With a tolerance, the run is a reference."""
    role = "Reference" if tolerance else "Method"
    text = f"{role}: {run.method}"
    if run.facts:
        text += f", {how_simulated(run)}"
    text += f" ({duration(run.seconds)})."
    if tolerance:
        text += f"\nTolerance: {limits_text(tolerance)}."
    title = f"{scenario.name}: {_size(scenario)}, times in {scenario.time_unit}s"
    return [Title(title), Paragraph(text)]


def limits_text(tolerance: Mapping[str, float | str]) -> str:
    """A tolerance in words."""
    return ", ".join(f"{limit} on {key}" for key, limit in tolerance.items())


def _size(scenario: Scenario) -> str:
    count = len(scenario.warehouses)
    text = f"{count} warehouse"
    if count > 1:
        text += "s"
    suppliers = {site.supplier for site in scenario.warehouses.values()} & {*scenario.warehouses}
    if len(suppliers) == 1:
        text += " (1 supplies others)"
    elif suppliers:
        text += f" ({len(suppliers)} supply others)"
    if scenario.central:
        text += " and a centre"
    if scenario.items:
        text += f", {len(scenario.items):,} items in total"
    return text


def result(scenario: Scenario, run: Run, table: pd.DataFrame) -> Document:
    """The figures of one run."""
    document = heading(scenario, run)
    if len(table):
        document += side_by_side(table, table[:0])
    if run.items:
        document.append(Paragraph("The figures by item are in the CSV, JSON and workbook formats."))
    return document


def worst(rows: pd.DataFrame, of: str) -> Document:
    """The worst instances or items. `of` is the column that names them."""
    others = [column for column in COMPARED if column != of]
    lines = []
    for row in rows[[of, *others]].itertuples():
        places = decimals_of(row.metric, row.reference)
        line = [
            row.method,
            str(getattr(row, of)),
            place(row._replace(item=ALL)),
            figure(row.value, places),
            figure(row.reference, places, row.reference_half_width),
            error_text(row.metric, row.error, row.reference),
        ]
        lines.append(line)
    columns = ["method", of, "figure", "value", "reference", "error"]
    return [Title(f"Worst {of}s"), Table(columns, without_repeats(lines, 1), labels=3)]


def place(row: PlacedRow) -> str:
    """Which figure a row is about, in words."""
    if pd.isna(row.metric):
        return "no result"
    labels = [label for label in (row.item, row.warehouse, row.customer_class) if label != ALL]
    return f"{row.metric}, {', '.join(labels) or 'in total'}"


def decimals_of(metric: str, value: float) -> int:
    """The decimals for a figure. Availability gets enough to show how far it is from 1."""
    if metric == "availability" and value < 1:
        return min(max(2 - math.floor(math.log10(1 - value)), 4), 7)
    if metric in FRACTIONS:
        return 4
    return decimals(value)


def error_text(metric: str, error: float, reference: float) -> str:
    """An error on a share as it is, and any other against its reference."""
    if pd.isna(error):
        return MISSING
    if metric in FRACTIONS or not reference:
        places = decimals_of(metric, reference)
        return f"{round(error, places):+z.{places}f}"
    return f"{error / reference:+.1%}"


def conclusion(summary: pd.DataFrame) -> str:
    """Which methods are within tolerance, and the worst figure of each of the others."""
    passed = summary.method[summary.verdict == "pass"]
    sentences = [f"Within tolerance: {', '.join(passed) or 'no method'}."]
    for row in summary[summary.verdict != "pass"].itertuples():
        verdict = "fails" if row.verdict == "fail" else "is undecided"
        error = error_text(row.metric, row.worst_error, row.reference)
        sentences.append(f"{row.method} {verdict} ({error} on {place(row)}).")
    return "\n".join(sentences)


def verdicts(
    summary: pd.DataFrame,
    skipped: Mapping[str, str],
    failed: Mapping[str, str],
    strained: list[str],
) -> Document:
    """Each method's verdict. `strained` are the methods whose assumptions are broken."""
    rows = [
        [
            row.method,
            row.verdict,
            place(row),
            error_text(row.metric, row.worst_error, row.reference),
            figure(row.share_error, 4),
            duration(row.seconds),
        ]
        for row in summary.itertuples()
    ]
    columns = ["method", "verdict", "worst figure", "its error", "largest on a share", "time"]
    document: Document = []
    if rows:
        document.append(Table(columns, rows, labels=3))
    else:
        document.append(Paragraph("No method applies."))
    if remarks := _remarks(skipped, failed, strained):
        document.append(Paragraph("\n".join(remarks)))
    return document


def _remarks(
    skipped: Mapping[str, str], failed: Mapping[str, str], strained: list[str]
) -> list[str]:
    lines = []
    if strained:
        lines.append(f"Outside its assumptions here: {', '.join(strained)}.")
    lines += [f"Failed: {why}." for why in failed.values()]
    by_reason = defaultdict(list)
    for method, why in skipped.items():
        by_reason[why.removeprefix(method).lstrip(": ")].append(method)
    lines += [f"Not run: {', '.join(names)} ({why})." for why, names in by_reason.items()]
    return lines


def side_by_side(reference: pd.DataFrame, compared: pd.DataFrame) -> Document:
    """A row for each figure, and a column for the reference and each method."""
    methods = list(dict.fromkeys(compared.method))
    cells = {(_key(row), row.method): row for row in compared.itertuples()}
    by_class = bool((reference.customer_class != ALL).any())
    rows = []
    any_marked = False
    for row in reference.itertuples():
        beside = [cells.get((_key(row), method)) for method in methods]
        marked = _has_mark(beside)
        if _is_blank(row, beside):
            continue
        if by_class and _is_mean_over_classes(row) and not marked:
            continue
        rows.append(_line(row, beside, by_class))
        any_marked = any_marked or marked

    headers = [*reference.method[:1], *(method + NO_MARK for method in methods)]
    document: Document = [_figure_table(headers, rows, by_class)]
    if any_marked:
        document.append(Paragraph(MARKS_EXPLAINED))
    return document


def _figure_table(headers: list[str], rows: list[list[str]], by_class: bool) -> Table:
    labels = ["warehouse", "class", "metric"] if by_class else ["warehouse", "metric"]
    return Table([*labels, *headers], without_repeats(rows, len(labels) - 1), len(labels))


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


def _line(row: ResultRow, beside: list[ComparedRow | None], by_class: bool) -> list[str]:
    places = decimals_of(row.metric, row.value)
    line = [row.warehouse]
    if by_class:
        line.append(row.customer_class)
    line += [row.metric, figure(row.value, places, row.half_width)]
    for cell in beside:
        if cell:
            line.append(figure(cell.value, places) + MARKS.get(cell.verdict, NO_MARK))
        else:
            line.append(MISSING + NO_MARK)
    return line
