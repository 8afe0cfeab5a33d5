"""How a study is laid out for a reader."""

from collections.abc import Mapping, Sequence

import pandas as pd

from scenarios.measures.metrics import SHARES
from sparesim._report.document import (
    MISSING,
    Caption,
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    figure,
    without_repeats,
)
from sparesim._report.verdict_views import unit_of
from validation.comparing.tolerance import FRACTIONS

PAPER = "_paper"
MOST_DECIMALS = 3


def heading(name: str, instances: pd.DataFrame, seed: int) -> Document:
    """The study's size, and which references it used."""
    counts = instances.reference_method.value_counts()
    used = ", ".join(f"{method} on {count:,}" for method, count in counts.items())
    return [
        Title(f"{name}: {len(instances):,} instances"),
        Paragraph(f"Reference: {used}. Seed {seed}."),
    ]


def conclusion(rows: pd.DataFrame) -> str:
    """Each method's mean and largest error on the shares, and on each metric of service."""
    groups = {"the shares of demand": list(SHARES)}
    groups |= {metric: [metric] for metric in FRACTIONS if metric not in SHARES}
    lines = []
    for title, metrics in groups.items():
        chosen = rows[rows.metric.isin(metrics)]
        if chosen.empty:
            continue
        lines.append(f"On {title}, in percentage points:")
        places = 3 if title == "availability" else 2
        for method, size in (100 * chosen.error.abs()).groupby(chosen.method, sort=False):
            mean = f"{size.mean():.{places}f}"
            most = f"{size.max():.{places - 1}f}"
            lines.append(f"{method} is off by {mean} points on average, and by {most} at worst.")
    return "\n".join(lines)


def level(value: object) -> str:
    """A factor's level as text."""
    if pd.isna(value):
        return MISSING
    if isinstance(value, float):
        return f"{value:g}"
    return str(value)


def errors(summary: pd.DataFrame, by: Sequence[str], relative: bool, time_unit: str) -> Document:
    """The error table."""
    unit = "in percent of the reference" if relative else "those of shares in percentage points"
    key = (
        f"Errors by warehouse, {unit}: the mean and largest size, and the mean with its sign. "
        "Noise is the reference's mean half-width. Figures that can only be 0 are left out."
    )
    return [_error_table(summary, by, None if relative else time_unit), Caption(key)]


def shortfall_errors(summary: pd.DataFrame, by: Sequence[str]) -> Document:
    """The error table of the shortfalls, each relative to the reference's."""
    if summary.empty:
        return []
    key = "Errors of the shortfalls by warehouse, in percent of the reference's shortfall."
    return [_error_table(summary, by, None, "shortfall of"), Caption(key)]


def _error_table(
    summary: pd.DataFrame, by: Sequence[str], time_unit: str | None, header: str = "metric"
) -> Table:
    """A summary with the unit of each row. Without a `time_unit`, its errors are relative."""
    rows = []
    for row in summary.to_dict("records"):
        if time_unit is None or row["metric"] in FRACTIONS:
            unit = "points" if time_unit else "%"
            scale = 100
            places = 3
        else:
            unit = unit_of(row["metric"], time_unit)
            scale = 1
            places = decimals(row["max_error"])
        sizes = (row[key] for key in ("mean_error", "max_error", "signed_error", "noise"))
        labels = [level(row[key]) for key in (*by, "method", "metric")]
        numbers = [figure(scale * size, places) for size in sizes]
        rows.append([*labels, unit, *numbers, f"{row['instances']:,}", str(row["worst_instance"])])
    columns = [*by, "method", header, "unit", "mean", "max", "signed", "noise"]
    columns += ["instances", "worst"]
    return Table(columns, without_repeats(rows, len(by) + 1), len(by) + 3)


def problems(found: pd.DataFrame) -> Document:
    """For each method and kind of problem, the first instance and how many there are."""
    rows = [
        [method, status, f"{group.instance.iloc[0]}: {group.message.iloc[0]}", f"{len(group):,}"]
        for (method, status), group in found.groupby(["method", "status"], sort=False)
    ]
    columns = ["method", "status", "first instance", "instances"]
    return [Title("Problems"), Table(columns, rows, 3)] if rows else []


def published(tables: Mapping[str, pd.DataFrame]) -> Document:
    """Our figures beside a paper's. Our column `x` has the paper's `x_paper` next to it."""
    document: Document = []
    for title, table in tables.items():
        document += [Title(title), _beside_paper(table)]
    return document


def _beside_paper(table: pd.DataFrame) -> Table:
    """Our figures get one decimal more than the paper prints, unless they are large."""
    names = list(table)
    labels = next(column for column, name in enumerate(names) if name + PAPER in names)
    paper = table[[name for name in names if name.endswith(PAPER)]].astype(float)
    theirs = _printed_decimals(paper)
    ours = min(theirs + 1, MOST_DECIMALS)
    if paper.max(axis=None) > 1000:
        ours = theirs
    places = [theirs if name.endswith(PAPER) else ours for name in names[labels:]]
    rows = []
    for row in table.fillna(float("nan")).itertuples(index=False, name=None):
        numbers = map(float, row[labels:])
        rows.append([*map(level, row[:labels]), *map(figure, numbers, places)])
    columns = ["paper" if name.endswith(PAPER) else name for name in names]
    return Table(columns, without_repeats(rows, labels - 1), labels)


def _printed_decimals(paper: pd.DataFrame) -> int:
    for places in range(MOST_DECIMALS):
        if paper.round(places).equals(paper):
            return places
    return MOST_DECIMALS
