"""How a plan's backtest is laid out for a reader."""

import math
from typing import Protocol

import pandas as pd

from sparesim._report import spoken
from sparesim._report.document import Document, Table, Title, figure, without_repeats
from sparesim._report.replay_views import Speaker
from validation.planning.checking.verdict import SURELY_WITHIN


class BacktestFacts(Protocol):
    """The attributes of `sparesim.Backtest`."""

    @property
    def allowance(self) -> float: ...
    @property
    def holds(self) -> bool: ...
    @property
    def first_period(self) -> str: ...
    @property
    def last_period(self) -> str: ...
    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def extra_investment(self) -> float: ...
    @property
    def extra_cost(self) -> float: ...
    @property
    def on_shelf(self) -> float: ...
    @property
    def on_shelf_today(self) -> float: ...


def verdict(backtest: BacktestFacts, time_unit: str) -> list[str]:
    """What the backtest found, how today's levels did, and what to expect."""
    table = backtest.table
    opening = f"Backtest on {backtest.first_period} to {backtest.last_period}"
    row = next(table.itertuples())
    say = Speaker(row.metric, time_unit, row.target)
    if len(table) == 1:
        found = (
            f"{opening}: a plan from the periods before promised {say(row.promised)} "
            f"({row.metric}) and delivered {say(row.delivered)}."
        )
        outlook = f"Next time, expect {say(row.low)} to {say(row.high)}, nine times in ten."
    else:
        found = f"{opening}: its table sets promised beside delivered."
        outlook = "That table gives the range to expect next time, nine times in ten."
    return [found, *_allowance(backtest, time_unit), *_against_today(backtest, time_unit), outlook]


def _lacking(table: pd.DataFrame, column: str) -> pd.Series:
    """The shortfalls of a column's figures."""
    return table[column].where(table.metric == "waiting_time", 1 - table[column])


def _allowance(backtest: BacktestFacts, time_unit: str) -> list[str]:
    table = backtest.table
    if table.target.isna().all():
        return ["There is no service target, so no allowance is made."]
    lines = []
    if not backtest.holds:
        lines.append(
            "NO ALLOWANCE KEPT THE PROMISE there, so this plan may fall short too. "
            "`replay` shows the items and the periods that are the cause."
        )
    if backtest.allowance != 1:
        price = f"{figure(abs(backtest.extra_cost))} per {time_unit}"
        if not math.isnan(backtest.extra_investment):
            price = f"{spoken.money(abs(backtest.extra_investment))} of stock, and {price}"
        lines.append(
            f"By its backtests, the plan allows for {backtest.allowance:.2f} times the "
            f"variance that the history shows. That allowance "
            f"{'costs' if backtest.allowance > 1 else 'saves'} {price}."
        )
    elif not backtest.holds:
        lines.append("None helped much, so no allowance is made.")
    is_short = _lacking(table, "delivered_with_allowance") > SURELY_WITHIN * _lacking(
        table, "target"
    )
    if backtest.holds and is_short.any():
        what = "the miss" if backtest.allowance == 1 else "the rest of the miss"
        row = next(table[is_short].itertuples())
        say = Speaker(row.metric, time_unit, row.target)
        what += f" ({say(row.delivered_with_allowance)} against {say(row.target)})"
        lines.append(
            f"The test COULD NOT TELL whether {what} is more than chance, so no stock is added "
            "for it. That does not show that the plan will hold."
        )
    elif backtest.holds and backtest.allowance == 1:
        lines.append("No target was missed by much, so no allowance is made.")
    return lines


def _against_today(backtest: BacktestFacts, time_unit: str) -> list[str]:
    table = backtest.table.dropna(subset="delivered_today")
    if table.empty:
        return []
    gain = _lacking(table, "delivered_today") - _lacking(table, "delivered_with_allowance")
    if len(table) == 1:
        row = next(table.itertuples())
        say = Speaker(row.metric, time_unit, row.target)
        today, planned = say(row.delivered_today), say(row.delivered_with_allowance)
        winner = "the plan did better" if gain.iloc[0] > 0 else "today's levels did better"
        line = (
            f"In those periods today's levels delivered {today} and the plan {planned}, "
            f"so {'they did alike' if today == planned else winner}"
        )
    else:
        line = (
            f"In those periods the plan did better than today's levels on {(gain > 0).sum()} of "
            f"{len(table)} targets, and worse on {(gain < 0).sum()}"
        )
    if math.isnan(backtest.on_shelf):
        return [f"{line}."]
    return [
        f"{line}. On average, today's levels kept {spoken.money(backtest.on_shelf_today)} on the "
        f"shelf, and the plan {spoken.money(backtest.on_shelf)}."
    ]


def section(backtest: BacktestFacts, time_unit: str) -> Document:
    """Each target in the backtest."""
    table = backtest.table
    shown = {"target": "target", "promised": "promised", "delivered": "delivered"}
    if backtest.allowance != 1:
        shown["with the allowance"] = "delivered_with_allowance"
    if table.delivered_today.notna().any():
        shown["today's levels"] = "delivered_today"
    rows = []
    for row in table.itertuples():
        say = Speaker(row.metric, time_unit, row.target)
        line = [row.warehouse, row.customer_class, spoken.of_group(row.metric, row.group)]
        line += [say(getattr(row, column)) for column in shown.values()]
        rows.append([*line, f"{say(row.low)} to {say(row.high)}"])
    columns = ["warehouse", "class", "metric", *shown, "next time"]
    title = f"Backtest: planned before {backtest.first_period}, and replayed from then on"
    return [Title(title), Table(columns, without_repeats(rows, 2), labels=3)]
