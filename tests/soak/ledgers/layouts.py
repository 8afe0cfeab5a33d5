"""A known demand, written down with a row for each issue or with a column for each period."""

from dataclasses import dataclass, field
from typing import NamedTuple

from soak.ledgers.demand import Demand, draw_demand, months
from soak.ledgers.sheet import Sheet, cells_of, draw_sheet

DETAILS = ("description", "price", "lead_days")
DATES = ("%Y-%m-%d",) * 5 + ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y-%m-%d 09:30:00")
MONTHS = ("%Y-%m", "%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%b %Y", "%Y-%m-%d", "Usage %Y-%m")


class Question(NamedTuple):
    """A stop that is as right as an answer, because the file leaves something open."""

    option: str
    answer: object
    about: tuple[str, ...] = ("",)
    """The message must name the option, and one of these headers."""


@dataclass
class Ledger:
    """A history, with all that is needed to judge how it is read."""

    demand: Demand
    sheet: Sheet
    given: str
    """What is special about it, in words that start a fault's message."""
    master: Sheet | None = None
    options: dict = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    refusal: tuple[str, ...] = ()
    """A refusal that holds one of these words is right."""
    must_refuse: bool = False
    shows_lumps: bool = True
    """Whether it has enough periods to tell lumps from single units."""
    on_hand: dict = field(default_factory=dict)
    """By item, the units on hand over all sites."""
    levels: dict = field(default_factory=dict)
    """By item, today's stock level over all sites."""

    def tells(self, key):
        return any(key in sheet.headers for sheet in (self.sheet, self.master) if sheet)

    def add_rows(self, rows):
        """Put more rows among those of a long file, each after the others of its day."""
        self.sheet.rows = sorted(self.sheet.rows + rows, key=lambda row: row["date"])


def long_ledger(rng, demand=None, details=None):
    demand = demand or draw_demand(rng)
    rows = [
        cells_of(issue.item) | {"site": issue.site, "date": issue.day, "units": issue.units}
        for issue in sorted(demand.issues, key=lambda issue: issue.day)
    ]
    keys = [*_names(demand), "date", "units", *_details(rng, details)]
    if rng.random() < 0.3:
        rng.shuffle(keys)
    sheet = draw_sheet(rng, keys, rows)
    spelling = rng.choice(DATES)
    sheet.spell_date = lambda day: day.strftime(spelling)
    return Ledger(demand, sheet, "a row for each issue")


def wide_ledger(rng, demand=None, periods=None, details=None):
    """`periods` holds the first and the last day of each, by header. By default they are months."""
    demand = demand or draw_demand(rng)
    periods = periods or month_columns(rng, demand.first, demand.last)
    nothing = rng.choice([0, 0, 0, "", "-"])
    rows = []
    for item in demand.items:
        for site in demand.sites:
            totals = {name: demand.units(item, site, *span) for name, span in periods.items()}
            cells = {name: total or nothing for name, total in totals.items()}
            rows.append(cells_of(item) | {"site": site} | cells)
    sheet = draw_sheet(rng, [*_names(demand), *_details(rng, details)], rows)
    sheet.headers |= {name: name for name in periods}
    given = f"the columns {next(iter(periods))!r} to {list(periods)[-1]!r}"
    return Ledger(demand, sheet, given, shows_lumps=len(periods) >= 12)


def any_ledger(rng, demand=None, details=None):
    layout = rng.choice([long_ledger, long_ledger, wide_ledger])
    return layout(rng, demand, details=details)


def month_columns(rng, first, last):
    spelling = rng.choice(MONTHS)
    return {span[0].strftime(spelling): span for span in months(first, last)}


def add_master(rng, ledger):
    """Give the ledger an item master with a row for each item."""
    rows = [cells_of(item) for item in ledger.demand.items]
    rng.shuffle(rows)
    ledger.master = draw_sheet(rng, ["item", *DETAILS], rows)


def _names(demand):
    return ["item", "site"] if len(demand.sites) > 1 else ["item"]


def _details(rng, details):
    if details is None:
        return [key for key in DETAILS if rng.random() < 0.6]
    return details
