"""A parts list resumes from chunks that an earlier release wrote, with less in them."""

import json

import pandas as pd
import pytest
from helpers import single

import sparesim

PARTS = pd.DataFrame({"item": ["a", "b"], "demand": [1.0, 3.0], "stock": [1, 1]})


def validate(folder):
    scenario = single(1, 1, 1)
    (name,) = scenario.warehouses
    parts = PARTS.assign(warehouse=name)
    return sparesim.validate(scenario, parts=parts, reference="exact", checkpoint=folder, workers=1)


def rewrite(path, change):
    """Change the table of runs in a saved chunk."""
    chunk = json.loads(path.read_text())
    table = change(pd.DataFrame(chunk["tables"]["runs"], dtype=object))
    chunk["tables"]["runs"] = table.to_dict("list")
    path.write_text(json.dumps(chunk))


def fill_rates(result, method):
    rows = result.table.query("method == @method and metric == 'fill_rate' and warehouse == 'all'")
    return dict(zip(rows["item"], rows.value, strict=True))


def test_a_method_that_an_old_chunk_lacks_has_no_totals(tmp_path):
    # Erlang B with one unit fills 1 / (1 + load). The total weighs the items by demand.
    whole = {"a": 1 / 2, "b": 1 / 4, "all": (1 / 2 + 3 / 4) / 4}
    assert fill_rates(validate(tmp_path), "poisson") == pytest.approx(whole)

    rewrite(tmp_path / "chunk-00000.json", lambda runs: runs[runs.method != "poisson"])
    resumed = validate(tmp_path)
    assert fill_rates(resumed, "poisson") == pytest.approx({"b": 1 / 4})
    assert fill_rates(resumed, "on-off") == pytest.approx(whole)
    gap = "no totals, for lack of 1 items (a): the checkpoint was made without this method"
    assert any(note.startswith(f"poisson: {gap}") for note in resumed.notes)


@pytest.mark.parametrize("old_chunks", ["chunk-00000.json", "chunk-*.json"])
def test_columns_that_old_chunks_lack_take_their_defaults(tmp_path, old_chunks):
    fresh = validate(tmp_path)
    optional = ["seconds", "converged", "facts", "strained", "flows", "flow_half_width", "given"]
    for path in tmp_path.glob(old_chunks):
        rewrite(path, lambda runs: runs.drop(columns=optional))
    resumed = validate(tmp_path)
    assert "2 of 2 were taken from the checkpoint" in resumed.notes
    pd.testing.assert_frame_equal(resumed.table, fresh.table)
