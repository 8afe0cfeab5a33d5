"""How differences between scenarios are laid out for a reader."""

import math

import pandas as pd

from scenarios.model.sites import ALL
from sparesim._report import figure_tables, views
from sparesim._report.document import (
    NEGLIGIBLE,
    Document,
    Paragraph,
    Table,
    Title,
    figure,
    without_repeats,
)
from validation.running.runs import Run


def document(table: pd.DataFrame, run: Run) -> Document:
    """Each scenario's totals against those of the first, whose run is `run`."""
    first, *others = table.scenario.unique()
    totals = table[table.warehouse == ALL]
    lines = []
    for (group, metric), rows in totals.groupby(["customer_class", "metric"], sort=False):
        if not (rows.value.abs() > NEGLIGIBLE).any():
            continue
        places = figure_tables.decimals_of(metric, rows.value.abs().max())
        label = metric if group == ALL else f"{metric}, {group}"
        for row in rows.itertuples():
            value = figure(row.value, places, row.half_width)
            change = _change(row.difference, row.difference_half_width, places)
            lines.append([label, row.scenario, value, *change])
    columns = ["total", "scenario", "value", "difference", "beyond noise"]
    return [
        Title(f"{', '.join(others)} against {first}"),
        Paragraph(f"Common random numbers: {views.how_simulated(run)}."),
        Table(columns, without_repeats(lines, 1), 2),
        Paragraph("The figures by warehouse are in the CSV, JSON and workbook formats."),
    ]


def _change(difference: float, half_width: float, places: int) -> list[str]:
    """The cells "difference" and "beyond noise". The first scenario leaves them blank."""
    if math.isnan(difference):
        return ["", ""]
    text = figure(difference, places, half_width)
    if not text.startswith("-"):
        text = "+" + text
    if abs(difference) > half_width:
        return [text, "yes"]
    return [text, "no"]
