"""Ledgers and item masters that say what is on hand, in the ways that stores record it."""

from datetime import datetime, time

from soak.job import Kind
from soak.ledgers.demand import SINGLE, SITES, Issue, draw_demand
from soak.ledgers.judging import one_of
from soak.ledgers.layouts import DETAILS, Question, add_master, any_ledger, long_ledger, wide_ledger
from soak.ledgers.sheet import HEADERS


def _demand(rng, sites=("Store",)):
    return draw_demand(rng, patterns=[SINGLE], sites=sites)


def _with_balances_in_master(rng, demand, header=None):
    ledger = any_ledger(rng, demand, details=())
    add_master(rng, ledger)
    ledger.on_hand = {item.name: rng.randint(2, 30) for item in demand.items}
    header = header or rng.choice(HEADERS["on_hand"])
    ledger.master.add_column("on_hand", header, lambda row: ledger.on_hand[row["item"]])
    ledger.given = f"a master with {header!r}"
    return ledger


def one_balance(rng):
    header = rng.choice([*HEADERS["on_hand"], "Qty (Unrestricted)", "Unrestricted stock"])
    return _with_balances_in_master(rng, _demand(rng), header)


def one_balance_for_all_sites(rng):
    ledger = _with_balances_in_master(rng, _demand(rng, rng.choice(SITES)))
    ledger.given += f" and no site, for a history of {len(ledger.demand.sites)} sites"
    return ledger


def bins(rng):
    ledger = _with_balances_in_master(rng, _demand(rng))
    master = ledger.master
    master.headers["bin"] = rng.choice(["Bin", "Storage Bin", "Shelf", "Lot"])
    rows = []
    for row in master.rows:
        amounts = [rng.randint(1, 9) for _ in range(rng.randint(1, 3))]
        ledger.on_hand[row["item"]] = sum(amounts)
        for units in amounts:
            rows.append(row | {"bin": f"A-{len(rows) + 1:02}", "on_hand": units})
    master.rows = rows
    ledger.given += f" for each {master.headers['bin']!r}"
    return ledger


def running_balance(rng):
    """Each row has its time and the balance after it. The newest row may come first."""
    demand = _demand(rng)
    # Only the time of day tells which of the last day's rows is the latest.
    demand.issues.append(Issue(demand.items[0], "Store", demand.last, 1))
    ledger = long_ledger(rng, demand, details=DETAILS)
    sheet = ledger.sheet
    ledger.on_hand = {item.name: rng.randint(0, 20) for item in demand.items}
    for row, minute in zip(sheet.rows, rng.sample(range(1440), len(sheet.rows)), strict=True):
        row["date"] = datetime.combine(row["date"], time(*divmod(minute, 60)))
    sheet.rows.sort(key=lambda row: row["date"], reverse=True)
    balances = dict(ledger.on_hand)
    for row in sheet.rows:
        row["on_hand"] = balances[row["item"]]
        balances[row["item"]] += row["units"]
    order = rng.choice(["newest", "oldest"])
    if order == "oldest":
        sheet.rows.reverse()
    header = sheet.headers["on_hand"] = rng.choice([*HEADERS["on_hand"], "Stock"])
    if header == "Stock":
        ledger.questions = [Question("columns", {"on_hand": header}, (header,))]
    sheet.spell_date = lambda moment: f"{moment:%Y-%m-%d %H:%M}"
    ledger.given = f"a running balance under {header!r}, with the {order} row first"
    return ledger


def stock_beside_min_and_max(rng):
    """The column is a balance, as its values show: one is 0, and one is above the max."""
    demand = _demand(rng)
    if rng.random() < 0.5:
        ledger = wide_ledger(rng, demand, details=DETAILS)
        sheet = ledger.sheet
    else:
        ledger = any_ledger(rng, demand, details=())
        add_master(rng, ledger)
        sheet = ledger.master
    names = [item.name for item in demand.items]
    ledger.levels = {name: rng.randint(5, 20) for name in names}
    ledger.on_hand = {name: rng.randint(0, 20) for name in names}
    ledger.on_hand[names[0]] = 0
    ledger.on_hand[names[1]] = rng.randint(21, 60)
    low, high = rng.choice([("Min", "Max"), ("Minimum", "Maximum"), ("Min level", "Max level")])
    header = rng.choice(["Stock", "STOCK", "Stock Qty"])
    sheet.add_column("min", low, lambda row: rng.randint(1, 4))
    sheet.add_column("max", high, lambda row: ledger.levels[row["item"]])
    sheet.add_column("on_hand", header, lambda row: ledger.on_hand[row["item"]])
    ledger.questions = [Question("columns", {"on_hand": header}, (header,))]
    ledger.given = f"balances under {header!r}, beside {low!r} and {high!r}"
    return ledger


_WRITERS = (one_balance, one_balance_for_all_sites, bins, running_balance, stock_beside_min_and_max)
KINDS = [Kind("ledger-balances", one_of(*_WRITERS), 50, in_slice=2)]
