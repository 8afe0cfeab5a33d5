"""What a verdict rests on: the limits that were really used, and the errors on the shortfalls."""

from collections.abc import Collection

import pandas as pd

from scenarios.measures.metrics import METRICS
from sparesim._report.document import NEGLIGIBLE, Caption, Document, Table
from sparesim._report.views import percent, place, shortfall_error_text
from validation.comparing import shortfalls
from validation.comparing.tolerance import (
    ADVISED,
    GROUPS,
    SHORTFALL,
    UNDECIDED,
    Tolerance,
    shortfall_verdicts,
)

VISIBLY_WIDER = 1.01
"""A floor is reported once it widens a limit by more than rounding would hide."""


def limits(tolerance: Tolerance, rows: pd.DataFrame, against: str = "reference") -> str:
    """The tolerance in words, and where a floor took its place.

    `against` is the column of which a relative limit is a share.
    """
    table = tolerance.as_table()
    share = table.pop(SHORTFALL, None)
    text = ", ".join(f"{limit} on {key}" for key, limit in table.items())
    if share:
        text = f"{share} of each shortfall; otherwise {text}"
    return "\n".join([f"Tolerance: {text}.", *_floors(tolerance, rows, against)])


def _floors(tolerance: Tolerance, rows: pd.DataFrame, against: str) -> list[str]:
    """For each metric, the figure on which a floor widened the limit most."""
    lines = []
    rows = rows[rows.error.notna() & ~shortfalls.is_empty(rows)]
    for metric, of_metric in rows.groupby("metric", sort=False):
        limit = tolerance.limits[metric]
        if not limit.relative or limit.of_shortfall or not limit.amount:
            continue
        size = of_metric[against].abs()
        shares = of_metric.allowed / size.clip(lower=NEGLIGIBLE)
        if shares.max() <= VISIBLY_WIDER * limit.amount:
            continue
        widest = shares.idxmax()
        (row,) = of_metric.loc[[widest]].itertuples()
        used = f"{row.allowed:.2g}"
        if size[widest] > NEGLIGIBLE:
            used = f"{percent(shares[widest])} ({used})"
        where = _where(of_metric.loc[[widest]])
        lines.append(f"A floor widens the {limit.written()} to {used} on {where}.")
    return lines


def far_off(rows: pd.DataFrame, tolerance: Tolerance, has_baseline: bool = False) -> list[str]:
    """A warning for each method in the rows of `shortfalls.far_off_though_passed`."""
    warnings = []
    for method, own in rows.groupby("method", sort=False):
        (row,) = shortfalls.as_figures(own[:1]).itertuples()
        count = "A shortfall is" if len(own) == 1 else f"{len(own):,} shortfalls are"
        size = f"{row.value:.3g} against {_with_noise(row.reference, row.reference_half_width)}"
        if pd.notna(row.shortfall_error):
            size = f"{1 + row.shortfall_error:z.3g} times the reference's ({size})"
        mend = f"use the tolerance {SHORTFALL}={ADVISED}"
        if has_baseline:
            mend += " without a baseline"
        elif row.metric in tolerance.as_table():
            mend += f" without a limit for {row.metric}"
        warnings.append(
            f"{count} far off, although {method} passes: that of {_where(own)} is {size}. "
            f"To judge shortfalls, {mend}."
        )
    return warnings


def undecided(rows: pd.DataFrame, tolerance: Tolerance, has_length: bool) -> list[str]:
    """For each method, the rarest shortfall that leaves it undecided, and what to raise.

    A run that `has_length` ended at its number of replications, and any other with its budget.
    """
    if tolerance.shortfall is None:
        return []
    networks = [rows[key] for key in ("method", "instance") if key in rows]
    has_failed = (rows.verdict == "fail").groupby(networks).transform("any").astype(bool)
    is_open = (rows.verdict == "undecided") & rows.metric.isin(tolerance.by_shortfall)
    failing = set(rows.method[has_failed])
    rows = shortfalls.as_figures(rows[is_open & ~has_failed])
    figures = (rows[key].to_numpy(float) for key in ("value", "reference", "reference_half_width"))
    value, reference, noise = figures
    # The others wait for a reference that did not settle, which has a note of its own.
    rows = rows[shortfall_verdicts(value, reference, noise, tolerance.shortfall) == UNDECIDED]

    option = "replications" if has_length else "budget"
    lines = []
    for method, own in rows.groupby("method", sort=False):
        rarest = own.loc[[(own.reference / own.reference_half_width).idxmin()]]
        (row,) = rarest.itertuples()
        cause = "too rare" if row.reference_half_width > row.allowed else "too near its limit"
        verdict = "fails on some instances, and on others " if method in failing else ""
        lines.append(
            f"{method} {verdict}is undecided: the shortfall of {_where(rarest)} is {cause} for "
            f"this run, at {row.value:.3g} against "
            f"{_with_noise(row.reference, row.reference_half_width)}. "
            f"Raise `{option}`, or give {row.metric} a tolerance of its own."
        )
    return lines


def worst_shortfalls(rows: pd.DataFrame) -> Document:
    """Each method's worst shortfall, with its error and its limit as shares of the reference's."""
    worst = shortfalls.worst_first(rows).drop_duplicates("method").sort_index()
    lines = []
    for row in shortfalls.as_figures(worst).itertuples():
        limit = f"{row.allowed:.2g}"
        if row.reference > NEGLIGIBLE:
            limit = percent(row.allowed / row.reference)
        line = [
            row.method,
            place(row),
            f"{row.value:z.3g}",
            _with_noise(row.reference, row.reference_half_width),
            shortfall_error_text(row.shortfall_error),
            limit,
        ]
        lines.append(line)
    columns = ["method", "worst shortfall", "value", "reference", "error", "limit"]
    return [Table(columns, lines, labels=2)] if lines else []


def units(metrics: Collection[str], time_unit: str) -> Document:
    """The units of the figures of these metrics."""
    words = [
        f"{name} in {unit_of(name, time_unit)}" for name in GROUPS["others"] if name in metrics
    ]
    if any(METRICS[name].is_share for name in metrics):
        words.append("shares as fractions of 1")
    return [Caption(f"Units: {', '.join(words)}.")] if words else []


def unit_of(metric: str, time_unit: str) -> str:
    """The unit of a metric that is no share."""
    by_time_power = {1: f"{time_unit}s", 0: "units", -1: f"money per {time_unit}"}
    return by_time_power[METRICS[metric].time_power]


def _where(rows: pd.DataFrame) -> str:
    """Which figure the first row is about, with its instance if it has one."""
    (row,) = rows[:1].itertuples()
    if "instance" in rows:
        return f"{place(row)} (instance {row.instance})"
    return place(row)


def _with_noise(value: float, half_width: float) -> str:
    if half_width > 0:
        return f"{value:z.3g} ±{half_width:.2g}"
    return f"{value:z.3g}"
