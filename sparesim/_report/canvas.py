"""Panels on a matplotlib figure: side by side for `.plot()`, or one by one for a page."""

import io
import warnings
from collections.abc import Sequence

import matplotlib
from matplotlib.figure import Figure

from sparesim._report.document import Panel

SIZE = 4.6, 3.5
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#666666")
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


def style(k: int) -> dict[str, str]:
    """The colour and marker of the k-th method."""
    return {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}


def short(text: object, most: int = 18) -> str:
    return str(text) if len(str(text)) <= most else str(text)[: most - 1] + "…"


def together(panels: Sequence[Panel]) -> Figure:
    from matplotlib import pyplot

    columns = 2 if len(panels) == 4 else min(max(len(panels), 1), 3)
    rows = max(-(-len(panels) // columns), 1)
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = pyplot.figure(figsize=(SIZE[0] * columns, SIZE[1] * rows), layout="constrained")
        cells = figure.subfigures(rows, columns, squeeze=False).flat
        for panel, cell in zip(panels, cells, strict=False):
            panel.draw(cell.add_subplot(title=short(panel.title, 44)))
    if "inline" in matplotlib.get_backend():
        pyplot.close(figure)  # a notebook shows what is returned; once is enough
    return figure


def svg(panel: Panel) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser brings its own fonts
        figure = Figure(SIZE, layout="constrained")
        panel.draw(figure.add_subplot(title=short(panel.title, 44)))
        figure.savefig(buffer, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
