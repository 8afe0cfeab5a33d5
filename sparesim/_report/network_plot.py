"""A picture of the network: a few plain warehouses on a circle, and any other as trees."""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from scenarios.model.sites import Site
from scenarios.scenario import Scenario
from sparesim._report import tree_plot
from sparesim._report.canvas import BLUE, INK, short
from sparesim._report.document import Panel

MOST_ON_A_CIRCLE = 16


class Point(NamedTuple):
    """A place in the picture."""

    x: float
    y: float


def panel(scenario: Scenario) -> Panel:
    """The sites with their stock, who supplies whom, and who lends to whom."""
    stock = _total_stock(scenario)
    facts = {name: _facts(scenario, name, stock[name]) for name in scenario.sites}
    if len(facts) <= MOST_ON_A_CIRCLE and all(map(_is_plain, scenario.sites.values())):
        return Panel(scenario.name, partial(_draw, scenario, stock))
    return tree_plot.panel(scenario, facts)


def _is_plain(site: Site) -> bool:
    """Whether its stock is all that there is to tell."""
    return not (site.supplier or site.repair or site.fleet) and site.reorder_point is None


def _facts(scenario: Scenario, name: str, stock: int) -> str:
    """How a site orders, what it repairs, and its fleet. Items may differ in all but the last."""
    site = scenario.sites[name]
    if scenario.items or site.reorder_point is None:
        facts = [f"stock {stock:,}"]
    elif site.maximum is None:
        facts = [f"min {site.reorder_point:,}, batch {site.lot:,}"]
    else:
        facts = [f"min {site.reorder_point:,}, max {site.maximum:,}"]
    if site.repair and site.repair.share and not scenario.items:
        facts.append(f"repairs {100 * site.repair.share:.3g}%")
    if site.fleet:
        facts.append(f"fleet {site.fleet:,}")
    return " · ".join(facts)


def _draw(scenario: Scenario, stock: Counter[str], axes: Axes) -> None:
    points = _on_a_circle(list(scenario.warehouses))
    _draw_arrows(axes, scenario, points)
    _draw_sites(axes, stock, points)
    key = "Numbers are stock. Arrows lend; blue is asked first."
    axes.text(0.5, 0, key, ha="center", va="top", size=9, transform=axes.transAxes)
    heights = [point.y for point in points.values()]
    axes.set(xlim=(-2.1, 2.1), ylim=(min(*heights, 0) - 0.45, max(heights) + 0.45))
    axes.set_axis_off()


def _on_a_circle(names: list[str]) -> dict[str, Point]:
    """Clockwise from the top. Two warehouses lie side by side."""
    start = np.pi if len(names) == 2 else np.pi / 2
    angles = start - 2 * np.pi * np.arange(len(names)) / len(names)
    return dict(zip(names, map(Point, np.cos(angles), np.sin(angles)), strict=True))


def _draw_arrows(axes: Axes, scenario: Scenario, points: dict[str, Point]) -> None:
    """First choices are drawn last, so that they lie on top."""
    asks = []
    for asker, warehouse in scenario.warehouses.items():
        asks += [(rank, asker, lender) for rank, lender in enumerate(warehouse.ask)]
    for rank, asker, lender in sorted(asks, reverse=True):
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.12",
            "shrinkA": 13,
            "shrinkB": 13,
            "color": BLUE if rank == 0 else "#bbbbbb",
        }
        axes.annotate("", points[asker], points[lender], arrowprops=arrow, zorder=1)


def _draw_sites(axes: Axes, stock: Counter[str], points: dict[str, Point]) -> None:
    digits = len(str(max(stock.values())))
    write_stock = partial(
        axes.text, size=min(10, 30 / digits), ha="center", va="center", color="white", weight="bold"
    )
    for name, point in points.items():
        axes.plot(point.x, point.y, "o", markersize=22, color=INK)
        write_stock(point.x, point.y, str(stock[name]))
        _write_name(axes, name, point, len(points))


def _total_stock(scenario: Scenario) -> Counter[str]:
    """Each site's stock, over all items."""
    stock = Counter[str]()
    for item in scenario.items.values() or [scenario]:
        stock.update({name: site.stock for name, site in item.sites.items()})
    return stock


def _write_name(axes: Axes, name: str, point: Point, warehouses: int) -> None:
    """Outside the circle, or above a warehouse that is one of two."""
    x = 1.22 * point.x
    y = 1.25 * point.y
    if warehouses == 2:
        x = point.x
        y += 0.25
    if warehouses == 2 or abs(point.x) < 0.3:
        side = "center"
    elif point.x > 0:
        side = "left"
    else:
        side = "right"
    axes.text(x, y, short(name, 14), ha=side, va="center")
