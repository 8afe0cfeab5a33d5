"""A file saved with a release opens whole, and gives the same figures."""

import json
from pathlib import Path

import holding
import pandas as pd
import pytest
from holding import cases, in_a_copy  # noqa: F401
from observing import value_of

import sparesim

pytestmark = pytest.mark.usefixtures("in_a_copy")


@cases("scenarios")
def test_a_scenario_opens_whole_and_can_be_saved_again(release, key, saved):
    scenarios = [value_of(call) for call in saved["calls"]]
    for ending in ("toml", "json"):
        scenarios[0].save(f"again.{ending}")
        scenarios.append(sparesim.load(f"again.{ending}"))
    for scenario in scenarios:
        items = dict(scenario.items)
        for expression, value in saved["values"].items():
            # Looking an item up builds it anew, so each is looked up once.
            quick = expression.replace("scenario.items[", "items[")
            holding.assert_same(value_of(quick, scenario=scenario, items=items), value, expression)


@cases("scenarios")
def test_a_scenario_gives_the_same_figures(release, key, saved):
    scenario = value_of(saved["calls"][0])
    for method, figures in holding.read_table(release / saved["figures"]).groupby("method"):
        if method == "simulation":
            result = sparesim.simulate(scenario, replications=20, demands=5000, workers=1)
        else:
            result = sparesim.evaluate(scenario, method, workers=1)
        today = result.table
        if scenario.items and "all" not in set(figures.item):
            # The release refused some items, and so gave no total. To solve them is an addition.
            today = today[today.item.isin(figures.item)].reset_index(drop=True)
        holding.assert_rows(today, figures)
        tolerance = saved.get("tolerances", {}).get(method, holding.ROUNDING)
        holding.assert_figures(today, figures, tolerance=tolerance)


@cases("baselines")
def test_a_baseline_passes(release, key, saved):
    result = value_of(saved["call"])
    figures = json.loads(Path(saved["file"]).read_text(encoding="utf-8"))["figures"]
    assert result.verdict == "pass", result.to_text()
    assert list(result.table.change) == ["same"] * len(figures)


@cases("checkpoints")
def test_a_checkpoint_resumes(release, key, saved):
    result = value_of(saved["call"], folder=saved["folder"])
    table = holding.read_table(release / saved["table"])
    holding.assert_rows(result.table, table)
    holding.assert_figures(result.table, table)
    if "reference" in table:
        holding.assert_figures(result.table, table, "reference", "reference_half_width")

    # Finished work is read and not done again, so even its simulated figures keep their digits.
    unit = table["instance" if "instance" in table else "item"]
    finished = unit.isin(unit[unit != "all"].unique()[: saved["done"]]).to_numpy()
    for column in table.columns.intersection(["value", "half_width", "reference"]):
        today = result.table[column].to_numpy(float)[finished]
        assert today == pytest.approx(table[column].to_numpy()[finished], rel=1e-12, nan_ok=True)


@cases("checkpoints")
def test_the_figures_come_from_the_checkpoint(release, key, saved):
    """A figure that we change in each chunk shows up in the result, as no new run would give it."""
    table = pd.read_csv(release / saved["table"], dtype=str, keep_default_na=False)
    unit = table["instance" if "instance" in table else "item"]
    changed = []
    for number, name in enumerate(unit[unit != "all"].unique()[: saved["done"]]):
        chunk = Path(saved["folder"]) / f"chunk-{number:05}.json"
        text = chunk.read_text(encoding="utf-8")
        figures = table.value[unit == name]
        row = figures.str.len().idxmax()  # the longest, which is no part of another number
        assert figures[row] in text
        chunk.write_text(text.replace(figures[row], "0.123456"), encoding="utf-8")
        changed.append(row)
    today = value_of(saved["call"], folder=saved["folder"]).table
    assert list(today.value[changed]) == [0.123456] * saved["done"]
