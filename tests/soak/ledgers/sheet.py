"""A table, and the ways in which people save one as text."""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

HEADERS = {
    "item": ("Item", "item", "Part Number", "Material", "SKU", "Part No.", "ITEM_ID", "Article"),
    "site": ("Warehouse", "Site", "Plant", "Location"),
    "date": ("Date", "date", "Posting Date", "Issue Date", "TRANSACTION_DATE"),
    "units": ("Quantity", "quantity", "Qty", "Qty Issued", "Units"),
    "description": ("Description", "Item Description", "Part Name"),
    "price": ("Price", "Unit Price", "Unit Cost", "Standard price"),
    "lead_days": ("Lead time (days)", "Lead Time Days", "LT (days)"),
    "on_hand": ("On hand", "Qty on hand", "SOH", "Stock on hand"),
}
"""Headers that the manual names, or nearly so."""
OTHER_ITEM_HEADERS = ("Material Code", "Part Code", "Article Code", "Product ID", "Product No.")


@dataclass
class Sheet:
    """Rows as dictionaries. A row gets a blank cell for each key of `headers` that it lacks."""

    headers: dict
    rows: list[dict]
    separator: str = ","
    decimal: str = "."
    spell_date: Callable[[date], str] = date.isoformat
    above: list[str] = field(default_factory=list)
    """Title lines."""
    below: list[dict] = field(default_factory=list)
    """Rows under the table, which are no part of it."""

    def add_column(self, key, header, value_of):
        self.headers[key] = header
        for row in self.rows:
            row[key] = value_of(row)

    def text(self):
        lines = io.StringIO()
        writer = csv.writer(lines, delimiter=self.separator, lineterminator="\n")
        writer.writerows([title] for title in self.above)
        writer.writerow(self.headers.values())
        for row in self.rows + self.below:
            writer.writerow(self._spell(row.get(key, "")) for key in self.headers)
        return lines.getvalue()

    def _spell(self, cell):
        if isinstance(cell, date):
            return self.spell_date(cell)
        if isinstance(cell, float):
            return f"{cell:.2f}".replace(".", self.decimal)
        return cell


def draw_sheet(rng, keys, rows):
    """A sheet with usual headers for these keys; most often, a plain CSV file."""
    sheet = Sheet({key: rng.choice(HEADERS[key]) for key in keys}, rows)
    sheet.separator, sheet.decimal = rng.choice([",.", ",.", ",.", ",.", ";,", ";.", "\t."])
    if rng.random() < 0.15:
        sheet.above = ["Stores report", "Printed by J. Smith"]
    return sheet


def cells_of(item):
    """What a row may say about its item."""
    return {
        "item": item.name,
        "description": item.description,
        "price": item.price,
        "lead_days": item.lead_days,
    }
