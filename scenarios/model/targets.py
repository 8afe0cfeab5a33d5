"""The service that a plan must give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from scenarios.model.sites import ALL
from scenarios.support.arrays import Floats

TARGET_METRICS = ("fill_rate", "waiting_time")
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
        """A figure as something to keep small: the wait, or the share that is not filled."""
        if self.metric == "fill_rate":
            return 1 - value
        return value

    def __str__(self) -> str:
        places = [name for name in (self.warehouse, self.customer_class) if name != ALL]
        return ", ".join([f"{self.metric} {self.level:g}", *places])


@dataclass(frozen=True)
class Targets:
    """Least fill rates and longest mean waits, by class."""

    fill_rate: ByClass | None = None
    waiting_time: ByClass | None = None
    per: str = "warehouse"
    warehouses: Mapping[str, Mapping[str, ByClass]] | None = None

    def each(self, names: tuple[str, ...], classes: tuple[str, ...]) -> list[Target]:
        """Every target, labelled like its row in a result. A warehouse's own level wins."""
        usual = {metric: getattr(self, metric) or {} for metric in TARGET_METRICS}
        places = names if self.per == "warehouse" else (ALL,)
        tables = dict.fromkeys(places, usual)
        own_tables = self.warehouses or {}
        targets = {}
        for name, table in [*tables.items(), *own_tables.items()]:
            for target in _targets_at(name, table, classes):
                targets[name, target.customer_class, target.metric] = target
        return list(targets.values())


def _targets_at(
    warehouse: str, table: Mapping[str, ByClass], classes: tuple[str, ...]
) -> Iterator[Target]:
    """The targets in a table by metric and class. An only class is labelled "all"."""
    for metric, by_class in table.items():
        for customer_class, level in by_class.items():
            label = customer_class if len(classes) > 1 else ALL
            yield Target(warehouse, label, metric, level)
