"""The panels for a study."""

import itertools
from collections.abc import Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from scenarios.measures.metrics import SHARES
from sparesim._report.canvas import INK, legend, look, short
from sparesim._report.document import Panel
from sparesim._report.study_views import level
from validation.comparing.tolerance import FRACTIONS

MOST_LEVELS = 24
FILL = "fill_rate"
LATERAL = "lateral_fraction"


def by_factor(rows: pd.DataFrame, factors: Sequence[str]) -> list[Panel]:
    """The mean error on the shares; if the study keeps none, the mean relative error."""
    is_share = rows.metric.isin(SHARES)
    if not is_share.any():
        is_share = rows.metric.isin(FRACTIONS)
    if is_share.any():
        rows = rows[is_share]
        unit = "mean error on shares, points"
        sizes = 100 * rows.error.abs()
    else:
        unit = "mean error, percent"
        sizes = 100 * (rows.error / rows.reference.where(rows.reference > 0)).abs()
    if rows.empty:
        return []
    draw = partial(_draw_means, sizes, rows.method, unit)
    varied = [name for name in factors if rows[name].nunique() > 1]
    if not varied:
        return [Panel("all instances", partial(draw, pd.Series("all", rows.index)))]
    return [Panel(name, partial(draw, rows[name])) for name in varied[:MOST_LEVELS]]


def _draw_means(
    sizes: pd.Series, methods: pd.Series, unit: str, levels: pd.Series, axes: Axes
) -> None:
    """Each method's mean error at each level of a factor. The three series go by figure."""
    names = list(methods.unique())
    means = sizes.groupby([levels, methods]).mean().unstack().reindex(columns=names)
    numeric = pd.api.types.is_numeric_dtype(levels)
    if numeric:
        x = means.index
        line_style = "-"
    else:
        means = means.reindex(levels.dropna().unique()[:MOST_LEVELS])
        x = range(len(means))
        line_style = ""
    lines = []
    for number, name in enumerate(names):
        lines += axes.plot(x, means[name], ls=line_style, **look(number))
    if not numeric or len(means) <= 5:
        labels = [short(level(value), 16) for value in means.index]
        if sum(map(len, labels)) > 40:
            axes.set_xticks(x, labels, rotation=30, ha="right")
        else:
            axes.set_xticks(x, labels, rotation=0, ha="center")
    axes.margins(0.12)
    axes.set(ylabel=unit, ylim=(0, None))
    legend(axes, lines, names)


def scatters(rows: pd.DataFrame) -> list[Panel]:
    """Figures 5 and 6 of Van Wijk et al. (2011): the lateral error against the fill-rate error."""
    if not {FILL, LATERAL} <= set(rows.metric):
        return []
    place = ["method", "instance", "item", "warehouse", "customer_class"]
    both = rows[rows.metric.isin([FILL, LATERAL])]
    sizes = 100 * both.pivot(index=place, columns="metric", values="error").abs()
    methods = [method for method in rows.method.unique() if method in sizes.index.unique("method")]
    panels = []
    for number, method in enumerate(methods):
        panels.append(Panel(method, partial(_draw_errors, sizes, method, number)))
    for first, second in itertools.pairwise(methods[:2]):
        gains = sizes.loc[first] - sizes.loc[second]
        panels.append(Panel(f"{second} against {first}", partial(_draw_gains, gains)))
    return panels


def _draw_errors(sizes: pd.DataFrame, method: str, number: int, axes: Axes) -> None:
    _scatter(axes, sizes.loc[method], look(number)["color"], "error")
    axes.update_datalim([(0, 0), (sizes[FILL].max(), sizes[LATERAL].max())])  # One scale for all.


def _draw_gains(gains: pd.DataFrame, axes: Axes) -> None:
    _scatter(axes, gains, "#666666", "gain")
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.axvline(0, color=INK, linewidth=0.6)


def _scatter(axes: Axes, points: pd.DataFrame, colour: str, what: str) -> None:
    axes.scatter(points[FILL], points[LATERAL], s=9, c=colour, alpha=0.4, lw=0, rasterized=True)
    axes.set(
        xlabel=f"{what} on the fill rate, points", ylabel=f"{what} on the lateral share, points"
    )
