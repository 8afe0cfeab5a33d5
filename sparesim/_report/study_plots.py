"""The panels for a study."""

import itertools
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from scenarios.measures.metrics import SHARES
from sparesim._report.canvas import short, style
from sparesim._report.document import Panel
from sparesim._report.plots import legend
from sparesim._report.study_views import level

MOST_LEVELS = 24


def by_factor(rows: pd.DataFrame, factors: Sequence[str]) -> list[Panel]:
    """The mean error on the shares; if the study keeps none, the mean relative error."""
    if (shares := rows.metric.isin(SHARES)).any():
        rows, unit = rows[shares], "mean error on shares, points"
        size = 100 * rows.error.abs()
    else:
        unit = "mean error, percent"
        size = 100 * (rows.error / rows.reference.where(rows.reference > 0)).abs()
    methods = list(rows.method.unique())

    def panel(name: str, levels: pd.Series) -> Panel:
        def draw(axes: Axes) -> None:
            numeric = pd.api.types.is_numeric_dtype(levels)
            means = size.groupby([levels, rows.method]).mean().unstack().reindex(columns=methods)
            means = means if numeric else means.reindex(levels.dropna().unique()[:MOST_LEVELS])
            x = means.index if numeric else range(len(means))
            lines = [
                axes.plot(x, means[method], ls="-" if numeric else "", **style(k))[0]  # type: ignore[arg-type]
                for k, method in enumerate(methods)
            ]
            labels = [short(level(value), 16) for value in means.index]
            if not numeric or len(means) <= 5:
                slant = 30 * (sum(map(len, labels)) > 40)
                axes.set_xticks(x, labels, rotation=slant, ha="right" if slant else "center")
            axes.margins(0.12)
            axes.set(ylabel=unit, ylim=(0, None))
            legend(axes, [*lines], methods)

        return Panel(name, draw)

    varied = [name for name in factors if rows[name].nunique() > 1]
    everything = [panel("all instances", pd.Series("all", rows.index))] if len(rows) else []
    return [panel(name, rows[name]) for name in varied[:MOST_LEVELS]] or everything


def scatters(rows: pd.DataFrame) -> list[Panel]:
    """Figures 5 and 6 of Van Wijk et al. (2011): the lateral error against the fill-rate error."""
    x, y = "fill_rate", "lateral_fraction"
    if not {x, y} <= set(rows.metric):
        return []
    place = ["method", "instance", "item", "warehouse", "customer_class"]
    sizes = (
        100
        * rows[rows.metric.isin([x, y])].pivot(index=place, columns="metric", values="error").abs()
    )
    methods = [method for method in rows.method.unique() if method in sizes.index.levels[0]]

    def panel(title: str, points: pd.DataFrame, k: int, word: str) -> Panel:
        def draw(axes: Axes) -> None:
            axes.scatter(
                points[x], points[y], 9, style(k)["color"], alpha=0.4, lw=0, rasterized=True
            )
            axes.set(
                xlabel=f"{word} on the fill rate, points",
                ylabel=f"{word} on the lateral share, points",
            )
            if word == "error":
                axes.update_datalim([(0, 0), tuple(sizes[[x, y]].max())])  # one scale for all
            else:
                axes.axhline(0, color="#33475b", linewidth=0.6)
                axes.axvline(0, color="#33475b", linewidth=0.6)

        return Panel(title, draw)

    panels = [panel(method, sizes.loc[method], k, "error") for k, method in enumerate(methods)]
    return panels + [
        panel(f"{two} against {one}", sizes.loc[one] - sizes.loc[two], -1, "gain")
        for one, two in itertools.pairwise(methods[:2])
    ]
