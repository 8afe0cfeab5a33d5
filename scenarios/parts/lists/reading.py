"""From a sheet to a parts list: for each item, what differs at each warehouse."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, cast

from scenarios.model.sites import CENTRAL, Site
from scenarios.parts.columns.column import (
    BY_CLASS,
    FOR_PLANS,
    PRICE_UNIT,
    WORD_KEYS,
    Column,
    Columns,
)
from scenarios.parts.columns.headers import Headers
from scenarios.parts.lists import row_checks
from scenarios.parts.lists.cell_values import CellReader, CellValue
from scenarios.parts.lists.min_max import Levels, check_one_ordering
from scenarios.parts.lists.optional_columns import LEVELS
from scenarios.parts.lists.planning_columns import Keeper
from scenarios.parts.lists.rows import REQUIRED, ItemRows, Listed, PartRow, Parts, absent
from scenarios.parts.lists.template import Template
from scenarios.parts.lists.used_columns import choose_columns
from scenarios.parts.sheets import Reading, Sheet, read_sheet
from scenarios.parts.sheets.totals import keep_items
from scenarios.parts.spelling import Row, name_key, text
from scenarios.support.errors import InputError, listed

MAX_ITEMS = 200_000
AT_THE_CENTRE = (
    "stock",
    "reorder_point",
    "order_quantity",
    "lead_time",
    "repair.share",
    "repair.lead_time",
    "repair.servers",
    "repair.cost",
    "repair_servers",
    "price",
    "costs.holding",
    "costs.on_hand",
    "costs.order",
)
ITEM = Column("item")
WAREHOUSE = Column("warehouse")
PRICE = Column("price")
PIECES_IN_PRICE = Column(PRICE_UNIT)
HOLDING = Column("costs.holding")
PER_MACHINE = Column("per_machine")
_FIGURE = re.compile(r"[-+.,0-9eE]*")

Values = dict[Column, Any]
"""The checked cells of one row, without the blanks. A value's type goes with its column."""
Draft = dict[str, dict[str, Any]]
"""One item's `PartRow` by site, while columns fill it key by key."""


class _Slot(NamedTuple):
    """The place of a column's values in an item's rows."""

    sites: list[str]
    table: str | None
    """The table in a row that holds the key, such as "costs"; None for the row itself."""
    key: str
    overrules: bool
    """Whether it replaces a value that is there already."""


def read(source: object, template: Template, options: Reading) -> Listed:
    """The parts list in a file or a DataFrame."""
    headers = Headers(template.classes, template.sites, template.columns)
    wanted = "an item column and another that is understood ([columns] maps other names)"
    score = cache(partial(_header_score, headers))
    sheet = read_sheet(source, lambda row: score(_names(headers, row)), wanted, options)
    columns = choose_columns(sheet, headers.among(sheet.header), template)
    return _ListReader(sheet, columns, template, options.get("decimal")).read()


def _names(headers: Headers, row: Row) -> tuple[str, ...]:
    """The cells that may be headers. Only [columns] can give a number a meaning."""
    filled = filter(None, map(text, row))
    return tuple(cell for cell in filled if not _FIGURE.fullmatch(cell) or headers.is_mapped(cell))


def _header_score(headers: Headers, row: tuple[str, ...]) -> int:
    """How many different columns a row names, if those are the item and at least one more.

    A row that lacks only the item scores least, so that the refusal can say what is missing.
    """
    if len(row) < 2:
        return 0
    present = headers.among(row)
    columns = map(present.any_meaning, row)
    subjects = {column.subject for column in columns if column and column.key not in FOR_PLANS}
    if ITEM.subject in subjects and len(subjects) > 1:
        return len(subjects)
    if len(subjects) > 2:
        return 1
    return 0


class _ListReader:
    """Goes through the rows of a sheet, and collects every mistake before it reports any."""

    def __init__(
        self, sheet: Sheet, columns: Columns, template: Template, decimal: str | None
    ) -> None:
        self.sheet = sheet
        self.every_column = columns
        columns = {
            place: column for place, column in columns.items() if column.key not in FOR_PLANS
        }
        self.columns = {
            place: column for place, column in columns.items() if column.key not in LEVELS
        }
        self.template = template
        places = {column.key: place for place, column in columns.items()}
        self.item_column = places["item"]
        keep_items(sheet, self.item_column, needs_data=True)
        numeric = [place for place, column in columns.items() if column.key not in WORD_KEYS]
        # Min and max may be passed over, so they have no say in the others' decimal mark.
        certain = [place for place in numeric if place in self.columns]
        self.cells = CellReader(template, sheet, certain, decimal)
        level_cells = self.cells
        if certain != numeric:
            level_cells = CellReader(template, sheet, numeric, decimal)
        self.has_levels = self.columns != columns
        self.levels = Levels(columns, level_cells, template)
        self.keeper = Keeper(sheet, self.every_column, template, decimal)
        self.slot = cache(partial(_slot, template))
        self.drafts: dict[str, Draft] = {}
        self.spellings: dict[str, str] = {}
        """An item keeps the capitals and the Unicode form with which it first appears."""
        self.first_rows: dict[tuple[str, str | None], int] = {}
        """The number of the row that gave an item at a site."""
        self.holding: dict[str, float] = {}
        """By item, the holding cost that its first price gives."""
        self.per_machine: dict[str, int] = {}
        self.blanks = 0

    def read(self) -> Listed:
        """The whole list."""
        for number, values, row in self._sound_rows():
            self._add(number, values, row)
            if len(self.drafts) > MAX_ITEMS:
                raise InputError(f"has more than the limit of {MAX_ITEMS:,} items")
        self.sheet.raise_faults()
        check_one_ordering(cast(Parts, self.drafts), self.sheet, self.every_column, self.template)
        self._note_absences()
        self._finish_items()
        self.sheet.raise_faults()
        self.sheet.notes.extend(self.levels.notes())
        self.sheet.notes.extend(self.keeper.notes())
        if self.blanks:
            self.sheet.notes.append(
                f"{self.blanks:,} blank cells took the scenario's value, or 0 where it has none"
            )
        return Listed(cast(Parts, self.drafts), self.sheet.notes, self.keeper.details)

    def _sound_rows(self) -> Iterator[tuple[int, Values, Row]]:
        """The number, the values and the cells of each row in which no cell is at fault."""
        keys = [Column(column.key, column.of) for column in self.columns.values()]
        by_column = [self._column(place, column) for place, column in self.columns.items()]
        unsound = {number for _, numbers in self.sheet.faults.values() for number in numbers}
        for (number, row), in_row in zip(
            self.sheet.rows, zip(*by_column, strict=True), strict=True
        ):
            if number in unsound:
                continue
            values: Values = dict(zip(keys, in_row, strict=True))
            if None in in_row:
                values = {key: value for key, value in values.items() if value is not None}
            pieces = values.pop(PIECES_IN_PRICE, None)
            if pieces and PRICE in values:
                values[PRICE] /= pieces
            yield number, values, row

    def _column(self, place: int, column: Column) -> Sequence[CellValue | None]:
        """A value for each row; None for a blank, and for a cell that is at fault."""
        rows = self.sheet.rows
        try:
            values = self.cells.values(column, [row[place] for _, row in rows])
        except InputError:
            values = [self._value(number, place, row) for number, row in rows]
        if column.key in REQUIRED:
            self.blanks += values.count(None)
        return values

    def _value(self, number: int, place: int, row: Row) -> CellValue | None:
        try:
            return self.cells.value(self.columns[place], row[place])
        except InputError as error:
            self.sheet.fault(number, place, error)
            return None

    def _add(self, number: int, values: Values, cells: Row) -> None:
        """Enter a row under its item, unless an earlier row gave that item at that site."""
        spelling = values.pop(ITEM)
        item = self.spellings.setdefault(name_key(spelling), spelling)
        site = values.pop(WAREHOUSE, None)
        earlier = self.first_rows.setdefault((item, site), number)
        if earlier != number:
            at = f" at {site!r}" if site else ""
            self.sheet.fault(number, self.item_column, f"{item!r}{at} is also in row {earlier}")
            return
        draft: Any = self.drafts.setdefault(item, {})
        price = values.pop(PRICE, None)
        self.keeper.keep_price(item, site, price)
        holding = self.template.holding_cost(price)
        try:
            self._keep_item_values(item, values, holding)
            if holding is not None:
                _add_holding_cost(draft, values, holding, self.template)
            self._enter_row(draft, site, values)
            self._settle_row(draft, site, cells)
            self.keeper.keep(item, site, draft, number, cells)
        except InputError as error:
            self.sheet.fault(number, None, error)

    def _keep_item_values(self, item: str, values: Values, holding: float | None) -> None:
        """Remember what a row says about its item at other sites too."""
        if count := values.pop(PER_MACHINE, None):
            row_checks.check_per_machine({count, self.per_machine.setdefault(item, count)})
        if holding is not None:
            self.holding.setdefault(item, holding)

    def _enter_row(self, item: Draft, site: str | None, values: Values) -> None:
        """Enter one row: at its site, or if the list names none, wherever each column holds."""
        template = self.template
        sites = (site,) if site else template.warehouses
        for name in sites:
            item.setdefault(name, {})
        at_centre = site == CENTRAL and template.has_central
        for column, value in values.items():
            if at_centre and column.key not in AT_THE_CENTRE:
                if value:
                    raise InputError(f"the central warehouse takes no {column.key}")
            elif column.key == "demand":
                for (name, customer_class), share in template.split(site, column.of).items():
                    item[name].setdefault("demand", {})[customer_class] = value * share
            else:
                _enter_value(item, self.slot(site, column), value)
        _check_lead_times(item, sites, template)

    def _settle_row(self, rows: ItemRows, site: str | None, cells: Row) -> None:
        """Add min and max, now that it is known where they yield."""
        if self.has_levels:
            reached = [site] if site else self.template.reach("maximum")
            for name in dict.fromkeys([*reached, *self.levels.named_sites]):
                row = rows.get(name, {})
                self.levels.enter(row, name, cells, is_reached=name in reached)
                if row:
                    rows[name] = row
        for name in [site] if site else rows:
            _drop_fillers(rows[name], self.template.sites[name], at_centre=name == CENTRAL)

    def _note_absences(self) -> None:
        lacking = [
            name
            for name in self.template.suppliers
            if any(name not in draft for draft in self.drafts.values())
        ]
        if lacking:
            self.sheet.notes.append(
                f"some items have no row at the suppliers {listed(lacking)}, which hold none of "
                "them and pass their orders on"
            )

    def _finish_items(self) -> None:
        """Do what needs all of an item's rows. A fault is reported at the first of them."""
        first_rows: dict[str, int] = {}
        for (item, _), number in self.first_rows.items():
            first_rows.setdefault(item, number)
        first_items: dict[str, str] = {}
        for item, draft in self.drafts.items():
            try:
                self._finish(item, cast(ItemRows, draft))
            except InputError as error:
                first_item = first_items.setdefault(str(error), item)
                self.sheet.fault(first_rows[item], None, f"{first_item!r} {error}")

    def _finish(self, item: str, rows: ItemRows) -> None:
        template = self.template
        if item in self.holding:
            for name in template.suppliers:
                row = rows.setdefault(name, absent(template.sites[name]))
                row.setdefault("costs", {}).setdefault("holding", self.holding[item])
        for name, row in rows.items():
            row_checks.settle_repair(row, name, template)
            if item in self.per_machine and name in template.warehouses:
                row["per_machine"] = self.per_machine[item]
        row_checks.check_supply_lines(rows, template)


def _drop_fillers(row: PartRow, site: Site, at_centre: bool) -> None:
    """Lists fill unused cells with 0. A reorder point of 0 with nothing to order is no stock."""
    if site.reorder_point is not None and "stock" not in row:
        return
    has_lots = "order_quantity" in row or "maximum" in row
    if row.get("reorder_point") == 0 and (at_centre if "stock" in row else not has_lots):
        del row["reorder_point"]
        if not at_centre:
            row["stock"] = 0
    if "order_quantity" in row and "reorder_point" not in row:
        if "stock" not in row:
            raise InputError("has an order quantity, but no reorder point (min) to go with it")
        del row["order_quantity"]


def _add_holding_cost(item: Draft, values: Values, holding: float, template: Template) -> None:
    """A price gives the holding cost, at the centre too, unless the list has that cost itself."""
    values.setdefault(HOLDING, holding)
    if template.has_central:
        item.setdefault(CENTRAL, {}).setdefault("costs", {"holding": holding})


def _slot(template: Template, site: str | None, column: Column) -> _Slot:
    """Where a column's value goes, in a row for this site. A site in its header comes first."""
    sites = [site] if site else template.reach(column.key)
    names_a_site = column.of is not None and column.key not in BY_CLASS
    if column.of and names_a_site:
        sites = [column.of]
    key, _, inner = column.key.partition(".")
    if key == "stockout" and column.of:
        inner = column.of
    # Only a price, or a column for all classes, is overruled by a column that names no site.
    overrules = names_a_site or key in ("costs", "stockout")
    return _Slot(sites, key if inner else None, inner or key, overrules)


def _enter_value(item: Draft, slot: _Slot, value: object) -> None:
    sites, table, key, overrules = slot
    for name in sites:
        entries = item.setdefault(name, {})
        if table:
            entries = entries.setdefault(table, {})
        if overrules or key not in entries:
            entries[key] = value


def _check_lead_times(item: Draft, sites: Iterable[str], template: Template) -> None:
    """A site needs a lead time, unless its row says that it has no stock and no demand."""
    for name in sites:
        if name in template.suppliers:  # its need depends on the rows below it, so it waits
            continue
        row = item[name]
        if "lead_time" in row or (name, "lead_time") not in template.lacks:
            continue
        is_idle = row.get("stock") == 0 and "demand" in row and not any(row["demand"].values())
        if not is_idle:
            raise InputError(f"has no lead time, and the scenario gives none for {name!r}")
