"""From a file to a history."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.parts.headers import squeezed
from scenarios.parts.history.carried import carry, settle_levels
from scenarios.parts.history.life import apply_life
from scenarios.parts.history.long import read_long
from scenarios.parts.history.master import join_master
from scenarios.parts.history.model import History
from scenarios.parts.history.movements import issued, keep_where, only_issues
from scenarios.parts.history.options import Options
from scenarios.parts.history.table import Table, series_of
from scenarios.parts.history.wide import read_wide
from scenarios.parts.history.window import choose_periods
from scenarios.parts.roles import NAMES, Role, Roles
from scenarios.parts.sheets import Cell, Sheet, read_sheet, text
from scenarios.support import units
from scenarios.support.errors import listed, located, unknown


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's cycle collector would go through a million rows again and again, and free none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read(source: object, options: Options) -> History:
    """The history in a file or a DataFrame."""
    known = Roles(options.columns)
    with located("period"):
        hours = None if options.period is None else units.HOURS[units.unit(options.period)]
    wanted = "an item column, and either a date column or a column for each period (see --columns)"
    sheet = read_sheet(source, known.score, wanted, options.reading)
    roles = known.assign(sheet.header)
    if options.master is None:
        _check_mapped(options, sheet.header)
    table = Table(sheet, roles, hours, options.dates, options.reading.get("decimal"), options)
    rows = len(sheet.rows)
    if "date" in roles and roles.count("period") < 2:
        _drop_sums(sheet, roles)
        sheet.keep_items(roles.index("item"), needs_data=True)
        history = read_long(table)
        history.understood = sheet.origin() | history.understood
    else:
        history = _read_wide(table)
    _describe(history, table, rows)
    if not options.keeps_earlier:  # a replay needs no rates
        apply_life(history, options.life)
    if options.master is not None:
        master_header = join_master(history, options)
        _check_mapped(options, sheet.header + master_header)
    if not options.keeps_min_max:
        settle_levels(history)
    return history


def _read_wide(table: Table) -> History:
    table.sheet.keep_items(table.roles.index("item"), needs_data=False)
    keep_where(table.sheet, table.options.where)
    history = read_wide(table)
    series = series_of(table)
    carry(history, table, series, range(len(table.sheet.rows)))
    history.understood.setdefault("layout", "wide, with a column for each period")
    history = choose_periods(history, table.options)
    history.demand = only_issues(table, issued(table, history.demand))
    return history


def _check_mapped(options: Options, headers: list[Cell]) -> None:
    """Every header that the user names must be there."""
    present = {squeezed(header) for header in headers}
    for key, header in options.columns.items():
        if squeezed(header) not in present:
            with located(f"columns: {key}"):
                raise unknown("header", header, map(text, headers))


def _drop_sums(sheet: Sheet, roles: list[Role]) -> None:
    """Among transactions, a row with neither an item nor a date is a total."""
    item = roles.index("item")
    date = roles.index("date")
    sums = {number for number, row in sheet.rows if row[item] == "" and row[date] == ""}
    if sums:
        sheet.rows = [(number, row) for number, row in sheet.rows if number not in sums]
        sheet.notes.append(f"skipped, with neither item nor date: row {listed(sorted(sums))}")


def _describe(history: History, table: Table, rows: int) -> None:
    """Add the columns, the periods and the rows to what was understood."""
    understood = history.understood
    columns = [
        f"{role} from {text(header)!r}"
        for header, role in zip(table.sheet.header, table.roles, strict=True)
        if role in (*NAMES, "date", "quantity")
    ]
    understood["columns"] = ", ".join(columns)
    if carried := [header for header in history.labels if header not in NAMES]:
        understood["kept"] = listed(map(repr, carried), 20)
    if history.edges:
        first, _ = min(history.edges)
        _, last = max(history.edges)
        understood.setdefault("periods", f"{len(history.edges):,}, from {first} to {last}")
    used = len(table.sheet.rows)
    if history.transactions is not None:
        used = len(history.transactions.units)
    understood["rows"] = f"{used:,} used, {rows - used:,} dropped"
