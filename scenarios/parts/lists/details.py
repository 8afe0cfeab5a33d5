"""What a parts list says beside its rows: prices, what is on hand, and the user's own columns.

None of it changes how the network behaves. It stays out of the rows, since checkpoints hash those.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

Place = str | None
"""A site. None stands for the item as a whole, in a list without a warehouse column."""
OwnCell = str | float | None
"""A cell of a column that we do not use; None for a blank."""


@dataclass(frozen=True)
class Details:
    """Each table goes by item, and then by place."""

    prices: dict[str, dict[Place, float]] = field(default_factory=dict)
    on_hand: dict[str, dict[Place, int]] = field(default_factory=dict)
    """Under None is a total for the sites that have no entry of their own."""
    own_headers: tuple[str, ...] = ()
    own_cells: dict[str, dict[Place, list[OwnCell]]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """The time units in which the list gave `demand` and `lead_time`, if it named any."""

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
