"""Ledgers whose difficulty is time: how dates and periods are written, and where they end."""

from datetime import date

from soak.job import Kind
from soak.ledgers.demand import (
    DAY,
    LUMPS,
    STEADY,
    Demand,
    Issue,
    draw_demand,
    draw_items,
    months,
    whole_months,
    whole_weeks,
)
from soak.ledgers.judging import one_of
from soak.ledgers.layouts import Question, long_ledger, month_columns, wide_ledger

DATES = (
    "%a %b %d 00:00:00 %Y",
    "%a %b %d 14:05:09 UTC %Y",
    "%a %b %d %Y",
    "%a, %d %b %Y 08:15:00",
    "%A, %d %B %Y",
    "%B %d, %Y",
    "%b %d %Y 10:30AM",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d%b%Y",
    "%Y%m%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y-%m-%dT07:45:00Z",
    "%Y-%m-%d 07:45:00.000",
    "%m/%d/%Y 3:20 PM",
    "%d.%m.%Y 16:40",
)
SHORT_DATES = {
    "%y-%m-%d": "year-first",
    "%y/%m/%d": "year-first",
    "%y.%m.%d": "year-first",
    "%d.%m.%y": "day-first",
    "%d/%m/%y": "day-first",
    "%d-%m-%y": "day-first",
    "%m/%d/%y": "month-first",
}
"""Dates with a year of two digits may be asked about. The value is the answer."""
MONTH_NAMES = (
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
FINANCIAL_YEARS = (
    "FY{0}_{3}",
    "FY{0}-{3}",
    "FY {0}/{3}",
    "FY{2}/{3}",
    "FY{2}-{3}",
    "{0}/{1}",
    "{0}-{1}",
    "{0}/{3}",
    "FY{1}",
)
"""The places are for the two years in full, and then for their last two digits."""


def spelt_dates(rng):
    ledger = long_ledger(rng)
    spelling = rng.choice([*DATES, *SHORT_DATES])
    ledger.sheet.spell_date = lambda day: day.strftime(spelling)
    if spelling in SHORT_DATES:
        ledger.questions = [Question("dates", SHORT_DATES[spelling])]
    ledger.given = f"dates such as {ledger.demand.last.strftime(spelling)!r}"
    return ledger


def foreign_months(rng):
    names = rng.choice(MONTH_NAMES).split()
    demand = draw_demand(rng)
    if rng.random() < 0.5:
        spans = months(demand.first, demand.last)
        periods = {f"{names[first.month - 1]} {first.year}": (first, last) for first, last in spans}
        return wide_ledger(rng, demand, periods)
    ledger = long_ledger(rng, demand)
    ledger.sheet.spell_date = lambda day: f"{day.day} {names[day.month - 1]} {day.year}"
    ledger.given = f"dates such as {ledger.sheet.spell_date(demand.last)!r}"
    return ledger


def financial_years(rng):
    demand = draw_demand(rng, whole_months(rng, rng.choice([36, 48]), rng.choice([4, 7, 10])))
    spelling = rng.choice(FINANCIAL_YEARS)
    periods = {}
    for year in range(demand.first.year, demand.last.year):
        header = spelling.format(year, year + 1, year % 100, (year + 1) % 100)
        periods[header] = (demand.first.replace(year), demand.last.replace(year + 1))
    return wide_ledger(rng, demand, periods)


def counted_back(rng):
    demand = draw_demand(rng)
    spelling = rng.choice(["M-{}", "Month -{}", "Usage M-{}", "{} months ago"])
    spans = months(demand.first, demand.last)[::-1]
    periods = [(spelling.format(back), span) for back, span in enumerate(spans, 1)]
    ledger = wide_ledger(rng, demand, dict(rng.choice([periods, periods[::-1]])))
    ledger.questions = [Question("period", "month")]
    return ledger


def end_given_as_a_week(rng):
    """The history goes on past `--end`, and a large order lies late in the last week."""
    demand = draw_demand(rng, whole_weeks(rng))
    item = demand.items[0]
    item.pattern = None
    demand.issues.append(Issue(item, demand.sites[0], demand.last - rng.randint(0, 2) * DAY, 40))
    ledger = long_ledger(rng, demand)
    last_row = ledger.sheet.rows[-1]
    ledger.add_rows([last_row | {"date": demand.last + days * DAY, "units": 30} for days in (1, 9)])
    spelling = rng.choice(["%G-W%V", "%GW%V", "week %V %G", "%G-KW%V", "KW %V %G", "W%V %G"])
    ledger.options = {"end": demand.last.strftime(spelling)}
    ledger.given = f"--end {ledger.options['end']!r}, which ends on {demand.last}"
    return ledger


def year_to_date(rng):
    """The columns run to December, but the last months have not come yet."""
    count = rng.randint(6, 10) + rng.choice([0, 0, 12])
    demand = draw_demand(rng, whole_months(rng, count, first_month=1), patterns=[STEADY])
    periods = month_columns(rng, demand.first, date(demand.last.year, 12, 31))
    ledger = wide_ledger(rng, demand, periods)
    ledger.questions = [Question("end", f"{demand.last:%Y-%m}")]
    ledger.given += f", empty for every item after {demand.last:%Y-%m}"
    return ledger


def monthly_totals(rng):
    """Each row holds a month's total, and is dated at one end of the month, or near it."""
    demand = draw_demand(rng, patterns=[STEADY])
    ledger = long_ledger(rng, demand)
    end = rng.choice(["first", "last", "last"])
    weekend = rng.choice([(), (5, 6), (5, 6), (4, 5)])
    last_days = dict(months(demand.first, demand.last))
    for row in ledger.sheet.rows:
        day = row["date"] if end == "first" else last_days[row["date"]]
        while day.weekday() in weekend:
            day += DAY if end == "first" else -DAY
        row["date"] = day
    ledger.sheet.spell_date = date.isoformat
    ledger.given = f"steady totals on each month's {end} {'working day' if weekend else 'day'}"
    return ledger


def order_in_the_last_days(rng):
    """Beside an item that is issued weekly, the others have one order each: one at the very end."""
    first, last = whole_weeks(rng)
    weekly, late, *others = items = draw_items(rng, rng.randint(3, 5), [LUMPS])
    weekly.pattern = None
    demand = Demand(items, ("Store",), first, last, [])
    sundays = [last - back * DAY for back in range(0, demand.days, 7)]
    demand.issues += [Issue(weekly, "Store", day, 1) for day in (first, *sundays)]
    demand.issues += [Issue(item, "Store", demand.any_day(rng), item.size) for item in others]
    demand.issues.append(Issue(late, "Store", last - rng.randint(0, 6) * DAY, late.size))
    ledger = long_ledger(rng, demand)
    ledger.given = f"weekly rows, and the only order of {late.name} in the last week"
    return ledger


_DATES = (spelt_dates, spelt_dates, spelt_dates, spelt_dates, foreign_months)
KINDS = [
    Kind("ledger-dates", one_of(*_DATES), 120, in_slice=2),
    Kind(
        "ledger-periods", one_of(financial_years, counted_back, end_given_as_a_week), 60, in_slice=2
    ),
    Kind(
        "ledger-period-ends",
        one_of(year_to_date, monthly_totals, order_in_the_last_days),
        60,
        in_slice=2,
    ),
]
