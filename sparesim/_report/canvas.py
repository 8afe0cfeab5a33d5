"""Panels on a matplotlib figure: side by side for `.plot()`, or one by one for a page."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import TypedDict, cast

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.figure import Figure

from sparesim._report.document import Panel

PANEL_WIDTH = 4.6
PANEL_HEIGHT = 3.5
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
INK = "#33475b"
COLOURS = (BLUE, ORANGE, GREEN, PINK, "#e69f00", "#56b4e9", "#6b4c9a", "#666666")
MARKERS = "osD^vP*X"
STYLE = {
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "sparesim",
}


class Look(TypedDict):
    """How one method's points are drawn."""

    color: str
    marker: str


def look(number: int) -> Look:
    """The colour and marker of the method with this number."""
    return Look(color=COLOURS[number % len(COLOURS)], marker=MARKERS[number % len(MARKERS)])


def short(label: object, most: int = 18) -> str:
    """The label, cut to at most this many characters."""
    text = str(label)
    if len(text) <= most:
        return text
    return text[: most - 1] + "…"


def legend(axes: Axes, handles: Sequence[Artist | Container], labels: Sequence[str]) -> None:
    """Below the plot. Labels are given outright, since matplotlib hides those that start with _."""
    axes.figure.legend(
        cast(Sequence[Artist], handles),  # Bars are taken too, though the stubs omit them.
        [short(label) for label in labels],
        loc="outside lower center",
        columnspacing=0.8,
        handletextpad=0.2,
        ncols=3,
    )


def together(panels: Sequence[Panel]) -> Figure:
    """One figure with the panels in rows of three, below any large ones. Four make a square."""
    from matplotlib import pyplot

    large = [(panel, panel.size) for panel in panels if panel.size]
    small = [panel for panel in panels if not panel.size]
    count = max(len(small), 1)
    columns = 2 if count == 4 else min(count, 3)
    width = max([PANEL_WIDTH * columns, *(size.width for _, size in large)])
    heights = [size.height for _, size in large]
    heights += [PANEL_HEIGHT] * math.ceil(len(small) / columns)
    heights = heights or [PANEL_HEIGHT]
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = pyplot.figure(figsize=(width, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        cells = [(panel, grid[row, :]) for row, (panel, _) in enumerate(large)]
        for number, panel in enumerate(small, len(large) * columns):
            cells.append((panel, grid[number]))
        for panel, cell in cells:
            panel.draw(figure.add_subfigure(cell).add_subplot(title=short(panel.title, 44)))
    if "inline" in matplotlib.get_backend():
        pyplot.close(figure)  # a notebook shows what is returned; once is enough
    return figure


def svg(panel: Panel) -> bytes:
    """One panel as a picture for a page."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser brings its own fonts
        figure = Figure(panel.size or (PANEL_WIDTH, PANEL_HEIGHT), layout="constrained")
        panel.draw(figure.add_subplot(title=short(panel.title, 44)))
        figure.savefig(buffer, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
