"""Baselines: references and a method's errors, saved so that later checks need no simulation."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.format import schema
from scenarios.studies.setup import Setup
from scenarios.support import files, rescue
from scenarios.support.errors import InputError, located
from validation.comparing import tables
from validation.comparing.tolerance import FRACTIONS, Tolerance
from validation.running.batch.checkpoint import fingerprint

KEY = ["instance", "item", "warehouse", "customer_class", "metric"]
NUMBERS = ["value", "reference", "reference_half_width", "error"]
DIGITS = 10
MOVED = Tolerance.of({"shares": 1e-6, "others": "0.0001%"})
"""Less than this is rounding, or the end of an iteration."""
VERDICT_ON_CHANGE = {
    "same": "pass",
    "better": "pass",
    "unclear": "undecided",
    "worse": "fail",
    "missing": "fail",
}
MAX_MB = 500
_MARK = re.compile(r'^ *"networks"(: "[0-9a-f]{64}"|\Z)', re.MULTILINE)
"""The line that shows a damaged file to be a baseline, as after a merge conflict or a cut."""


def _networks(setup: Setup) -> str:
    """A hash of what was checked. It leaves out names, so renaming a file changes nothing."""
    return fingerprint(instance.scenario().to_dict() | {"name": ""} for instance in setup.instances)


def check_target(path: files.PathLike) -> None:
    """Reserve the file for a new baseline. Only an older baseline may be written over."""
    files.reserve(path)
    with located(path):
        if Path(path).exists() and not _is_baseline(files.peek(Path(path), MAX_MB)):
            raise InputError("exists and is no baseline; name another file")


def _is_baseline(data: bytes) -> bool:
    """Whether a file's content is a baseline, even a damaged one."""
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


def save(
    path: files.PathLike, setup: Setup, rows: pd.DataFrame, about: Mapping[str, object]
) -> None:
    """Write JSON with a figure on each line, so that a diff shows which ones moved."""
    head = {"format": 1, "made_for": setup.name, "networks": _networks(setup), **about}
    known = rows[rows.error.notna()]
    labels = known[KEY].itertuples(index=False)
    numbers = known[NUMBERS].itertuples(index=False)
    lines = map(_line, labels, numbers)
    entries = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    entries += [
        f'"columns": {json.dumps(KEY + NUMBERS)}',
        '"figures": [\n' + ",\n".join(lines) + "\n]",
    ]
    text = "{\n" + ",\n".join(entries) + "\n}\n"
    rescue.write(Path(path), lambda file: files.write_text(file, text))


def _line(labels: Sequence[object], numbers: Sequence[float]) -> str:
    """One figure's line in the file."""
    return json.dumps([*labels, *map(_rounded, numbers)], ensure_ascii=False)


def _rounded(number: float) -> float:
    """The number without the last digits, which differ between machines."""
    number = round(number, 13) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return float(f"{number:.{DIGITS}g}")


def load(path: files.PathLike, setup: Setup) -> pd.DataFrame:
    """The figures of a baseline, which must have been made for these instances."""
    with located(path):
        saved = files.read_document(Path(path), MAX_MB)
        schema.check_format(saved)
        if not saved.keys() >= {"networks", "columns", "figures"}:
            raise InputError("is not a baseline; make one with --save-baseline")
        if saved["networks"] != _networks(setup):
            raise InputError(
                f"was made for another scenario or study ({saved.get('made_for')!r}, as it was "
                "then); save a new baseline"
            )
        return _figures(saved["figures"], saved["columns"])


def _figures(lines: object, columns: object) -> pd.DataFrame:
    """The file's figures as a table, if they are whole."""
    try:
        rows = pd.DataFrame(lines, columns=columns)[KEY + NUMBERS]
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
    rows["change"] = _changes(rows)
    rows["verdict"] = rows.change.map(VERDICT_ON_CHANGE)
    return rows[
        ["instance", *tables.COMPARED, "baseline_value", "baseline_error", "change", "allowed"]
    ]


def _changes(rows: pd.DataFrame) -> np.ndarray:
    """The word for how each figure moved from its `baseline_value` to its `value`."""
    move = rows.value - rows.baseline_value
    rounding = np.where(rows.metric.isin(FRACTIONS), 1e-9, 1e-9 * rows.value.abs())
    # The new value is the worse one if the truth lies on the old one's side of their midpoint.
    midpoint = (rows.value + rows.baseline_value) / 2
    past_reference = (midpoint - rows.reference) * np.sign(move)
    first_that_holds = {
        "missing": move.isna(),
        "same": move.abs() <= rows.allowed + rounding,
        "worse": past_reference > rows.reference_half_width,
        "better": past_reference < -rows.reference_half_width,
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), "unclear")
