"""Ledgers that hold nothing but demand: the plainest ones, and other shapes that exports have."""

import subprocess
import sys
from dataclasses import replace

import pandas as pd

from soak.job import Kind
from soak.ledgers.demand import DAY, SINGLE, draw_demand, whole_months, whole_weeks
from soak.ledgers.judging import judge, misreadings, one_of
from soak.ledgers.layouts import Question, add_master, any_ledger, long_ledger, wide_ledger
from soak.ledgers.sheet import HEADERS, OTHER_ITEM_HEADERS

OTHER_HEADERS = {
    "item": OTHER_ITEM_HEADERS,
    "date": ("Entry Date", "Date Issued", "Txn Date", "Posted On", "Consumption Date"),
    "units": ("Issued Qty", "Qty Used", "Quantity Consumed", "Qty (pcs)", "Movement Qty"),
}


def weekly_columns(rng):
    demand = draw_demand(rng, whole_weeks(rng))
    spelling = rng.choice(["%G-W%V", "%G-W%V", "week %V %G", "%G%V", "%Y-%m-%d"])
    mondays = [demand.first + offset * DAY for offset in range(0, demand.days, 7)]
    return wide_ledger(
        rng, demand, {day.strftime(spelling): (day, day + 6 * DAY) for day in mondays}
    )


def with_master(rng):
    ledger = any_ledger(rng, details=())
    add_master(rng, ledger)
    ledger.given += ", and an item master"
    return ledger


def in_any_order(rng):
    ledger = long_ledger(rng)
    rng.shuffle(ledger.sheet.rows)
    ledger.given = "rows in no order"
    return ledger


def with_harmless_columns(rng):
    """Columns that say nothing about what is demand must not cause a stop."""
    ledger = long_ledger(rng)
    columns = {
        "Work order": lambda row: f"WO{rng.randrange(10**5)}",
        "Cost centre": lambda row: rng.choice(["Boiler", "Packing", "Line 2"]),
        "User": lambda row: rng.choice(["jsmith", "akhan", "mrossi"]),
        "UOM": lambda row: "EA",
        "Currency": lambda row: "EUR",
        "Status": lambda row: "Posted",
        "Transaction Type": lambda row: "Issue",
    }
    chosen = rng.sample(list(columns), rng.randint(1, 3))
    for header in chosen:
        ledger.sheet.add_column(header, header, columns[header])
    ledger.given = f"the harmless columns {chosen}"
    return ledger


def other_header(rng):
    ledger = long_ledger(rng)
    key = rng.choice(list(OTHER_HEADERS))
    ledger.sheet.headers[key] = rng.choice(OTHER_HEADERS[key])
    ledger.given = f"the header {ledger.sheet.headers[key]!r}"
    return ledger


def no_quantity(rng):
    ledger = long_ledger(rng, draw_demand(rng, patterns=[SINGLE]))
    del ledger.sheet.headers["units"]
    header = rng.choice(["Technician", "Machine", "Bay", "Remark"])
    ledger.sheet.add_column("text", header, lambda row: rng.choice(["Adams", "Baker", "Clark"]))
    ledger.given = f"a row for each unit, with no quantity but a column {header!r}"
    return ledger


def all_negative(rng):
    ledger = long_ledger(rng)
    spelling = rng.choice(["-{}", "-{}", "{}-", "({})"])
    for row in ledger.sheet.rows:
        row["units"] = spelling.format(row["units"])
    if rng.random() < 0.5:
        kind = rng.choice(["261", "201", "Issue"])
        ledger.sheet.add_column("kind", "Movement Type", lambda row: kind)
    ledger.given = f"only issues, all written as {spelling.format(1)}"
    return ledger


def figures_below(rng):
    """Under the table stand a blank row, and then statistics of some columns."""
    ledger = wide_ledger(rng, details=["price"])
    sheet = ledger.sheet
    periods = [key for key in sheet.headers if key not in HEADERS]
    columns = rng.choice([["price"], periods, ["price", *periods]])
    numbers = pd.DataFrame(sheet.rows)[columns].replace({"": 0, "-": 0}).astype(float)
    statistics = {"Average": numbers.mean(), "Min": numbers.min(), "Max": numbers.max()}
    is_labelled = rng.random() < 0.5
    sheet.below = [{}]
    for label in rng.sample(list(statistics), rng.randint(2, 3)):
        sheet.below.append({"item": label if is_labelled else ""} | statistics[label].to_dict())
    ledger.given = f"statistics under the table, {'with' if is_labelled else 'without'} labels"
    return ledger


def a_file_for_each_year(job):
    demand = draw_demand(job.rng, whole_months(job.rng, job.rng.choice([24, 36])))
    ledger = long_ledger(job.rng, demand)
    ledger.given = "a folder with a file for each year"
    ledger.questions = [Question("dates", _date_order(ledger.sheet, demand.last))]
    folder = job.folder / "ledger"
    folder.mkdir()
    for year in range(demand.first.year, demand.last.year + 1):
        rows = [row for row in ledger.sheet.rows if row["date"].year == year]
        job.write(f"ledger/issues-{year}.csv", replace(ledger.sheet, rows=rows).text())
    judge(job, ledger, folder)


def _date_order(sheet, day):
    return "day-first" if sheet.spell_date(day).startswith(f"{day:%d}") else "month-first"


def repeated_option(job):
    """Only the command line can repeat an option, so this job runs the command."""
    rng = job.rng
    ledger = long_ledger(rng, details=())
    sheet = ledger.sheet
    if rng.random() < 0.5:
        sheet.add_column("kind", "Movement Type", lambda row: rng.choice(["201", "261"]))
        ledger.add_rows([row | {"kind": "101", "units": 50} for row in sheet.rows[::9]])
        options = ["--where", "Movement Type=201", "--where", "Movement Type=261"]
        ignored = []
    else:
        ignored = rng.sample(["Stock", "Price", "Max", "On hand"], 2)
        for header in ignored:
            sheet.add_column(header, header, lambda row: 7)
        options = [word for header in ignored for word in ("--columns", f"ignore={header}")]
    words = ["fit", job.write("ledger.csv", sheet.text()).name, *options, "--out", "out.csv"]
    job.command(*words)
    command = [sys.executable, "-m", "sparesim", *words]
    done = subprocess.run(command, cwd=job.folder, capture_output=True, text=True)
    if done.returncode:
        faults = [f"refused: {done.stderr.strip()}"]
    else:
        table = pd.read_csv(job.folder / "out.csv", dtype={"item": str, "warehouse": str})
        faults = [f"{header!r} is still used" for header in ignored if header in table]
        faults += misreadings(job, ledger, table)
    job.faults += [f"{options[0]} given twice, which must add up: {fault}" for fault in faults]


_PLAIN = (*[any_ledger] * 4, weekly_columns, with_master, in_any_order, with_harmless_columns)
KINDS = [
    Kind("ledger-plain", one_of(*_PLAIN), 200, in_slice=3),
    Kind("ledger-headers", one_of(other_header), 40, in_slice=2),
    Kind("ledger-shapes", one_of(no_quantity, all_negative, figures_below), 45, in_slice=2),
    Kind("ledger-folder", a_file_for_each_year, 6, in_slice=2),
    Kind("ledger-repeated-options", repeated_option, 6, in_slice=1),
]
