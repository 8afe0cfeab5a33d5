"""What the tests share: the records of the releases, and what "the same" means."""

import json
import shutil
from pathlib import Path

import numpy as np
import observing
import pandas as pd
import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected"))

NOISE = 3
"""Half-widths, or about six standard errors: thousands of figures must pass on any seed."""
ROUNDING = 1e-8
"""How far a formula may move, unless its record gives a tolerance."""
RARE = 0.002
"""A short run may never meet a rare event, and then its interval has no width."""


def record(release, name):
    return json.loads((release / "expected" / f"{name}.json").read_text(encoding="utf-8"))


def cases(name, section=None):
    """Parametrize a test with `release`, `key` and `saved`, for each entry of a record."""
    found = []
    for release in RELEASES:
        entries = record(release, name)
        if section:
            entries = entries[section]
        if isinstance(entries, list):
            entries = {entry.get("folder") or entry["file"]: entry for entry in entries}
        for key, saved in entries.items():
            found.append(pytest.param(release, key, saved, id=f"{release.name}-{key}"))
    assert found
    return pytest.mark.parametrize(("release", "key", "saved"), found)


@pytest.fixture
def in_a_copy(release, tmp_path, monkeypatch):
    """Work in a copy of the release's files, since a run may write beside them."""
    for name in ("written", "saved"):
        shutil.copytree(release / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


def read_table(path):
    """A saved table. Names such as `00123` and `NA` stay text."""
    names = dict.fromkeys(["item", "warehouse"], str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])


def assert_same(today, saved, place):
    """Plain data is as it was. A mapping may have gained keys."""
    if isinstance(saved, dict):
        for key, entry in saved.items():
            assert key in today, f"{place} lost {key!r}"
            assert_same(today[key], entry, f"{place}[{key!r}]")
    elif isinstance(saved, list):
        assert len(today) == len(saved), place
        for number, entry in enumerate(saved):
            assert_same(today[number], entry, f"{place}[{number}]")
    elif isinstance(saved, float):
        assert today == pytest.approx(saved, rel=1e-8, abs=1e-12, nan_ok=True), place
    else:
        assert today == saved, place


def assert_columns(today, saved, place):
    """New columns may follow the released ones."""
    assert list(today)[: len(saved)] == list(saved), place


def assert_headers(path, saved):
    today = observing.headers(path)
    for sheet, columns in saved.items():
        assert sheet in today
        assert_columns(today[sheet], columns, f"{path} {sheet}")


def assert_rows(today, saved):
    labels = [column for column in saved if column in observing.LABELS]
    assert observing.row_labels(today, labels) == observing.row_labels(saved, labels)


def assert_figures(today, saved, value="value", half_width="half_width", tolerance=ROUNDING):
    """Formulas agree to the tolerance, and simulated figures within their noise."""
    new = today[value].to_numpy(float)
    old = saved[value].to_numpy(float)
    noise = np.hypot(today[half_width].to_numpy(float), saved[half_width].to_numpy(float))
    simulated = saved[half_width].fillna(0).to_numpy(float) > 0
    allowed = np.where(simulated, NOISE * noise + RARE, tolerance * np.maximum(1, np.abs(old)))
    agrees = (np.abs(new - old) <= allowed) | (np.isnan(new) & np.isnan(old))
    assert agrees.all(), saved.assign(today=new)[~agrees].to_string()
