"""The tables that say what to do: `Plan.actions` and `Plan.moves`."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.parts.lists.details import Details
from scenarios.parts.lists.exporting import free_headers, own_columns
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support import units
from scenarios.support.arrays import Floats, Ints
from sparesim._results import moves

LABELS = ["item", "warehouse"]
VALUED = ("before", "after", "on_hand", "buy", "move_in", "move_out", "excess")
"""The columns of units, each of which has a column for its value."""
OTHER_LEVELS = ("reorder_point", "order_quantity", "maximum")
"""Each has a column for before and one for after, if some site uses it."""


class _Stock:
    """A scenario's arrays by [item, site], with the items in the order of `names`."""

    def __init__(self, scenario: Scenario, names: list[str]) -> None:
        self.tables = StockPoints.of(scenario)
        places = {name: place for place, name in enumerate(list(scenario.items) or [ALL])}
        self._order = np.array([places[name] for name in names])
        self.level: Ints = self.of(lambda table: table.stock)
        self.price: Floats = self.of(lambda table: table.unit_value)
        """NaN where neither a price nor a holding cost tells. A price of 0 is unknown."""

    def of(self, find: Callable[[StockPoints], Any]) -> Any:
        return by_item(self.tables, find)[self._order]

    def other_level(self, level: str) -> pd.Series:
        """A column for one of the `OTHER_LEVELS`, with a blank where a site does not use it."""
        values = self.of(lambda table: _other_level(table, level)).ravel()
        is_blank = np.isnan(values)
        if is_blank.all():
            return pd.Series(np.full(len(values), None))
        return pd.Series(values if is_blank.any() else values.astype(np.int64))


def _other_level(table: StockPoints, level: str) -> Floats:
    """NaN where a site does not use this level."""
    has_point = np.array([site.reorder_point is not None for site in table.sites])
    has_maximum = np.array([site.maximum is not None for site in table.sites])
    if level == "reorder_point":
        return np.where(has_point, table.stock - table.lot, np.nan)
    if level == "order_quantity":
        return np.where(has_point & ~has_maximum, table.quantity, np.nan)
    return np.where(has_maximum, table.stock, np.nan)


class MoveRow(NamedTuple):
    """A row of `Plan.moves`."""

    item: str
    source: str
    destination: str
    units: int
    value: float


class Actions:
    """What must be done to get from one scenario's stock to another's."""

    def __init__(self, given: Scenario, planned: Scenario) -> None:
        self._details: Details = given.items.details
        self._time_unit = given.time_unit
        self._names = list(given.items) or [ALL]
        today = _Stock(given, self._names)
        plan = _Stock(planned, self._names)
        network = today.tables[0]

        is_guessed = np.isnan(today.price) & ~np.isnan(plan.price)
        self.guessed_before = _running_total((plan.price * today.level)[is_guessed])
        self.guessed_after = _running_total((plan.price * plan.level)[is_guessed])
        """The value of the stock that has no price, at the prices that planning assumed."""

        listed = [self._details.on_hand.get(name, {}) for name in self._names]
        on_hand = moves.placed(listed, network, today.level, plan.level)
        steps, shipments = self._steps(network, plan.level - on_hand, today.price)
        self.moves = pd.DataFrame(shipments, columns=MoveRow._fields)

        by_class = today.of(lambda table: table.demand).reshape(on_hand.size, -1)
        columns = {
            "item": pd.Series(self._names).repeat(network.size).array,
            "warehouse": list(network.names) * len(self._names),
            "price": today.price.ravel(),
            # Python's sum rounds as `Site.total_demand` does, and NumPy's does not.
            "demand": list(map(sum, zip(*by_class.T.tolist(), strict=True))),
            "lead_time": today.of(lambda table: table.lead_time).ravel(),
            "before": today.level.ravel(),
            "after": plan.level.ravel(),
        }
        for level in OTHER_LEVELS:
            columns[f"{level}_before"] = today.other_level(level)
            columns[f"{level}_after"] = plan.other_level(level)
        self.plain = pd.DataFrame(columns | {"on_hand": on_hand.ravel()} | steps)
        """Without the user's own columns and units. Times and rates are in the scenario's unit."""
        for column in VALUED:
            count = self.plain[column]
            self.plain[f"{column}_value"] = (count * self.plain.price).where(count > 0, 0.0)

        figures = self._figures()
        headers = free_headers(self._details.own_headers, [*self.plain, *figures].__contains__)
        self.own = own_columns(self._details, product(self._names, network.names), headers)
        self.table = pd.concat([self.plain[LABELS], self.own, figures], axis=1)

    def _steps(
        self, network: Network, change: Ints, price: Floats
    ) -> tuple[dict[str, Any], list[MoveRow]]:
        """The columns and the moves that make a `change` in what is on hand, by [item, site]."""
        lacking = np.maximum(change, 0)
        spare = np.maximum(-change, 0)
        move_in = np.zeros_like(change)
        move_out = np.zeros_like(change)
        sources = np.full(change.shape, None)
        lines = [network.line(site) for site in range(network.size)]
        shipments = []
        for item in np.flatnonzero(lacking.any(1) & spare.any(1)).tolist():
            own = moves.of_item(lacking[item].tolist(), spare[item].tolist(), lines)
            for giver, taker, count in own:
                move_in[item, taker] += count
                move_out[item, giver] += count
                source = network.names[giver]
                earlier = sources[item, taker]
                said = f"{source}: {count}"
                sources[item, taker] = f"{earlier}; {said}" if earlier else said
                value = count * price.item(item, taker)
                shipments.append(
                    MoveRow(self._names[item], source, network.names[taker], count, value)
                )
        columns = {
            "buy": (lacking - move_in).ravel(),
            "move_in": move_in.ravel(),
            "move_from": sources.ravel().tolist(),
            "move_out": move_out.ravel(),
            "excess": (spare - move_out).ravel(),
        }
        return columns, shipments

    def _figures(self) -> pd.DataFrame:
        """Our columns, with demand and lead time in the units of the user's list."""
        table = self.plain.drop(columns=LABELS)
        for level in OTHER_LEVELS:
            pair = [f"{level}_before", f"{level}_after"]
            if table[pair].isna().to_numpy().all():
                table = table.drop(columns=pair)
            else:
                table = table.astype(dict.fromkeys(pair, "Int64"))
        rate_unit = self._details.units.get("demand", self._time_unit)
        lead_unit = self._details.units.get("lead_time", self._time_unit)
        hours = units.HOURS[self._time_unit]
        # Rounding takes out what two changes of unit leave, as in 7.999999999999999 months.
        table["demand"] = (table.demand * units.HOURS[rate_unit] / hours).round(12)
        table["lead_time"] = (table.lead_time * hours / units.HOURS[lead_unit]).round(12)
        headers = {"demand": f"demand (per {rate_unit})", "lead_time": f"lead_time ({lead_unit}s)"}
        return table.rename(columns=headers)


def _running_total(values: Floats) -> float:
    """The values, added in their order."""
    return float(values.cumsum()[-1]) if len(values) else 0.0
