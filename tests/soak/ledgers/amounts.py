"""Ledgers whose numbers have units: boxes and pieces, days and weeks, and currencies."""

from soak.job import Kind
from soak.ledgers.demand import draw_demand
from soak.ledgers.judging import one_of
from soak.ledgers.layouts import Question, any_ledger, long_ledger

UNIT_HEADERS = ("UOM", "Unit", "Unit of Measure", "Unit of Entry")
PACKS = ("Box", "BOX", "Pack", "CTN", "Case")
CURRENCIES = {"EUR": "€", "USD": "$", "JPY": "¥", "GBP": "£"}
CURRENCY_WORDS = ("currency", "currencies")


def _in_boxes(rng):
    """A ledger whose quantities count boxes for some items. A row's `factor` gives the pieces."""
    demand = draw_demand(rng)
    ledger = long_ledger(rng, demand, details=())
    factors = {item.name: rng.choice([1, 6, 12, 50]) for item in demand.items}
    factors[demand.items[0].name] = rng.choice([6, 10, 12, 100])
    demand.issues = [
        issue._replace(units=issue.units * factors[issue.item.name]) for issue in demand.issues
    ]
    ledger.shows_lumps = False
    pack = rng.choice(PACKS)
    for row in ledger.sheet.rows:
        row["factor"] = factors[row["item"]]
    header = rng.choice(UNIT_HEADERS)
    ledger.sheet.add_column("unit", header, lambda row: pack if row["factor"] > 1 else "EA")
    return ledger


def boxes_beside_pieces(rng):
    ledger = _in_boxes(rng)
    header = rng.choice(["Stock Qty", "Base Qty", "Qty in Stock UOM", "Quantity (Base)"])
    ledger.sheet.add_column("pieces", header, lambda row: row["units"] * row["factor"])
    ledger.questions = [Question("columns", {"quantity": header}, (header,))]
    ledger.given = f"quantities in boxes, and the pieces under {header!r}"
    return ledger


def boxes_with_factor(rng):
    ledger = _in_boxes(rng)
    header = rng.choice(["Conversion Factor", "UOM Factor", "Qty per Unit of Measure"])
    ledger.sheet.headers["factor"] = header
    ledger.refusal = (header,)
    ledger.given = f"quantities in boxes, and the pieces in a box under {header!r}"
    return ledger


def boxes_and_pieces_of_one_item(rng):
    ledger = long_ledger(rng)
    header = rng.choice(UNIT_HEADERS)
    ledger.sheet.add_column("unit", header, lambda row: "EA")
    rows = [row for row in ledger.sheet.rows if row["item"] == ledger.demand.items[0].name]
    pack = rng.choice(PACKS)
    for row in rng.sample(rows, len(rows) // 3):
        row["unit"] = pack
    ledger.refusal = (repr(header), pack)
    ledger.must_refuse = True
    ledger.given = f"one item in 'EA' and in {pack!r}, with no factor"
    return ledger


def add_lead_time_units(rng, sheet, items):
    """Write the lead times in days or weeks, with the unit in a column of its own."""
    day, week = rng.choice([("days", "weeks"), ("Day", "Week"), ("D", "W")])
    in_weeks = {item.name for item in items[::2]}
    header = rng.choice(["Lead time unit", "Lead Time UOM", "LT unit"])
    sheet.headers["lead_days"] = rng.choice(["Lead time", "LT"])
    sheet.add_column("time_unit", header, lambda row: week if row["item"] in in_weeks else day)
    for row in sheet.rows:
        if row["item"] in in_weeks:
            row["lead_days"] //= 7
    return f"lead times with {day!r} or {week!r} under {header!r}"


def add_currencies(rng, sheet, items, count):
    """Write the prices in so many currencies: in their cells, or with a column beside them."""
    codes = rng.sample(list(CURRENCIES), count)
    code_of = {item.name: codes[place % count] for place, item in enumerate(items)}
    spelling = rng.choice(["{sign}{price}", "{price} {sign}", "{price} {code}", None])
    if spelling is None:
        header = rng.choice(["Currency", "Curr.", "Price currency", "Crcy"])
        sheet.add_column("currency", header, lambda row: code_of[row["item"]])
        return f"prices in {codes}, as {header!r} says"
    for row in sheet.rows:
        code = code_of[row["item"]]
        price = f"{row['price']:.2f}".replace(".", sheet.decimal)
        row["price"] = spelling.format(price=price, code=code, sign=CURRENCIES[code])
    return f"prices in {codes}, such as {sheet.rows[0]['price']!r}"


def lead_time_units(rng):
    ledger = any_ledger(rng, details=["lead_days"])
    ledger.given = add_lead_time_units(rng, ledger.sheet, ledger.demand.items)
    return ledger


def currencies(rng):
    ledger = any_ledger(rng, details=["price"])
    count = rng.randint(1, 3)
    ledger.given = add_currencies(rng, ledger.sheet, ledger.demand.items, count)
    if count > 1:
        ledger.refusal = CURRENCY_WORDS
        ledger.must_refuse = True
    return ledger


_UNITS = (boxes_beside_pieces, boxes_with_factor, boxes_and_pieces_of_one_item, lead_time_units)
KINDS = [
    Kind("ledger-units", one_of(*_UNITS), 60, in_slice=2),
    Kind("ledger-currencies", one_of(currencies), 30, in_slice=2),
]
