"""Error tables: a study's rows boiled down by method and metric."""

from collections.abc import Sequence

import pandas as pd

from scenarios.measures.metrics import METRICS
from scenarios.model.sites import ALL
from validation.comparing import shortfalls

NEGLIGIBLE = 1e-12


def counted(table: pd.DataFrame, totals: bool = False) -> pd.DataFrame:
    """The rows that a summary counts, so that no figure is counted again within a total.

    Those are the warehouses' rows, by class where there are classes; or else the grand totals,
    which also stand in where a method gives nothing else. A figure that can only be 0 would dilute
    the means, so it counts only where a method gets it wrong.
    """
    if totals:
        rows = table[(table.customer_class == ALL) & (table.warehouse == ALL)]
    else:
        rows = table[_is_finest(table)]
    # A metric that is 0 throughout, such as a route that nothing takes, is left out.
    occurs = (rows.value.abs() + rows.reference.abs()) > NEGLIGIBLE
    return rows[
        occurs.groupby(rows.metric).transform("any")
        & rows.error.notna()
        & ~shortfalls.is_empty(rows)
    ]


def _is_finest(table: pd.DataFrame) -> pd.Series:
    """Whether each row is one that no other rows break down further."""
    all_classes = table.customer_class == ALL
    has_classes = (~all_classes).groupby([table.instance, table.metric]).transform("any")
    local = table.warehouse != ALL
    has_local = local.groupby([table.method, table.metric]).transform("any")
    finest_local = local & ~(all_classes & has_classes)
    return finest_local | (all_classes & ~has_local)


def summarize(rows: pd.DataFrame, by: Sequence[str] = (), relative: bool = False) -> pd.DataFrame:
    """The errors in the rows of `counted`, by method and metric.

    A relative error leaves out references of 0.
    """
    scale = 1.0
    if relative:
        rows = rows[rows.reference.abs() > NEGLIGIBLE]
        scale = rows.reference.abs()
    errors = rows[["instance", *(key for key in by if key != "instance")]].assign(
        method=pd.Categorical(rows.method, rows.method.unique()),
        metric=pd.Categorical(rows.metric, list(METRICS)),
        _signed=rows.error / scale,
        _size=rows.error.abs() / scale,
        _noise=rows.reference_half_width / scale,
    )
    summary = (
        errors.groupby([*by, "method", "metric"], observed=True, dropna=False)
        .agg(
            instances=("instance", "nunique"),
            mean_error=("_size", "mean"),
            max_error=("_size", "max"),
            signed_error=("_signed", "mean"),
            noise=("_noise", "mean"),
            worst_instance=("_size", "idxmax"),
        )
        .reset_index()
    )
    summary["worst_instance"] = rows.instance.loc[summary.worst_instance].to_numpy()
    return summary.astype({"method": str, "metric": str})


def excess(rows: pd.DataFrame) -> pd.Series:
    """Each error beyond the reference's noise, over its tolerance."""
    return (rows.error.abs() - rows.reference_half_width) / rows.allowed


def worst(rows: pd.DataFrame, count: int, of: str = "instance") -> pd.DataFrame:
    """For each method, the instances or items with the largest `excess`, each by its worst row."""
    if rows.empty:
        return rows
    size = excess(rows).where(rows[of] != ALL)
    # So many of the worst rows are sure to span `count` instances or items.
    enough = count * int(rows[of].value_counts().max())
    chosen = []
    for method in rows.method.unique():
        worst_rows = size[rows.method == method].dropna().nlargest(enough).index
        worst_of_each = rows[of][worst_rows].drop_duplicates().index
        chosen.extend(worst_of_each[:count])
    return rows.loc[chosen]
