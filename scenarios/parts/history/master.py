"""Joining an item master, which gives prices, lead times and levels, to a history."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from scenarios.parts.history.carried import columns_of
from scenarios.parts.history.model import History, Value
from scenarios.parts.history.options import Options
from scenarios.parts.history.table import Table, name_key, series_of
from scenarios.parts.roles import PRICE_ROLES, Roles
from scenarios.parts.sheets import Cell, Reading, read_sheet
from scenarios.support.errors import InputError, listed, located

Labels = Mapping[str, Sequence[Value]]
Key = tuple[str, ...]


def join_master(history: History, options: Options) -> list[Cell]:
    """Add the master's columns to the history, and give back the master's header."""
    is_file = isinstance(options.master, str | Path)
    with located(f"master {options.master}" if is_file else "master"):
        table = _read(options)
        series = series_of(table)
        table.sheet.raise_faults()
        columns = columns_of(table, series, range(len(table.sheet.rows)))
        rows = matches(history.labels, series.labels)
        if all(row is None for row in rows):
            raise InputError(
                f"none of its items ({listed(series.labels['item'], 3)}) is in the history "
                f"({listed(history.labels['item'], 3)})"
            )
    if unused := table.unknown_headers():
        table.sheet.notes.append(f"columns not used: {listed(map(repr, unused), 20)}")
    history.notes.extend(f"master: {note}" for note in table.sheet.notes)
    _add_columns(history, columns, rows)
    history.only_in_history = _names(
        history.labels, [row for row, match in enumerate(rows) if match is None]
    )
    unmatched = set(range(len(series.labels["item"]))) - set(rows)
    history.only_in_master = _names(series.labels, sorted(unmatched))
    if names := history.only_in_history:
        history.notes.append(f"{len(names):,} items are not in the master: {listed(names, 20)}")
    if names := history.only_in_master:
        history.notes.append(
            f"{len(names):,} items are only in the master, and are left out: {listed(names, 20)}"
        )
    return table.sheet.header


def _read(options: Options) -> Table:
    known = Roles(options.columns)
    reading = Reading(
        sheet=options.master_sheet,
        encoding=options.reading.get("encoding"),
        decimal=options.reading.get("decimal"),
    )
    wanted = "an item column and another, such as the price (see --columns)"
    try:
        sheet = read_sheet(options.master, known.master_score, wanted, reading)
    except InputError as error:
        raise InputError(str(error).replace("--sheet", "--master-sheet")) from None
    roles = known.assign(sheet.header)
    sheet.keep_items(roles.index("item"), needs_data=False)
    roles = [None if role == "class" else role for role in roles]
    return Table(sheet, roles, None, None, reading["decimal"], options)


def matches(history: Labels, master: Labels) -> list[int | None]:
    """For each series, its row in the master. Leading zeros count only if they tell two apart."""
    roles = [role for role in ("item", "warehouse") if role in history and role in master]
    keys = _keys(master, roles)
    if len(set(keys)) < len(keys):
        raise InputError(
            "it has several warehouses for one item, but the history has no warehouse column; "
            "name one with --columns warehouse=HEADER, or give a master with one row for each item"
        )
    exact = {key: row for row, key in enumerate(keys)}
    counts = Counter(map(_without_zeros, keys))
    loose = {_without_zeros(key): row for key, row in exact.items()}
    loose = {key: row for key, row in loose.items() if counts[key] == 1}
    wanted = _keys(history, roles)
    for key in exact.keys() & wanted:
        loose.pop(_without_zeros(key), None)
    return [exact.get(key, loose.get(_without_zeros(key))) for key in wanted]


def _keys(labels: Labels, roles: list[str]) -> list[Key]:
    rows = zip(*(labels[role] for role in roles), strict=True)
    return [tuple(name_key(str(name)) for name in row) for row in rows]


def _without_zeros(key: Key) -> Key:
    return tuple(name.lstrip("0") if name.isdigit() else name for name in key)


def _add_columns(history: History, columns: Labels, matches: list[int | None]) -> None:
    """A column of the master takes the place of the history's. Units are never mixed."""
    known = Roles({})
    subjects = {known.subject(header) for header in columns}
    gives_price = any(known.of(header) == "price" for header in columns)
    labels = dict(history.labels)
    for header in history.labels:
        if known.subject(header) in subjects or (gives_price and known.of(header) in PRICE_ROLES):
            del labels[header]
            history.notes.append(f"the history's {header!r} gives way to the master")
    for header, values in columns.items():
        labels[header] = [math.nan if row is None else values[row] for row in matches]
    history.labels = labels


def _names(labels: Labels, rows: list[int]) -> list[str]:
    """Such as "pump", or "pump at Lyon"."""
    roles = [role for role in ("item", "warehouse") if role in labels]
    names = (" at ".join(str(labels[role][row]) for role in roles) for row in rows)
    return list(dict.fromkeys(names))
