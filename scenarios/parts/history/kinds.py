"""The kind of movement that each row of a ledger is, as the values in its columns tell."""

import itertools
import re
import shlex
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.parts import vocabulary
from scenarios.parts.columns.column import Column
from scenarios.parts.history.table import Table
from scenarios.parts.sheets.sheet import NumberedRow
from scenarios.parts.spelling import Cell, name_key, text, words
from scenarios.support.arrays import Bools
from scenarios.support.errors import InputError, listed

ISSUE = "issue"
REVERSAL = "reversal"
NO_ISSUES = ("receipt", "transfer", "adjustment")
"""Such a row is never demand, and never takes a demand back."""
DEMAND = (ISSUE, REVERSAL, None)
MOST_VALUES = 40
"""A column with more holds free text, or numbers of documents, which count by their letters."""
SHOWN = 12
_TELLING_KEYS = ("movement", "destination", "source", "cancelled", "status")
"""In the order in which advice is given."""
_NOT_SET = ("", "0", "n", "no", "false", "-", "nein")


class Telling(NamedTuple):
    """A column that tells kinds of movement apart."""

    values: dict[Cell, str]
    """By cell: its text, with * for the digits of a document's number."""
    kinds: dict[str, str | None]
    """By value. None if it is not known."""

    def kind(self, cell: Cell) -> str | None:
        return self.kinds[self.values[cell]]


class Kinds:
    """The columns of a ledger that speak of its movements, by their place."""

    def __init__(self, table: Table) -> None:
        self._table = table
        unknown = {place: _values(table, place) for place in table.unknown_places()}
        _find_route(table, {place: own for place, own in unknown.items() if own})
        self.columns: dict[int, Telling] = {}
        known = [place for key in _TELLING_KEYS for place in table.places(key)]
        for place in dict.fromkeys([*known, *unknown]):
            values = unknown[place] if place in unknown else _values(table, place)
            if kinds := _kinds(table, place, set(values.values())):
                self.columns[place] = Telling(values, kinds)

    def rows_of(self, *kinds: str) -> Bools:
        """By row of the sheet: whether some column says that it is one of these."""
        rows = self._table.sheet.rows
        found = np.zeros(len(rows), bool)
        for place, column in self.columns.items():
            if cells := {cell for cell in column.values if column.kind(cell) in kinds}:
                found |= [row[place] in cells for _, row in rows]
        return found

    def check(self, counted: list[NumberedRow], chosen: set[int], signs_settle: bool) -> None:
        """Stop unless the `counted` rows are all demand, or the user has `chosen` among them."""
        is_settled = signs_settle or not chosen.isdisjoint(self.columns)
        if found := self.advice(counted, chosen, doubts_unknown=not is_settled):
            raise InputError(f"not all of its rows are demand. {found}")
        if found := self.advice(counted, chosen, doubts_unknown=True):
            self._table.sheet.notes.append(f"several kinds of movement count as demand. {found}")

    def advice(self, rows: list[NumberedRow], chosen: set[int], doubts_unknown: bool) -> str:
        """What the doubtful columns hold, and the options that leave only the issues."""
        findings = []
        options = []
        for place in (place for place in self.columns if place not in chosen):
            column = self.columns[place]
            counts = Counter(column.values[row[place]] for _, row in rows)
            wanted = [value for value in counts if column.kinds[value] in DEMAND]
            issues = [value for value in wanted if column.kinds[value]]
            is_type = place in self._table.places("movement")
            is_vague = doubts_unknown and is_type and len(issues) < len(counts) > 1
            if len(wanted) == len(counts) and not is_vague:
                continue
            header = self._table.sheet.name(place)
            shown = (f"{value!r} ({count:,} rows)" for value, count in counts.most_common())
            findings.append(f"Column {header!r} holds {listed(shown, SHOWN)}.")
            if is_type:
                wanted = issues or (wanted if len(wanted) < len(counts) else wanted[:1])
            options += _options(header, wanted)
            rows = [(number, row) for number, row in rows if column.values[row[place]] in wanted]
        if not findings:
            return ""
        return f"{' '.join(findings)} Say which rows are issues, as in: {' '.join(options)}"


def _options(header: str, wanted: list[str]) -> list[str]:
    if not wanted:
        return [f"--columns {shlex.quote(f'ignore={header}')}  # if all of them are"]
    lists = wanted if any("," in value for value in wanted) else [",".join(wanted)]
    return [f"--where {shlex.quote(f'{header}={values}')}" for values in lists]


def _values(table: Table, place: int) -> dict[Cell, str]:
    """Empty for free text, unless the header says what it holds."""
    cells = dict.fromkeys(row[place] for _, row in table.sheet.rows)
    is_known = place in table.places("movement", "source", "destination")
    has_many = len(cells) > MOST_VALUES and not is_known
    values = {}
    distinct = set()
    for cell in cells:
        values[cell] = re.sub(r"\d+", "*", text(cell)) if has_many else text(cell)
        distinct.add(values[cell])
        if has_many and len(distinct) > MOST_VALUES:
            return {}
    return values


def _find_route(table: Table, unknown: dict[int, dict[Cell, str]]) -> None:
    """Two columns that both name a store give the ends of each movement, whatever their headers."""
    if table.places("destination"):
        return
    for source, destination in itertools.combinations(unknown, 2):
        shared = set(unknown[source].values()) & set(unknown[destination].values())
        has_store = any(_first_kind("destinations", name) == "transfer" for name in shared)
        if has_store and any(row[source] != row[destination] for _, row in table.sheet.rows):
            table.columns |= {source: Column("source"), destination: Column("destination")}
            return


def _kinds(table: Table, place: int, values: set[str]) -> dict[str, str | None]:
    """Empty if the column says nothing of movements."""
    key = table.columns[place].key if place in table.columns else None
    if key == "cancelled":
        return {value: None if value.lower() in _NOT_SET else "void" for value in values}
    if key == "source":
        return {value: _first_kind("sources", value) for value in values}
    if key == "destination":
        return _destinations(table, values)
    codes = {_kind_of_code(value) for value in values if value}
    if key == "movement" or (ISSUE in codes and None not in codes and len(codes) > 1):
        return {value: kind_of_type(value) for value in values}

    # "Transfer pump" is no transfer, and what never changes for an item describes the item.
    kinds = {value: _first_kind("movements", value) for value in values}
    if key == "status":
        statuses = vocabulary.meanings("statuses")
        kinds = {value: statuses.get(value.lower(), kinds[value]) for value in values}
    is_plain = any(kinds[value] and _known_words().issuperset(words(value)) for value in values)
    if not any(kinds.values()) or not (is_plain or key == "status"):
        return {}
    is_sure = is_plain and (key == "status" or ISSUE in kinds.values())
    return kinds if is_sure or _changes_for_an_item(table, place) else {}


def _destinations(table: Table, values: set[str]) -> dict[str, str | None]:
    """What goes to a place that other rows come from is a transfer."""
    places = table.places("source", "warehouse")
    shelves = {name_key(name) for place in places for name in table.sheet.counts(place) if name}
    kinds = {value: _first_kind("destinations", value) for value in values}
    return kinds | {value: "transfer" for value in values if name_key(value) in shelves}


def kind_of_type(value: str) -> str | None:
    """A number in front beats the words after it, and words beat a short code."""
    if value[:1].isdigit():
        return _kind_of_code(value) or _first_kind("movements", value)
    return _first_kind("movements", value) or _kind_of_code(value)


def _first_kind(table: str, value: str) -> str | None:
    """The first kind in a table of the vocabulary that has one of the value's words."""
    spaced = f" {' '.join(words(value))} "
    for phrase, kind in vocabulary.meanings(table).items():
        if f" {phrase} " in spaced and kind != "neutral":
            return kind
    return None


def _kind_of_code(value: str) -> str | None:
    """Reads 261, "261 GI for order" and "WH/OUT/*"."""
    codes = vocabulary.meanings("movement-codes")
    own = words(value)
    if own and own[0].isdigit():
        return codes.get(own[0])
    kinds = [codes[word] for word in own if word in codes and (len(word) > 1 or len(own) == 1)]
    return kinds[-1] if kinds else None


@cache
def _known_words() -> frozenset[str]:
    return frozenset(" ".join(vocabulary.meanings("movements")).split())


def _changes_for_an_item(table: Table, place: int) -> bool:
    item = table.item
    pairs = {(row[item], row[place]) for _, row in table.sheet.rows}
    return len(pairs) > len({name for name, _ in pairs})
