"""How a check is laid out for a reader."""

import numpy as np
import pandas as pd

from scenarios.measures.metrics import SHARES
from sparesim._report import views
from sparesim._report.document import Document, Paragraph, Table, decimals, figure

SHOWN = 8


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """The worst figures first. Against a baseline, only those that moved."""
    rows = rows[rows.verdict.notna()]
    size = rows.error
    if "change" in rows:
        rows, size = rows[rows.change != "same"], rows.value - rows.baseline_value
    excess = (size.abs() / rows.allowed).reindex(rows.index).astype(float).fillna(np.inf)
    severity = rows.verdict.map({"fail": 0, "undecided": 1, "pass": 2})
    return rows.iloc[np.lexsort((-excess, severity.astype(int)))]


def faults(problems: pd.DataFrame) -> Document:
    lines = [
        f"Instance {row.instance} {row.status}: {row.message}"
        for row in problems[:SHOWN].itertuples()
    ]
    lines += [f"... and {len(problems) - SHOWN:,} more."] * (len(problems) > SHOWN)
    return [Paragraph("\n".join(lines))] if lines else []


def figures(rows: pd.DataFrame) -> Document:
    worst, against_baseline = ranked(rows), "change" in rows
    if against_baseline and worst.empty:
        return [Paragraph(f"None of the {len(rows):,} figures moved.")] if len(rows) else []
    lines = []
    for row in worst[: SHOWN * (1 + against_baseline)].itertuples():
        places = decimals(row.reference, row.metric in SHARES) + 2 * against_baseline
        reference = figure(row.reference, places, row.reference_half_width)
        if against_baseline:
            rest = [
                row.change,
                figure(row.baseline_value, places),
                figure(row.value, places),
                reference,
            ]
        else:
            error = views.error_text(row.metric, row.error, row.reference)
            rest = [row.verdict, figure(row.value, places), reference, error]
        lines.append([str(row.instance), views.place(row), *rest])
    rest = (
        ["change", "was", "is", "reference"]
        if against_baseline
        else ["verdict", "value", "reference", "error"]
    )
    counts = rows["change" if against_baseline else "verdict"].value_counts()
    tally = "Figures: " + ", ".join(f"{count:,} {word}" for word, count in counts.items()) + "."
    return (
        [Table(["instance", "worst figures", *rest], lines, 3), Paragraph(tally)] if lines else []
    )
