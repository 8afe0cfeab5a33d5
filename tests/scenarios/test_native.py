"""The values of NumPy, pandas and datetime mean what their plain twins mean."""

import datetime

import numpy as np
import pandas as pd
import pytest

import sparesim
from scenarios.studies import design
from sparesim import InputError, Scenario

WAREHOUSE = {"reorder_point": 1, "order_quantity": 2, "demand": {"K": 1, "L": 2}, "lead_time": 3}
NETWORK = {"classes": ["K", "L"], "warehouses": {"A": WAREHOUSE, "B": WAREHOUSE}}


def empirical(values):
    return {"distribution": "empirical", "values": values}


@pytest.mark.parametrize(
    ("key", "given", "plain"),
    [
        ("stock", np.int64(4), 4),
        ("stock", np.float32(4), 4),
        ("stock", np.array(4), 4),
        ("ask", np.array(["B"]), ["B"]),
        ("ask", pd.Index(["B"]), ["B"]),
        ("ask", pd.Series(["B"], index=["first"]), ["B"]),
        ("demand", pd.Series({"L": 0.5, "K": 0.25}), {"K": 0.25, "L": 0.5}),
        ("lead_time", datetime.timedelta(hours=36), 1.5),
        ("lead_time", pd.Timedelta("36h"), 1.5),
        ("lead_time", np.timedelta64(36, "h"), 1.5),
        ("lead_time", np.timedelta64(1, "Y"), 365),
        ("lead_time", empirical(np.array([1, 2])), empirical([1, 2])),
        ("lead_time", empirical(pd.Series([1, 2], index=[5, 9])), empirical([1, 2])),
        ("lead_time", empirical(pd.to_timedelta([1, 2], "D")), empirical([1, 2])),
        ("lead_time", empirical(np.array([1, 2], "m8[D]").astype("m8[ns]")), empirical([1, 2])),
        ("times", {"lateral": pd.Series({"B": pd.Timedelta("12h")})}, {"lateral": {"B": 0.5}}),
    ],
)
def test_in_replace_in_a_document_in_a_row_and_in_a_factor(key, given, plain, tmp_path):
    base = Scenario.from_dict(NETWORK)
    expected = base.replace(warehouses={"A": {key: plain}})
    assert base.replace(warehouses={"A": {key: given}}) == expected

    document = expected.to_dict()
    document["warehouses"]["A"][key] = given
    assert Scenario.from_dict(document) == expected

    listed = base.replace(parts=[{"item": "I", "warehouse": "A", key: given}])
    listed.save(tmp_path / "saved.toml")
    assert (
        sparesim.load(tmp_path / "saved.toml").items["I"].warehouses["A"]
        == expected.warehouses["A"]
    )

    (grid,) = design.grids(NETWORK, {f"A.{key}": [given]}, None)
    assert Scenario.from_dict(grid.document(0)) == expected


def test_levels_may_be_an_array_of_timedeltas():
    levels = np.array([12, 36], "m8[h]").astype("m8[ns]")
    (grid,) = design.grids(NETWORK, {"lead_time": levels}, None)
    found = [Scenario.from_dict(grid.document(point)) for point in range(2)]
    assert [scenario.warehouses["A"].lead_time.mean for scenario in found] == [0.5, 1.5]


def test_a_study_keeps_numpy_integers_as_its_checkpoints_hashed_them():
    base = NETWORK | {"defaults": {"hold_back": np.int64(1)}}
    (grid,) = design.grids(base, {"stock": [np.int64(2)], "critical_level": np.arange(1)}, None)
    assert type(grid.base["defaults"]["hold_back"]) is np.int64
    assert [type(label) for label in grid.labels(0).values()] == [np.int64, int]
    assert Scenario.from_dict(grid.document(0)).warehouses["A"].stock == 2


def test_a_frame_of_warehouses_and_a_column_of_timedeltas():
    frame = pd.DataFrame(
        {"stock": 2, "demand": 0.5, "lead_time": pd.Timedelta("36h"), "hold_back": [1, None]},
        index=["A", "B"],
    )
    usual = {"stock": 2, "demand": 0.5, "lead_time": 1.5}
    expected = Scenario.from_dict({"warehouses": {"A": usual | {"hold_back": 1}, "B": usual}})
    assert Scenario.from_dict({"warehouses": frame}) == expected
    parts = pd.DataFrame({"item": ["I"], "lead_time (weeks)": pd.Timedelta("12h")})
    assert sparesim.load(expected, parts).items["I"].warehouses["A"].lead_time.mean == 0.5


@pytest.mark.parametrize(
    ("key", "given"),
    [
        ("stock", np.timedelta64(3, "ns")),
        ("stock", np.True_),
        ("stock", np.array([1, 2])),
        ("repair_servers", np.array([1, 2])),
        ("demand", datetime.timedelta(1)),
        ("demand", pd.Series([1, 2], index=["K", "K"])),
        ("demand", pd.Series({"K": np.nan})),
        ("lead_time", pd.NaT),
        ("lead_time", np.timedelta64("NaT", "D")),
        ("lead_time", datetime.timedelta(-1)),
    ],
)
def test_what_makes_no_sense_is_refused_at_its_place(key, given):
    with pytest.raises(InputError, match=rf"warehouses\.A\.{key}: "):
        Scenario.from_dict(NETWORK).replace(warehouses={"A": {key: given}})
