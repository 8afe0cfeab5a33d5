"""How a replay is laid out for a reader."""

import math
from dataclasses import dataclass

import pandas as pd

from scenarios.model.sites import ALL
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from sparesim._report import figure_tables, spoken
from sparesim._report.document import (
    MISSING,
    Document,
    Paragraph,
    Table,
    Title,
    duration,
    figure,
    without_repeats,
)
from validation.running.runs import Run

SHOWN_ITEMS = 10
SHOWN_PERIODS = 24
IN_WORDS = {
    "fill_rate": "Fill rate",
    "order_fill_rate": "Orders served whole",
    "waiting_time": "Mean wait",
    "on_time_fraction": "On time",
    "availability": "Availability",
}


@dataclass(frozen=True, kw_only=True)
class ReplayFacts:
    """What the report of a replay says. The tables are those of `sparesim.Replay`."""

    scenario: Scenario
    run: Run
    metrics: list[str]
    delivered: pd.DataFrame
    promised: pd.DataFrame
    targets: pd.DataFrame
    by_period: pd.DataFrame
    by_item: pd.DataFrame
    expected_by_period: Floats

    def over_time(self, metric: str) -> pd.DataFrame:
        """The rows of `by_period` for the whole network."""
        return in_total(self.by_period, metric)

    def promise(self, metric: str) -> float:
        """For the whole network."""
        return float(in_total(self.promised, metric).value.iloc[0])

    def speaker(self, metric: str) -> "Speaker":
        """Waits are told in the unit of their target."""
        levels = self.targets.target[self.targets.metric == metric]
        return Speaker(metric, self.scenario.time_unit, min(levels, default=0.0))


@dataclass(frozen=True)
class Speaker:
    """Puts one metric's figures into words: shares in percent, and waits with a unit."""

    metric: str
    time_unit: str
    level: float

    @property
    def unit(self) -> str:
        if self.metric == "waiting_time":
            return spoken.unit_for(self.level, self.time_unit)
        return "%"

    @property
    def factor(self) -> float:
        if self.metric == "waiting_time":
            return spoken.converted(1.0, self.time_unit, self.unit)
        return 100.0

    def __call__(self, value: float, half_width: float = math.nan) -> str:
        if math.isnan(value):
            return MISSING
        if self.metric == "waiting_time":
            text = figure(value * self.factor, 2, half_width * self.factor)
            return f"{text} {spoken.symbol(self.unit)}"
        places = 2 if self.metric == "availability" or self.level > 0.99 else 1
        return f"{figure(value * self.factor, places, half_width * self.factor)}%"


def in_total(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The rows of a metric over all warehouses and classes."""
    return table[
        (table.warehouse == ALL) & (table.customer_class == ALL) & (table.metric == metric)
    ]


def conclusion(replay: ReplayFacts) -> str:
    """Promised against delivered."""
    lines = []
    for metric in replay.metrics:
        say = replay.speaker(metric)
        found = in_total(replay.delivered, metric).iloc[0]
        lines.append(
            f"{IN_WORDS[metric]}: promised {say(replay.promise(metric))}, "
            f"delivered {say(found.value, found.half_width)}."
        )
    by_item = replay.by_item
    lines.append(
        f"Demand: {by_item.demanded.sum():,.0f} units, "
        f"where the scenario expects {by_item.expected.sum():,.0f}."
    )
    if count := len(replay.targets):
        lines.append(f"Targets met: {replay.targets.met.sum()} of {count}.")
    if len(by_item) > SHOWN_ITEMS and not replay.targets.met.all():
        share = by_item.unfilled.head(SHOWN_ITEMS).sum() / (by_item.unfilled.sum() or 1.0)
        lines.append(
            f"The {SHOWN_ITEMS} items below have {share:.0%} of the unfilled units. Check their "
            "lead times and stock; `optimize --history` plans again with these periods too."
        )
    return "\n".join(lines)


def document(replay: ReplayFacts) -> Document:
    """The whole report."""
    facts = replay.run.facts
    periods = replay.by_period.period
    blocks: Document = [
        Title(f"A replay of {replay.scenario.name}, {periods.iloc[0]} to {periods.iloc[-1]}"),
        Paragraph(conclusion(replay)),
        Paragraph(
            f"{facts['replications']} replications, seed {facts['seed']} "
            f"({duration(replay.run.seconds)}). The intervals cover only what the history leaves "
            "open, such as lead times. Another year's demand may differ by far more."
        ),
    ]
    if len(replay.targets):
        blocks += [Title("Targets"), _targets(replay)]
    if replay.scenario.items and replay.by_item.unfilled.any():
        blocks += [Title("The items that lowered the service most"), _items(replay)]
    blocks += _periods(replay)
    beside = replay.promised.assign(method="promised", verdict="")
    return [
        *blocks,
        Title(f"Figures by warehouse, with times in {replay.scenario.time_unit}s"),
        *figure_tables.side_by_side(replay.delivered.assign(method="delivered"), beside),
    ]


def _targets(replay: ReplayFacts) -> Table:
    rows = []
    for row in replay.targets.itertuples():
        say = replay.speaker(row.metric)
        line = [
            row.warehouse,
            row.customer_class,
            spoken.of_group(row.metric, row.group),
            say(row.target),
            say(row.promised),
            say(row.delivered, row.half_width),
            "met" if row.met else "missed",
        ]
        rows.append(line)
    columns = ["warehouse", "class", "metric", "target", "promised", "delivered", "verdict"]
    return Table(columns, without_repeats(rows, 2), labels=3)


def _items(replay: ReplayFacts) -> Table:
    say = replay.speaker("fill_rate")
    measure = "unfilled" if replay.metrics[0].endswith("fill_rate") else "waited"
    table = replay.by_item
    whole = table[measure].sum() or 1.0
    rows = []
    for row in table[table.unfilled > 0].head(SHOWN_ITEMS).itertuples():
        line = [
            row.item,
            f"{row.demanded:,.0f}",
            f"{row.expected:,.0f}",
            say(row.promised_fill_rate),
            say(row.fill_rate),
            f"{getattr(row, measure) / whole:.1%}",
        ]
        rows.append(line)
    share = "of all unfilled" if measure == "unfilled" else "of all waiting"
    return Table(["item", "units", "expected", "promised fill rate", "delivered", share], rows)


def _periods(replay: ReplayFacts) -> Document:
    demand = replay.over_time("fill_rate")
    columns = {"period": list(demand.period), "units": [f"{n:,.0f}" for n in demand.demanded]}
    for metric in replay.metrics:
        say = replay.speaker(metric)
        rows = replay.over_time(metric).itertuples()
        columns[metric] = [say(row.value, row.half_width) for row in rows]
    lines = list(zip(*columns.values(), strict=True))
    title = "By period"
    if len(lines) > SHOWN_PERIODS:
        title = f"The last {SHOWN_PERIODS} of {len(lines)} periods; a workbook or JSON has all"
    return [Title(title), Table(list(columns), lines[-SHOWN_PERIODS:])]
