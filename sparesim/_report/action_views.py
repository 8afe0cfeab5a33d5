"""What a plan asks of its reader: the investment, the largest changes, and what service costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from sparesim._report import spoken
from sparesim._report.document import Document, Paragraph, Table, Title, figure
from sparesim._report.figure_tables import decimals_of

MOST_CHANGES = 15
LONGEST_DESCRIPTION = 24
MOST_POINTS = 9
BAR_WIDTH = 30
STEEP = 30
TODAY = "today"
THE_PLAN = "the plan"
SUMS = [
    *("before", "after", "on_hand", "buy", "move_in", "excess"),
    *("before_value", "after_value", "on_hand_value", "buy_value", "move_in_value", "excess_value"),
    *("order_now", "order_now_value"),
]


@dataclass(frozen=True, kw_only=True)
class Changes:
    """A plan's actions, summed up for a reader."""

    actions: pd.DataFrame
    """With times in the scenario's unit, and without the user's own columns."""
    own: pd.DataFrame
    is_list: bool
    has_on_hand: bool
    time_unit: str
    units: Mapping[str, str]
    max_investment: float | None

    @cached_property
    def has_values(self) -> bool:
        """Whether any stock has a price."""
        return bool(self.actions.price.notna().any())

    @cached_property
    def totals(self) -> dict[str, float]:
        """Over all items and sites. Stock without a price adds nothing to a value."""
        return {column: float(self.actions[column].sum()) for column in SUMS}

    @cached_property
    def unpriced(self) -> int:
        """How many items have stock whose value is not known."""
        values = self.actions[["before_value", "after_value", "on_hand_value"]]
        return int(self.actions["item"][values.isna().any(axis=1)].nunique())

    @cached_property
    def description(self) -> str | None:
        """The user's first column that holds words."""
        for header in self.own:
            sample = self.own[header].dropna().head(50)
            if any(isinstance(cell, str) and _has_words(cell) for cell in sample):
                return str(header)
        return None

    @cached_property
    def changed(self) -> pd.DataFrame:
        """A row for each item with something to do, over all its sites; the largest first."""
        actions = self.actions
        groups = actions.groupby("item", sort=False)
        items = groups[SUMS].sum(min_count=1)
        items["lead_time"] = groups.lead_time.max()
        items["description"] = None
        if self.description:
            items["description"] = self.own[self.description].groupby(actions["item"]).first()
        items["change"] = items.after_value - items.before_value
        shifted = (actions.after - actions.before).abs()
        to_do = actions.buy + actions.move_in + actions.excess
        items["units"] = (
            pd.concat([shifted, to_do], axis=1).max(axis=1).groupby(actions["item"]).sum()
        )
        items["size"] = items.change.abs()
        items["at_stake"] = items.buy_value + items.move_in_value + items.excess_value
        items = items[items.units > 0].reset_index()
        return items.sort_values(["size", "at_stake", "units"], ascending=False, kind="stable")

    def lead_time(self, time: float) -> str:
        """In the list's own unit, where that suits."""
        return spoken.time(time, self.time_unit, self.units.get("lead_time"))


def _has_words(cell: str) -> bool:
    return sum(letter.isalpha() for letter in cell) > 1


class Point(NamedTuple):
    """One way to stock the network, and the service that it gives."""

    investment: float
    service: float
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class ServiceCurve:
    """Service against investment, as the method predicts it. Waits are in `unit`."""

    metric: str
    unit: str | None
    method: str
    has_guesses: bool
    """Whether the investments count prices that planning had to assume."""
    others: list[Point]
    """Other plans, by rising investment. Each gives better service than the one before."""
    today: Point | None
    plan: Point
    target: float | None
    simulated: float | None
    """The plan's service in simulation."""

    @property
    def title(self) -> str:
        """What the curve shows, and on what it rests."""
        title = f"Service against investment, for all sites together, as {self.method} predicts it"
        if self.has_guesses:
            title += ", with the assumed prices too"
        return title

    @property
    def label(self) -> str:
        """The metric, with its unit."""
        if self.unit:
            return f"{self.metric} ({spoken.symbol(self.unit)})"
        return self.metric

    @property
    def is_steep(self) -> bool:
        """Whether the waits lie so far apart that they need a logarithmic axis."""
        points = filter(None, [*self.others, self.plan, self.today])
        waits = [point.service for point in points]
        if self.simulated is not None:
            waits.append(self.simulated)
        return self.unit is not None and max(waits) > STEEP * min(waits) > 0

    @property
    def line(self) -> list[Point]:
        """The other plans, and this one unless that would make the line turn back."""
        points = sorted([*self.others, self.plan])
        services = [point.service for point in points]
        if services in (sorted(services), sorted(services, reverse=True)):
            return points
        return self.others


def investment(changes: Changes) -> list[str]:
    """The lines with which a report starts."""
    totals = changes.totals
    if not changes.has_values:
        return [
            f"Stock: {totals['before']:,.0f} units before, {totals['after']:,.0f} after. "
            "Give prices to see the investment.",
            _to_do(changes),
        ]
    before = totals["before_value"]
    after = totals["after_value"]
    line = f"Investment: {spoken.money(before)} before, {spoken.money(after)} after"
    if before:
        line += f" ({after / before - 1:+z.1%})"
    line += "."
    if changes.max_investment is not None:
        line += f" The limit is {spoken.money(changes.max_investment)}."
    if changes.unpriced and changes.is_list:
        line += f" Items left out for want of a price: {changes.unpriced:,}."
    elif changes.unpriced:
        line += " Stock without a price is left out."
    return [line, _to_do(changes)]


def _to_do(changes: Changes) -> str:
    def amount(column: str) -> str:
        count = changes.totals[column]
        if not count:
            return "nothing"
        text = "1 unit" if count == 1 else f"{count:,.0f} units"
        if changes.has_values:
            text += f" worth {spoken.money(changes.totals[f'{column}_value'])}"
        return text

    start = "Against today's levels"
    if changes.has_on_hand:
        start = "Against what is on hand"
    if "on_order" in changes.actions:
        start += " and on order"
    if "reserved" in changes.actions:
        start += ", less what is reserved"
    line = f"{start}: buy {amount('buy')}; move {amount('move_in')}; {amount('excess')} in excess."
    if changes.totals["order_now"] != changes.totals["buy"]:
        line += f" By the reorder points, batches and packs, order {amount('order_now')} today."
    return line


def changes_title(changes: Changes) -> str:
    """What the table of the largest changes shows."""
    count = len(changes.changed)
    if not count:
        return "No item's stock changes."
    if count > MOST_CHANGES:
        return (
            f"The {MOST_CHANGES} largest changes, of {count:,} items that change, over all sites:"
        )
    return "The changes, largest first, over all sites:"


def largest_changes(changes: Changes) -> Document:
    """For a parts list, the items whose investment changes most."""
    if not changes.is_list:
        return []
    shown = changes.changed.head(MOST_CHANGES)
    columns = {"item": shown["item"]}
    if changes.description:
        columns["description"] = shown.description.map(_shortened)
    labels = len(columns)
    columns["lead time"] = shown.lead_time.map(changes.lead_time)
    counts = {"before": "before", "after": "after", "on hand": "on_hand"}
    counts |= {"buy": "buy", "move": "move_in", "excess": "excess"}
    if not changes.has_on_hand:
        del counts["on hand"]
    for title, column in counts.items():
        columns[title] = shown[column].map("{:,}".format)
    if changes.has_values:
        columns["value +/-"] = shown.change.map(spoken.change)
    blocks: Document = [Paragraph(changes_title(changes))]
    if len(shown):
        blocks.append(Table(list(columns), list(zip(*columns.values(), strict=True)), labels))
    return blocks


def _shortened(cell: object) -> str:
    if pd.isna(cell):
        return ""
    text = " ".join(str(cell).split())
    if len(text) <= LONGEST_DESCRIPTION:
        return text
    return text[: LONGEST_DESCRIPTION - 3] + "..."


def service_table(curve: ServiceCurve | None) -> Document:
    """The curve for a reader who has no picture. A bar shows each investment."""
    if curve is None:
        return []
    step = max(math.ceil(len(curve.others) / MOST_POINTS), 1)
    points = [*curve.others[::step], curve.plan]
    if curve.today:
        points.append(curve.today)
    points.sort()
    largest = points[-1].investment or 1.0
    places = decimals_of(curve.metric, curve.target or curve.plan.service)
    rows = [
        [
            point.label,
            "#" * round(BAR_WIDTH * point.investment / largest),
            spoken.money(point.investment),
            figure(point.service, places),
        ]
        for point in points
    ]
    return [
        Title(curve.title),
        Table(["stock", "", "investment", curve.label], rows, labels=2),
    ]
