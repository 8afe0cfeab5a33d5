"""Demand histories that are drawn from the model."""

import numpy as np
import pandas as pd


def drawn_totals(units, sizes, periods, seed):
    """By [item, period]: Poisson orders of geometric size. `units` may go by period too."""
    rng = np.random.default_rng(seed)
    sizes = np.asarray(sizes, float)[:, None]
    units = np.reshape(units, (len(sizes), -1))
    orders = rng.poisson(units / sizes, (len(sizes), periods))
    beyond_one = rng.negative_binomial(np.maximum(orders, 1), 1 / sizes)
    return np.where(orders > 0, orders + beyond_one, 0)


def wide(totals, unit="M", **columns):
    """Items p0, p1, ... with a column for each month, or day, from January 2020."""
    periods = pd.period_range("2020-01-01", periods=totals.shape[1], freq=unit).astype(str)
    labels = pd.DataFrame({"item": [f"p{k}" for k in range(len(totals))], **columns})
    return pd.concat([labels, pd.DataFrame(totals, columns=periods)], axis=1)
