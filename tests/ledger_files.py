"""Small ledgers of the year 2025, and running `fit` on them as a user would."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import sparesim

MONTHLY = "demand (per month)"
DAYS = ("01-01", "02-17", "03-09", "04-22", "05-05", "06-13")
DAYS += ("07-28", "08-11", "09-02", "10-19", "11-24", "12-31")


def ledger(header, issue, *others, name="ledger.csv"):
    """A file with twelve issues of the item A, which are `issue` after the date, and `others`."""
    rows = [f"A,2025-{day},{issue}" for day in DAYS]
    return written(name, f"Item,Date,{header}", *rows, *others)


def written(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def monthly(file, **options):
    """The demand of A."""
    return sparesim.fit(file, **options).table.set_index("item")[MONTHLY]["A"]


def refusal(file, **options):
    with pytest.raises(sparesim.InputError) as error:
        sparesim.fit(file, **options)
    return str(error.value)


def pasted(cli, file, advice, *flags):
    """The fitted list, with the options that a message or one of its lines ends in."""
    options = shlex.split(re.search(r"--(where|columns) .*", advice)[0], comments=True)
    status, _, said = cli("fit", file, *flags, *options, "--out", "fitted.csv")
    assert status == 0, said
    return pd.read_csv("fitted.csv").set_index("item")
