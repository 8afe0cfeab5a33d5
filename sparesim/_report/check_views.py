"""How a check is laid out for a reader."""

import numpy as np
import pandas as pd

from sparesim._report import figure_tables, views
from sparesim._report.document import Document, Paragraph, Table, figure
from validation.comparing import shortfalls

SHOWN = 8
SHOWN_AGAINST_BASELINE = 16


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """The worst figures first. Against a baseline, only those that moved."""
    rows = rows[rows.verdict.notna()]
    size = rows.error
    if "change" in rows:
        size = rows.value - rows.baseline_value
        rows = rows[rows.change != "same"]
    excess = (size.abs() / rows.allowed).reindex(rows.index).astype(float).fillna(np.inf)
    severity = rows.verdict.map({"fail": 0, "undecided": 1, "pass": 2})
    return rows.iloc[np.lexsort((-excess, severity.astype(int)))]


def faults(problems: pd.DataFrame) -> Document:
    """The first few exceptions and broken laws."""
    lines = [
        f"Instance {row.instance} {row.status}: {row.message}"
        for row in problems[:SHOWN].itertuples()
    ]
    if not lines:
        return []
    if len(problems) > SHOWN:
        lines.append(f"... and {len(problems) - SHOWN:,} more.")
    return [Paragraph("\n".join(lines))]


def figures(rows: pd.DataFrame) -> Document:
    """The worst figures, and a count of all of them."""
    if "change" in rows:
        return _against_baseline(rows)
    return _against_reference(rows)


def _against_reference(rows: pd.DataFrame) -> Document:
    lines = []
    for row in ranked(rows[~shortfalls.is_empty(rows)])[:SHOWN].itertuples():
        places = figure_tables.decimals_of(row.metric, row.reference)
        line = [
            str(row.instance),
            views.place(row),
            row.verdict,
            figure(row.value, places),
            figure(row.reference, places, row.reference_half_width),
            views.error_text(row.metric, row.error, row.reference),
            views.limit_text(row.metric, row.allowed, row.reference),
            views.shortfall_error_text(row.shortfall_error),
        ]
        lines.append(line)
    if not lines:
        return [_counts(rows.verdict)] if rows.verdict.count() else []
    columns = ["instance", "worst figures", "verdict", "value", "reference", "error"]
    columns += ["limit", "shortfall error"]
    return [Table(columns, lines, labels=3), _counts(rows.verdict)]


def _against_baseline(rows: pd.DataFrame) -> Document:
    if rows.empty:
        return []
    lines = []
    for row in ranked(rows)[:SHOWN_AGAINST_BASELINE].itertuples():
        places = (
            figure_tables.decimals_of(row.metric, row.reference) + 2
        )  # A move may be very small.
        line = [
            str(row.instance),
            views.place(row),
            row.change,
            figure(row.baseline_value, places),
            figure(row.value, places),
            figure(row.reference, places, row.reference_half_width),
            views.shortfall_error_text(row.shortfall_error),
        ]
        lines.append(line)
    if not lines:
        return [Paragraph(f"None of the {len(rows):,} figures moved.")]
    columns = ["instance", "worst figures", "change", "was", "is", "reference", "shortfall error"]
    return [Table(columns, lines, labels=3), _counts(rows.change)]


def _counts(words: pd.Series) -> Paragraph:
    counts = ", ".join(f"{count:,} {word}" for word, count in words.value_counts().items())
    return Paragraph(f"Figures: {counts}.")
