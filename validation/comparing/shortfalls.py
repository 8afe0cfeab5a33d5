"""The shortfalls in a comparison's table, and how far off a method's are."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from scenarios.measures.metrics import METRICS, Shortfall
from sim.estimation.intervals import CONFIDENCE
from validation.comparing.tolerance import FAIL, GROUPS, ROUNDING, SHORTFALL, shortfall_verdicts

FAR_OFF = 0.25
"""A shortfall is far off if its error is more than this share of itself. That is well past the
10% that we advise as a tolerance, so a good approximation raises no alarm."""
HARMLESS = 1e-6
"""So much of an error is not counted towards that: no plan turns on one demand in a million."""
_SHORT_OF_ONE = [name for name, metric in METRICS.items() if metric.shortfall is Shortfall.REST]


def lacking(rows: pd.DataFrame, column: str) -> pd.Series:
    """The shortfalls of the figures in a column; NaN where a metric has none."""
    figures = rows[column].astype(float)
    shortfalls = figures.mask(rows.metric.isin(_SHORT_OF_ONE), 1 - figures)
    return shortfalls.where(rows.metric.isin(GROUPS[SHORTFALL]))


def with_error(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `shortfall_error` as their last column.

    It is derived here, and never saved, so the chunks of any checkpoint will do.
    """
    true = lacking(rows, "reference")
    return rows.assign(shortfall_error=lacking(rows, "value") / true.where(true > ROUNDING) - 1)


def as_figures(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a shortfall, with that in `value`, `reference` and `error`."""
    value = lacking(rows, "value")
    reference = lacking(rows, "reference")
    shortfalls = rows.assign(value=value, reference=reference, error=value - reference)
    return shortfalls[shortfalls.error.notna()]


def is_empty(rows: pd.DataFrame) -> pd.Series:
    """Whether each figure, or its shortfall, can only be 0, and the method finds it so."""
    is_certain = ~(rows.reference_half_width > ROUNDING)
    is_zero = (rows.reference.abs() <= ROUNDING) | (lacking(rows, "reference").abs() <= ROUNDING)
    return is_certain & is_zero & (rows.error.abs() <= ROUNDING)


def worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a shortfall, by the factor by which it is off beyond the noise.

    Half the true shortfall ranks with twice that.
    """
    shortfalls = as_figures(rows[~is_empty(rows)])
    noise = shortfalls.reference_half_width
    larger = np.maximum(shortfalls.value.abs(), shortfalls.reference)
    distance = (shortfalls.error.abs() - noise) / (larger + noise)
    return rows.loc[distance.sort_values(ascending=False, kind="stable").index]


def far_off_though_passed(rows: pd.DataFrame, are_joint: bool = False) -> pd.DataFrame:
    """The shortfalls that are surely far off, on networks where their method passes; worst first.

    Among many intervals some miss by chance. So they are first widened to hold all at once
    (Bonferroni), unless they `are_joint` already.
    """
    networks = [rows[key] for key in ("method", "instance") if key in rows]
    is_held_up = rows.verdict.isin(["fail", "undecided"]).groupby(networks).transform("any")
    shortfalls = as_figures(rows[~is_held_up.astype(bool)])
    noise = shortfalls.reference_half_width.to_numpy(float)
    if not are_joint:
        tail = (1 - CONFIDENCE) / 2
        noise = noise * ndtri(tail / max(int(np.count_nonzero(noise)), 1)) / ndtri(tail)
    value = shortfalls.value.to_numpy()
    found = shortfall_verdicts(value, shortfalls.reference.to_numpy(), noise, FAR_OFF, HARMLESS)
    return worst_first(rows.loc[shortfalls.index[found == FAIL]])
