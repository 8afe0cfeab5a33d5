"""The tables that say what to do: `Plan.actions` and `Plan.moves`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from scenarios.model.sites import ALL, Site
from scenarios.network import Network
from scenarios.parts.details import Details
from scenarios.parts.exporting import free_headers
from scenarios.scenario import Scenario
from scenarios.support import units
from sparesim._results import moves

LABELS = ["item", "warehouse"]
VALUED = ("before", "after", "on_hand", "buy", "move_in", "move_out", "excess")
"""The columns of units, each of which has a column for its value."""
OTHER_LEVELS = ("reorder_point", "order_quantity", "maximum")
"""Each has a column for before and one for after, if some site uses it."""


class ActionRow(NamedTuple):
    """What `Plan.actions` is made from. Times and rates are in the scenario's unit."""

    item: str
    warehouse: str
    price: float
    demand: float
    lead_time: float
    before: int
    after: int
    reorder_point_before: int | None
    reorder_point_after: int | None
    order_quantity_before: int | None
    order_quantity_after: int | None
    maximum_before: int | None
    maximum_after: int | None
    on_hand: int
    buy: int
    move_in: int
    move_from: str | None
    move_out: int
    excess: int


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
        self._rows: list[ActionRow] = []
        self._moves: list[MoveRow] = []
        self.guessed_before = 0.0
        self.guessed_after = 0.0
        """The value of the stock that has no price, at the prices that planning assumed."""
        for name, today, plan in _pairs(given, planned):
            self._add(name, today, plan)
        self.plain = pd.DataFrame(self._rows, columns=ActionRow._fields)
        """Without the user's own columns and units."""
        for column in VALUED:
            count = self.plain[column]
            self.plain[f"{column}_value"] = (count * self.plain.price).where(count > 0, 0.0)
        self.moves = pd.DataFrame(self._moves, columns=MoveRow._fields)
        figures = self._figures()
        self.own = self._own_columns(taken=[*self.plain, *figures])
        self.table = pd.concat([self.plain[LABELS], self.own, figures], axis=1)
        del self._rows, self._moves

    def _add(self, item: str, today: Scenario, plan: Scenario) -> None:
        old_sites = today.sites
        new_sites = plan.sites
        prices = _unit_values(today)
        if unpriced := [name for name, price in prices.items() if math.isnan(price)]:
            self._add_guesses(unpriced, today, plan)
        on_hand = moves.placed(self._details.on_hand.get(item, {}), old_sites, new_sites)
        for name, steps in moves.steps(on_hand, new_sites).items():
            old = old_sites[name]
            new = new_sites[name]
            row = ActionRow(
                item=item,
                warehouse=name,
                price=prices[name],
                demand=old.total_demand,
                lead_time=old.lead_time.mean,
                before=old.stock,
                after=new.stock,
                reorder_point_before=old.reorder_point,
                reorder_point_after=new.reorder_point,
                order_quantity_before=_batch(old),
                order_quantity_after=_batch(new),
                maximum_before=old.maximum,
                maximum_after=new.maximum,
                on_hand=on_hand[name],
                buy=steps.buy,
                move_in=steps.move_in,
                move_from="; ".join(f"{at}: {n}" for at, n in steps.sources.items()) or None,
                move_out=steps.move_out,
                excess=steps.excess,
            )
            self._rows.append(row)
            for source, count in steps.sources.items():
                self._moves.append(MoveRow(item, source, name, count, count * prices[name]))

    def _add_guesses(self, unpriced: list[str], today: Scenario, plan: Scenario) -> None:
        guesses = _unit_values(plan)
        for name in unpriced:
            if not math.isnan(guesses[name]):
                self.guessed_before += guesses[name] * today.sites[name].stock
                self.guessed_after += guesses[name] * plan.sites[name].stock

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

    def _own_columns(self, taken: list[str]) -> pd.DataFrame:
        headers = free_headers(self._details.own_headers, taken.__contains__)
        cells = [self._details.own(row.item, row.warehouse) for row in self._rows]
        return pd.DataFrame(cells, index=self.plain.index, columns=headers, dtype=object)


def _pairs(given: Scenario, planned: Scenario) -> Iterator[tuple[str, Scenario, Scenario]]:
    """Each item's name, with its scenario today and as planned."""
    if not given.items:
        yield ALL, given, planned
    for name, today in given.items.items():
        yield name, today, planned.items[name]


def _unit_values(item: Scenario) -> dict[str, float]:
    """By site; NaN where neither a price nor a holding cost tells. A price of 0 is unknown."""
    prices = {name: site.price for name, site in item.sites.items() if site.price}
    if len(prices) == len(item.sites):
        return prices
    if not prices and not item.holding_rate:
        return dict.fromkeys(item.sites, math.nan)
    network = Network(item)
    values = zip(network.names, network.unit_value.tolist(), strict=True)
    return {name: value or math.nan for name, value in values}


def _batch(site: Site) -> int | None:
    """The order quantity, if the site orders in fixed batches."""
    if site.reorder_point is None or site.maximum is not None:
        return None
    return site.order_quantity
