"""How a user sees sparesim. `pin.py` saves these views, and the tests take them again."""

import contextlib
import inspect
import io
import json
import numbers
import re
import runpy
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import sparesim

LABELS = ["scenario", "instance", "item", "warehouse", "customer_class", "metric", "method"]
LABELS += ["lender", "receiver", "policy", "condition"]
"""The columns that say what a row is about."""


def value_of(expression, **names):
    """Run one expression of a user's program."""
    return eval(expression, {"sparesim": sparesim, **names})


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


def run_command(line):
    """Run `python -m sparesim LINE` in this process."""
    output = io.StringIO()
    errors = io.StringIO()
    status = 0
    with (
        mock.patch("sys.argv", ["sparesim", *shlex.split(line)]),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
    ):
        try:
            runpy.run_module("sparesim", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, output.getvalue(), errors.getvalue())


def usage(command):
    """A command's arguments and flags, as its help shows them."""
    text = run_command(f"{command} --help").output
    arguments = text.partition("[OPTIONS]")[2].partition("\n")[0]
    options = text.partition("\nOptions:\n")[2].partition("\n\n")[0]
    flags = {}
    for entry in re.split(r"^  (?=-)", options, flags=re.MULTILINE)[1:]:
        spelling = re.split(r"  |\n", entry)[0]
        words = re.split(r"[ ,/]+", spelling)
        for word in words:
            if word.startswith("-"):
                flags[word] = {
                    "takes_value": not words[-1].startswith("-"),
                    "required": "required]" in entry,
                }
    return {"arguments": re.findall(r"\[?[A-Z_]+\]?(?:\.\.\.)?", arguments), "flags": flags}


def parameters(function):
    """Each parameter's kind and default, but for `**options`."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        found[name] = {"kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            found[name]["default"] = repr(parameter.default)
    return found


def kind_of(value):
    """What a program can do with a value."""
    kinds = {
        "nothing": type(None),
        "truth": bool | np.bool_,
        "number": numbers.Real,
        "text": str,
        "table": pd.DataFrame,
        "mapping": Mapping,
        "sequence": tuple | list,
    }
    for name, kind in kinds.items():
        if isinstance(value, kind):
            return name
    return "function" if callable(value) else "object"


def row_labels(table, columns):
    """Each row as one line of text."""
    return [" | ".join(map(str, row)) for row in table[columns].itertuples(index=False)]


def json_keys(text):
    """The keys of a JSON result. Those of a table's rows are given as `table.key`."""
    keys = []
    for key, value in json.loads(text).items():
        keys.append(key)
        if value and isinstance(value, list) and isinstance(value[0], dict):
            keys += [f"{key}.{inner}" for inner in value[0]]
    return keys


def headers(path):
    """The columns of a CSV file, or of each sheet of a workbook."""
    if Path(path).suffix == ".csv":
        return {"": list(pd.read_csv(path))}
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    return {name: list(sheet) for name, sheet in sheets.items()}
