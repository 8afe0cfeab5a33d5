"""The panels for one scenario."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container

from scenarios.measures.metrics import METRICS, SHARES
from scenarios.model.routes import ROUTES
from scenarios.model.sites import ALL
from sim.estimation.warm_up import WarmUp
from sparesim._report.canvas import BLUE, COLOURS, INK, ORANGE, legend, look, short
from sparesim._report.document import NEGLIGIBLE, Panel, figure
from sparesim._report.figure_tables import decimals_of
from sparesim._report.spoken import converted
from sparesim._report.verdict_views import unit_of
from sparesim._report.views import percent
from validation.comparing import shortfalls
from validation.planning.pricers import CurvePoint

MOST_ROWS = 14


def shares(table: pd.DataFrame) -> Panel:
    """A bar for each warehouse, split by how its demand is served."""

    def draw(axes: Axes) -> None:
        rows = table[(table["item"] == ALL) & (table.customer_class == ALL)]
        wide = rows.pivot(index="warehouse", columns="metric", values="value")
        wide = wide.loc[rows.warehouse.unique()].reindex(columns=list(SHARES)).dropna(how="all")
        wide = wide.fillna(0).iloc[-2 * MOST_ROWS :]
        left = wide.cumsum(axis=1) - wide
        y = np.arange(len(wide))
        used = [(k, metric) for k, metric in enumerate(SHARES) if wide[metric].max() > 0]
        bars = [axes.barh(y, wide[m], left=left[m], color=COLOURS[k]) for k, m in used]
        axes.set_yticks(y, map(short, wide.index))
        axes.set(xlim=(0, 1), xlabel="share of demand")
        axes.invert_yaxis()
        if used:
            legend(axes, bars, [ROUTES[k].name for k, _ in used])

    return Panel("How demand is served", draw)


def service(table: pd.DataFrame) -> list[Panel]:
    """For the service metrics besides the shares, each warehouse's figure and its interval."""
    rows = table[(table["item"] == ALL) & (table.customer_class == ALL) & table.value.notna()]
    titles = {
        "order_fill_rate": "Orders served whole",
        "on_time_fraction": "Within the response time",
        "availability": "Availability",
    }
    return [
        Panel(title, partial(_draw_service, metric, rows[rows.metric == metric]))
        for metric, title in titles.items()
        if (rows.metric == metric).any()
    ]


def _draw_service(metric: str, rows: pd.DataFrame, axes: Axes) -> None:
    """Points and not bars, since the axis does not start at 0."""
    label = f"{metric}, in percent"
    is_total = rows.warehouse == ALL
    if (~is_total).sum() > MOST_ROWS:
        lowest = rows.value[~is_total].nsmallest(MOST_ROWS).index
        rows = rows[rows.index.isin(lowest) | is_total]
        label += f"; the lowest {MOST_ROWS}"
    y = np.arange(len(rows))
    axes.errorbar(100 * rows.value, y, xerr=100 * rows.half_width.fillna(0), fmt="o", color=BLUE)
    axes.set_yticks(y, map(short, rows.warehouse))
    axes.set(xlabel=label, ylim=(len(y) - 0.5, -0.5))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params("x", nbins=5)
    axes.grid(axis="y", color="#e6eef3")


def errors(compared: pd.DataFrame, time_unit: str) -> list[Panel]:
    """For each metric, every method's distance from the reference and its interval."""
    rows = compared[(compared["item"] == ALL) & (compared.customer_class == ALL)]
    rows = rows[rows.error.notna() & ~shortfalls.is_empty(rows)]
    methods = list(rows.method.unique())
    panels = []
    for metric in METRICS:
        part = rows[rows.metric == metric]
        if (part.value.abs() + part.reference.abs()).sum() > 1e-9:
            panels.append(Panel(metric, partial(_draw_errors, metric, part, methods, time_unit)))
    return panels


def _draw_errors(
    metric: str, rows: pd.DataFrame, methods: list[str], time_unit: str, axes: Axes
) -> None:
    """A line for each of the warehouses with the largest errors."""
    scale = 1
    label = "method less reference"
    if METRICS[metric].is_share:
        scale = 100
        label += ", in points"
    else:
        label += f", in {unit_of(metric, time_unit)}"
    largest = rows.error.abs().groupby(rows.warehouse).max().nlargest(MOST_ROWS).index
    places = rows[rows.warehouse.isin(largest)].drop_duplicates("warehouse")
    y = np.arange(len(places))
    allowed = scale * places.allowed
    noise = scale * places.reference_half_width
    handles: list[Artist | Container] = [
        axes.barh(y, 2 * allowed, height=0.86, left=-allowed, color="#e6eef3"),
        axes.barh(y, 2 * noise, height=0.86, left=-noise, color="#98a4ae"),
    ]
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.use_sticky_edges = False
    for number, method in enumerate(methods):
        error = rows[rows.method == method].set_index("warehouse").error
        offset = 0.64 * ((number + 0.5) / len(methods) - 0.5)  # The methods share the line.
        found = scale * error.reindex(places.warehouse)
        handles += axes.plot(found, y + offset, ls="", markersize=5, **look(number))
    gap = "\n" if len(y) < 7 else ": "
    names = zip(places.warehouse, places.reference, strict=True)
    labels = []
    for name, value in names:
        labels.append(f"{short(name, 12)}{gap}{figure(value, decimals_of(metric, value))}")
    axes.set_yticks(y, labels)
    axes.set_xlabel(f"{label}\ntolerance: {_limits(metric, places)}")
    axes.locator_params("x", nbins=5)
    axes.invert_yaxis()
    legend(axes, handles, ["tolerance", "95% interval", *methods])


def _limits(metric: str, rows: pd.DataFrame) -> str:
    """The least and the largest limit of these rows: in points, or as a share of the reference."""
    if METRICS[metric].is_share:
        ends = [f"{100 * allowed:.2g}" for allowed in (rows.allowed.min(), rows.allowed.max())]
        return " to ".join(dict.fromkeys(ends)) + (" point" if ends[1] == "1" else " points")
    shares = (rows.allowed / rows.reference)[rows.reference > NEGLIGIBLE]
    if shares.empty:
        return f"{rows.allowed.max():.2g}"
    return " to ".join(dict.fromkeys([percent(shares.min()), percent(shares.max())]))


def warm_up(pilot: WarmUp, time_unit: str) -> Panel:
    """How the pilot runs settle, and which part of a run is deleted."""

    def draw(axes: Axes) -> None:
        # The first ten points have too few before them for a centred mean.
        smooth = pd.Series(pilot.on_order).expanding().mean()[:10].tolist()
        smooth += pd.Series(pilot.on_order).rolling(21, center=True).mean()[10:].tolist()
        shaded = axes.axvspan(0, pilot.time, color="#fde7d6")
        raw = axes.plot(pilot.clock, pilot.on_order, color="#c5ccd2", linewidth=0.7)
        mean = axes.plot(pilot.clock, smooth, color=BLUE)
        axes.set(xlabel=f"time in {time_unit}s", ylabel="on order, as demands find it")
        legend(axes, [*raw, *mean, shaded], ["pilot runs", "moving mean", "deleted"])

    return Panel("Warm-up", draw)


def differences(table: pd.DataFrame) -> list[Panel]:
    """For each metric, the scenarios' paired differences from the first."""
    totals = table[(table.warehouse == ALL) & (table.customer_class == ALL)]

    def panel(metric: str, rows: pd.DataFrame) -> Panel:
        def draw(axes: Axes) -> None:
            y = np.arange(len(rows))
            axes.errorbar(rows.difference, y, xerr=rows.difference_half_width, fmt="o", capsize=4)
            axes.axvline(0, color=INK, linewidth=0.6)
            axes.set_yticks(y, map(short, rows.scenario))
            axes.set(xlabel=f"less {short(table.scenario.iloc[0])}", ylim=(len(y) - 0.5, -0.5))
            axes.locator_params("x", nbins=5)

        return Panel(metric, draw)

    groups = totals[totals.difference.notna()].groupby("metric", sort=False)
    return [
        panel(metric, rows) for metric, rows in groups if rows.difference.abs().max() > NEGLIGIBLE
    ]


def trade_off(points: Sequence[CurvePoint], plan: CurvePoint, time_unit: str, unit: str) -> Panel:
    """The least cost found at each mean wait. Waits are drawn in `unit`.

    Where nothing takes time, the share of demand that is not filled stands in for the wait.
    """
    table = pd.DataFrame([*points, plan])
    if table.waiting_time.max() > 0:
        table["x"] = table.waiting_time * converted(1.0, time_unit, unit)
        title = "Cost against waiting time"
        label = f"mean wait in {unit}s"
    else:
        table["x"] = 1 - table.fill_rate
        title = "Cost against service"
        label = "share of demand not filled"

    def draw(axes: Axes) -> None:
        x = table.x.iloc[-1]
        cost = table.cost.iloc[-1]
        near = table[(table.cost <= 2 * cost) & (table.x <= 20 * x)].sort_values(["x", "cost"])
        front = near[near.cost <= near.cost.cummin()]
        handles = axes.plot(front.x, front.cost, ".-", color=BLUE)
        handles += axes.plot(x, cost, "o", markersize=9, color=ORANGE)
        axes.set(xlabel=label, ylabel=f"cost per {time_unit}")
        axes.locator_params("x", nbins=5)
        legend(axes, handles, ["least cost found", "the plan"])

    return Panel(title, draw)
