"""What can be decided for one item besides its stock, and how each is written into a site."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.model.sites import ByWarehouse, Site
from scenarios.network import Network

LOT_DECISIONS = ("order_quantity", "maximum")


class Threshold(NamedTuple):
    """A hold back level or a critical level that is to be decided."""

    key: str  # "hold_back" or "critical_level"
    site: int

    def read(self, site: Site) -> int:
        """The level that the site has now."""
        if self.key == "hold_back":
            return site.hold_back.default
        return site.critical_level

    def write(self, site: Site, level: int) -> Site:
        """The site with another level."""
        if self.key == "hold_back":
            return replace(site, hold_back=ByWarehouse(level))
        return replace(site, critical_level=level)


class Lot(NamedTuple):
    """A least order that is to be decided: a batch, or the gap from minimum to maximum."""

    key: str  # one of LOT_DECISIONS
    site: int

    def write(self, site: Site, lot: int) -> Site:
        """The site with this lot, from a reorder point of -1. A lot of 1 is base stock."""
        top = lot - 1
        plain = replace(site, stock=top, reorder_point=None, order_quantity=1, maximum=None)
        if lot == 1:
            return plain
        if self.key == "maximum":
            return replace(plain, reorder_point=-1, maximum=top)
        return replace(plain, reorder_point=-1, order_quantity=lot)


def thresholds_of(network: Network, decide: Sequence[str]) -> list[Threshold]:
    """The hold back levels of those who lend, then the critical levels."""
    thresholds = []
    if "hold_back" in decide:
        for site in np.unique(network.lender).tolist():
            thresholds.append(Threshold("hold_back", site))
    if "critical_level" in decide and len(network.classes) > 1:
        for site in np.flatnonzero(network.faces_customers).tolist():
            thresholds.append(Threshold("critical_level", site))
    return thresholds


def lots_of(network: Network, decide: Sequence[str]) -> list[Lot]:
    """The lots of the sites with an order cost.

    If both kinds may be decided, a site with batches keeps to batches and the others get min/max.
    """
    keys = [key for key in LOT_DECISIONS if key in decide]
    if not keys:
        return []
    lots = []
    for site in np.flatnonzero(network.prices.order).tolist():
        if len(keys) == 1:
            lots.append(Lot(keys[0], site))
        elif network.quantity[site] > 1:
            lots.append(Lot("order_quantity", site))
        else:
            lots.append(Lot("maximum", site))
    return lots


def with_stock(site: Site, units: int) -> Site:
    """The site with `units` as its base stock, or as its reorder point plus 1. Its lot stays."""
    stock = units + site.lot - 1
    if site.reorder_point is None:
        return replace(site, stock=stock)
    if site.maximum is None:
        return replace(site, stock=stock, reorder_point=units - 1)
    return replace(site, stock=stock, reorder_point=units - 1, maximum=stock)
