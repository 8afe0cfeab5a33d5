"""The spellings of some keys, and the ways in which a header may dress them up."""

import re
from collections.abc import Collection, Mapping

from scenarios.model.sites import ALL
from scenarios.parts import vocabulary
from scenarios.parts.columns.column import UNKNOWN_UNIT, WORD_KEYS, Column, with_size, with_time
from scenarios.parts.columns.scales import Wording, wording
from scenarios.parts.spelling import Cell, squeezed, text, words
from scenarios.support import units

FILLER = set(vocabulary.phrases("headers", "filler"))
ADJECTIVES = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}
ADJECTIVES |= {"yearly": "year", "annual": "year", "annum": "year", "pa": "year"}


class Spellings:
    """`keys` has the key that each phrase stands for."""

    def __init__(self, keys: Mapping[str, str]) -> None:
        self.known = {squeezed(phrase): Column(key) for phrase, key in keys.items()}
        """By the letters and digits of a header."""
        self.exact: dict[str, Column] = {}
        """Headers such as `demand_premium`, which beat a usual spelling with the same letters."""

    def add_named(self, key: str, names: Collection[str]) -> None:
        """Learn the headers that join a key with the name of a site or a class."""
        for name in names:
            if name == ALL:
                continue
            column = Column(key, name)
            self.exact[f"{key}_{name}"] = column
            self.known.setdefault(squeezed(key + name), column)
            self.known.setdefault(squeezed(name + key), column)

    def meaning(self, header: Cell) -> Column | None:
        """None if the header is none of these spellings. Its scale is not looked at."""
        return self._whole(header) or self._before_brackets(header)

    def scaled(self, header: Cell) -> Column | None:
        """The meaning with the header's scale, or with the reason why that is not understood."""
        said = wording(text(header))
        column = self._whole(header)
        if column and (column.of or not said.has_size):
            return _unless_a_value(column, said)
        column = self.meaning(said.rest) or self._before_brackets(header)
        if not column or column.key in WORD_KEYS:
            return self.meaning(header)
        if said.has_year and column.key != "demand" and not self.meaning(header):
            return None  # "Stock 2019" is not today's
        if left_over := said.left_over:
            return column._replace(doubt=f"{left_over!r} is not understood")
        if said.has_size and not self._whole(said.rest):
            return column._replace(doubt="the words beside its scale are not understood")
        return _unless_a_value(with_time(with_size(column, said), said), said)

    def _whole(self, header: Cell) -> Column | None:
        """The meaning of a header in which every word is understood."""
        if column := self._with_unit_in_brackets(text(header)):
            return column
        if header in self.exact and header not in vocabulary.meanings("usual").values():
            return self.exact[header]
        if column := self.known.get(squeezed(header)):
            return column
        return self._without_extra_words(header, _named_units(header))

    def _without_extra_words(self, header: Cell, named_units: set[str]) -> Column | None:
        """Reads "Annual demand in pcs": the unit is taken out, and if need be the filler too."""
        rest = [word for word in words(header) if not time_unit(word)]
        for kept in (rest, [word for word in rest if word not in FILLER]):
            column = self.known.get("".join(kept))
            if column and not named_units:
                return column
            if column and column.timed and len(named_units) == 1:
                return column._replace(unit=min(named_units))
        return None

    def _before_brackets(self, header: Cell) -> Column | None:
        """Reads "Stock (new)". With a time or a rate, the brackets may hide an unknown unit."""
        column = self.known.get(squeezed(re.sub(r"[(\[].*", "", text(header))))
        if column and column.timed:
            return column._replace(unit=UNKNOWN_UNIT)
        if _named_units(header):
            return None
        return column

    def _with_unit_in_brackets(self, header: str) -> Column | None:
        """Reads `demand_X (per day)` in two parts, so that no name is taken for a unit."""
        match = re.fullmatch(r"(?P<before>.*\S) *[(\[](?P<inside>[^(\[]*)[)\]]", header)
        if not match:
            return None
        column = self.exact.get(match["before"]) or self.known.get(squeezed(match["before"]))
        inside = [word for word in words(match["inside"]) if word not in FILLER]
        if column and column.timed and len(inside) == 1 and time_unit(inside[0]):
            return column._replace(unit=time_unit(inside[0]))
        return None


def time_unit(word: str) -> str | None:
    """The time unit that a word names, if any."""
    return ADJECTIVES.get(word) or units.SPELLINGS.get(word)


def _named_units(header: Cell) -> set[str]:
    return {unit for word in words(header) if (unit := time_unit(word))}


def _unless_a_value(column: Column, header: Wording) -> Column:
    """ "Annual usage (€)" is money, and must not be taken for pieces."""
    if header.has_currency and column.key in ("demand", "stock") and not column.of:
        return column._replace(doubt="it holds a value, and no count of units")
    return column
