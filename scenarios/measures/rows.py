"""The rows of a network's table: which metrics it has, for which sites and classes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.measures.metrics import METRICS, TARGET, Metric, Shortfall, Total
from scenarios.model.sites import ALL, CENTRAL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats, Ints

Labels = NDArray[np.object_]
COLUMN = {name: column for column, name in enumerate(METRICS)}
"""A metric's place on the last axis of a grid.

A grid is by [site, class, metric], with one more site and one more class for their totals.
"""


class Place(NamedTuple):
    """The labels of one row."""

    warehouse: str
    customer_class: str
    metric: str


@dataclass(frozen=True, eq=False)
class Layout:
    """Each array has an entry for each row."""

    warehouse: Labels
    customer_class: Labels
    metric: Labels
    cell: Ints
    """The row's place in a flattened grid."""
    row: dict[tuple[str, str, str], int]
    """The number of the row with these labels."""

    def __len__(self) -> int:
        return len(self.cell)

    def total(self, metric: str) -> int:
        """The row of a metric over all sites and classes."""
        return self.row[ALL, ALL, metric]

    def has(self, metric: str) -> bool:
        """Whether any row is of this metric."""
        return (ALL, ALL, metric) in self.row

    def where(self, has: Callable[[Metric], bool]) -> Bools:
        """The rows whose metric has a property."""
        return np.array([has(METRICS[name]) for name in self.metric], bool)

    def by_metric(self, values: dict[str, float]) -> Floats:
        """For each row, the value that goes with its metric."""
        return np.array([values[name] for name in METRICS], float)[self.cell % len(METRICS)]

    @cached_property
    def is_share(self) -> Bools:
        return self.where(lambda metric: metric.is_share)

    @cached_property
    def by_demand(self) -> Bools:
        """The rows that are means over demand."""
        return self.where(lambda metric: metric.total is Total.BY_DEMAND)

    @cached_property
    def is_sum(self) -> Bools:
        return self.where(lambda metric: metric.total is Total.SUM)

    @cached_property
    def time_power(self) -> Floats:
        return self.by_metric({name: metric.time_power for name, metric in METRICS.items()})

    @cached_property
    def has_shortfall(self) -> Bools:
        return self.where(lambda metric: metric.shortfall is not None)

    @cached_property
    def is_total(self) -> Bools:
        """The rows over all sites and classes."""
        return np.asarray((self.warehouse == ALL) & (self.customer_class == ALL))

    @cached_property
    def _falls_short_of_one(self) -> Bools:
        return self.where(lambda metric: metric.shortfall is Shortfall.REST)

    def shortfalls(self, values: Floats) -> Floats:
        """What the figures by [..., row] show to be lacking; NaN where a metric shows nothing."""
        lacking = np.where(self._falls_short_of_one, 1 - values, values)
        return np.where(self.has_shortfall, lacking, np.nan)

    def pick(self, grid: Floats) -> Floats:
        """The rows' values, from grids by [..., site, class, metric]."""
        return grid.reshape(*grid.shape[:-3], -1)[..., self.cell]


def empty_grid(network: Network, leading: tuple[int, ...] = ()) -> Floats:
    return np.zeros((*leading, network.size + 1, len(network.classes) + 1, len(METRICS)))


def layout_of(network: Network) -> Layout:
    """The rows of a network. Networks with the same rows share one layout."""
    has = frozenset(
        (name, key)
        for name, site in zip(network.names, network.sites, strict=True)
        for key in _NEEDED_KEYS
        if getattr(site, key)
    )
    targets = network.scenario.targets
    if targets and targets.counts_orders:
        has |= {(name, TARGET) for name in network.names}
    return _layout(network.names, network.classes, network.scenario.central is not None, has)


_NEEDED_KEYS = [own.needs for own in METRICS.values() if own.needs and own.needs != TARGET]


def _exists(place: Place, has_centre: bool, has: frozenset[tuple[str, str]]) -> bool:
    """Whether a table has a row with these labels."""
    metric = METRICS[place.metric]
    if metric.needs and (place.warehouse, metric.needs) not in has:
        return False
    if has_centre and place.warehouse == CENTRAL:  # it has no customers
        return place.customer_class == ALL and metric.total is Total.SUM
    return place.customer_class == ALL or metric.by_class


@lru_cache(maxsize=64)
def _layout(
    names: tuple[str, ...],
    classes: tuple[str, ...],
    has_centre: bool,
    has: frozenset[tuple[str, str]],
) -> Layout:
    """`has` pairs the sites with those of their keys that give a metric."""
    has |= {(ALL, key) for _, key in has}

    groups = list(enumerate(classes)) if len(classes) > 1 else []
    groups.append((len(classes), ALL))
    cells = {}
    for s, name in enumerate([*names, ALL]):
        for c, group in groups:
            for metric, column in COLUMN.items():
                if _exists(place := Place(name, group, metric), has_centre, has):
                    cells[place] = (s * (len(classes) + 1) + c) * len(METRICS) + column
    return Layout(
        warehouse=np.array([place.warehouse for place in cells], object),
        customer_class=np.array([place.customer_class for place in cells], object),
        metric=np.array([place.metric for place in cells], object),
        cell=np.array(list(cells.values())),
        row={place: row for row, place in enumerate(cells)},
    )
