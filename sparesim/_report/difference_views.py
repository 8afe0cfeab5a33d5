"""How differences between scenarios are laid out for a reader."""

import pandas as pd

from scenarios.measures.metrics import SHARES
from scenarios.model.sites import ALL
from sparesim._report import views
from sparesim._report.document import (
    Document,
    Paragraph,
    Table,
    Title,
    decimals,
    figure,
    without_repeats,
)
from validation.running.runs import Run


def document(table: pd.DataFrame, run: Run) -> Document:
    first, *others = table.scenario.unique()
    totals = table[table.warehouse == ALL]
    lines = []
    for (group, metric), rows in totals.groupby(["customer_class", "metric"], sort=False):
        if not (rows.value.abs() > 1e-12).any():
            continue
        places = decimals(rows.value.abs().max(), metric in SHARES)
        for row in rows.itertuples():
            change = figure(row.difference, places, row.difference_half_width)
            change = "" if pd.isna(row.difference) else "+" * (change[0] != "-") + change
            clear = "yes" if abs(row.difference) > row.difference_half_width else "no"
            label = metric if group == ALL else f"{metric}, {group}"
            value = figure(row.value, places, row.half_width)
            lines.append([label, row.scenario, value, change, clear * bool(change)])
    columns = ["total", "scenario", "value", "difference", "beyond noise"]
    return [
        Title(f"{', '.join(others)} against {first}"),
        Paragraph(f"Common random numbers: {views.how_simulated(run)}."),
        Table(columns, without_repeats(lines, 1), 2),
        Paragraph("The figures by warehouse are in the CSV, JSON and workbook formats."),
    ]
