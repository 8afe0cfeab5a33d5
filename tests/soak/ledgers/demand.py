"""The known demand from which a ledger is written."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)
MONTH_DAYS = 365 / 12
SINGLE = "single"
LUMPS = "lumps"
STEADY = "steady"
NOUNS = ("Pump", "Seal kit", "Bearing, deep groove", 'Valve 2"', "Fuse", "Belt", "Ölfilter", "Fan")
NUMBERINGS = ("P-{}", "P-{}", "BRG{}", "000{}", "40{}", "{}-A", "7.{}.01")
SITES = (("North", "South"), ("Lyon", "Turin", "Graz"), ("1000", "2000"), ("WH-A", "WH-B"))


@dataclass
class Item:
    name: str
    description: str
    price: float
    lead_days: int
    pattern: str | None
    """Poisson single units, a few large orders, or the same total in each month; None if mixed."""
    size: int
    """The units in one issue."""


class Issue(NamedTuple):
    item: Item
    site: str
    day: date
    units: int


@dataclass
class Demand:
    """The issues of some items at some sites, from the first day through the last."""

    items: list[Item]
    sites: tuple[str, ...]
    first: date
    last: date
    issues: list[Issue]

    @property
    def days(self):
        return (self.last - self.first).days + 1

    def units(self, item, site, first=date.min, last=date.max):
        own = (issue for issue in self.issues if issue.item is item and issue.site == site)
        return sum(issue.units for issue in own if first <= issue.day <= last)

    def per_month(self, item, site):
        return self.units(item, site) / self.days * MONTH_DAYS

    def any_day(self, rng):
        return self.first + rng.randrange(self.days) * DAY


def months(first, last):
    """The first and the last day of each month that starts in this time."""
    spans = []
    for offset in range((last - first).days + 1):
        day = first + offset * DAY
        if day.day == 1:
            spans.append((day, day.replace(day=calendar.monthrange(day.year, day.month)[1])))
    return spans


def whole_months(rng, count=None, first_month=None):
    """The first and the last day of a run of months; by default, of one to three years."""
    count = count or rng.choice([12, 12, 18, 24, 36])
    first = date(rng.randint(2015, 2022), first_month or rng.choice([1, 1, 4, 7, 10]), 1)
    return first, months(first, first + 31 * count * DAY)[count - 1][1]


def whole_weeks(rng):
    """The first Monday and the last Sunday of over a year of weeks."""
    first = date.fromisocalendar(rng.randint(2015, 2022), rng.randint(1, 52), 1)
    return first, first + (7 * rng.randint(53, 90) - 1) * DAY


def draw_items(rng, count, patterns=(SINGLE,)):
    """Items with names of one style. The first has the first of the patterns."""
    numbering = rng.choice(NUMBERINGS)
    items = []
    for number in rng.sample(range(3000, 9999), count):
        pattern = rng.choice(patterns) if items else patterns[0]
        item = Item(
            name=numbering.format(number),
            description=rng.choice(NOUNS),
            price=round(10 ** rng.uniform(0.5, 3.5), 2),
            lead_days=7 * rng.randint(1, 12),
            pattern=pattern,
            size=1 if pattern == SINGLE else rng.randint(20, 90),
        )
        items.append(item)
    return items


def draw_demand(rng, span=None, patterns=(SINGLE, SINGLE, LUMPS), sites=None):
    """A demand whose single units reach to both ends, so that its rows show what time it covers."""
    first, last = span or whole_months(rng)
    sites = sites or (rng.choice(SITES) if rng.random() < 0.25 else ("Store",))
    demand = Demand(draw_items(rng, rng.randint(2, 6), patterns), sites, first, last, [])
    for item in demand.items:
        for site in sites:
            days = _days_of_issue(rng, demand, item.pattern)
            demand.issues += [Issue(item, site, day, item.size) for day in days]
    leader = demand.items[0]
    if leader.pattern == SINGLE:
        demand.issues += [Issue(leader, sites[0], day, 1) for day in (first, last)]
    return demand


def _days_of_issue(rng, demand, pattern):
    starts = [start for start, _ in months(demand.first, demand.last - 27 * DAY)]
    if pattern == STEADY:
        return starts
    if pattern == LUMPS:
        return [start + rng.randint(7, 19) * DAY for start in rng.sample(starts, rng.randint(1, 4))]
    count = round(rng.uniform(1, 4) * demand.days / MONTH_DAYS)
    return [demand.any_day(rng) for _ in range(count)]
