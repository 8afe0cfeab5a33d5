"""The panels for one scenario."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scenarios.measures.metrics import METRICS, SHARES
from scenarios.model.routes import ROUTES
from scenarios.model.sites import ALL, CENTRAL
from scenarios.scenario import Scenario
from sim.estimation.warm_up import WarmUp
from sparesim._report.canvas import COLOURS, short, style
from sparesim._report.document import Panel, figure

MOST_ROWS = 14
MOST_ARROWS = 400


def legend(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    """Below the plot. Labels are given outright, since matplotlib hides those that start with _."""
    names = [short(label) for label in labels]
    spacing: dict[str, Any] = {"columnspacing": 0.8, "handletextpad": 0.2, "ncols": 3}
    axes.figure.legend(handles, names, loc="outside lower center", **spacing)


def network(scenario: Scenario) -> Panel:
    def draw(axes: Axes) -> None:
        count = len(scenario.warehouses)
        angles = np.pi / 2 * (1 + (count == 2)) - 2 * np.pi * np.arange(count) / count
        at = dict(zip(scenario.warehouses, np.c_[np.cos(angles), np.sin(angles)], strict=True))
        asks = [
            (k, w, v) for w, spec in scenario.warehouses.items() for k, v in enumerate(spec.ask)
        ]
        for rank, asker, lender in sorted(asks)[:MOST_ARROWS][::-1]:
            arrow = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.12", "shrinkA": 13}
            arrow |= {"shrinkB": 13, "color": "#bbbbbb" if rank else COLOURS[0]}
            axes.annotate("", at[asker], at[lender], arrowprops=arrow, zorder=1)
        stock = Counter[str]()
        for item in scenario.items.values() or [scenario]:
            stock.update({name: warehouse.stock for name, warehouse in item.warehouses.items()})
            stock.update({CENTRAL: item.central.stock} if item.central else {})
        disc: dict[str, Any] = {"size": min(10, 30 / len(str(max(stock.values()))))}
        disc |= {"ha": "center", "va": "center", "color": "white", "weight": "bold"}
        for name, (x, y) in at.items():
            if scenario.central:
                axes.plot([0, x], [0, y], ":", color=COLOURS[1], zorder=0)
            axes.plot(x, y, "o", markersize=22 if count <= 24 else 4, color="#33475b")
            if count <= 24:
                axes.text(x, y, str(stock[name]), disc)
                side = "center" if abs(x) < 0.3 or count == 2 else "left" if x > 0 else "right"
                axes.text(
                    1.22 * x if count > 2 else x,
                    1.25 * y + 0.25 * (count == 2),
                    short(name, 14),
                    ha=side,
                    va="center",
                )
        if scenario.central:
            axes.plot(0, 0, "s", markersize=24, color=COLOURS[1])
            axes.text(0, 0, str(stock[CENTRAL]), disc)
        key = "Numbers are stock. Arrows lend; blue is asked first."
        key += "\nThe square is the centre." * bool(scenario.central)
        axes.text(0.5, 0, key, ha="center", va="top", size=9, transform=axes.transAxes)
        heights = [y for _, y in at.values()]
        axes.set(xlim=(-2.1, 2.1), ylim=(min(*heights, 0) - 0.45, max(heights) + 0.45))
        axes.set_axis_off()

    return Panel(scenario.name, draw)


def shares(table: pd.DataFrame) -> Panel:
    def draw(axes: Axes) -> None:
        rows = table[(table["item"] == ALL) & (table.customer_class == ALL)]
        wide = rows.pivot(index="warehouse", columns="metric", values="value")
        wide = wide.loc[rows.warehouse.unique()].reindex(columns=list(SHARES)).dropna(how="all")
        wide = wide.fillna(0).iloc[-2 * MOST_ROWS :]
        left, y = wide.cumsum(axis=1) - wide, np.arange(len(wide))
        used = [(k, metric) for k, metric in enumerate(SHARES) if wide[metric].max() > 0]
        bars = [axes.barh(y, wide[m], left=left[m], color=COLOURS[k]) for k, m in used]
        axes.set_yticks(y, map(short, wide.index))
        axes.set(xlim=(0, 1), xlabel="share of demand")
        axes.invert_yaxis()
        if used:
            legend(axes, [*bars], [ROUTES[k].name for k, _ in used])

    return Panel("How demand is served", draw)


def errors(compared: pd.DataFrame) -> list[Panel]:
    """For each metric, every method's distance from the reference and its interval."""
    rows = compared[(compared["item"] == ALL) & (compared.customer_class == ALL)]
    rows = rows[rows.error.notna()]
    methods = list(rows.method.unique())

    def panel(metric: str, part: pd.DataFrame) -> Panel:
        def draw(axes: Axes) -> None:
            largest = part.error.abs().groupby(part.warehouse).max().nlargest(MOST_ROWS).index
            places = part[part.warehouse.isin(largest)].drop_duplicates("warehouse")
            y, scale = np.arange(len(places)), 100 if metric in SHARES else 1
            allowed, noise = scale * places.allowed, scale * places.reference_half_width
            handles: list[Any] = [
                axes.barh(y, 2 * allowed, 0.86, -allowed, color="#e6eef3"),
                axes.barh(y, 2 * noise, 0.86, -noise, color="#98a4ae"),
            ]
            axes.axvline(0, color="#33475b", linewidth=0.6)
            axes.use_sticky_edges = False
            for k, method in enumerate(methods):
                error = part[part.method == method].set_index("warehouse").error
                offset = 0.64 * ((k + 0.5) / len(methods) - 0.5)
                found = scale * error.reindex(places.warehouse)
                handles += axes.plot(found, y + offset, ls="", markersize=5, **style(k))  # type: ignore[arg-type]
            gap = "\n" if len(y) < 7 else ": "
            names = zip(places.warehouse, places.reference, strict=True)
            axes.set_yticks(y, [f"{short(name, 12)}{gap}{figure(value)}" for name, value in names])
            axes.set_xlabel("method less reference" + ", in points" * (scale > 1))
            axes.locator_params("x", nbins=5)
            axes.invert_yaxis()
            legend(axes, handles, ["tolerance", "95% interval", *methods])

        return Panel(metric, draw)

    parts = {metric: rows[rows.metric == metric] for metric in METRICS}
    return [
        panel(m, p) for m, p in parts.items() if (p.value.abs() + p.reference.abs()).sum() > 1e-9
    ]


def warm_up(pilot: WarmUp, time_unit: str) -> Panel:
    def draw(axes: Axes) -> None:
        smooth = pd.Series(pilot.on_order).expanding().mean()[:10].tolist()
        smooth += pd.Series(pilot.on_order).rolling(21, center=True).mean()[10:].tolist()
        shaded = axes.axvspan(0, pilot.time, color="#fde7d6")
        raw = axes.plot(pilot.clock, pilot.on_order, color="#c5ccd2", linewidth=0.7)
        mean = axes.plot(pilot.clock, smooth, color=COLOURS[0])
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
            axes.axvline(0, color="#33475b", linewidth=0.6)
            axes.set_yticks(y, map(short, rows.scenario))
            axes.set(xlabel=f"less {short(table.scenario.iloc[0])}", ylim=(len(y) - 0.5, -0.5))
            axes.locator_params("x", nbins=5)

        return Panel(metric, draw)

    groups = totals[totals.difference.notna()].groupby("metric", sort=False)
    return [panel(metric, rows) for metric, rows in groups if rows.difference.abs().max() > 1e-12]


def trade_off(points: Sequence[Sequence[float]], plan: Sequence[float], time_unit: str) -> Panel:
    """The least cost found at each mean wait. Points are waits, fill rates and costs.

    Where nothing takes time, the share of demand that is not filled stands in for the wait.
    """
    table = pd.DataFrame([*points, plan], columns=["wait", "fill", "cost"])
    timed = table.wait.max() > 0
    table["x"] = table.wait if timed else 1 - table.fill

    def draw(axes: Axes) -> None:
        x, cost = table.x.iloc[-1], table.cost.iloc[-1]
        near = table[(table.cost <= 2 * cost) & (table.x <= 20 * x)].sort_values(["x", "cost"])
        front = near[near.cost <= near.cost.cummin()]
        handles = axes.plot(front.x, front.cost, ".-", color=COLOURS[0])
        handles += axes.plot(x, cost, "o", markersize=9, color=COLOURS[1])
        label = f"mean wait in {time_unit}s" if timed else "share of demand not filled"
        axes.set(xlabel=label, ylabel=f"cost per {time_unit}")
        axes.locator_params("x", nbins=5)
        legend(axes, handles, ["least cost found", "the plan"])

    return Panel("Cost against waiting time" if timed else "Cost against service", draw)
