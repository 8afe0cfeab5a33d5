"""How a plan's backtest is laid out for a reader."""

import math
from typing import Protocol

import pandas as pd

from sparesim._report import spoken
from sparesim._report.document import Document, Table, Title, figure, without_repeats
from sparesim._report.replay_views import Speaker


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


def verdict(backtest: BacktestFacts, time_unit: str) -> list[str]:
    """What the backtest found, and what the allowance costs."""
    table = backtest.table
    opening = f"Backtest on {backtest.first_period} to {backtest.last_period}"
    lines = []
    if len(table) == 1:
        row = next(table.itertuples())
        say = Speaker(row.metric, time_unit, row.target)
        lines.append(
            f"{opening}: a plan from the periods before promised {say(row.promised)} "
            f"({row.metric}) and delivered {say(row.delivered)}."
        )
    else:
        lines.append(f"{opening}: the table below sets promised beside delivered.")
    if table.target.isna().all():
        return [*lines, "There is no service target, so no allowance is made."]
    if not backtest.holds:
        lines.append(
            "NO ALLOWANCE KEPT THE PROMISE there, so this plan may fall short too. "
            "`replay` shows the items and the periods that are the cause."
        )
    if backtest.allowance == 1:
        why = "Nothing fell short by more than chance" if backtest.holds else "None helped much"
        return [*lines, f"{why}, so no allowance is made."]
    price = f"{figure(backtest.extra_cost)} per {time_unit}"
    if not math.isnan(backtest.extra_investment):
        price = f"{spoken.money(backtest.extra_investment)} of stock, and {price}"
    return [
        *lines,
        f"The plan therefore allows for {backtest.allowance:.2f} times the variance that the "
        f"history shows. That allowance costs {price}.",
        "It is no guarantee: next year may differ from the years in the backtest.",
    ]


def section(backtest: BacktestFacts, time_unit: str) -> Document:
    """Each target in the backtest."""
    columns = ["warehouse", "class", "metric", "target", "promised", "delivered"]
    has_allowance = backtest.allowance > 1
    if has_allowance:
        columns.append("with the allowance")
    rows = []
    for row in backtest.table.itertuples():
        say = Speaker(row.metric, time_unit, row.target)
        line = [row.warehouse, row.customer_class, row.metric]
        line += [say(row.target), say(row.promised), say(row.delivered)]
        if has_allowance:
            line.append(say(row.delivered_with_allowance))
        rows.append(line)
    title = f"Backtest: planned before {backtest.first_period}, and replayed from then on"
    return [Title(title), Table(columns, without_repeats(rows, 2), labels=3)]
