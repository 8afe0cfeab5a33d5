"""How the results for one scenario are laid out for a reader."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from scenarios.measures.metrics import SHARES
from scenarios.model.sites import ALL
from scenarios.scenario import Scenario
from sparesim._report.document import (
    MISSING,
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    duration,
    figure,
    without_repeats,
)
from validation.comparing.tables import COMPARED
from validation.running.runs import Run

PLACE = ["item", "warehouse", "customer_class", "metric"]
MARKS = {"fail": " *", "undecided": " ?"}


def how_simulated(run: Run) -> str:
    text = (
        "{replications:,} replications of {demands:,} demands, seed {seed}, warm-up {warm_up:.4g}"
    )
    if run.items:
        text = "replications of {demands:,} demands for each item, seed {seed}"
    return text.format(**run.facts)


def heading(scenario: Scenario, run: Run, tolerance: Mapping[str, Any] | None = None) -> Document:
    """What was run, and how to run it again."""
    count = len(scenario.warehouses)
    network = f"{count} warehouse{'s' * (count > 1)}{' and a centre' * bool(scenario.central)}"
    network += f", {len(scenario.items):,} items in total" * bool(scenario.items)
    how = f"{'Reference' if tolerance else 'Method'}: {run.method}"
    if run.facts:
        how += f", {how_simulated(run)}"
    text = f"{how} ({duration(run.seconds)})."
    if tolerance:
        text += "\nTolerance: " + ", ".join(f"{v} on {key}" for key, v in tolerance.items()) + "."
    return [Title(f"{scenario.name}: {network}, times in {scenario.time_unit}s"), Paragraph(text)]


def result(scenario: Scenario, run: Run, table: pd.DataFrame) -> Document:
    more = [Paragraph("The figures by item are in the CSV, JSON and workbook formats.")]
    figures = side_by_side(table, table[:0]) if len(table) else []
    return [*heading(scenario, run), *figures, *more * bool(run.items)]


def worst(rows: pd.DataFrame, of: str) -> Document:
    """The worst instances or items."""
    lines = [
        [
            row.method,
            str(getattr(row, of)),
            place(row._replace(item=ALL)),
            figure(row.value, places := decimals(row.reference, row.metric in SHARES)),
            figure(row.reference, places, row.reference_half_width),
            error_text(row.metric, row.error, row.reference),
        ]
        for row in rows[[of, *(c for c in COMPARED if c != of)]].itertuples()
    ]
    columns = ["method", of, "figure", "value", "reference", "error"]
    return [Title(f"Worst {of}s"), Table(columns, without_repeats(lines, 1), 3)]


def place(row: Any) -> str:
    """Which figure a row is about, in words."""
    if pd.isna(row.metric):
        return "no result"
    labels = [label for label in (row.item, row.warehouse, row.customer_class) if label != ALL]
    return f"{row.metric}, {', '.join(labels) or 'in total'}"


def error_text(metric: str, error: float, reference: float) -> str:
    """An error on a share as it is, and any other against its reference."""
    if pd.isna(error):
        return MISSING
    if metric in SHARES or not reference:
        return f"{round(error, 4) + 0.0:+.4f}"
    return f"{error / reference:+.1%}"


def conclusion(summary: pd.DataFrame) -> str:
    passed = summary.method[summary.verdict == "pass"]
    sentences = [f"Within tolerance: {', '.join(passed) or 'no method'}."]
    for row in summary[summary.verdict != "pass"].itertuples():
        verdict = "fails" if row.verdict == "fail" else "is undecided"
        error = error_text(row.metric, row.worst_error, row.reference)
        sentences.append(f"{row.method} {verdict} ({error} on {place(row)}).")
    return "\n".join(sentences)


def verdicts(
    summary: pd.DataFrame, skipped: Mapping[str, str], failed: Mapping[str, str], noted: list[str]
) -> Document:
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
    document: Document = [Table(columns, rows, 3) if rows else Paragraph("No method applies.")]
    lines = [f"Outside its assumptions here: {', '.join(noted)}."] if noted else []
    lines += [f"Failed: {why}." for why in failed.values()]
    by_reason = defaultdict(list)
    for method, why in skipped.items():
        by_reason[why.removeprefix(method).lstrip(": ")].append(method)
    lines += [f"Not run: {', '.join(names)} ({why})." for why, names in by_reason.items()]
    return [*document, Paragraph("\n".join(lines))] if lines else document


def side_by_side(reference: pd.DataFrame, compared: pd.DataFrame) -> Document:
    """A row for each figure, and a column for the reference and each method."""
    methods = list(dict.fromkeys(compared.method))
    cells = {
        (*(getattr(row, key) for key in PLACE), row.method): row for row in compared.itertuples()
    }
    by_class = bool((reference.customer_class != ALL).any())
    labels = ["warehouse", "class", "metric"] if by_class else ["warehouse", "metric"]
    rows, marked = [], False
    for row in reference.itertuples():
        others = [cells.get((*(getattr(row, key) for key in PLACE), m)) for m in methods]
        empty = not any(abs(cell.value) > 1e-12 for cell in [row, *others] if cell)
        subtotal = by_class and row.customer_class == ALL and row.warehouse != ALL
        judged = any(cell and cell.verdict in MARKS for cell in others)
        if empty and not row.half_width > 0 and row.metric != "fill_rate":
            continue
        if subtotal and row.metric in (*SHARES, "waiting_time") and not judged:
            continue
        places = decimals(row.value, row.metric in SHARES)
        texts = [
            figure(cell.value, places) + MARKS.get(cell.verdict, "  ") if cell else MISSING + "  "
            for cell in others
        ]
        where = [row.warehouse, *[row.customer_class] * by_class, row.metric]
        rows.append([*where, figure(row.value, places, row.half_width), *texts])
        marked |= judged
    columns = [*labels, *reference.method[:1], *(f"{method}  " for method in methods)]
    table = Table(columns, without_repeats(rows, len(labels) - 1), len(labels))
    key = "* fails: the error is past the tolerance.  ? undecided: the interval straddles it."
    return [table, Paragraph(key)] if marked else [table]
