"""What a parts list says beside its rows: prices, what is on hand, and the user's own columns.

None of it changes how the network behaves. It stays out of the rows, since checkpoints hash those.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scenarios.parts.spelling import squeezed

PREFIX = "listed "
"""It goes before a user's header that would be taken for one of ours."""
Place = str | None
"""A site. None stands for the item as a whole, in a list without a warehouse column."""
OwnCell = str | float | None
"""A cell of a column that we do not use; None for a blank."""
Counts = dict[str, dict[Place, int]]


@dataclass(frozen=True)
class Details:
    """Each table goes by item, and then by place."""

    prices: dict[str, dict[Place, float]] = field(default_factory=dict)
    counts: dict[str, Counts] = field(default_factory=dict)
    """By the key of each balance and each term of purchase that the list gives.

    A balance under None is a total for the sites that have no entry of their own.
    """
    successors: dict[str, str] = field(default_factory=dict)
    """What each item is superseded by, as the list spells it."""
    own_headers: tuple[str, ...] = ()
    own_cells: dict[str, dict[Place, list[OwnCell]]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """The time units in which the list gave `demand` and `lead_time`, if it named any."""

    @property
    def on_hand(self) -> Counts:
        return self.counts.get("on_hand", {})

    def column(self, header: str) -> dict[str, list[OwnCell]] | None:
        """By item, its cells under one of the user's own headers; None if there is no such."""
        headers = [squeezed(own) for own in self.own_headers]
        for spelling in (squeezed(header), squeezed(PREFIX + header)):
            if spelling in headers:
                place = headers.index(spelling)
                return {
                    item: [cells[place] for cells in rows.values() if cells[place] is not None]
                    for item, rows in self.own_cells.items()
                }
        return None

    def price(self, item: str, site: str) -> float | None:
        """The price in the site's row, or else the first that the item has."""
        prices = self.prices.get(item)
        if not prices:
            return None
        return prices.get(site, next(iter(prices.values())))

    def own(self, item: str, site: str) -> list[OwnCell]:
        """A cell for each own header. A site with no row gets those on which all rows agree."""
        rows = self.own_cells.get(item)
        if not rows:
            return [None] * len(self.own_headers)
        if site in rows:
            return rows[site]
        return [_agreed(cells) for cells in zip(*rows.values(), strict=True)]


def _agreed(cells: tuple[OwnCell, ...]) -> OwnCell:
    filled = set(cells) - {None}
    if len(filled) == 1:
        return filled.pop()
    return None
