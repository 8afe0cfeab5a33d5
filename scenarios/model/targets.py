"""The [targets] table: the service that a plan must give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from scenarios.model.sites import ALL, Frozen
from scenarios.support.errors import InputError, choice, located

TARGET_METRICS = ("fill_rate", "waiting_time")
ByClass = Mapping[str, float]


class Target(NamedTuple):
    warehouse: str
    customer_class: str
    metric: str
    level: float

    def shortfall(self, value: Any) -> Any:
        """A figure as something to keep small: the wait, or the share that is not filled."""
        return 1 - value if self.metric == "fill_rate" else value

    def __str__(self) -> str:
        place = "".join(f", {name}" for name in self[:2] if name != ALL)
        return f"{self.metric} {self.level:g}{place}"


@dataclass(frozen=True)
class Targets:
    """Least fill rates and longest mean waits, by class."""

    fill_rate: ByClass | None = None
    waiting_time: ByClass | None = None
    per: str = "warehouse"
    warehouses: Mapping[str, Mapping[str, ByClass]] | None = None

    def each(self, names: tuple[str, ...], classes: tuple[str, ...]) -> list[Target]:
        """With the labels of their rows in a result's table."""
        levels = {}
        usual = {metric: getattr(self, metric) or {} for metric in TARGET_METRICS}
        tables = [(name, usual) for name in (names if self.per == "warehouse" else [ALL])]
        for name, table in [*tables, *(self.warehouses or {}).items()]:
            for metric, by_class in table.items():
                for group, level in by_class.items():
                    levels[name, group if len(classes) > 1 else ALL, metric] = level
        return [Target(*place, level) for place, level in levels.items()]


def read(keys: dict[str, Any], names: Mapping[str, Any], classes: tuple[str, ...]) -> Targets:
    def by_class(table: dict[str, Any]) -> dict[str, Any]:
        result = {}
        for metric in (metric for metric in TARGET_METRICS if metric in table):
            given = table[metric]
            given = given if isinstance(given, dict) else dict.fromkeys(classes, given)
            with located(metric):
                result[metric] = Frozen({choice("class", c, classes): given[c] for c in given})
        return result

    with located("targets"):
        own = {
            choice("warehouse", name, names): Frozen(by_class(table))
            for name, table in keys.get("warehouses", {}).items()
        }
        targets = Targets(
            **by_class(keys), per=keys.get("per", "warehouse"), warehouses=Frozen(own) or None
        )
        if not targets.each(tuple(names), classes):
            raise InputError("give a fill_rate or a waiting_time")
    return targets
