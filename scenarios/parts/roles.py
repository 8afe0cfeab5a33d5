"""What each column of a demand history is for."""

import re
from collections.abc import Mapping

from scenarios.parts.headers import Headers, squeezed
from scenarios.parts.sheets import Cell, Row, dates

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
NUMBERED = re.compile(r"(?P<unit>m|month|w|wk|week|d|day|y|year|p|t|period|)0*(?P<number>\d{1,4})")
"""The header of a period that has only a number, such as "M07"."""

Role = str | None
"""One of "date", "quantity" and "period", or a parts list's key; None if it is unknown."""


class Roles:
    """Tells a column's role from its header. `own` gives the user's header for some roles."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = {squeezed(header): role for role, header in own.items()}
        self._list_headers = Headers()

    def of(self, header: Cell) -> Role:
        """A role that the user gave to one header goes to no other."""
        if header == "":
            return None
        word = squeezed(header)
        if word in self._own:
            return self._own[word]
        if any(dates.parse(header, order) for order in dates.ORDERS) or NUMBERED.fullmatch(word):
            return "period"
        role = self._usual(header)
        if role in self._own.values():
            return None
        return role

    def score(self, row: Row) -> int:
        """How many cells have a role, if the row could be a history's header."""
        roles = [self.of(cell) for cell in row]
        if "item" in roles and ("date" in roles or roles.count("period") > 1):
            return len(roles) - roles.count(None)
        return 0

    def _usual(self, header: Cell) -> Role:
        word = squeezed(header)
        if word in DATE_HEADERS:
            return "date"
        if word in QUANTITY_HEADERS:
            return "quantity"
        column = self._list_headers.meaning(header)
        return column.key if column else None
