"""The service that a plan must give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from scenarios.model.sites import ALL
from scenarios.support.arrays import Floats

TARGET_METRICS = (
    "fill_rate",
    "order_fill_rate",
    "waiting_time",
    "on_time_fraction",
    "availability",
)
"""The metrics on which a target can be set."""
ByClass = Mapping[str, float]
Levels = Mapping[str, ByClass | float]
"""By metric."""
Figure = TypeVar("Figure", float, Floats)


class Group(NamedTuple):
    """The items of a list that have this value in this column."""

    column: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}={self.value}"


class Target(NamedTuple):
    """The level that one metric must reach, at one warehouse and for one class."""

    warehouse: str
    customer_class: str
    metric: str
    level: float
    group: Group | None = None
    """None for all items."""

    @property
    def place(self) -> tuple[str, str, str]:
        """The labels of its row in a result."""
        return self.warehouse, self.customer_class, self.metric

    @property
    def scope(self) -> list[str]:
        """The warehouse, the class and the group, as far as it names any."""
        names = self.warehouse, self.customer_class, str(self.group or ALL)
        return [name for name in names if name != ALL]

    @property
    def is_about_time(self) -> bool:
        return self.metric not in ("fill_rate", "order_fill_rate")

    def shortfall(self, value: Figure) -> Figure:
        """A figure as something to keep small: the wait, or what a share lacks of 1."""
        if self.metric == "waiting_time":
            return value
        return 1 - value

    def __str__(self) -> str:
        return ", ".join([f"{self.metric} {self.level:g}", *self.scope])


@dataclass(frozen=True)
class Targets:
    """Least shares and longest mean waits, by class, and the most that the stock may be worth."""

    fill_rate: ByClass | None = None
    waiting_time: ByClass | None = None
    per: str = "warehouse"
    warehouses: Mapping[str, Levels] | None = None
    on_time_fraction: ByClass | None = None
    availability: float | None = None
    """Machines belong to no class, so this is one number."""
    max_investment: float | None = None
    """A limit on the sum, over all sites and items, of the unit value times `stock`."""
    order_fill_rate: ByClass | None = None
    groups: Mapping[str, Mapping[str, Levels]] | None = None
    """By a column of the parts list, and then by a value in it."""

    @property
    def counts_orders(self) -> bool:
        """Whether any target is on `order_fill_rate`."""
        tables = [*(self.warehouses or {}).values(), *self._by_group().values()]
        return bool(self.order_fill_rate) or any("order_fill_rate" in table for table in tables)

    def _by_group(self) -> dict[Group, Levels]:
        return {
            Group(column, value): table
            for column, by_value in (self.groups or {}).items()
            for value, table in by_value.items()
        }

    def each(self, names: tuple[str, ...], classes: tuple[str, ...]) -> list[Target]:
        """Every service target, labelled like its row in a result. A warehouse's own wins."""
        levels = {metric: getattr(self, metric) for metric in TARGET_METRICS}
        usual = {metric: level for metric, level in levels.items() if level is not None}
        places = names if self.per == "warehouse" else (ALL,)
        tables = dict.fromkeys(places, usual)
        own_tables = self.warehouses or {}
        targets = {}
        for name, table in [*tables.items(), *own_tables.items()]:
            for target in _targets_at(name, table, classes):
                targets[target.place] = target
        by_group = [
            target._replace(group=group)
            for group, table in self._by_group().items()
            for name in places
            for target in _targets_at(name, table, classes)
        ]
        return [*targets.values(), *by_group]


def _targets_at(warehouse: str, table: Levels, classes: tuple[str, ...]) -> Iterator[Target]:
    """The targets in a table by metric and class. An only class is labelled "all"."""
    for metric, given in table.items():
        by_class = given if isinstance(given, Mapping) else {ALL: given}
        for customer_class, level in by_class.items():
            label = customer_class if len(classes) > 1 else ALL
            yield Target(warehouse, label, metric, level)
