"""Parts lists for `evaluate`, in ordinary spellings, against the figures that were written."""

import math
import statistics
from dataclasses import dataclass

from scipy.stats import poisson

import sparesim
from soak.job import Kind
from soak.ledgers.amounts import CURRENCY_WORDS, add_currencies, add_lead_time_units
from soak.ledgers.demand import Item, draw_items
from soak.ledgers.judging import price_of, stores, wrong_refusal
from soak.ledgers.sheet import OTHER_ITEM_HEADERS, Sheet, cells_of, draw_sheet

DEMAND_DAYS = {
    "Annual demand": 365,
    "Demand (per year)": 365,
    "Usage (12 months)": 365,
    "Usage last 24 months": 730,
    "Usage 2022": 365,
    "Monthly usage": 365 / 12,
    "Demand per week": 7,
}
"""The days that a number under each header is for."""
FILL_RATE_TOLERANCE = 0.02
"""`evaluate` may choose a short simulation. A misread level is off by far more."""


@dataclass
class PartsList:
    """A list for one store. Its rows hold their true `per_day` and `positions`, unwritten."""

    items: list[Item]
    sheet: Sheet
    given: str = "a plain list"
    refusal: tuple[str, ...] = ()
    """If there are words here, the list must be refused with one of them."""


def plain(rng):
    items = draw_items(rng, rng.randint(2, 6))
    keys = ["item", "price", "lead_days", *rng.choice([[], ["description"]])]
    sheet = draw_sheet(rng, keys, [cells_of(item) for item in items])
    header, days = rng.choice(list(DEMAND_DAYS.items()))
    sheet.add_column("demand", header, lambda row: round(rng.uniform(0.02, 0.15) * days, 2))
    level = rng.choice(["Stock", "Base stock", "stock level", "Target stock"])
    sheet.add_column("stock", level, lambda row: rng.randint(0, 9))
    for row in sheet.rows:
        row["per_day"] = row["demand"] / days
        row["positions"] = [row["stock"]]
    return PartsList(items, sheet)


def scaled(rng):
    parts = plain(rng)
    sheet = parts.sheet
    sheet.headers["price"] = rng.choice(["Price (per 100)", "Price/100", "Price in cents"])
    header, days = rng.choice([("Lead time (weeks)", 7), ("Lead time (working days)", 7 / 5)])
    sheet.headers["lead_days"] = header
    for row in sheet.rows:
        row["price"] *= 100
        row["lead_days"] = round(row["lead_days"] / days)
    parts.given = f"the headers {sheet.headers['price']!r} and {header!r}"
    return parts


def batches(rng, headers=("Reorder point", "Order quantity")):
    """With batches, the inventory position is uniform above the reorder point."""
    parts = plain(rng)
    sheet = parts.sheet
    del sheet.headers["stock"]
    sheet.add_column("point", headers[0], lambda row: rng.randint(0, 6))
    sheet.add_column("batch", headers[1], lambda row: rng.randint(2, 10))
    for row in sheet.rows:
        row["positions"] = range(row["point"] + 1, row["point"] + row["batch"] + 1)
    parts.given = f"batches under {headers}"
    return parts


def other_item_header(rng):
    parts = plain(rng)
    parts.sheet.headers["item"] = rng.choice(OTHER_ITEM_HEADERS)
    parts.given = f"the header {parts.sheet.headers['item']!r}"
    return parts


def other_batch_headers(rng):
    point = rng.choice(["Reorder level", "ROP", "Re-order point"])
    return batches(rng, (point, rng.choice(["Reorder qty", "Re-order quantity", "Lot size"])))


def not_stocked(rng):
    """An item that is bought only when it is asked for has 0 in both columns."""
    parts = rng.choice([batches, other_batch_headers])(rng)
    rng.choice(parts.sheet.rows).update(point=0, batch=0, positions=[0])
    parts.given += ", both 0 for an item that is not stocked"
    return parts


def lead_time_units(rng):
    parts = plain(rng)
    parts.given = add_lead_time_units(rng, parts.sheet, parts.items)
    return parts


def currencies(rng):
    parts = plain(rng)
    count = rng.randint(1, 3)
    parts.given = add_currencies(rng, parts.sheet, parts.items, count)
    if count > 1:
        parts.refusal = CURRENCY_WORDS
    return parts


def _one_of(*writers):
    def run(job):
        parts = job.rng.choice(writers)(job.rng)
        job.faults += [f"{parts.given}: {fault}" for fault in _faults(job, parts)]

    return run


def _faults(job, parts):
    scenario = job.write("store.toml", stores(["Store"]))
    path = job.write("parts.csv", parts.sheet.text())
    job.command("evaluate", scenario, "--parts", path)
    try:
        result = sparesim.evaluate(scenario, parts=path, workers=1)
    except sparesim.InputError as error:
        yield from wrong_refusal(job, error, parts.refusal)
        return
    if parts.refusal:
        yield "read without a stop; right is a refusal that names the currencies"
        return
    for item, row in zip(parts.items, parts.sheet.rows, strict=True):
        shelf = result.scenario.items[item.name].warehouses["Store"]
        figures = {
            "daily demand": (shelf.total_demand, row["per_day"]),
            "lead time in days": (shelf.lead_time.mean, item.lead_days),
            "price": (price_of(shelf), item.price),
        }
        for name, (read, right) in figures.items():
            if not math.isclose(read, right, rel_tol=1e-6):
                yield f"the {name} of {item.name} is {read:g}; right is {right:g}"
        on_order = poisson(row["per_day"] * item.lead_days)
        right = statistics.fmean(on_order.cdf(position - 1) for position in row["positions"])
        fill_rate = result.value("fill_rate", item=item.name)
        if not abs(fill_rate - right) <= FILL_RATE_TOLERANCE:
            yield f"the fill rate of {item.name} is {fill_rate:.3f}; right is {right:.3f}"


KINDS = [
    Kind("list-plain", _one_of(plain, plain, plain, scaled, batches), 80, in_slice=2),
    Kind(
        "list-spellings",
        _one_of(other_item_header, other_batch_headers, not_stocked),
        40,
        in_slice=2,
    ),
    Kind("list-units", _one_of(lead_time_units, currencies), 40, in_slice=2),
]
