"""What each column of a demand history is for."""

import re
import shlex
from collections.abc import Mapping
from functools import lru_cache

from scenarios.parts.headers import IGNORE, OPTIONAL_SPELLINGS, SPELLINGS, Column, Headers, squeezed
from scenarios.parts.sheets import Cell, Row, dates, text
from scenarios.support.errors import InputError, listed, located, unknown

DATE_HEADERS = {
    "date",
    "postingdate",
    "orderdate",
    "transactiondate",
    "issuedate",
    "day",
    "week",
    "month",
    "period",
}
QUANTITY_HEADERS = {
    "quantity",
    "qty",
    "units",
    "demand",
    "usage",
    "consumption",
    "issued",
    "orderquantity",
    "orderqty",
}
MOVEMENT = "movement"
DESCRIPTION = "description"
NAMES = ("item", "warehouse", "class")
"""The columns that tell one series of demand from another."""
OWN_ROLES = (*NAMES, "date", "quantity", MOVEMENT, DESCRIPTION, IGNORE)
NOT_CARRIED = (*NAMES, "date", "quantity", "period", MOVEMENT, IGNORE, "demand", "demand_size")
TEXT_ROLES = (DESCRIPTION, "ask", "stockout", "repair_servers", "repair.servers")
PRICE_ROLES = ("price", "price_unit")
SECOND_CHOICES = {
    "date": "pstng date, posting day, trans date, actual date, physical date, movement date, "
    "document date, doc date, invoice date, ship date, demand date, usage date, date time, "
    "timestamp, year month, year week, calendar week, budat, buchungsdatum, datum",
    "quantity": "transaction quantity, transaction qty, trans qty, primary quantity, issue qty, "
    "issue quantity, qty issued, quantity issued, issues, qty in unit of entry, qty in un of "
    "entry, quantity in une, demand qty, usage qty, units sold, sales, menge",
    MOVEMENT: "movement type, movement, mvt, mvt type, mvmt type, move type, bwart, bewegungsart, "
    "transaction type, transaction type name, transaction action, trans type, txn type, "
    "issue type, entry type, direction, in out, debit credit, debit credit ind, "
    "debit credit indicator, d c, d c ind, d c indicator, dr cr, shkzg, soll haben",
    DESCRIPTION: "description, name, part name, item name, product name, item description, "
    "part description, material description, short text, desc, bezeichnung",
}
"""Headers that get a role only if no other column has it. Several may give the movement."""
_SECOND_CHOICE = {
    squeezed(header): role
    for role, headers in SECOND_CHOICES.items()
    for header in headers.split(",")
}
_UNIT = re.compile(r"[(\[](?P<inside>.*)[)\]]$|\b(?P<scale>per \d+)", re.IGNORECASE)
NUMBERED = re.compile(r"(?P<unit>m|month|w|wk|week|d|day|y|year|p|t|period|)0*(?P<number>\d{1,4})")
"""The header of a period that has only a number, such as "M07"."""

Role = str | None
"""One of `OWN_ROLES`, "period", or a parts list's key; None if it is unknown."""


class Roles:
    """Tells a column's role from its header. `own` gives the user's header for some roles."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._list_headers = Headers()
        self._keys = {squeezed(header): key for key, header in own.items()}
        """What the user wrote, such as "lead_time (days)", by header."""
        self._remembered = lru_cache(maxsize=1024, typed=True)(self.of)
        """The search for a header meets the same cells in row after row."""
        with located("columns"):
            self._own = {squeezed(header): self._role(key) for key, header in own.items()}

    def _role(self, key: str) -> str:
        """The role that a key of `own` names."""
        if key in OWN_ROLES:
            return key
        column = self._column(key)
        if column is None and key.startswith("lead_time_"):
            raise InputError(
                f'{key!r} names a site, so it belongs in the scenario: columns."HEADER" = "{key}"'
            )
        if column is None:
            raise unknown("column", key, [*OWN_ROLES, *SPELLINGS, *OPTIONAL_SPELLINGS])
        if column.key == "demand":
            return "quantity"
        return column.key

    def _column(self, header: Cell) -> Column | None:
        return self._list_headers.meaning(header) or self._list_headers.optional_meaning(header)

    def of(self, header: Cell) -> Role:
        """The role that a header has by itself, whatever stands beside it."""
        if header == "":
            return None
        word = squeezed(header)
        if word in self._own:
            return self._own[word]
        if any(dates.parse(header, order) for order in dates.ORDERS) or NUMBERED.fullmatch(word):
            return "period"
        if word in _SECOND_CHOICE:
            return _SECOND_CHOICE[word]
        if word in DATE_HEADERS:
            return "date"
        if word in QUANTITY_HEADERS:
            return "quantity"
        column = self._column(header)
        return column.key if column else None

    def assign(self, row: Row) -> list[Role]:
        """The roles in a header. One that the user gave to a column goes to no other."""
        roles = [self.of(header) for header in row]
        beside_others = self._list_headers.among(row)
        for role in set(roles) - {None, "period", MOVEMENT, IGNORE}:
            places = [place for place, own in enumerate(roles) if own == role]
            ranks = {place: self._rank(row[place], beside_others) for place in places}
            rivals = [place for place in places if ranks[place] == min(ranks.values())]
            if len(rivals) > 1 and role in (*NAMES, "date", "quantity"):
                option = shlex.quote(f"{role}={text(row[rivals[0]])}")
                raise InputError(
                    f"more than one column could be the {role} "
                    f"({listed(repr(text(row[place])) for place in rivals)}); "
                    f"name it, as --columns {option}"
                )
            for place in set(places) - set(rivals):
                roles[place] = None
        return roles

    def _rank(self, header: Cell, beside_others: Headers) -> int:
        """The user's choice comes first, and a second choice last."""
        if squeezed(header) in self._own:
            return 0
        if squeezed(header) in _SECOND_CHOICE:
            return 2
        if self._list_headers.meaning(header) and not beside_others.meaning(header):
            return 2
        return 1

    def score(self, row: Row) -> int:
        """How many cells have a role, if the row could be a history's header."""
        roles = [self._remembered(cell) for cell in row]
        if "item" in roles and ("date" in roles or roles.count("period") > 1):
            return len(roles) - roles.count(None)
        return 0

    def master_score(self, row: Row) -> int:
        """How many roles a row has, if it could be an item master's header."""
        roles = {self.of(cell) for cell in row} - {None, "period", "date", "quantity"}
        if "item" in roles and len(roles) > 1:
            return len(roles)
        return 0

    def list_header(self, header: Cell) -> str:
        """A header under which a parts list means the same, with the same unit and scale."""
        key = self._keys.get(squeezed(header))
        if key is None:
            return text(header)
        if _UNIT.search(key):
            return key
        usual = self._column(header)
        if usual and usual.key == self.of(header):
            return text(header)
        if unit := _UNIT.search(text(header)):
            return f"{key} ({unit['inside'] or unit['scale']})"
        mapped = Headers(own={text(header): key}).meaning(header)
        if mapped and mapped.timed and mapped.unit:
            return f"{key} ({mapped.unit})"
        return key

    def subject(self, header: Cell) -> tuple[Role, Role]:
        """Equal for two headers that a parts list cannot tell apart."""
        role = self.of(header)
        optional = self._list_headers.optional_meaning(header)
        return role, optional.key if optional else role
