"""Joining an item master, which gives prices, lead times and levels, to a history."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from scenarios.parts.columns import advice
from scenarios.parts.columns.column import BALANCES, IGNORE, MINIMUM, ON_HAND, PRICE_UNIT, Column
from scenarios.parts.columns.headers import Headers
from scenarios.parts.history import item_columns, own_columns, quantities, superseding
from scenarios.parts.history.date_column import DateColumn
from scenarios.parts.history.model import History, Subject, Value
from scenarios.parts.history.options import Options
from scenarios.parts.history.table import NAMES, Table
from scenarios.parts.sheets import Reading, read_sheet
from scenarios.parts.sheets.totals import keep_items
from scenarios.parts.spelling import Cell, Row, name_key, squeezed
from scenarios.support.errors import InputError, listed, located

LEVELS = ("stock", "reorder_point", "maximum", MINIMUM)
Labels = Mapping[str, Sequence[Value]]
Key = tuple[str, ...]


def join_master(history: History, master: object, options: Options) -> list[Cell]:
    """Add the master's columns to the history, and give back the master's header."""
    with located(f"master {master}" if isinstance(master, str | Path) else "master"):
        table = _read(master, options, has_sites="warehouse" in history.labels)
        series = table.series()
        columns, subjects = item_columns.values_by_header(table, series, _rows(table))
        _check_units(history, table)
        rows = matches(history.labels, series.labels)
        if all(row is None for row in rows):
            raise InputError(
                f"none of its items ({listed(series.labels['item'], 3)}) is in the history "
                f"({listed(history.labels['item'], 3)})"
            )
        unmatched = sorted(set(range(len(series.labels["item"]))) - set(rows))
        successors = superseding.written({**series.labels, **columns}, subjects)
        added = _add_unused(history, series.labels, unmatched, successors, options)
        rows += added
    table.note_unused()
    history.notes.extend(f"master: {note}" for note in table.sheet.notes)
    _add_columns(history, columns, subjects, rows)
    for header, values in own_columns.of_series(table, series, table.sheet.rows).items():
        history.own[header] = ["" if row is None else values[row] for row in rows]
    if "warehouse" in history.labels and "warehouse" not in series.labels:
        for header in (header for header, (key, _) in subjects.items() if key in BALANCES):
            _share_over_sites(history, header)
    history.only_in_history = _names(
        history.labels, [row for row, match in enumerate(rows) if match is None]
    )
    history.only_in_master = _names(series.labels, sorted(set(unmatched) - set(added)))
    if names := history.only_in_history:
        history.notes.append(f"{len(names):,} items are not in the master: {listed(names, 20)}")
    if names := history.only_in_master:
        history.notes.append(
            f"{len(names):,} items are only in the master, and are left out: {listed(names, 20)}"
        )
    return table.sheet.header


def _add_unused(
    history: History, master: Labels, rows: list[int], successors: dict[str, str], options: Options
) -> list[int]:
    """Add series for those of these rows that are to be planned, or are a link in a chain.

    Returns the row of each. An item gets one for every warehouse that the master leaves open.
    """
    links = {
        name_key(name).lstrip("0").removesuffix(".0")
        for name in (*successors, *successors.values())
    }
    open_roles = [role for role in NAMES if role in history.labels and role not in master]
    places = list(dict.fromkeys(zip(*(history.labels[role] for role in open_roles), strict=True)))
    spellings = {
        role: {name_key(str(name)): name for name in history.labels[role]}
        for role in master
        if role in history.labels
    }
    added = []
    labels = []
    for row in rows:
        keys = {role: name_key(str(master[role][row])) for role in spellings}
        is_wanted = options.keeps_unused and keys["item"] not in history.set_aside
        is_elsewhere = "warehouse" in keys and keys["warehouse"] not in spellings["warehouse"]
        if (is_wanted or keys["item"].lstrip("0") in links) and not is_elsewhere:
            names = {role: spellings[role].get(keys[role], master[role][row]) for role in keys}
            for place in places or [()]:
                labels.append(names | dict(zip(open_roles, place, strict=True)))
                added.append(row)
    history.add_series(labels)
    return added


def _read(master: object, options: Options, has_sites: bool) -> Table:
    headers = Headers.for_history(options.columns, is_ledger=False)

    def score(row: Row) -> int:
        keys = {column.key for column in map(headers.any_meaning, row) if column}
        keys &= {"item", "warehouse", *item_columns.CARRIED}
        return len(keys) if "item" in keys and len(keys) > 1 else 0

    reading: Reading = {**options.reading, "sheet": options.master_sheet}
    try:
        sheet = read_sheet(
            master, score, "an item column and another, such as the price (see --columns)", reading
        )
    except InputError as error:
        raise InputError(str(error).replace("--sheet", "--master-sheet")) from None
    table = Table.of(sheet, options, is_ledger=False)
    keep_items(sheet, table.item, needs_data=False)
    for place in table.places("class"):
        del table.columns[place]
    if not has_sites and not table.places(*LEVELS):  # then its places are only where stock lies
        table.columns |= dict.fromkeys(table.places("warehouse"), Column("bin"))
    return table


def _rows(table: Table) -> item_columns.Rows:
    """In the order of time, if the master holds counts or prices of different days."""
    rows = table.sheet.rows
    dates = [squeezed(table.sheet.header[place]) for place in table.places("date")]
    is_dated = dates == ["date"]
    if (is_dated and table.places(ON_HAND)) or dates in (["validfrom"], ["effectivefrom"]):
        rows = [rows[down] for down in DateColumn(table).in_time(rows)]
    return item_columns.Rows(rows, rows, is_dated)


def _check_units(history: History, table: Table) -> None:
    """Prices and levels must be in the unit in which the history counts."""
    for item, unit in quantities.units_by_item(table, np.ones(len(table.sheet.rows), bool)).items():
        if (used := history.counted_in.get(item, unit)) != unit:
            headers = {table.sheet.name(place): IGNORE for place in quantities.unit_columns(table)}
            cause = f"it counts {item!r} by the {unit}, and the history by the {used}"
            choices = {"if both mean the same unit": headers}
            raise advice.refusal(f"{cause}. {quantities.ADD_FACTOR}", choices, as_options=True)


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


def _add_columns(
    history: History, columns: Labels, subjects: dict[str, Subject], matches: list[int | None]
) -> None:
    """A column of the master takes the place of the history's. Units are never mixed."""
    gives_price = any(key == "price" for key, _ in subjects.values())
    labels = dict(history.labels)
    for header, subject in list(history.subjects.items()):
        if subject in subjects.values() or (gives_price and subject[0] == PRICE_UNIT):
            del labels[header], history.subjects[header]
            history.notes.append(f"the history's {header!r} gives way to the master")
    for header, values in columns.items():
        labels[header] = [math.nan if row is None else values[row] for row in matches]
    history.labels = labels
    history.subjects |= subjects


def _share_over_sites(history: History, header: str) -> None:
    """A total of what is on hand is shared out by demand, in whole units."""
    values = list(history.labels[header])
    sites: dict[Value, dict[Value, list[int]]] = {}
    for own, item in enumerate(history.labels["item"]):
        sites.setdefault(item, {}).setdefault(history.labels["warehouse"][own], []).append(own)
    for places in (list(by_site.values()) for by_site in sites.values() if len(by_site) > 1):
        total = values[places[0][0]]
        if isinstance(total, str):
            continue
        weights = np.cumsum([np.nansum(history.demand[own]) + 1e-9 for own in places])
        so_far = np.append(np.round(total * weights / weights[-1])[:-1], total)
        for at_site, share in zip(places, np.diff(so_far, prepend=0).tolist(), strict=True):
            for series in at_site:
                values[series] = share
    history.labels = {**history.labels, header: values}
    history.notes.append(
        f"the master has no warehouse column, so {header!r} is shared over each item's warehouses "
        "by their demand; a plan's moves rest on that guess"
    )


def _names(labels: Labels, rows: list[int]) -> list[str]:
    """Such as "pump", or "pump at Lyon"."""
    roles = [role for role in ("item", "warehouse") if role in labels]
    names = (" at ".join(str(labels[role][row]) for role in roles) for row in rows)
    return list(dict.fromkeys(names))
