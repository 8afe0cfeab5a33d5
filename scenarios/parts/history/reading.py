"""From a file to a history."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.parts.history.files import each_of, open_table
from scenarios.parts.history.item_columns import settle_levels
from scenarios.parts.history.long import read_long
from scenarios.parts.history.master import join_master
from scenarios.parts.history.model import History
from scenarios.parts.history.new_and_dead import apply_life
from scenarios.parts.history.options import Options
from scenarios.parts.history.superseding import pass_demand_on
from scenarios.parts.history.table import NAMES, Table
from scenarios.parts.history.wide import read_wide
from scenarios.parts.spelling import Cell, squeezed, text
from scenarios.support.errors import listed, located, one_or_more, unknown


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
    """The history in a file, a DataFrame, several of those, or a folder."""
    table, is_ledger = open_table(source, options)
    headers = list(table.sheet.header)
    if options.master is None:
        _check_mapped(options, headers)
    rows = len(table.sheet.rows)
    history = read_long(table) if is_ledger else read_wide(table)
    table.note_unused()
    _describe(history, table, rows)
    for master in each_of(options.master):
        headers += join_master(history, master, options)
    pass_demand_on(history)
    if not options.keeps_earlier:  # a replay needs no rates
        apply_life(history, options.life)
    _check_mapped(options, headers)
    if not options.keeps_min_max:
        settle_levels(history)
    return history


def _check_mapped(options: Options, headers: list[Cell]) -> None:
    """Every header that the user names must be there."""
    present = {squeezed(header) for header in headers}
    for key, named in options.columns.items():
        for header in one_or_more(named):
            if squeezed(header) not in present:
                with located(f"columns: {key}"):
                    raise unknown("header", header, map(text, headers))


def _describe(history: History, table: Table, rows: int) -> None:
    """Add the columns, the periods and the rows to what was understood."""
    understood = history.understood = table.sheet.origin | history.understood
    main = sorted(table.used.intersection(table.places(*NAMES, "date", "quantity")))
    columns = (f"{table.columns[place].key} from {table.sheet.name(place)!r}" for place in main)
    understood["columns"] = ", ".join(columns)
    if history.subjects:
        understood["kept"] = listed(map(repr, history.subjects), 20)
    if edges := history.edges:
        understood["periods"] = f"{len(edges):,}, from {edges[0].first} to {edges[-1].last}"
    used = len(history.transactions.units if history.transactions else table.sheet.rows)
    understood["rows"] = f"{used:,} used, {rows - used:,} dropped"
