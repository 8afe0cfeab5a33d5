"""How a study is laid out for a reader."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from scenarios.measures.metrics import SHARES
from sparesim._report.document import (
    MISSING,
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    figure,
    without_repeats,
)


def heading(name: str, instances: pd.DataFrame, seed: int) -> Document:
    counts = instances.reference_method.value_counts()
    used = ", ".join(f"{method} on {count:,}" for method, count in counts.items())
    return [
        Title(f"{name}: {len(instances):,} instances"),
        Paragraph(f"Reference: {used}. Seed {seed}."),
    ]


def conclusion(rows: pd.DataFrame) -> str:
    shares = rows[rows.metric.isin(SHARES)]
    sizes = (100 * shares.error.abs()).groupby(shares.method, sort=False)
    sentences = [
        f"{method} is off by {size.mean():.2f} points on average, and by {size.max():.1f} at worst."
        for method, size in sizes
    ]
    return (
        "\n".join(["On the shares of demand, in percentage points:", *sentences])
        if sentences
        else ""
    )


def level(value: Any) -> str:
    return MISSING if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def errors(summary: pd.DataFrame, by: Sequence[str], relative: bool) -> Document:
    rows = []
    for row in summary.to_dict("records"):
        scale = 100 if relative or row["metric"] in SHARES else 1
        places = 3 if scale == 100 else decimals(row["max_error"])
        sizes = (row[key] for key in ("mean_error", "max_error", "signed_error", "noise"))
        labels = [level(row[key]) for key in (*by, "method", "metric")]
        numbers = [figure(scale * size, places) for size in sizes]
        rows.append([*labels, *numbers, f"{row['instances']:,}", str(row["worst_instance"])])
    columns = [*by, "method", "metric", "mean", "max", "signed", "noise", "instances", "worst"]
    unit = "in percent of the reference" if relative else "those of shares in percentage points"
    key = (
        f"Errors by warehouse, {unit}: the mean and largest size, and the mean with its sign. "
        "Noise is the reference's mean half-width."
    )
    return [Table(columns, without_repeats(rows, len(by) + 1), len(by) + 2), Paragraph(key)]


def problems(found: pd.DataFrame) -> Document:
    rows = [
        [method, status, f"{group.instance.iloc[0]}: {group.message.iloc[0]}", f"{len(group):,}"]
        for (method, status), group in found.groupby(["method", "status"], sort=False)
    ]
    columns = ["method", "status", "first instance", "instances"]
    return [Title("Problems"), Table(columns, rows, 3)] if rows else []


def published(tables: Mapping[str, pd.DataFrame]) -> Document:
    """Our figures get one decimal more than the paper prints, up to three."""
    document: Document = []
    for title, table in tables.items():
        names = list(table)
        labels = next(k for k, name in enumerate(names) if f"{name}_paper" in names)
        paper = table[[name for name in names if name.endswith("_paper")]].astype(float)
        places = next(p for p in range(4) if p == 3 or paper.round(p).equals(paper))
        ours = places if paper.max(axis=None) > 1000 else min(places + 1, 3)
        digits = [places if name.endswith("_paper") else ours for name in names[labels:]]
        rows = [
            [*map(level, row[:labels]), *map(figure, map(float, row[labels:]), digits)]
            for row in table.fillna(float("nan")).itertuples(index=False, name=None)
        ]
        columns = ["paper" if name.endswith("_paper") else name for name in names]
        document += [Title(title), Table(columns, without_repeats(rows, labels - 1), labels)]
    return document
