"""What a header means: by the user's own word for it, or else by the vocabulary."""

import re
from collections.abc import Collection, Iterable, Mapping
from copy import copy

from scenarios.format import schema
from scenarios.parts import vocabulary
from scenarios.parts.columns.column import (
    BALANCES,
    BY_CLASS,
    IGNORE,
    MINIMUM,
    MINIMUM_STOCK,
    ON_HAND,
    PRICE_UNIT,
    WORD_KEYS,
    Column,
    with_size,
    with_time,
)
from scenarios.parts.columns.scales import wording
from scenarios.parts.columns.spellings import FILLER, Spellings, time_unit
from scenarios.parts.spelling import Cell, squeezed, text, words
from scenarios.support.errors import InputError, located, one_or_more, unknown

RANKS = ("usual", "second", "third")
BY_SITE = ("stock", "lead_time")
OPTIONAL_BY_SITE = (
    *("reorder_point", "order_quantity", "maximum", MINIMUM, "repair.share", "repair.lead_time"),
    MINIMUM_STOCK,
    *BALANCES,
)
"""These two are the keys that may have a column for each site."""
AS_THEY_ARE = ("deviation", "repair_servers", "ask", "hold_back", "critical_level", "stockout")
USUAL = vocabulary.meanings("usual") | {key: key for key in AS_THEY_ARE}
USUAL |= {
    phrase: f"{table}.{key}"
    for table in ("costs", "times")
    for key in schema.WAREHOUSE.child(table).keys
    for phrase in (f"{table} {key}", f"{key} {table[:-1]}", f"{key} {table}")
}
KEYS = list(dict.fromkeys([*USUAL.values(), *vocabulary.meanings("optional").values()]))
HISTORY_KEYS = ("class", "date", "time", "quantity", "factor", "movement", "description", "bin")
PRICE_UNIT_HEADER = re.compile(r"price[ _.-]?(unit|per|qty)", re.IGNORECASE)
"""In a list that has no other price, such a column is the price itself."""
DOTTED_REPAIR = re.compile(r"repair\.(lead_time|servers)")
"""With the dot, these are keys of `repair`, and not the site's own lead time and servers."""


class Headers:
    """Knows the vocabulary, a scenario's classes and warehouses, and its [columns] table."""

    def __init__(
        self,
        classes: Collection[str] = (),
        sites: Collection[str] = (),
        own: Mapping[str, str] | None = None,
    ) -> None:
        self._main = Spellings(USUAL | {IGNORE: IGNORE})
        for key in BY_SITE:
            self._main.add_named(key, sites)
        for key in BY_CLASS:
            self._main.add_named(key, classes)
        self._lesser = [Spellings(vocabulary.meanings(rank)) for rank in RANKS[1:]]

        self._optional = Spellings(vocabulary.meanings("optional"))
        self._optional.known["repairservers"] = Column("repair.servers")
        for key in OPTIONAL_BY_SITE:
            self._optional.add_named(key, sites)
        for site in sites:
            self._optional.known.setdefault(squeezed(f"max {site}"), Column("maximum", site))

        self._of_history: dict[str, tuple[int, Column]] = {}
        """With their ranks, by the letters and digits of a header."""
        self._best_ranks: dict[tuple[str, str | None], int] = {}
        """By what a file's headers give. Spellings of a later rank yield."""
        self._written: set[str] = set()
        """The headers in [columns], letter for letter."""
        self._look_alikes: set[str] = set()
        """Headers such as "Price ($)", in a file whose "Price (€)" is the one in [columns]."""
        self._turned: dict[str, tuple[str, Column]] = {}
        """By a header of [columns]: its line read the other way round, for files that lack it."""
        self.own: dict[str, Column] = {}
        for left, right in (own or {}).items():
            with located(f"columns.{left}"):
                self._add_either_way(left, right)

    @classmethod
    def for_history(cls, own: Mapping[str, object], is_ledger: bool) -> "Headers":
        """`own` has the user's headers by their meaning. A ledger's rows are transactions."""
        headers = cls()
        for rank, name in enumerate(RANKS):
            keys = vocabulary.meanings(f"history-{name}")
            if is_ledger:
                keys = keys | vocabulary.meanings(f"ledger-{name}")
            headers._of_history |= {squeezed(own): (rank, Column(keys[own])) for own in keys}
        for meaning, named in own.items():
            key = "quantity" if meaning == "demand" else meaning
            column = Column(key) if key in HISTORY_KEYS else headers._column_for(key)
            if not column and key.startswith("lead_time_"):
                mend = f'so it belongs in the scenario: columns."HEADER" = "{key}"'
                raise InputError(f"columns: {key!r} names a site, {mend}")
            if not column:
                with located("columns"):
                    raise unknown("column", key, [*HISTORY_KEYS, *KEYS])
            for header in one_or_more(named):
                headers._add(text(header), meaning, column)
        return headers

    @property
    def is_for_history(self) -> bool:
        return bool(self._of_history)

    def _add(self, header: str, meaning: str, column: Column) -> None:
        self.own[squeezed(header) or header] = _mapped(column, header, meaning)
        self._written.add(header)

    def _column_for(self, meaning: str) -> Column | None:
        return _price_unit(meaning) or self._usual(meaning) or self._optional_column(meaning)

    def _add_either_way(self, left: str, right: str) -> None:
        """Either side may be the header: `"Bestand" = "stock"`, or `stock = "Bestand"`."""
        readings = [(left, right), (right, left)]
        left_is_key = squeezed(left) in {squeezed(k.removeprefix("costs.")) for k in USUAL.values()}
        if right == ON_HAND and left != "stock":
            del readings[1]
        elif left_is_key and not _is_a_meaning(right, left):
            readings.reverse()
        for look_up in (_price_unit, self._usual, self._optional_column):
            for header, meaning in readings:
                if column := look_up(meaning):
                    self._add(header, meaning, column)
                    if header == right:
                        self._add_turned(left, right, column.key)
                    return
        raise unknown("column", right, KEYS)

    def _add_turned(self, left: str, right: str, key: str) -> None:
        """In `demand = "demand (per year)"`, only the file can tell which side is the header."""
        column = self._usual(right) if right.startswith(key.removeprefix("costs.")) else None
        if column and column.key == key and (column.unit or column.of):
            self._turned[squeezed(right)] = squeezed(left), _mapped(column, left, right)

    def among(self, present: Iterable[Cell]) -> "Headers":
        """Without the entries of [columns] that a file lacks, as a plan that we wrote does."""
        headers = [text(header) for header in present if header != ""]
        found = {squeezed(header) or header for header in headers}
        fewer = copy(self)
        fewer.own = {header: column for header, column in self.own.items() if header in found}
        is_on_hand = self.own.get("stock", Column("stock")).key == ON_HAND
        if is_on_hand and "stock" in headers and "stock" not in self._written:
            del fewer.own["stock"]  # the user's "Stock" is a balance, but a plan's `stock` is not
        for lacking, (header, turned) in self._turned.items():
            if lacking not in found and header in found:
                fewer.own.setdefault(header, turned)
        exact = {squeezed(header) for header in headers if header in self._written}
        fewer._look_alikes = {name for name in headers if squeezed(name) in exact} - self._written
        fewer._best_ranks = {}
        for header in headers:
            if fewer._own(header) or PRICE_UNIT_HEADER.fullmatch(header):
                continue
            rank, column = self._ranked(header)
            if column := column or self._optional_column(header):
                fewer._best_ranks[column.subject] = min(
                    rank, fewer._best_ranks.get(column.subject, rank)
                )
        if fewer._best_ranks.get(("price", None)) == 0:
            fewer._best_ranks["costs.holding", None] = 0
        given = {key for key, _ in fewer._best_ranks}
        if "maximum" in given or ("stock" in given and "reorder_point" not in given):
            fewer._best_ranks["order_quantity", None] = 0
        return fewer

    def meaning(self, header: Cell) -> Column | None:
        """None if the header is not understood. A column of [columns] beats a usual spelling."""
        if column := self._own(header):
            return column
        rank, column = self._ranked(header)
        if column and rank > self._best_ranks.get(column.subject, rank):
            return None
        return self._unless_mapped(column)

    def optional_meaning(self, header: Cell) -> Column | None:
        """What a header that [columns] does not name means among the optional spellings."""
        if self._own(header):
            return None
        return self._unless_mapped(self._optional_column(header))

    def any_meaning(self, header: Cell) -> Column | None:
        return self.meaning(header) or self.optional_meaning(header)

    def is_mapped(self, header: Cell) -> bool:
        """Whether [columns] names this header."""
        return self._own(header) is not None

    def _own(self, header: Cell) -> Column | None:
        if text(header) in self._look_alikes:
            return None
        return self.own.get(squeezed(header) or header)

    def _ranked(self, header: Cell) -> tuple[int, Column | None]:
        """The meaning by the vocabulary, with its place in `RANKS`."""
        if ranked := self._of_history.get(squeezed(header)):
            return ranked
        if PRICE_UNIT_HEADER.fullmatch(text(header)):
            return 0, Column(PRICE_UNIT)
        if self._main.meaning(header) or DOTTED_REPAIR.match(text(header)):
            return 0, self._usual(header)
        for rank, spellings in enumerate([self._main, *self._lesser]):
            column = spellings.scaled(header)
            # Without a unit of time, "inventory cost" may be the value of the stock.
            if (
                column
                and rank
                and column.key == "costs.holding"
                and (column.why_unreadable or not column.unit)
            ):
                continue
            if column:
                return max(rank, 1), None if column.doubt else column
        before_brackets = self._of_history.get(squeezed(text(header).partition("(")[0]))
        if before_brackets and before_brackets[1].key == "date":
            return len(RANKS), before_brackets[1]
        return 1, None

    def _unless_mapped(self, column: Column | None) -> Column | None:
        """None if [columns] gives the same thing to another header."""
        if column and any(column.subject == own.subject for own in self.own.values()):
            return None
        return column

    def _usual(self, header: Cell) -> Column | None:
        if DOTTED_REPAIR.match(text(header)):
            return self._optional.scaled(header)
        return self._main.scaled(header)

    def _optional_column(self, header: Cell) -> Column | None:
        """In "Min qty", the first word is no unit of time."""
        without_filler = "".join(word for word in words(header) if word not in FILLER)
        if self._optional.meaning(header):
            return self._optional.scaled(header)
        return self._optional.known.get(without_filler)


def _is_a_meaning(right: str, left: str) -> bool:
    """Whether the right side is no header, as in `"Price" = "price (per 100)"`."""
    if right == IGNORE or DOTTED_REPAIR.match(right):
        return True
    adds_to_key = right.startswith(f"{left.lower()} (")
    return adds_to_key and (not left.islower() or wording(right).has_size)


def _price_unit(meaning: Cell) -> Column | None:
    if meaning == PRICE_UNIT:
        return Column(PRICE_UNIT)
    return None


def _mapped(column: Column, header: str, meaning: str) -> Column:
    """A column of [columns]. What its `meaning` leaves unsaid is taken from the header."""
    if column.key in WORD_KEYS:
        return column
    said = wording(header)
    has_size = wording(meaning).has_size
    is_settled = has_size or column.unit is not None
    if not column.unit:
        rest = said.rest if said.period else header
        named = next(filter(None, map(time_unit, words(rest)[1:])), None)
        unit = "day" if said.in_working_days else named
        column = with_time(column._replace(unit=unit), said)
    if not has_size and not (is_settled and said.per and not column.is_money):
        column = with_size(column, said)
    # A number at the very end, as in "Column 3", is a part of the name.
    left_over = said.left_over
    if left_over and not is_settled and not re.fullmatch(r"\D*[^\W\d] ?\d+", said.rest):
        return column._replace(doubt=f"{left_over!r} is not understood")
    return column
