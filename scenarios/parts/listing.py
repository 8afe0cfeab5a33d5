"""From a sheet to a parts list: for each item, what differs at each warehouse."""

from functools import partial
from typing import Any, cast

from scenarios.model.sites import CENTRAL
from scenarios.parts.cells import WORD_KEYS, CellReader
from scenarios.parts.columns import Columns, choose_columns
from scenarios.parts.headers import BY_SITE, Column, Headers
from scenarios.parts.items import REQUIRED, Listed, Parts, Template
from scenarios.parts.sheets import Reading, Row, Sheet, read_sheet
from scenarios.parts.sheets.numbers import Numbers
from scenarios.support import units
from scenarios.support.errors import InputError

MAX_ITEMS = 200_000
AT_THE_CENTRE = (
    "stock",
    "lead_time",
    "repair_servers",
    "price",
    "costs.holding",
    "costs.on_hand",
    "costs.order",
)
ITEM = Column("item")
WAREHOUSE = Column("warehouse")
PRICE = Column("price")

Values = dict[Column, Any]
"""The checked cells of one row, without the blanks. A value's type goes with its column."""
Draft = dict[str, dict[str, Any]]
"""One item's `PartRow` by site, while columns fill it key by key."""


def read(source: object, template: Template, options: Reading) -> Listed:
    """The parts list in a file or a DataFrame."""
    headers = Headers(template.classes, template.sites, template.columns)
    wanted = "an item column and another that is understood ([columns] maps other names)"
    sheet = read_sheet(source, partial(_header_score, headers), wanted, options)
    columns = choose_columns(sheet, headers.among(sheet.header), template)
    return _ListReader(sheet, columns, template, options.get("decimal")).read()


def _header_score(headers: Headers, row: Row) -> int:
    """How many different columns a row names, if those are the item and at least one more."""
    present = headers.among(row)
    columns = [present.meaning(cell) for cell in row if cell != ""]
    subjects = {column.subject for column in columns if column}
    if ITEM.subject in subjects and len(subjects) > 1:
        return len(subjects)
    return 0


class _ListReader:
    """Goes through the rows of a sheet, and collects every mistake before it reports any."""

    def __init__(
        self, sheet: Sheet, columns: Columns, template: Template, decimal: str | None
    ) -> None:
        self.sheet = sheet
        self.columns = columns
        self.template = template
        places = {column.key: place for place, column in columns.items()}
        self.item_column = places["item"]
        sheet.keep_items(self.item_column, needs_data=True)
        numeric = [place for place, column in columns.items() if column.key not in WORD_KEYS]
        self.cells = CellReader(template, Numbers(sheet, numeric, decimal))
        self.drafts: dict[str, Draft] = {}
        self.spellings: dict[str, str] = {}
        """An item keeps the capitals with which it first appears."""
        self.first_rows: dict[tuple[str, str | None], int] = {}
        """The number of the row that gave an item at a site."""
        self.blanks = 0

    def read(self) -> Listed:
        """The whole list."""
        for number, row in self.sheet.rows:
            values = self._values(number, row)
            if values is not None:
                self._add(number, values)
            if len(self.drafts) > MAX_ITEMS:
                raise InputError(f"has more than the limit of {MAX_ITEMS:,} items")
        self.sheet.raise_faults()
        if self.blanks:
            self.sheet.notes.append(
                f"{self.blanks:,} blank cells took the scenario's value, or 0 where it has none"
            )
        return Listed(cast(Parts, self.drafts), self.sheet.notes)

    def _values(self, number: int, row: Row) -> Values | None:
        """None if a cell is at fault."""
        values: Values = {}
        sound = True
        for place, column in self.columns.items():
            try:
                value = self.cells.value(column, row[place])
            except InputError as error:
                self.sheet.fault(number, place, error)
                sound = False
                continue
            if value is not None:
                values[column] = value
            elif column.key in REQUIRED:
                self.blanks += 1
        return values if sound else None

    def _add(self, number: int, values: Values) -> None:
        """Enter a row under its item, unless an earlier row gave that item at that site."""
        spelling = values.pop(ITEM)
        item = self.spellings.setdefault(spelling.casefold(), spelling)
        site = values.pop(WAREHOUSE, None)
        earlier = self.first_rows.setdefault((item, site), number)
        if earlier != number:
            at = f" at {site!r}" if site else ""
            self.sheet.fault(number, self.item_column, f"{item!r}{at} is also in row {earlier}")
            return
        try:
            _enter_row(self.drafts.setdefault(item, {}), site, values, self.template)
        except InputError as error:
            self.sheet.fault(number, None, error)


def _enter_row(item: Draft, site: str | None, values: Values, template: Template) -> None:
    """Enter one row: at its site, or at every warehouse if the list names none."""
    _price_to_holding_cost(item, values, template)
    sites = [site] if site else list(template.warehouses)
    for name in sites:
        item.setdefault(name, {})
    at_centre = site == CENTRAL and template.has_central
    for column, value in values.items():
        if at_centre and column.key not in AT_THE_CENTRE:
            if value:
                raise InputError(f"the centre takes no {column.key}")
        elif column.key == "demand":
            for (name, customer_class), share in template.split(site, column.of).items():
                item[name].setdefault("demand", {})[customer_class] = value * share
        else:
            _enter_value(item, sites, column, value)
    _check_lead_times(item, sites, template)


def _price_to_holding_cost(item: Draft, values: Values, template: Template) -> None:
    """A price gives the holding cost, at the centre too, unless the list has that cost itself."""
    price = values.pop(PRICE, None)
    if price is None or template.holding_rate is None:
        return
    holding = price * template.holding_rate * units.HOURS[template.time_unit] / units.HOURS["year"]
    if not any(column.key == "costs.holding" for column in values):
        values[Column("costs.holding")] = holding
    if template.has_central:
        item.setdefault(CENTRAL, {}).setdefault("costs", {"holding": holding})


def _enter_value(item: Draft, sites: list[str], column: Column, value: object) -> None:
    """Set one key at the row's sites, or at the site that its header names."""
    if column.of and column.key in BY_SITE:
        sites = [column.of]
    key, _, inner = column.key.partition(".")
    if key == "stockout" and column.of:
        inner = column.of
    for name in sites:
        row = item.setdefault(name, {})
        if inner:
            row.setdefault(key, {})[inner] = value
        else:
            row[key] = value


def _check_lead_times(item: Draft, sites: list[str], template: Template) -> None:
    """A site needs a lead time, unless its row says that it has no stock and no demand."""
    for name in sites:
        row = item[name]
        if "lead_time" in row or (name, "lead_time") not in template.lacks:
            continue
        is_idle = row.get("stock") == 0 and "demand" in row and not any(row["demand"].values())
        if not is_idle:
            raise InputError(f"has no lead time, and the scenario gives none for {name!r}")
