"""The service that a plan must give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from scenarios.model.sites import ALL
from scenarios.support.arrays import Floats

TARGET_METRICS = ("fill_rate", "waiting_time", "on_time_fraction", "availability")
"""The metrics on which a target can be set."""
ByClass = Mapping[str, float]
Figure = TypeVar("Figure", float, Floats)


class Target(NamedTuple):
    """The level that one metric must reach, at one warehouse and for one class."""

    warehouse: str
    customer_class: str
    metric: str
    level: float

    def shortfall(self, value: Figure) -> Figure:
        """A figure as something to keep small: the wait, or what a share lacks of 1."""
        if self.metric == "waiting_time":
            return value
        return 1 - value

    def __str__(self) -> str:
        places = [name for name in (self.warehouse, self.customer_class) if name != ALL]
        return ", ".join([f"{self.metric} {self.level:g}", *places])


@dataclass(frozen=True)
class Targets:
    """Least shares and longest mean waits, by class, and the most that the stock may be worth."""

    fill_rate: ByClass | None = None
    waiting_time: ByClass | None = None
    per: str = "warehouse"
    warehouses: Mapping[str, Mapping[str, ByClass | float]] | None = None
    on_time_fraction: ByClass | None = None
    availability: float | None = None
    """Machines belong to no class, so this is one number."""
    max_investment: float | None = None
    """A limit on the sum, over all sites and items, of the unit value times `stock`."""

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
                targets[name, target.customer_class, target.metric] = target
        return list(targets.values())


def _targets_at(
    warehouse: str, table: Mapping[str, ByClass | float], classes: tuple[str, ...]
) -> Iterator[Target]:
    """The targets in a table by metric and class. An only class is labelled "all"."""
    for metric, given in table.items():
        by_class = given if isinstance(given, Mapping) else {ALL: given}
        for customer_class, level in by_class.items():
            label = customer_class if len(classes) > 1 else ALL
            yield Target(warehouse, label, metric, level)
