"""The tables that say what to do: `Plan.actions` and `Plan.moves`."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from scenarios.network import Network
from scenarios.parts.columns.column import SUPERSEDED_BY, TERMS
from scenarios.parts.lists.details import Details
from scenarios.parts.lists.exporting import free_headers, own_columns
from scenarios.scenario import Scenario
from scenarios.stock_points import StockPoints, by_item
from scenarios.support import units
from scenarios.support.arrays import Floats, Ints
from sparesim._results import moves, orders
from validation.planning import priority
from validation.running.runs import Run

LABELS = ["item", "warehouse"]
VALUED = ("before", "after", "on_hand", "buy", "move_in", "move_out", "excess")
"""The columns of units, each of which has a column for its value."""
OTHER_LEVELS = ("reorder_point", "order_quantity", "maximum")
"""Each has a column for before and one for after, if some site uses it."""
PREDICTED = ("priority", "fill_rate_before", "fill_rate_after")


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

    def __init__(
        self,
        given: Scenario,
        planned: Scenario,
        targets: Sequence[Target] = (),
        before: Run | None = None,
        after: Run | None = None,
    ) -> None:
        """`before` and `after` are what a method predicts of the two scenarios."""
        self._planned = planned
        self._targets = targets
        self._predicted = before, after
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

        counts = orders.balances(self._details, self._names, network, today.level, plan.level)
        on_hand = counts["on_hand"]
        position = on_hand + counts["on_order"] - counts["reserved"]
        steps, shipments = self._steps(network, plan.level - position, today.price)
        self._position = position + (steps["move_in"] - steps["move_out"]).reshape(position.shape)
        """After the moves."""
        counts |= {key: orders.term(self._details, key, self._names, network) for key in TERMS}
        lots = plan.of(lambda table: table.lot), plan.of(lambda table: table.quantity)
        terms = counts["pack_size"], counts["minimum_order"]
        self._ordered = orders.order_now(self._position, plan.level, *lots, *terms)
        self.moves = pd.DataFrame(shipments, columns=MoveRow._fields)
        if "on_order" in self._details.counts:
            self.moves["units_today"] = self._can_leave(network, on_hand - counts["reserved"])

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
            self.plain[f"{column}_value"] = self._value(column)
        for key in (key for key in counts if key in self._details.counts and key != "on_hand"):
            self.plain[key] = counts[key].ravel()
        if self._details.successors:
            self.plain[SUPERSEDED_BY] = self.plain["item"].map(self._details.successors)
        self.plain["order_now"] = self._ordered.ravel()
        self.plain["order_now_value"] = self._value("order_now")

        ours = [*self.plain, *self._figures(), *PREDICTED]
        headers = free_headers(self._details.own_headers, ours.__contains__)
        self.own = own_columns(self._details, product(self._names, network.names), headers)

    def _can_leave(self, network: Network, free: Ints) -> list[int]:
        """For each move, the units that are on the shelf. The rest wait for an open order."""
        free = np.maximum(free, 0)
        places = {name: place for place, name in enumerate(self._names)}
        found = []
        for item, source, count in self.moves[["item", "source", "units"]].to_numpy().tolist():
            shelf = places[item], network.number[source]
            found.append(min(count, int(free[shelf])))
            free[shelf] -= found[-1]
        return found

    def _value(self, column: str) -> pd.Series:
        count = self.plain[column]
        return (count * self.plain.price).where(count > 0, 0.0)

    @cached_property
    def table(self) -> pd.DataFrame:
        """`Plan.actions`."""
        ranks = priority.ranks(self._planned, self._targets, self._position, self._ordered)
        predicted = (
            pd.Series(ranks.ravel(), dtype="Int64").where(ranks.ravel() > 0),
            *map(self._fill_rates, self._predicted),
        )
        table = pd.concat([self.plain[LABELS], self.own, self._figures()], axis=1)
        return table.assign(**dict(zip(PREDICTED, predicted, strict=True)))

    def _fill_rates(self, run: Run | None) -> Floats:
        """For each row; NaN where there is no demand."""
        network = Network(self._planned.items.network)
        found = np.full((len(self._names), network.size), np.nan)
        if run:
            by_item = run.by_item()
            values = np.array([by_item[name].value for name in self._names])
            for site, name in enumerate(network.names):
                if (row := layout_of(network).row.get((name, ALL, "fill_rate"))) is not None:
                    found[:, site] = values[:, row]
        return found.ravel()

    def _steps(
        self, network: Network, change: Ints, price: Floats
    ) -> tuple[dict[str, Any], list[MoveRow]]:
        """The columns and the moves that make a `change` in the position, by [item, site]."""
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
