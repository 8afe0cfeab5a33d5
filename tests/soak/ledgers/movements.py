"""Ledgers that hold more than demand: receipts, transfers, cancelled rows and reversals."""

from soak.job import Kind
from soak.ledgers.demand import DAY, draw_demand
from soak.ledgers.judging import one_of
from soak.ledgers.layouts import DETAILS, Question, long_ledger

KIND_HEADERS = ("Movement Type", "Transaction Type", "Type", "Purpose", "Reason", "Activity", "Op")
KINDS_OF_MOVEMENT = (
    ("Issue", "Receipt", "Transfer"),
    ("Material Issue", "Material Receipt", "Material Transfer"),
    ("Goods issue", "Goods receipt", "Stock transfer"),
    ("ISSUE", "RECEIPT", "TRANSFER"),
    ("Consumption", "Purchase", "Transfer"),
    ("Sale", "Purchase receipt", "Transfer out"),
)
"""The words of some systems for an issue, a receipt and a transfer."""
STATES = (
    ("Done", "Cancelled", "Draft"),
    ("Posted", "Canceled", "Void"),
    ("Submitted", "Draft", "Cancelled"),
    ("COMPLETE", "CANCELLED", "VOIDED"),
)
"""The words for a row that counts, and for two that do not."""
ENDS = (("From", "To"), ("Source", "Destination"), ("From Location", "To Location"))
PLACES = (
    ("WH/Stock", "Partners/Customers", "Partners/Vendors"),
    ("Main store", "Customer", "Supplier"),
    ("Stores", "Production", "Vendor"),
)
"""The names of the shelf, of where issues go, and of where receipts come from."""


def _other_rows(rng, ledger, count=None):
    """Rows like those of the ledger, but on other days and of other quantities."""
    rows = ledger.sheet.rows
    chosen = rng.choices(rows, k=count or max(round(len(rows) * rng.uniform(0.05, 0.6)), 3))
    return [
        row | {"date": ledger.demand.any_day(rng), "units": rng.randint(5, 19)} for row in chosen
    ]


def _mixed(rng, header, counted, others):
    """A ledger in which a column tells the rows that count from the others."""
    ledger = long_ledger(rng)
    ledger.sheet.add_column("kind", header, lambda row: counted)
    ledger.add_rows([row | {"kind": rng.choice(others)} for row in _other_rows(rng, ledger)])
    ledger.questions = [Question("where", {header: counted}, (header,))]
    ledger.given = f"{header!r} holds {counted!r} and {others}"
    return ledger


def receipts_and_transfers(rng):
    issue, *others = rng.choice(KINDS_OF_MOVEMENT)
    return _mixed(rng, rng.choice(KIND_HEADERS), issue, rng.sample(others, rng.randint(1, 2)))


def signed_movements(rng):
    """Issues and transfers out are negative, and receipts positive."""
    issue, receipt, transfer = rng.choice([*KINDS_OF_MOVEMENT, ("261", "101", "311")])
    others = rng.choice([[receipt], [receipt, transfer]])
    ledger = _mixed(rng, rng.choice(KIND_HEADERS[:2]), issue, others)
    for row in ledger.sheet.rows:
        if row["kind"] != receipt:
            row["units"] *= -1
    ledger.questions.insert(0, Question("issues", "negative"))
    ledger.given += ", with signs"
    return ledger


def cancelled_rows(rng):
    counted, *others = rng.choice(STATES)
    header = rng.choice(["Status", "State", "Doc Status", "Line status", "Stage"])
    return _mixed(rng, header, counted, rng.sample(others, rng.randint(1, 2)))


def from_and_to(rng):
    source, destination = rng.choice(ENDS)
    shelf, customer, supplier = rng.choice(PLACES)
    ledger = long_ledger(rng, draw_demand(rng, sites=("Store",)))
    ledger.sheet.add_column("from", source, lambda row: shelf)
    ledger.sheet.add_column("to", destination, lambda row: customer)
    ledger.add_rows([row | {"from": supplier, "to": shelf} for row in _other_rows(rng, ledger)])
    ledger.questions = [Question("where", {destination: customer}, (source, destination))]
    ledger.given = f"rows that go {source!r} {supplier} or {shelf}, {destination!r} another place"
    return ledger


def reversals(rng):
    """A mistyped posting is taken back within three days: by its sign, its type, or both."""
    ledger = long_ledger(rng)
    sign, has_types = rng.choice([(-1, False), (-1, False), (-1, True), (1, True)])
    posted, undone = rng.choice([("261", "262"), ("201", "202"), ("Issue", "Issue reversal")])
    if has_types:
        ledger.sheet.add_column("kind", "Movement Type", lambda row: posted)
    for row in _other_rows(rng, ledger, rng.randint(1, 3)):
        units = rng.randint(100, 900)
        later = min(row["date"] + rng.choice([0, 0, 1, 3]) * DAY, ledger.demand.last)
        reversal = row | {"units": sign * units, "date": later, "kind": undone}
        ledger.add_rows([row | {"units": units}, reversal])
    ledger.questions = [Question("issues", "positive")]
    ledger.given = "postings that are taken back"
    if sign < 0:
        ledger.given += ", with a minus"
    if has_types:
        ledger.given += f", as {undone!r}"
    return ledger


def dropped_last_row(rng):
    """An item's last row is no issue, and has a price and a text of its own."""
    ledger = long_ledger(rng, details=DETAILS)
    text = rng.choice(["scrapped", "count difference", "returned to vendor"])
    odd = {"date": ledger.demand.last, "description": text, "price": rng.choice([0.0, 0.01, 1.0])}
    row = rng.choice(ledger.sheet.rows) | odd
    if rng.random() < 0.6:
        # No issue has this size, so the row cannot be a reversal.
        row["units"] = -rng.randint(2, 5)
        ledger.questions = [Question("issues", "positive")]
    else:
        ledger.sheet.add_column("kind", "Movement Type", lambda row: "261")
        row["kind"] = "551"
        ledger.options = {"where": {"Movement Type": "261"}}
    ledger.add_rows([row])
    ledger.given = f"a last row that is no issue, with {text!r} and a price of {odd['price']}"
    return ledger


_MIXED = (receipts_and_transfers, signed_movements, cancelled_rows, from_and_to)
KINDS = [
    Kind("ledger-movements", one_of(*_MIXED), 100, in_slice=2),
    Kind("ledger-reversals", one_of(reversals), 40, in_slice=2),
    Kind("ledger-dropped-rows", one_of(dropped_last_row), 20, in_slice=2),
]
