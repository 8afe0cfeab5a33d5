"""The first sheet of a plan's workbook: the investment, the largest changes, and the curve."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from sparesim._report import action_views, cells
from sparesim._report.action_views import Changes, Point, ServiceCurve
from sparesim._report.workbook import COUNT, money_format

if TYPE_CHECKING:
    from xlsxwriter import Workbook

SHEET = "summary"
LABEL_WIDTH = 24
DESCRIPTION_WIDTH = 34
FIGURE_WIDTH = 13
CHART_ROWS = 19
# As in the plots. That module is not imported, since matplotlib is slow to load.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
INK = "#33475b"
TOTALS = {
    "investment before": "before",
    "investment after": "after",
    "on hand": "on_hand",
    "to buy": "buy",
    "to move": "move_in",
    "in excess": "excess",
}


class Summary:
    """Writes the sheet from top to bottom, since a row cannot be changed once it is left."""

    def __init__(self, book: "Workbook", changes: Changes) -> None:
        self._book = book
        self._changes = changes
        self._sheet = book.add_worksheet(SHEET)
        self._row = 0
        self._money = money_format(changes.totals["after_value"])
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_column(0, 0, LABEL_WIDTH)
        self._sheet.set_column(1, 1, DESCRIPTION_WIDTH if changes.description else FIGURE_WIDTH + 6)
        self._sheet.set_column(2, 10, FIGURE_WIDTH)

    def write(self, title: str, verdict: Sequence[str], curve: ServiceCurve | None) -> None:
        """The whole sheet. `verdict` are the lines on costs and targets."""
        self._line(title, bold=True, font_size=14)
        self._row += 1
        self._totals()
        for line in verdict:
            self._line(line)
        self._row += 1
        if self._changes.is_list:
            self._largest_changes()
        if curve:
            self._curve(curve)

    def _line(self, text: str, **style: object) -> None:
        cells.write(self._sheet, self._row, 0, text, self._book.add_format(style))
        self._row += 1

    def _table(self, table: pd.DataFrame, formats: dict[str, str]) -> None:
        """The columns that have a number format are aligned to the right."""
        styles = []
        for column, header in enumerate(table):
            align = "right" if header in formats else "left"
            head = self._book.add_format({"bold": True, "bottom": 1, "align": align})
            cells.write(self._sheet, self._row, column, header, head)
            style = {"num_format": formats.get(header, "General"), "align": align}
            styles.append(self._book.add_format(style))
        for values in table.itertuples(index=False, name=None):
            self._row += 1
            for column, value in enumerate(values):
                cells.write(self._sheet, self._row, column, value, styles[column])
        self._row += 2

    def _totals(self) -> None:
        changes = self._changes
        rows = []
        for label, column in TOTALS.items():
            if column == "on_hand" and not changes.has_on_hand:
                continue
            value = changes.totals[f"{column}_value"] if changes.has_values else math.nan
            rows.append((label, value, changes.totals[column]))
        table = pd.DataFrame(rows, columns=["stock", "value", "units"])
        self._table(table, {"value": self._money, "units": COUNT})
        if not changes.has_on_hand:
            self._line("Today's levels stand in for what is on hand.")
        if changes.has_values and changes.unpriced:
            self._line(f"Items whose stock has no price, and no value here: {changes.unpriced:,}.")

    def _largest_changes(self) -> None:
        changes = self._changes
        self._line(action_views.changes_title(changes), bold=True)
        shown = changes.changed.head(action_views.MOST_CHANGES)
        if shown.empty:
            return
        shown = shown.assign(lead_time=shown.lead_time.map(changes.lead_time))
        titles = {"item": "item", "description": "description", "lead_time": "lead time"}
        titles |= {"before": "before", "after": "after", "on_hand": "on hand", "buy": "buy"}
        titles |= {"move_in": "move", "excess": "excess", "buy_value": "to spend"}
        titles |= {"change": "value +/-"}
        if not changes.description:
            del titles["description"]
        counts = ["lead time", "before", "after", "on hand", "buy", "move", "excess"]
        formats = dict.fromkeys(counts, COUNT)
        formats["to spend"] = self._money
        formats["value +/-"] = f"+{self._money};-{self._money};0"
        self._table(shown[list(titles)].rename(columns=titles), formats)

    def _curve(self, curve: ServiceCurve) -> None:
        """The chart, and below it the figures that it draws."""
        self._line(curve.title, bold=True)
        chart_row = self._row
        self._row += CHART_ROWS
        series = _series(curve)
        chart = self._book.add_chart({"type": "scatter"})
        first = self._row + 1
        rows = []
        for name, points in series.items():
            last = first + len(points) - 1
            ranges = {
                "categories": [SHEET, first, 1, last, 1],
                "categories_data": [point.investment for point in points],
                "values": [SHEET, first, 2, last, 2],
                "values_data": [point.service for point in points],
            }
            chart.add_series({"name": name} | ranges | _look(name))
            rows += [(name, point.investment, point.service) for point in points]
            first = last + 1
        chart.set_x_axis({"name": "investment", "num_format": self._money, "label_position": "low"})
        y_axis: dict[str, object] = {"name": curve.label, "num_format": "General"}
        y_axis["major_gridlines"] = {"visible": True, "line": {"color": "#e6eef3"}}
        if curve.is_steep:
            y_axis |= {"log_base": 10, "crossing": "min"}
        chart.set_y_axis(y_axis)
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 720, "height": 360})
        self._sheet.insert_chart(chart_row, 0, chart)
        table = pd.DataFrame(rows, columns=["series", "investment", curve.label])
        service_format = "#,##0.00" if curve.unit else "0.00%"
        self._table(table, {"investment": self._money, curve.label: service_format})


def _series(curve: ServiceCurve) -> dict[str, list[Point]]:
    """What the chart draws, by the names in its legend."""
    series = {}
    if curve.others:
        series["other plans"] = curve.line
    if curve.today:
        series["today"] = [curve.today]
    series["the plan"] = [curve.plan]
    if curve.simulated is not None and math.isfinite(curve.simulated):
        series["simulated"] = [Point(curve.plan.investment, curve.simulated)]
    if curve.target is not None:
        investments = [point.investment for points in series.values() for point in points]
        ends = (min(investments), max(investments))
        series["target"] = [Point(end, curve.target) for end in ends]
    return series


def _look(name: str) -> dict[str, object]:
    """How a series is drawn."""
    looks: dict[str, dict[str, object]] = {
        "other plans": {
            "line": {"color": BLUE, "width": 1.5},
            "marker": _marker("circle", 4, BLUE),
        },
        "today": {"marker": _marker("square", 9, INK)},
        "the plan": {"marker": _marker("circle", 11, ORANGE)},
        "simulated": {"marker": _marker("diamond", 6, INK)},
        "target": {
            "line": {"color": GREEN, "width": 1, "dash_type": "dash"},
            "marker": {"type": "none"},
        },
    }
    return looks[name]


def _marker(shape: str, size: int, colour: str) -> dict[str, object]:
    return {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
