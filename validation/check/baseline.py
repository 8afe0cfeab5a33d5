"""Baselines: references and a method's errors, saved so that later checks need no simulation."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.format import schema
from scenarios.measures.metrics import SHARES
from scenarios.studies.setup import Setup
from scenarios.support import files, rescue
from scenarios.support.errors import InputError, located
from validation.comparing import tables
from validation.comparing.tolerance import Tolerance
from validation.running.batch.checkpoint import fingerprint

KEY = ["instance", "item", "warehouse", "customer_class", "metric"]
NUMBERS = ["value", "reference", "reference_half_width", "error"]
DIGITS = 10
MOVED = Tolerance.of({"shares": 1e-6, "others": "0.0001%"})
"""Less than this is rounding, or the end of an iteration."""
MAX_MB = 500
_MARK = re.compile(r'^ *"networks"(: "[0-9a-f]{64}"|\Z)', re.MULTILINE)
"""The line that shows a damaged file to be a baseline, as after a merge conflict or a cut."""


def _networks(plan: Setup) -> str:
    """What was checked. Names of scenarios are left out: renaming a file changes nothing."""
    return fingerprint(instance.scenario().to_dict() | {"name": ""} for instance in plan.instances)


def check_target(path: files.PathLike) -> None:
    """Reserve the file for a new baseline. Only an older baseline may be written over."""
    files.reserve(path)
    with located(path):
        if Path(path).exists() and not _is_baseline(files.peek(Path(path), MAX_MB)):
            raise InputError("exists and is no baseline; name another file")


def _is_baseline(data: bytes) -> bool:
    try:
        text = files.decode(data)
    except InputError:
        return False
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict):
        return "networks" in document
    return bool(_MARK.search(text))


def save(path: files.PathLike, plan: Setup, rows: pd.DataFrame, about: dict[str, Any]) -> None:
    """JSON with a figure on each line, so that a diff shows which ones moved."""

    def line(row: tuple[Any, ...]) -> str:
        numbers = [float(f"{round(x, 13) + 0.0:.{DIGITS}g}") for x in row[len(KEY) :]]
        return json.dumps([*row[: len(KEY)], *numbers], ensure_ascii=False)

    head = {"format": 1, "made_for": plan.name, "networks": _networks(plan), **about}
    known = rows[rows.error.notna()]
    lines = map(line, known[KEY + NUMBERS].itertuples(index=False, name=None))
    entries = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    entries += [
        f'"columns": {json.dumps(KEY + NUMBERS)}',
        '"figures": [\n' + ",\n".join(lines) + "\n]",
    ]
    text = "{\n" + ",\n".join(entries) + "\n}\n"
    rescue.write(Path(path), lambda file: files.write_text(file, text))


def load(path: files.PathLike, plan: Setup) -> pd.DataFrame:
    with located(path):
        saved = files.read_document(Path(path), MAX_MB)
        schema.check_format(saved)
        if not saved.keys() >= {"networks", "columns", "figures"}:
            raise InputError("is not a baseline; make one with --save-baseline")
        if saved["networks"] != _networks(plan):
            raise InputError(
                f"was made for another scenario or study ({saved.get('made_for')!r}, as it was "
                "then); save a new baseline"
            )
        try:
            rows = pd.DataFrame(saved["figures"], columns=saved["columns"])[KEY + NUMBERS]
            rows = rows.astype({"instance": int} | dict.fromkeys(NUMBERS, float))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"its figures are damaged: {error}") from None
        if rows.empty or rows.isna().any(axis=None) or rows.duplicated(KEY).any():
            raise InputError("its figures are damaged: some are empty, or there twice")
        return rows


def compare(today: pd.DataFrame, saved: pd.DataFrame) -> pd.DataFrame:
    """Say of each saved figure how it moved. `today` has the movement `allowed` for each.

    A move is `unclear` if the reference's interval does not tell which value is nearer the truth.
    """
    rows = saved.rename(columns={"value": "baseline_value", "error": "baseline_error"}).merge(
        today[[*KEY, "method", "value", "half_width", "allowed"]], how="left", on=KEY
    )
    rows["method"] = today.method.iloc[0]
    rows["error"] = rows.value - rows.reference
    move = rows.value - rows.baseline_value
    beyond = ((rows.value + rows.baseline_value) / 2 - rows.reference) * np.sign(move)
    rounding = np.where(rows.metric.isin(SHARES), 1e-9, 1e-9 * rows.value.abs())
    noise = rows.reference_half_width
    cases = [move.isna(), move.abs() <= rows.allowed + rounding, beyond > noise, beyond < -noise]
    rows["change"] = np.select(cases, ["missing", "same", "worse", "better"], "unclear")
    rows["verdict"] = np.select(cases, ["fail", "pass", "fail", "pass"], "undecided")
    return rows[
        ["instance", *tables.COMPARED, "baseline_value", "baseline_error", "change", "allowed"]
    ]
