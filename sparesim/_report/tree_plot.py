"""A picture of a network as trees: a box for each site, with its supplier to its left.

All lengths are in inches, and y runs downward.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, Rectangle

from scenarios.scenario import Scenario
from sparesim._report.canvas import BLUE, INK, ORANGE, PANEL_WIDTH, short
from sparesim._report.document import Panel, Size

MOST_ROOMY_ROWS = 20
"""With more rows, a box has one line of text in place of two."""
MOST_ROWS = 250
"""With more rows, the picture grows no taller, and the sites at its ends lose their text."""
MOST_ARROWS = 120
"""With more links, only each site's first choice is drawn."""
LONGEST_NAME = 26
NAME_LETTER = 0.088
FACT_LETTER = 0.062
PADDING = 0.08
GAP = 0.5
"""Between two levels."""
BULGE = 0.9
"""The most that an arrow swings out to the right."""
TITLE_AND_KEY = 0.85
GREY = "#9aa5ae"


class Box(NamedTuple):
    """Where a site is drawn."""

    left: float
    width: float
    y: float
    """Of its middle."""

    @property
    def right(self) -> float:
        return self.left + self.width


class Loan(NamedTuple):
    """One entry of an ask list."""

    rank: int
    asker: str
    lender: str


class Chart:
    """The places of a network's sites. Each site that supplies no other has a row to itself."""

    def __init__(self, scenario: Scenario, facts: Mapping[str, str]) -> None:
        self.sites = scenario.sites
        self.facts = facts
        self.below: dict[str | None, list[str]] = defaultdict(list)
        for name, site in self.sites.items():
            self.below[site.supplier].append(name)
        self.suppliers = {site.supplier for site in self.sites.values() if site.supplier}
        self.level: dict[str, int] = {}
        self.row: dict[str, float] = {}
        self.rows = 0.0
        for root in self.below[None]:
            self._place(root, level=0)
            if root in self.suppliers:
                self.rows += 0.3  # sets one tree off from the next
        self.is_roomy = self.rows <= MOST_ROOMY_ROWS
        self.row_height = 0.52 if self.is_roomy else 0.22 * min(MOST_ROWS / self.rows, 1)
        self.box_height = 0.82 * self.row_height
        self.boxes = self._boxes()
        self.width = max(box.right for box in self.boxes.values()) + BULGE + 0.1
        self.height = self.rows * self.row_height

    def _place(self, name: str, level: int) -> None:
        """A supplier lies midway between the first and the last site that it supplies."""
        self.level[name] = level
        below = self.below[name]
        for other in below:
            self._place(other, level + 1)
        if below:
            self.row[name] = (self.row[below[0]] + self.row[below[-1]]) / 2
        else:
            self.row[name] = self.rows + 0.5
            self.rows += 1

    def _boxes(self) -> dict[str, Box]:
        """The boxes of a level are as wide as its longest text."""
        widths: dict[int, float] = defaultdict(float)
        for name, level in self.level.items():
            widths[level] = max(widths[level], self._text_width(name) + 2 * PADDING)
        boxes = {}
        for name, level in self.level.items():
            left = sum(widths[above] + GAP for above in range(level))
            boxes[name] = Box(left, widths[level], self.row[name] * self.row_height)
        return boxes

    def _text_width(self, name: str) -> float:
        of_name = NAME_LETTER * len(short(name, LONGEST_NAME))
        of_facts = FACT_LETTER * len(self.facts[name])
        if self.is_roomy:
            return max(of_name, of_facts)
        return of_name + PADDING + of_facts


def panel(scenario: Scenario, facts: Mapping[str, str]) -> Panel:
    """Who supplies whom and who lends to whom. `facts` is the text that goes with each name."""
    chart = Chart(scenario, facts)
    size = Size(max(chart.width + 0.1, PANEL_WIDTH), chart.height + TITLE_AND_KEY)
    return Panel(scenario.name, partial(_draw, chart), size)


def _draw(chart: Chart, axes: Axes) -> None:
    _draw_supply(axes, chart)
    patches = {name: _draw_site(axes, chart, name) for name in chart.sites}
    loans = [
        Loan(rank, asker, lender)
        for asker, site in chart.sites.items()
        for rank, lender in enumerate(site.ask)
    ]
    key = []
    if chart.suppliers:
        key.append("Orange lines supply, from left to right.")
    if len(loans) > MOST_ARROWS:
        loans = [loan for loan in loans if loan.rank == 0]
        key.append("Arrows lend; only first choices are drawn.")
    elif loans:
        key.append("Arrows lend; blue is asked first.")
    for loan in sorted(loans, reverse=True):  # first choices lie on top
        _draw_loan(axes, chart, loan, patches)
    axes.text(0, chart.height + 0.08, "\n".join(key), va="top", size=9)
    axes.set(xlim=(-0.03, chart.width), ylim=(chart.height + 0.45, 0), aspect="equal", anchor="NW")
    axes.set_axis_off()


def _draw_supply(axes: Axes, chart: Chart) -> None:
    """A fork from each supplier to the sites that order from it."""
    lines = []
    for supplier in sorted(chart.suppliers):
        start = chart.boxes[supplier]
        ends = [chart.boxes[name] for name in chart.below[supplier]]
        fork = start.right + 0.6 * GAP
        lines.append([(start.right, start.y), (fork, start.y)])
        lines.append([(fork, ends[0].y), (fork, ends[-1].y)])
        lines += [[(fork, end.y), (end.left, end.y)] for end in ends]
    axes.add_collection(LineCollection(lines, colors=ORANGE, linewidths=1.2, zorder=1))


def _draw_site(axes: Axes, chart: Chart, name: str) -> Rectangle:
    box = chart.boxes[name]
    corner = (box.left, box.y - chart.box_height / 2)
    patch = Rectangle(corner, box.width, chart.box_height, linewidth=0.8, zorder=3)
    if name in chart.suppliers:
        patch.set(facecolor="#fdeee2", edgecolor=ORANGE)
    else:
        patch.set(facecolor="#eef3f7", edgecolor=GREY)
    axes.add_patch(patch)
    if chart.rows > MOST_ROWS and name not in chart.suppliers:
        return patch

    write = partial(axes.text, va="center", color=INK, zorder=4, in_layout=False)
    left = box.left + PADDING
    title = short(name, LONGEST_NAME)
    if chart.is_roomy:
        write(left, box.y - 0.085, title, size=9, weight="bold")
        write(left, box.y + 0.1, chart.facts[name], size=8)
    else:
        write(left, box.y, title, size=8, weight="bold")
        write(box.right - PADDING, box.y, chart.facts[name], size=8, ha="right")
    return patch


def _draw_loan(axes: Axes, chart: Chart, loan: Loan, patches: Mapping[str, Rectangle]) -> None:
    """Within a level an arrow swings out to the right, unless it joins two suppliers."""
    start = chart.boxes[loan.lender]
    end = chart.boxes[loan.asker]
    arrow = partial(
        FancyArrowPatch,
        arrowstyle="-|>",
        mutation_scale=9,
        color=BLUE if loan.rank == 0 else GREY,
        shrinkA=1,
        shrinkB=1,
        zorder=2,
    )
    if start.left != end.left or {loan.lender, loan.asker} <= chart.suppliers:
        across = arrow(
            (start.left + start.width / 2, start.y),
            (end.left + end.width / 2, end.y),
            patchA=patches[loan.lender],
            patchB=patches[loan.asker],
            connectionstyle="arc3,rad=0.12",
        )
        axes.add_patch(across)
        return
    # An arrow up lies within the arrow down between the same two sites.
    offset = 0.22 * chart.box_height
    tail = start.y - offset
    head = end.y + offset
    distance = abs(end.y - start.y)
    bulge = BULGE * (distance + 0.25) / (distance + 1.25)
    if end.y < start.y:
        bulge *= 0.55
    swing = f"arc3,rad={-2 * bulge / (head - tail)}"
    axes.add_patch(arrow((start.right, tail), (end.right, head), connectionstyle=swing))
